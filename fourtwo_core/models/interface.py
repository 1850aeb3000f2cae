"""What every kind of model offers. Other code asks a model for these, and never asks what kind it is.

Times are years from the model's today.
"""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

from fourtwo_core.errors import DomainError, InputError

if TYPE_CHECKING:
    from fourtwo_core.models.constant import FourTwo
    from fourtwo_core.models.dynamics import Dynamics
    from fourtwo_core.models.forwards import IndexForwards

#: How marks follow a future that is given: the VIX is scaled to it, or each strike keeps its vol.
STICKY = ("moneyness", "strike")

#: The rows of a block that describe a model: for each label a value a column, with None for a blank.
#: Values are numbers or words, and times are years.
ModelRows: TypeAlias = Mapping[str, Sequence[Any]]


class BlockColumns(NamedTuple):
    """What a model is read from."""

    rows: ModelRows
    #: What messages call each column.
    names: Sequence[str]
    #: The future of a model at an expiry, for a block that leaves one out.
    future_of: Callable[[Model, float], float]


class VixAt(NamedTuple):
    """The law of the VIX at one expiry: that of the constant `model` after `years`."""

    model: FourTwo
    years: float
    #: If given, the VIX is scaled to this mean.
    future: float | None = None
    #: If given, the VIX goes through the smile map with these values at its knots.
    smile_map: tuple[float, ...] | None = None


class Model(ABC):
    """The base of `FourTwo`, `PerExpiry` and `TermModel`. A model is frozen and hashable."""

    __slots__ = ()

    #: The label whose values, one a column, make a block of this kind. None for a block of one column.
    column_label: ClassVar[str | None] = None
    #: The labels of this kind's rows, beyond the parameters, `vix` and `branch`.
    own_labels: ClassVar[tuple[str, ...]] = ()
    #: Whether it is fitted to, and scored on, options in their last four days.
    marks_last_days: ClassVar[bool] = False
    #: How a scenario moves the futures unless told otherwise.
    default_move: ClassVar[str] = "spot"
    #: Whether it says how the VIX and the index move from day to day.
    has_dynamics: ClassVar[bool] = True

    #: One of `STICKY`.
    sticky: str
    #: The index's spot and forwards, if it was fitted to index options.
    forwards: IndexForwards | None

    def covers(self, years: float) -> bool:
        """Whether it has a law of the VIX at this expiry."""
        return True

    @abstractmethod
    def vix_at(self, years: float) -> VixAt:
        """The law of the VIX at this expiry, or NotAvailableError."""

    def dynamics(self, purpose: str) -> Dynamics:
        """The diffusion and its clock. A model without them refuses here, naming what needed them."""
        raise DomainError(
            f"{purpose} needs one model for all dates, and per-expiry parameters describe only the VIX "
            "at each fitted expiry; calibrate with fit=term or fit=surface"
        )

    def later(self, years: float) -> Self:
        """The same model some time on, with V where it is now."""
        self.dynamics("pricing another day")
        if self.forwards is None:
            return self
        return self.marked(forwards=self.forwards.later(years))

    def with_state(self, v0: float) -> Self:
        """The same model with V at `v0`."""
        self.dynamics("moving the state")
        raise NotImplementedError

    def at_spot(self, vix: float) -> Self:
        """The same model with its spot VIX at `vix`, on the same branch."""
        from fourtwo_core.models import vix_spot

        return vix_spot.with_spot(self, vix, vix_spot.branch(self))

    def bare(self) -> Self:
        """The model without any smile map."""
        return self

    def parts(self) -> tuple[Model, ...]:
        """The models with dynamics that it is made of: itself, or one for each expiry."""
        return (self,)

    def marked(self, **conventions: Any) -> Self:
        """A copy with another `sticky` or other `forwards`."""
        return dataclasses.replace(self, **conventions)  # type: ignore[type-var]

    @abstractmethod
    def rows(self) -> dict[str, list[Any]]:
        """Its `ModelRows`."""

    @classmethod
    @abstractmethod
    def from_rows(cls, columns: BlockColumns) -> Self:
        """The inverse of `rows`."""


def checked(model: Model) -> Model:
    """`model`, if it is one."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a FourTwo, a TermModel or a PerExpiry; got {type(model).__name__}")
    return model


def dynamics_of(model: Model, purpose: str) -> Dynamics:
    """`Model.dynamics`, for an argument that has not been checked."""
    return checked(model).dynamics(purpose)


def checked_sticky(sticky: str) -> str:
    if sticky not in STICKY:
        raise InputError(f"sticky must be {' or '.join(STICKY)}; got {sticky!r:.60}")
    return sticky

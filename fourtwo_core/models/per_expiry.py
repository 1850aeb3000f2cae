"""A 4/2 model for each VIX expiry, each pinned to its future: for marking a chain, not for other dates."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Self

from fourtwo_core import checks
from fourtwo_core.errors import FourTwoError, InputError, NotAvailableError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.forwards import IndexForwards
from fourtwo_core.models.interface import BlockColumns, Model, ModelRows, VixAt, checked_sticky

__all__ = ["PerExpiry", "Smile"]

#: Years: under an hour, so that an expiry typed to four decimals finds its smile.
SAME_EXPIRY = 1e-4


@dataclass(frozen=True, slots=True)
class Smile:
    """The model of one expiry (in years). Its terminal VIX is scaled so that its mean is `future` (points).

    >>> Smile(0.1, FourTwo(v0=0.04, kappa=2.0, theta=0.04, sigma=0.5), future=19.5).future
    19.5
    """

    expiry: float
    model: FourTwo
    future: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "expiry", float(checks.years(self.expiry, checks.MAX_VIX_YEARS)))
        object.__setattr__(self, "future", float(checks.positive("future", self.future)))


@dataclass(frozen=True, slots=True)
class PerExpiry(Model):
    """Smiles, kept in order of expiry. Nothing is interpolated between them.

    >>> model = PerExpiry((Smile(0.1, FourTwo(v0=0.04, kappa=2.0, theta=0.04, sigma=0.5), 19.5),))
    >>> model.covers(0.1), model.covers(0.2)
    (True, False)
    """

    column_label: ClassVar[str] = "expiry"
    own_labels: ClassVar[tuple[str, ...]] = ("expiry", "future")
    default_move: ClassVar[str] = "futures"
    has_dynamics: ClassVar[bool] = False

    smiles: tuple[Smile, ...]
    sticky: str = field(default="moneyness", kw_only=True, repr=False)
    forwards: IndexForwards | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        checked_sticky(self.sticky)
        smiles = tuple(sorted(self.smiles, key=lambda smile: smile.expiry))
        if not smiles:
            raise InputError("per-expiry parameters need at least one expiry")
        for earlier, later in pairwise(smiles):
            if later.expiry - earlier.expiry <= SAME_EXPIRY:
                raise InputError(f"the expiry in {_days(later.expiry)} days is given twice")
        object.__setattr__(self, "smiles", smiles)

    def find(self, expiry: float) -> Smile | None:
        """The smile of this expiry (in years), if it was fitted."""
        return next((smile for smile in self.smiles if abs(smile.expiry - expiry) <= SAME_EXPIRY), None)

    def at(self, expiry: float) -> Smile:
        """The smile of this expiry (in years), or an error that names those that were fitted."""
        if (smile := self.find(expiry)) is None:
            fitted = ", ".join(_days(smile.expiry) for smile in self.smiles)
            raise NotAvailableError(
                f"the expiry in {_days(expiry)} days was not fitted; the fitted ones are in {fitted} days"
            )
        return smile

    def covers(self, years: float) -> bool:
        return self.find(years) is not None

    def vix_at(self, years: float) -> VixAt:
        smile = self.at(years)
        return VixAt(smile.model, years, smile.future)

    def parts(self) -> tuple[Model, ...]:
        return tuple(smile.model for smile in self.smiles)

    def rows(self) -> dict[str, list[Any]]:
        columns = [smile.model.rows() for smile in self.smiles]
        rows = {label: [column[label][0] for column in columns] for label in columns[0]}
        rows["expiry"] = [smile.expiry for smile in self.smiles]
        rows["future"] = [smile.future for smile in self.smiles]
        return rows

    @classmethod
    def from_rows(cls, columns: BlockColumns) -> Self:
        """A smile without a future has its own model's."""
        rows, names, future_of = columns
        smiles = []
        for column, name in enumerate(names):
            values = {label: _in_column(rows, label, column) for label in rows}
            years, future = values.pop("expiry"), values.pop("future", None)
            try:
                model = FourTwo.from_rows(
                    columns._replace(rows={label: [value] for label, value in values.items()})
                )
                smiles.append(Smile(years, model, future_of(model, years) if future is None else future))
            except FourTwoError as error:
                raise type(error)(f"{error} (expiry {name})") from None
        return cls(tuple(smiles))


def _in_column(rows: ModelRows, label: str, column: int) -> Any:
    """A parameter written once, in the first column, holds for every expiry. Other gaps are refused."""
    row = rows[label]
    has_vix = "vix" in rows and rows["vix"][column] is not None
    if row[column] is not None or (label == "v0" and has_vix):
        return row[column]
    if all(value is None for value in row[1:]) and (label != "future" or row[0] is None):
        return row[0]
    if label in ("v0", "vix", "branch"):
        return None
    raise InputError(f"{label} is blank for some expiries of the parameter block and not for others")


def _days(years: float) -> str:
    return f"{round(years * 365, 2):g}"

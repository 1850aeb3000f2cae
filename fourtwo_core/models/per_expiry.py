"""A 4/2 model for each VIX expiry, each pinned to its future: for marking a chain, not for other dates."""

from dataclasses import dataclass
from itertools import pairwise

from fourtwo_core import checks
from fourtwo_core.errors import DomainError, InputError, NotAvailableError
from fourtwo_core.models.constant import FourTwo

__all__ = ["PerExpiry", "Smile"]

#: Years: under an hour, so that an expiry typed to four decimals finds its smile.
SAME_EXPIRY = 1e-4


@dataclass(frozen=True, slots=True)
class Smile:
    """The model of one expiry (in years). Its terminal VIX is scaled so that its mean is `future`."""

    expiry: float
    model: FourTwo
    future: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "expiry", float(checks.years(self.expiry, checks.MAX_VIX_YEARS)))
        object.__setattr__(self, "future", float(checks.positive("future", self.future)))


@dataclass(frozen=True, slots=True)
class PerExpiry:
    """Smiles, kept in order of expiry. Nothing is interpolated between them."""

    smiles: tuple[Smile, ...]

    def __post_init__(self) -> None:
        smiles = tuple(sorted(self.smiles, key=lambda smile: smile.expiry))
        if not smiles:
            raise InputError("per-expiry parameters need at least one expiry")
        for earlier, later in pairwise(smiles):
            if later.expiry - earlier.expiry <= SAME_EXPIRY:
                raise InputError(f"the expiry in {_days(later.expiry)} days is given twice")
        object.__setattr__(self, "smiles", smiles)

    def find(self, expiry: float) -> Smile | None:
        """The smile of this expiry, if it was fitted."""
        return next((smile for smile in self.smiles if abs(smile.expiry - expiry) <= SAME_EXPIRY), None)

    def at(self, expiry: float) -> Smile:
        """The smile of this expiry, or an error that names those that were fitted."""
        if (smile := self.find(expiry)) is None:
            fitted = ", ".join(_days(smile.expiry) for smile in self.smiles)
            raise NotAvailableError(
                f"the expiry in {_days(expiry)} days was not fitted; the fitted ones are in {fitted} days"
            )
        return smile


def one_model(model: FourTwo | PerExpiry, purpose: str) -> FourTwo:
    """`model`, if it holds for all dates, as `purpose` needs."""
    if isinstance(model, PerExpiry):
        raise DomainError(
            f"{purpose} needs one model for all dates, and per-expiry parameters describe only the VIX "
            "at each fitted expiry; calibrate with fit=surface"
        )
    if not isinstance(model, FourTwo):
        raise InputError(f"model must be a FourTwo; got {type(model).__name__}")
    return model


def _days(years: float) -> str:
    return f"{round(years * 365, 2):g}"

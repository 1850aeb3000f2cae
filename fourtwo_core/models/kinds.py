"""The table of fits: each kind of fit, and the kind of model that it makes.

A fit's code is the function `fit` of its module in `calibration.fits`, which is imported when it is first
run.
"""

from typing import NamedTuple

from fourtwo_core.errors import InputError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.interface import Model
from fourtwo_core.models.per_expiry import PerExpiry
from fourtwo_core.models.term import TermModel


class FitKind(NamedTuple):
    model: type[Model]
    module: str
    #: For the help of the setting `fit`.
    meaning: str
    takes_index: bool = False
    takes_paper: bool = False
    #: What is written into the block unless the setting `sticky` says otherwise.
    sticky: str = "moneyness"
    #: Added to the notes where the errors rule out a verdict of good.
    advice: str = "to mark a chain, use fit=term"
    #: A backtest of it shows this kind of fit beside it, and yesterday's vols by strike.
    rival: str | None = None


#: The first is the default.
FITS = {
    "surface": FitKind(FourTwo, "surface", "one parameter set", takes_index=True, takes_paper=True),
    "per-expiry": FitKind(PerExpiry, "per_expiry", "one parameter set for each expiry"),
    "term": FitKind(
        TermModel,
        "term",
        "one model that matches every future",
        takes_index=True,
        sticky="strike",
        advice="",
        rival="surface",
    ),
}
METHODS = ("desk", "paper")


def check_request(fit: str, method: str, *, index: bool = False) -> None:
    """Refuse a method, or index options, that this kind of fit does not take."""
    if index and not (FITS[fit].takes_index and method == "desk"):
        kinds = " or ".join(f"fit={name}" for name, kind in FITS.items() if kind.takes_index)
        raise InputError(f"index options are fitted with {kinds}, and method=desk")
    if method == "paper" and not FITS[fit].takes_paper:
        raise InputError(f"method=paper fits one parameter set; leave out fit={fit}")

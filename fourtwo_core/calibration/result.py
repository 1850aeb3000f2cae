"""What a calibration returns: the model, and all that is needed to judge it."""

import datetime as dt
from dataclasses import dataclass
from typing import TypeAlias

from fourtwo_core.calibration.scoring.tables import FitErrors
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.per_expiry import PerExpiry

Diagnostic: TypeAlias = str | float | tuple[float | None, ...] | None

#: Sheets store these labels, so they may be added to but never renamed.
DIAGNOSTIC_LABELS = (
    "model",
    "fit",
    "method",
    "quotes_used",
    "arpe",
    "rmse",
    "put_rmse",
    "inside",
    "vol_rmse",
    "futures_arpe",
    "index_quotes_used",
    "index_rmse",
    "index_inside",
    "index_vol_rmse",
    "history_arpe",
    "smile_quotes",
    "smile_rmse",
    "smile_inside",
    "objective",
    "held",
    "at_bound",
    "stop_reason",
    "rate_source",
    "forward_source",
    "notes",
)


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """A fitted model, always admissible, with its diagnostics."""

    model: FourTwo | PerExpiry
    #: "4/2", "3/2" or "heston".
    family: str
    fit: str
    method: str
    date: dt.date | None
    rate: float
    rate_source: str
    forward_source: str
    #: Of the VIX quotes that were used, if there were any.
    errors: FitErrors | None
    #: Of every index option with a delta from 5 to 95, whether or not the thinning kept it.
    index_errors: FitErrors | None = None
    #: The paper's VIXARPE, from stage 1.
    history_arpe: float | None = None
    #: For each smile of a per-expiry fit: its settlement date if known, and its errors.
    expiries: tuple[dt.date | None, ...] = ()
    smile_errors: tuple[FitErrors, ...] = ()
    #: The minimised sum. It compares fits of the same quotes by the same method, and nothing else.
    objective: float
    stop_reason: str
    #: The parameters that were not fitted.
    held: tuple[str, ...]
    at_bound: tuple[str, ...]
    notes: tuple[str, ...]

    def diagnostics(self) -> dict[str, Diagnostic]:
        """A value for each of `DIAGNOSTIC_LABELS`: a tuple has one for each smile; None does not apply."""
        values: dict[str, Diagnostic] = {
            "model": self.family,
            "held": ", ".join(self.held) or "none",
            "at_bound": ", ".join(self.at_bound) or "none",
            "notes": "; ".join(self.notes) or None,
        }
        for prefix, errors in (("", self.errors), ("index_", self.index_errors)):
            if errors is not None:
                values |= {prefix + name: value for name, value in vars(errors).items()}
                values[f"{prefix}quotes_used"] = float(errors.count)
        if self.smile_errors:
            values["smile_quotes"] = tuple(float(errors.count) for errors in self.smile_errors)
            values["smile_rmse"] = tuple(errors.rmse for errors in self.smile_errors)
            values["smile_inside"] = tuple(errors.inside for errors in self.smile_errors)
        return {label: values.get(label, getattr(self, label, None)) for label in DIAGNOSTIC_LABELS}

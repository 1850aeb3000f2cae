"""Fitting the model to quotes, and scoring the fit."""

from fourtwo_core.calibration.comparison import compare
from fourtwo_core.calibration.fitting import calibrate
from fourtwo_core.calibration.result import DIAGNOSTIC_LABELS, Calibration
from fourtwo_core.calibration.scoring.by_expiry import curve_table, smile_table
from fourtwo_core.calibration.scoring.consistency import consistency_table
from fourtwo_core.calibration.scoring.day import on_day
from fourtwo_core.calibration.scoring.tables import FitErrors, error_table, fit_table

__all__ = [
    "DIAGNOSTIC_LABELS",
    "Calibration",
    "FitErrors",
    "calibrate",
    "compare",
    "consistency_table",
    "curve_table",
    "error_table",
    "fit_table",
    "on_day",
    "smile_table",
]

"""A backtest's results as labelled tables, the same on the terminal and in the workbook."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

    from fourtwo_core.backtesting.run import Backtest

#: The heading and the style of each column that is shown.
COLUMNS = {
    "test": ("Test", "left"),
    "model": ("Model", "left"),
    "hedge": ("Hedge", "left"),
    "days": ("Days", "count"),
    "nights": ("Nights", "count"),
    "count": ("Options", "count"),
    "arpe": ("ARPE", "percent"),
    "rmse": ("RMSE", "fine"),
    "inside": ("In spread", "vol"),
    "futures_arpe": ("Futures ARPE", "percent"),
    "days_best": ("Days best", "count"),
    "mean": ("Mean P&L", "fine"),
    "rms": ("RMS P&L", "fine"),
    "worst": ("Largest", "fine"),
    "risk_removed": ("Risk removed", "vol"),
    "nights_best": ("Nights best", "count"),
}

#: About a quarter. Fewer nights than this are unlikely to hold both a calm and a spike.
_FEW_NIGHTS = 60
_FILES_NAMED = 3


class Summary(NamedTuple):
    title: str
    table: pd.DataFrame


def summaries(result: Backtest) -> list[Summary]:
    return [
        Summary("Pricing errors: means of the days, RMSE in VIX points", result.pricing),
        Summary("One option held overnight, hedged with its future: P&L in VIX points", result.hedging),
    ]


def span(result: Backtest) -> str:
    dates = result.errors["date"]
    settings = "; ".join(f"{name} {value}" for name, value in result.settings.items() if name != "models")
    return f"{dates.nunique()} days, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}; {settings}"


def caution(result: Backtest) -> str:
    errors = result.errors
    nights = errors["date"][errors["date"] != errors["fitted"]].nunique()
    if nights >= _FEW_NIGHTS:
        return ""
    scored = "One night proves" if nights == 1 else f"{nights} nights prove"
    return f"{scored} little: all the options of a night share one move of the market."


def grouped_notes(result: Backtest) -> list[str]:
    """A line for each distinct note, so that one that holds for every file does not bury the rest."""
    files: dict[str, list[str]] = {}
    for file, text in result.notes:
        files.setdefault(text, []).append(file)
    lines = []
    for text, names in files.items():
        name_all = len(names) <= _FILES_NAMED or text.startswith("skipped")
        where = ", ".join(names) if name_all else f"{names[0]} and {len(names) - 1} more"
        lines.append(f"{where}: {text}" if where else text)
    return lines


def rows_of(table: pd.DataFrame) -> list[list[Any]]:
    """Plain values, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()

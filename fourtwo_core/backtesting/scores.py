"""A backtest's tables, from its days and their fits."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fourtwo_core.backtesting import hedging
from fourtwo_core.backtesting.days import Day
from fourtwo_core.backtesting.fits import Result, errors_of, models_of
from fourtwo_core.checks import MAX_VIX_YEARS
from fourtwo_core.errors import FourTwoError, NotAvailableError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.per_expiry import PerExpiry, Smile
from fourtwo_core.models.vix_spot import within_reach
from fourtwo_core.pricing import vix

IN_SAMPLE, FROM_VIX, FROM_FUTURES = TESTS = ("in sample", "next day from VIX", "next day from futures")
BLACK, UNHEDGED = "Black", "none"
ERROR_COLUMNS = ("date", "fitted", "model", "test", "count", "arpe", "rmse", "inside", "futures_arpe")

Row = dict[str, Any]


def error_rows(
    name: str, result: Result, day: Day, later: Day | None, surface: bool, note: Callable[[str, str], None]
) -> Iterator[Row]:
    labels = {"fitted": day.date, "model": name}
    yield labels | {"date": day.date, "test": IN_SAMPLE} | result["errors"]
    if later is None:
        return
    models = models_of(result)
    for test in (FROM_VIX, FROM_FUTURES) if surface and later.quotes.spot else (FROM_FUTURES,):
        try:
            moved: FourTwo | PerExpiry
            if test == FROM_VIX:
                moved = _at_spot(name, models[0][1], later, note)
            else:
                moved = _at_futures(dict(models), later, surface)
            yield labels | {"date": later.date, "test": test} | errors_of(moved, later.quotes)
        except FourTwoError as error:
            note(later.file, f"{name} is not scored on the {test}: {error}")


def _at_spot(name: str, model: FourTwo, day: Day, note: Callable[[str, str], None]) -> FourTwo:
    """A model that cannot reach the day's VIX is scored at its nearest; leaving it out would flatter it."""
    spot = day.quotes.spot or 0.0
    reached = within_reach(model, spot)
    if reached > spot:
        note(day.file, f"the VIX, {spot:.2f}, is below {reached:.2f}, the lowest of {name}, which is used")
    return model.at_spot(reached)


def _at_futures(models: Mapping[dt.date | None, FourTwo], day: Day, surface: bool) -> PerExpiry:
    """The same parameters and v0, with each expiry's VIX scaled to the day's future."""
    forwards = day.quotes.forwards
    smiles = []
    for expiry, years, forward in zip(
        forwards["expiry"], forwards["years"], forwards["forward"], strict=True
    ):
        model = models[None] if surface else None if pd.isna(expiry) else models.get(expiry.date())
        if model and forward > 0 and 0 < years <= MAX_VIX_YEARS:
            smiles.append(Smile(years, model, forward))
    if not smiles:
        raise NotAvailableError("no fitted expiry has a future that day")
    return PerExpiry(tuple(smiles))


def parameter_rows(name: str, result: Result, day: Day) -> Iterator[Row]:
    for expiry, model in models_of(result):
        levels = {"vix": vix.spot(model), "market_vix": day.quotes.spot}
        yield {"date": day.date, "model": name, "expiry": expiry} | model.to_dict() | levels


def option_table(results: Mapping[str, Result], day: Day, later: Day | None) -> pd.DataFrame:
    """The day's options, each with its hedge ratios and what then happened."""
    table = hedging.hedgeable(day.quotes)[["expiry", "strike", "type", "mid", "forward"]].copy()
    table.insert(0, "date", pd.Timestamp(day.date))
    for name, result in results.items():
        table[f"delta {name}"] = np.array(result.get("deltas") or [None] * len(table), dtype=float)
    table[f"delta {BLACK}"] = hedging.black_deltas(day.quotes)
    table["next_date"] = pd.Timestamp(later.date) if later else pd.NaT
    if later is None:
        return table.assign(pnl=np.nan, future_change=np.nan)
    return table.join(hedging.overnight(day.quotes, later.quotes))


def hedged_pnl(options: pd.DataFrame) -> pd.DataFrame:
    """A column a hedge, by the day on which it closed, over the options that every hedge covers."""
    deltas = options.filter(like="delta ").dropna(axis="columns", how="all")
    deltas = deltas.rename(columns=lambda column: column.removeprefix("delta ")).assign(**{UNHEDGED: 0.0})
    pnl = deltas.mul(options["future_change"], axis="index").rsub(options["pnl"], axis="index")
    return pnl.set_index(options["next_date"].rename("date")).dropna().rename_axis(columns="hedge")


def night_table(pnl: pd.DataFrame) -> pd.DataFrame:
    each = pnl.melt(ignore_index=False, var_name="hedge", value_name="pnl").reset_index()
    groups = each.assign(square=each["pnl"] ** 2).groupby(["date", "hedge"], sort=False)
    table = groups.agg(count=("pnl", "size"), mean=("pnl", "mean"), rms=("square", "mean")).reset_index()
    return table.assign(rms=table["rms"] ** 0.5).sort_values("date", kind="stable", ignore_index=True)


def hedging_summary(pnl: pd.DataFrame, nights: pd.DataFrame) -> pd.DataFrame:
    square = (pnl**2).mean()
    by_night = nights.pivot(index="date", columns="hedge", values="rms").reindex(columns=pnl.columns)
    summary = pd.DataFrame(
        {
            "nights": len(by_night),
            "count": len(pnl),
            "mean": pnl.mean(),
            "rms": square**0.5,
            "worst": pnl.abs().max(),
            "risk_removed": 1 - square / (square[UNHEDGED] or np.nan),
            "nights_best": by_night.eq(by_night.min(axis="columns"), axis="index").sum(),
        }
    )
    return summary.rename_axis("hedge").reset_index().iloc[: len(summary) if len(pnl) else 0]


def pricing_summary(errors: pd.DataFrame) -> pd.DataFrame:
    """Means of the daily figures, over the days on which every model was scored, so that they compare."""
    rows = []
    for test in TESTS:
        scored = errors[errors["test"] == test]
        shared = scored[scored.groupby("date")["model"].transform("size") == scored["model"].nunique()]
        best = shared["rmse"] == shared.groupby("date")["rmse"].transform("min")
        for name, days in shared.groupby("model", sort=False):
            means = {column: days[column].mean() for column in ERROR_COLUMNS[5:]}
            wins = int(best[days.index].sum())
            rows.append({"test": test, "model": name, "days": len(days)} | means | {"days_best": wins})
    return pd.DataFrame(rows, columns=["test", "model", "days", *ERROR_COLUMNS[5:], "days_best"])

"""How well a model prices quotes: a row for each quote, and errors by moneyness."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fourtwo_core import checks
from fourtwo_core.calibration.targets import known_futures, liquid, paper_calls
from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market.quotes import Quotes
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.per_expiry import PerExpiry, one_model
from fourtwo_core.pricing import black, vix

#: The paper's bands of M = ln(spot VIX / strike), and one more at each end so that every call is in one.
BAND_EDGES = (0.5, 0.3, 0.1, -0.1, -0.3, -0.5)
BANDS = (
    "above 0.5",
    "(0.3, 0.5)",
    "(0.1, 0.3)",
    "(-0.1, 0.1)",
    "(-0.3, -0.1)",
    "(-0.5, -0.3)",
    "below -0.5",
)

#: A price this close to the bid or ask, in points, is on it.
_ON_THE_QUOTE = 1e-9


@dataclass(frozen=True)
class FitErrors:
    """Errors over `count` quotes of one market. A figure that does not apply is None.

    `arpe` is the mean of abs(model − mid) / mid over the calls of 1.50 or more. `rmse`, in points, is over
    the calls too (the puts, if there are none), and `put_rmse` over the puts. For the index, both are
    over all. `inside` is the share within bid and ask. `vol_rmse` is a decimal vol, over deltas 5 to 95.
    """

    count: int
    arpe: float | None
    rmse: float | None
    put_rmse: float | None
    inside: float | None
    vol_rmse: float | None
    futures_arpe: float | None


def fit_table(model: FourTwo | PerExpiry, quotes: Quotes) -> pd.DataFrame:
    """A row for each quote, used or not. `error` is model less market; what cannot be computed is NaN.

    `market_vol` is on the market's forward, and `model_vol` on the model's own.
    """
    table = quotes.table
    years, strike, bid, ask, mid, forward, discount = (
        table[name].to_numpy(dtype=float)
        for name in ("years", "strike", "bid", "ask", "mid", "forward", "discount")
    )
    kind, status = table["type"].to_numpy(), table["status"].to_numpy(dtype=object, copy=True)
    is_call = np.asarray(kind == "call")
    priced = (years > 0) & (strike > 0) & (is_call | (kind == "put")) & np.isfinite(discount)
    own_forward, time_value, model_vol = np.full((3, len(table)), np.nan)
    if quotes.underlying == "index":
        priced &= (forward > 0) & (years <= checks.MAX_INDEX_YEARS)
        found = _index_marks(
            one_model(model, "an index option"), forward[priced], strike[priced], years[priced]
        )
    else:
        priced &= years <= checks.MAX_VIX_YEARS
        if isinstance(model, PerExpiry):
            fitted = np.isin(years, [expiry for expiry in np.unique(years[priced]) if model.find(expiry)])
            if priced.any() and not fitted.any():
                model.at(float(years[priced][0]))
            status[priced & ~fitted & (status == "ok")] = "this expiry was not fitted"
            priced &= fitted
        marks = vix.marks(model, strike[priced], years[priced])
        found = marks.future, marks.time_value, vix.vol_of_marks(marks, strike[priced], years[priced])
    own_forward[priced], time_value[priced], model_vol[priced] = found
    price = discount * (black.intrinsic(own_forward, strike, is_call) + time_value)
    market_value = mid / discount - black.intrinsic(forward, strike, is_call)
    inside = (price >= bid - _ON_THE_QUOTE) & (price <= ask + _ON_THE_QUOTE)
    return pd.DataFrame(
        {name: table[name] for name in ("expiry", "years", "strike", "type", "bid", "ask")}
        | {
            "market": mid,
            "model": price,
            "error": price - mid,
            "market_vol": black.vol_of_time_value(market_value, forward, strike, years),
            "model_vol": np.where(model_vol > 0, model_vol, np.nan),
            "inside": pd.arrays.BooleanArray(inside, np.isnan(price + bid + ask)),
            "status": status,
        }
    )


def error_table(model: FourTwo | PerExpiry, quotes: Quotes) -> pd.DataFrame:
    """Count and ARPE of the calls of 1.50 or more, by band of ln(spot VIX / strike); then of the futures.

    Without a spot in the quotes, the model's is taken, or for per-expiry parameters each expiry's future.
    """
    if quotes.underlying == "index":
        raise InputError("the moneyness bands are for VIX options, and these are index options; use FIT")
    price = fit_table(model, quotes)["model"].to_numpy(dtype=float)
    spot = quotes.spot or (vix.spot(model) if isinstance(model, FourTwo) else None)
    rows = band_errors(quotes, price, spot)
    futures = futures_errors(model, quotes)
    rows.append(("futures", len(futures), _mean(futures)))
    return pd.DataFrame(rows, columns=["band", "count", "arpe"]).astype({"arpe": float})


def band_errors(quotes: Quotes, price: Floats, spot: float | None) -> list[tuple[str, int, float | None]]:
    """(label, count, ARPE) of each band, and of the "total", for a price for each row of the quotes."""
    scored = paper_calls(quotes) & np.isfinite(price)
    strike, mid, forward = (
        quotes.table[n].to_numpy(dtype=float)[scored] for n in ("strike", "mid", "forward")
    )
    relative = np.abs(price[scored] / mid - 1)
    band = np.digitize(np.log((forward if spot is None else spot) / strike), BAND_EDGES)
    groups = [*((label, relative[band == at]) for at, label in enumerate(BANDS)), ("total", relative)]
    return [(label, len(errors), _mean(errors)) for label, errors in groups]


def futures_errors(model: FourTwo | PerExpiry, quotes: Quotes) -> Floats:
    """The relative error of each future or forward that the model can price."""
    known = {
        years: price
        for years, (price, _) in known_futures(quotes).items()
        if isinstance(model, FourTwo) or model.find(years)
    }
    return np.abs(vix.future(model, list(known)) / np.array(list(known.values())) - 1)


def futures_arpe(model: FourTwo | PerExpiry, quotes: Quotes) -> float | None:
    return _mean(futures_errors(model, quotes))


def score(quotes: Quotes, table: pd.DataFrame, chosen: Bools, futures: float | None) -> FitErrors:
    """The errors over the chosen rows of a `fit_table`, and the futures' ARPE as given."""
    return scorer(quotes, table)(chosen, futures)


def scorer(quotes: Quotes, table: pd.DataFrame) -> Callable[[Bools, float | None], FitErrors]:
    """`score` for several choices of rows, with the work on the whole table done once."""
    error, market, market_vol, model_vol = (
        table[name].to_numpy(dtype=float) for name in ("error", "market", "market_vol", "model_vol")
    )
    inside = table["inside"].to_numpy(dtype=float, na_value=np.nan)
    is_index, is_put = quotes.underlying == "index", table["type"].to_numpy() == "put"
    dear, central = paper_calls(quotes), liquid(quotes)

    def errors(chosen: Bools, futures: float | None) -> FitErrors:
        chosen = chosen & np.isfinite(error)
        calls, relative = chosen & ~is_put, chosen if is_index else chosen & dear
        return FitErrors(
            count=int(chosen.sum()),
            arpe=_mean(np.abs(error[relative] / market[relative])),
            rmse=root_mean_square(error[calls if calls.any() and not is_index else chosen]),
            put_rmse=root_mean_square(error[chosen & is_put]),
            inside=_mean(inside[chosen]),
            # A model with no time value at a strike has a vol of 0 there, and that counts against it.
            vol_rmse=root_mean_square((np.nan_to_num(model_vol) - market_vol)[chosen & central]),
            futures_arpe=futures,
        )

    return errors


def on_day(model: FourTwo | PerExpiry, spot_vix: float) -> FourTwo:
    """The same parameters on another day: v0 is backed out of that day's VIX, on the same branch."""
    model = one_model(model, "pricing another day")
    return vix.with_spot(model, spot_vix, vix.branch(model))


def root_mean_square(errors: Floats) -> float | None:
    mean = _mean(errors**2)
    return None if mean is None else math.sqrt(mean)


def _mean(values: Floats) -> float | None:
    values = values[np.isfinite(values)]
    return float(values.mean()) if values.size else None


def _index_marks(
    model: FourTwo, forward: Floats, strike: Floats, years: Floats
) -> tuple[Floats, Floats, Floats]:
    from fourtwo_core.pricing import index

    kind = np.where(strike >= forward, "call", "put")
    return (
        forward,
        index.price(model, forward, strike, years, kind),
        index.vols_or_nan(model, forward, strike, years),
    )

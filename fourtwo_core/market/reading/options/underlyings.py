"""Which underlying each quote is on: by its symbol or ticker, else by the size of its strike."""

import numpy as np

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.cells import Ints
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.records import Records, median
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX

#: No VIX chain has half its strikes above the first, and none is listed from the second upwards only.
_HIGHEST_VIX_MEDIAN, _HIGHEST_VIX_START = 250.0, 60.0
#: The VIX has not closed above 83, so a forward of 100 is a textbook's index.
_HIGHEST_VIX_FUTURE = 90.0
#: No VIX option has a higher strike, or a higher price.
_HIGHEST_VIX_STRIKE = 200.0
#: A chain with its median strike above the first has no strike below the second: SPX's lowest has been 50.
_LARGE_INDEX, _LOWEST_INDEX_STRIKE = 1000.0, 50.0
#: Strikes that are this many times apart, with none between them, are not of one chain.
_GAP = 4.0
#: Near the money, a chain's strikes are closer than this ratio.
_WIDEST_STEP = 1.1


def guess_underlying(records: Records, stated: str | None) -> str:
    """For quotes that do not name their underlying: "vix" or "index"."""
    strike = records.strike
    if median(strike) > _HIGHEST_VIX_MEDIAN:
        return "index"
    low = (strike < _HIGHEST_VIX_START).any() or np.isnan(strike).all()
    return stated or ("vix" if low and not median(records.forward) > _HIGHEST_VIX_FUTURE else "index")


def name_by_size(records: Records, series: Ints) -> bool:
    """Name the unnamed rows of a table that has both VIX and index strikes. Returns whether there were any.

    Rows of one expiry have one number in `series`.
    """
    strike, unnamed = records.strike, records.named == UNKNOWN
    low, high = (strike > 0) & (strike <= _HIGHEST_VIX_STRIKE), strike > _HIGHEST_VIX_STRIKE
    # One odd strike is more likely a slip of the hand than another underlying.
    witnesses = np.unique(strike[low & (strike < _LOWEST_INDEX_STRIKE)])
    if not unnamed.any() or len(witnesses) < 2 or len(np.unique(strike[high])) < 2:
        return False
    if median(strike[high]) < _LARGE_INDEX and strike[high].min() < _GAP * strike[low].max():
        return False
    is_dear = np.where(np.isnan(records.ask), records.price, records.ask) > _HIGHEST_VIX_STRIKE
    is_vix = low & ~is_dear & np.isin(series, series[strike < _LOWEST_INDEX_STRIKE])
    unnamed &= low | high
    records.named[unnamed] = np.where(is_vix, VIX, INDEX)[unnamed]
    return True


def name_tables(parts: list[Records], settings: Settings) -> None:
    """Fill in the underlying of each table's rows from its other rows, else from its strikes."""
    stated = settings.underlying
    if stated == "index" and any(median(part.strike) > _LARGE_INDEX for part in parts):
        stated = None  # The setting has found its index, so it does not make one of a VIX table too.
    for part in parts:
        unknown = part.named == UNKNOWN
        if unknown.all():
            part.named[:] = VIX if guess_underlying(part, stated) == "vix" else INDEX
        elif unknown.any():
            part.named[unknown] = np.bincount(part.named[~unknown]).argmax()


def pick_underlying(records: Records, settings: Settings) -> tuple[str, Bools]:
    """The underlying, and the rows that are of it."""
    stated = settings.underlying
    readable = records.named[records.ok] if records.ok.any() else records.named
    underlying = stated or ("vix" if (readable == VIX).any() else "index")
    wanted = VIX if underlying == "vix" else INDEX
    if not (readable == wanted).any():
        level = f"with strikes around {median(records.strike):g}"
        if stated == "vix":
            raise InputError(
                f"these are index options such as SPX's, {level}, not VIX options: "
                "give them as the index quotes"
            )
        raise InputError(f"these are VIX options, {level}, not index options: give them as the VIX quotes")
    if underlying == "index" and stated is None:
        settings.note("the quotes are read as index options such as SPX's, not as VIX options")
    rows = records.named == wanted
    records.flag(~rows, "not a VIX option" if underlying == "vix" else "a VIX option, not an index option")
    return underlying, rows if underlying == "vix" else _one_index(records, rows)


def _one_index(records: Records, rows: Bools) -> Bools:
    """A file of the whole market has SPY beside SPX, on the same dates."""
    tickers = records.ticker[rows & (records.ticker != "")]
    if (tickers == tickers[:1]).all():
        return rows
    if "SPX" not in tickers:
        names = np.unique(tickers).tolist()
        raise InputError(
            f"the quotes are on {len(names)} underlyings ({', '.join(names[:8])}), "
            "and none is VIX or SPX: keep the rows of one"
        )
    other = rows & (records.ticker != "SPX")
    records.flag(other, "not an SPX option")
    return rows & ~other


def check_one_level(records: Records, rows: Bools) -> None:
    """Refuse unnamed index options whose strikes fall into two groups, as SPY's and SPX's do."""
    strikes: Floats = np.unique(records.strike[rows & records.ok])
    if (records.ticker[rows] != "").all() or len(strikes) < 2:
        return
    split = int(np.argmax(strikes[1:] / strikes[:-1])) + 1
    low, high = strikes[:split], strikes[split:]
    # One chain's few far strikes lie much further from each other than a chain's own do.
    is_chain = [len(group) > 2 and np.min(group[1:] / group[:-1]) < _WIDEST_STEP for group in (low, high)]
    if high[0] > _GAP * low[-1] and all(is_chain):
        raise InputError(
            f"the quotes are on two underlyings, with strikes from {low[0]:g} to {low[-1]:g} and from "
            f"{high[0]:g} to {high[-1]:g}: keep the rows of one, or add a column headed underlying"
        )

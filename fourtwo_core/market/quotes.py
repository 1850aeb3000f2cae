"""A day's option quotes, from whatever was pasted or downloaded. docs/quotes.md lists the layouts."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market import limits, screening
from fourtwo_core.market.forwards import Pairs, parity_forwards, parity_rate
from fourtwo_core.market.futures import (
    HIGHEST_VIX,
    LOWEST_VIX,
    Curve,
    curve_on,
    expiry_name,
    future_rows,
    future_tables,
    holds_futures,
)
from fourtwo_core.market.reading import cells, snapshot
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.options import read_options
from fourtwo_core.market.reading.records import Records, groups, median
from fourtwo_core.market.reading.tables import Sheet, Source, Table, load, no_table
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.expiries import DAYS_A_YEAR
from fourtwo_core.pricing import black

__all__ = ["Quotes", "read_quotes"]

#: The columns of Cboe's worked example of the VIX, which has no header.
_BARE_CHAIN = ("strike", "call bid", "call ask", "put bid", "put ask")
#: How far an expiry's own rate may be from the one rate, by where that came from.
_RATE_ERROR = {"settings": 0.02, "parity": 0.02, "default": 0.06}
#: A forward that is given is known to half a futures tick, or to this share of itself.
_HALF_TICK, _FORWARD_SHARE = 0.025, 5e-5
#: A spot column that varies by more than this share holds each expiry's own future instead.
_SPOT_SPREAD = 0.01


@dataclass(frozen=True, eq=False)
class Quotes:
    """One day's options on one underlying. Prices are discounted market prices, never vols."""

    #: A row a quote, in the source's order: `row` (in the source, from 1), `expiry`, `years`, `strike`,
    #: `type`, `bid`, `ask`, `mid`, `forward`, `discount`, `status` ("ok", or why it is not used) and `file`.
    table: pd.DataFrame
    #: A row a live expiry: `expiry`, `years`, `forward`, `source` ("futures", "quotes", "parity", or "" if
    #: there is no forward) and `error`, in points.
    forwards: pd.DataFrame
    #: Every live future that was given: `expiry`, `years`, `price`.
    futures: pd.DataFrame
    #: "vix" or "index".
    underlying: str
    date: dt.date | None
    spot: float | None
    rate: float
    #: "settings", "parity" or "default".
    rate_source: str
    #: What was assumed or left out, in words.
    notes: tuple[str, ...]
    #: As it was given. The paper's method and ARPE take 1.50 when it is None.
    min_price: float | None = None


def read_quotes(
    source: Source,
    *,
    underlying: str | None = None,
    date: object = None,
    spot: float | None = None,
    rate: float | None = None,
    quote: str | None = None,
    min_price: float | None = None,
    futures: "Source | None" = None,
    date_order: str | None = None,
    decimal: str | None = None,
    expiry: object = None,
) -> Quotes:
    """Read option quotes from a path, several paths, rows of cells or a DataFrame.

    Every quote keeps its row; one that cannot be used has the reason as its status. What is ambiguous raises
    InputError, naming the argument that settles it. Text in a cell is never opened as a path.

    `underlying` is "vix" or "index", `quote` "price" or "vol", `date_order` "mdy" or "dmy" and `decimal`
    "point" or "comma"; each is detected by default. `date` is the valuation date, and picks one of several
    days. `expiry` serves a table that has none.

    >>> header = ["expiry", "strike", "type", "bid", "ask"]
    >>> rows = [header, ["J14", 17, "call", 1.3, 1.4], ["J14", 17, "put", 1.6, 1.7]]
    >>> read_quotes(rows, date="2014-03-13").forwards.forward.round(2).tolist()
    [16.7]
    """
    settings = Settings(
        underlying=None if underlying is None else checks.choice("underlying", underlying, ("vix", "index")),
        date=None if date is None else dates.parse_date(date, order=date_order),
        quote=None if quote is None else checks.choice("quote", quote, ("price", "vol")),
        date_order=dates.date_order(date_order),
        decimal=cells.decimal_mark(decimal),
        expiry=expiry,
    )
    spot = None if spot is None else _one("spot", checks.positive("spot", spot))
    rate = None if rate is None else _one("rate", checks.rate(rate))
    min_price = None if min_price is None else _one("min_price", checks.non_negative("min_price", min_price))

    option_tables, futures_tables = _tables(source, settings)
    if futures is not None:
        futures_tables = future_tables(futures, may_be_blank=True) or futures_tables
    parts = [read_options(table, settings) for table in option_tables]
    for part in parts:
        snapshot.name_underlying(part, settings)
    two_sided = np.repeat([table.header.has("bid", "bid_vol") for table in option_tables], [*map(len, parts)])
    records = Records.join(parts)
    listed = future_rows(futures_tables, settings)

    unreadable = ~records.ok
    underlying, rows = snapshot.pick_underlying(records, settings)
    day, rows = snapshot.pick_day(records, rows, settings, listed.days())
    if day is None and not np.isnan(records.expiry[rows]).all():
        raise snapshot.no_date(option_tables)
    years = snapshot.years_to_run(records, rows & records.ok, day, underlying)
    if underlying == "vix":
        snapshot.note_odd_weekdays(records.expiry[~np.isnan(years)], settings)
    limits.check(len(np.unique(years[~np.isnan(years)])), limits.MAX_EXPIRIES, "quotes", "expiries")
    curve = curve_on(listed, day, settings)
    _check_levels(curve, records, rows, underlying)

    screening.flag_one_sided(records, two_sided)
    crossed = (records.bid > records.ask) & (records.ask > 0) & ~np.isnan(years)
    if (faulty := (unreadable & rows) | crossed).any():
        settings.note(screening.describe_faults(records, faulty))
    kept = screening.flag_duplicates(records, ~np.isnan(years), years)
    pairs = screening.parity_pairs(records, kept, years)
    rate, rate_source = _rate(rate, pairs)
    forwards, forward, error = _forwards(
        records, years, curve, parity_forwards(pairs, rate, _RATE_ERROR[rate_source]), settings
    )
    discount = np.exp(-rate * years)
    _price_vols(records, years, forward, discount)
    screening.flag_short(records, years)
    screening.flag_arbitrage(records, years, forward, error, rate, _RATE_ERROR[rate_source])
    if min_price is not None:
        records.flag(screening.mids(records) < min_price - 1e-12, f"below min_price {min_price:g}")

    return Quotes(
        table=_table(records, years, forward, discount),
        forwards=forwards,
        futures=curve.frame(),
        underlying=underlying,
        date=day,
        spot=spot or _spot(records, kept if kept.any() else rows, curve, underlying),
        rate=rate,
        rate_source=rate_source,
        notes=tuple(settings.notes),
        min_price=min_price,
    )


def _one(name: str, value: Floats) -> float:
    if value.ndim:
        raise InputError(f"{name} must be one number")
    return float(value)


def _tables(source: Source, settings: Settings) -> tuple[list[Table], list[Table]]:
    """The tables of options, and those of futures that came with them."""
    options: list[Table] = []
    futures: list[Table] = []
    files = load(source, "quotes", "Quotes")
    needs = "expiry, strike, type, and bid and ask (or price)"
    for sheets in files:
        tables = [table for sheet in sheets for table in sheet.tables]
        if not tables:
            tables = [table for sheet in sheets if (table := _bare_chain(sheet))]
        if not any(table.holds_options or holds_futures(table) for table in tables):
            raise no_table(sheets, "option quotes", needs)
        for table in tables:
            if table.holds_options:
                options.append(table)
            elif holds_futures(table):
                futures.append(table)
            elif table.rows:
                settings.note(
                    f"{table.prefix}the table from row {table.numbers[0]} holds neither options nor futures"
                )
    if not options:
        raise no_table(files[0], "option quotes", needs)
    if not any(table.rows for table in options):
        raise InputError(f"{options[0].prefix}the quotes have a header but no rows")
    return [table for table in options if table.rows], futures


def _bare_chain(sheet: Sheet) -> Table | None:
    """Five columns of numbers are a chain if, down the rising strikes, two fall and the next two rise."""
    table = sheet.with_header(_BARE_CHAIN)
    if table is None or len(table.rows) < 3:
        return None
    columns = {name.column: table.column(name) for name in table.header.names}
    values = cells.read_numbers(columns, None, table.numbers, table.prefix)[0].values()
    trends = [np.sign(np.nansum(np.sign(np.diff(column)))) for column in values]
    return table if [trend * trends[0] for trend in trends] == [1, -1, -1, 1, 1] else None


def _check_levels(curve: Curve, records: Records, rows: Bools, underlying: str) -> None:
    future, strike = median(curve.price), median(records.strike[rows])
    if len(curve.price) and (future > HIGHEST_VIX) != (strike > HIGHEST_VIX):
        raise InputError(
            f"the futures, around {future:g}, are not on the underlying of the options, "
            f"whose strikes are around {strike:g}"
        )
    for name, level in (("futures", future), ("futures", median(records.forward[rows])), ("strikes", strike)):
        if underlying == "vix" and 0 < level < LOWEST_VIX:
            raise InputError(f"VIX {name} must be in index points, such as 16.5; these are around {level:g}")


def _rate(rate: float | None, pairs: Pairs) -> tuple[float, str]:
    if rate is not None:
        return rate, "settings"
    implied = parity_rate(pairs)
    return (0.0, "default") if implied is None else (implied, "parity")


def _forwards(
    records: Records,
    years: Floats,
    curve: Curve,
    parity: dict[float, tuple[float, float]],
    settings: Settings,
) -> tuple[pd.DataFrame, Floats, Floats]:
    """The table of forwards, and each quote's forward and its error."""
    forward, error = np.full((2, len(records)), np.nan)
    expiries = groups(years, ~np.isnan(years))
    sources = []
    for rows in expiries:
        time, expiry = float(years[rows[0]]), float(records.expiry[rows[0]])
        name = expiry_name(expiry, time)
        future = curve.price[(curve.expiry == expiry) | (np.abs(curve.years - time) < 0.25 / DAYS_A_YEAR)]
        if not len(future) and len(near := curve.expiry[np.abs(curve.expiry - expiry) == 1]):
            settings.note(
                f"the future of {cells.iso(near[0])} is a day off the options of {name}: not their forward"
            )
        column = records.forward[rows]
        column = column[column > 0]
        implied, implied_error = parity.get(time, (math.nan, math.nan))
        if len(future) or len(column):
            value = float(future[0]) if len(future) else median(column)
            forward[rows], error[rows] = value, max(_HALF_TICK, _FORWARD_SHARE * value)
            sources.append("futures" if len(future) else "quotes")
            if not len(future) and np.ptp(column) > 2 * error[rows[0]]:
                settings.note(f"the forward of {name} differs from row to row: its median is used")
            if abs(value - implied) > 3 * (implied_error + error[rows[0]]):
                settings.note(
                    f"the forward of {name} is given as {value:g}, but its calls and puts imply {implied:.6g}"
                )
        else:
            forward[rows], error[rows] = implied, implied_error
            sources.append("" if math.isnan(implied) else "parity")
    if missing := sources.count(""):
        settings.note(
            f"{missing} of {len(sources)} expiries have no forward: "
            "give futures, or calls and puts of the same strikes"
        )
    first = np.array([rows[0] for rows in expiries], dtype=np.intp)
    columns = {
        "expiry": cells.as_datetimes(records.expiry[first]),
        "years": years[first],
        "forward": forward[first],
        "source": np.array(sources, dtype=object),
        "error": error[first],
    }
    return pd.DataFrame(columns, copy=False), forward, error


def _price_vols(records: Records, years: Floats, forward: Floats, discount: Floats) -> None:
    """Turn vols into prices, in place, with the time and forward that the table computed them from."""
    rows = np.flatnonzero(records.is_vol)
    if not len(rows):
        return
    forward = np.where(records.forward > 0, records.forward, forward)
    unpriceable: Bools = records.is_vol & np.isnan(forward) & ~np.isnan(years)
    if unpriceable.any() and np.isnan(forward[rows]).all():
        raise InputError("vols need a forward to be priced: add a column headed future, or give futures")
    records.flag(unpriceable, "no forward to price its vol with")
    # A vendor's own time can be in trading days, but is not far from ours unless it is in another unit.
    own = np.abs(np.log(np.where(records.years > 0, records.years, np.nan) / years)) < 1
    root = np.sqrt(np.where(own, records.years, years)[rows])
    strike = np.where(records.strike > 0, records.strike, np.nan)[rows]
    intrinsic = np.maximum((2 * records.call[rows] - 1) * (forward[rows] - strike), 0)
    vols = np.array([records.bid[rows], records.ask[rows], records.price[rows]])
    prices = intrinsic + black.time_value(forward[rows], strike, np.where(vols > 0, vols, np.nan) * root)
    records.bid[rows], records.ask[rows], records.price[rows] = prices * discount[rows]
    records.flag(
        records.is_vol & ((records.bid == 0) | (records.price == 0)), "its vol gives a price of zero"
    )


def _spot(records: Records, rows: Bools, curve: Curve, underlying: str) -> float | None:
    known = records.spot[rows & (records.spot > 0)]
    in_table = median(known) if len(known) and np.ptp(known) <= _SPOT_SPREAD * known[0] else math.nan
    # A table of index options may have a column for the VIX, and the reverse.
    low, high = (0, HIGHEST_VIX) if underlying == "vix" else (median(records.strike[rows]) / 4, math.inf)
    return next((value for value in (in_table, curve.spot) if low < value < high), None)


def _table(records: Records, years: Floats, forward: Floats, discount: Floats) -> pd.DataFrame:
    kinds = np.array(["put", "call", ""], dtype=object)
    columns = {
        "row": records.row,
        "expiry": cells.as_datetimes(records.expiry),
        "years": years,
        "strike": records.strike,
        "type": kinds[np.nan_to_num(records.call, nan=2).astype(np.intp)],
        "bid": records.bid,
        "ask": records.ask,
        "mid": screening.mids(records),
        "forward": forward,
        "discount": discount,
        "status": records.status,
        "file": records.file,
    }
    return pd.DataFrame(columns, copy=False)

"""A day's option quotes, from whatever was pasted or downloaded. docs/quotes.md lists the layouts."""

import datetime as dt
import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market import limits, revising, screening
from fourtwo_core.market.chain import RATE_ERROR, Chain, given_forwards, price_chain
from fourtwo_core.market.forwards import Pairs, parity_rate
from fourtwo_core.market.futures import (
    HIGHEST_VIX,
    LOWEST_VIX,
    Curve,
    curve_on,
    future_rows,
    future_tables,
    holds_futures,
)
from fourtwo_core.market.reading import cells
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.options import snapshot
from fourtwo_core.market.reading.options.reader import read_options
from fourtwo_core.market.reading.records import Records, median
from fourtwo_core.market.reading.tables.loading import Sheet, Source, load, no_table
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.time import dates

__all__ = ["Quotes", "read_quotes"]

#: The columns of Cboe's worked example of the VIX, which has no header.
_BARE_CHAIN = ("strike", "call bid", "call ask", "put bid", "put ask")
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
    _origin: revising.Origin | None = field(default=None, repr=False, kw_only=True)

    def at_rate(self, rate: float, source: str = "settings") -> "Quotes":
        """The same quotes as if they had been read with `rate`, a continuously compounded decimal.

        Parity's forwards, the discounts, the prices of vols, the statuses and the notes follow the rate.
        `source` becomes `rate_source`. What was changed since the reading stays: the spot, the choice of
        rows, and any status, price or forward.

        >>> header = ["expiry", "strike", "type", "bid", "ask"]
        >>> quotes = read_quotes([header, [1, 17, "call", 5.9, 6.1], [1, 17, "put", 2.9, 3.1]])
        >>> [each.forwards.forward.round(2).tolist() for each in (quotes, quotes.at_rate(0.05))]
        [[20.0], [20.15]]
        """
        source = checks.choice("source", source, tuple(RATE_ERROR))
        return revising.at_rate(self, self._origin, _one("rate", checks.rate(rate)), source)

    def to_last_day(self) -> "Quotes":
        """The same quotes, with those that have "four days or less to run" judged like any others.

        Each becomes "ok", or gets the next reason that applies. Other statuses stay, the user's own too.

        >>> quotes = read_quotes([["expiry", "strike", "type", "price"], ["2d", 17, "call", 0.4]])
        >>> quotes.table.status.tolist(), quotes.to_last_day().table.status.tolist()
        (['four days or less to run'], ['ok'])
        """
        return revising.to_last_day(self, self._origin)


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
    chain = Chain(records, years, pairs, given_forwards(records, years, curve, settings), min_price)
    priced = price_chain(chain, rate, rate_source)
    status = priced.statuses(to_last_day=False)

    return Quotes(
        table=priced.table(status),
        forwards=priced.forwards_table(),
        futures=curve.frame(),
        underlying=underlying,
        date=day,
        spot=spot or _spot(records, kept if kept.any() else rows, curve, underlying),
        rate=rate,
        rate_source=rate_source,
        notes=(*settings.notes, *priced.notes),
        min_price=min_price,
        _origin=revising.Origin(priced, status),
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


def _spot(records: Records, rows: Bools, curve: Curve, underlying: str) -> float | None:
    known = records.spot[rows & (records.spot > 0)]
    in_table = median(known) if len(known) and np.ptp(known) <= _SPOT_SPREAD * known[0] else math.nan
    # A table of index options may have a column for the VIX, and the reverse.
    low, high = (0, HIGHEST_VIX) if underlying == "vix" else (median(records.strike[rows]) / 4, math.inf)
    return next((value for value in (in_table, curve.spot) if low < value < high), None)

"""Which underlying and which day the records are of, and the time that each has to run."""

import datetime as dt

import numpy as np

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market.reading import cells
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.options.reader import guess_underlying
from fourtwo_core.market.reading.records import Records, median
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.calendar import index_expiry
from fourtwo_core.market.time.expiries import AM_SETTLEMENT, DAYS_A_YEAR, MAX_YEARS, PM_SETTLEMENT


def name_underlying(records: Records, settings: Settings) -> None:
    """Fill in the underlying of one table's rows from its other rows, else from its strikes."""
    unknown = records.named == UNKNOWN
    if unknown.all():
        records.named[:] = VIX if guess_underlying(records, settings.underlying) == "vix" else INDEX
    elif unknown.any():
        records.named[unknown] = np.bincount(records.named[~unknown]).argmax()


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


def pick_day(
    records: Records, rows: Bools, settings: Settings, futures_days: Floats
) -> tuple[dt.date | None, Bools]:
    """The valuation date, and those of `rows` that are of that day."""
    day = np.floor(records.day)
    days = np.unique(day[rows & ~np.isnan(day)])
    if len(days) > 1:
        if settings.day not in days:
            wanted = (
                "set date to pick one"
                if settings.date is None
                else f"date {dates.day_of(settings.date)} is none of them"
            )
            raise InputError(
                f"the quotes are of several days, {len(days)} in all ({cells.list_days(days)}): {wanted}"
            )
        other = rows & (day != settings.day)
        records.flag(
            other,
            lambda at: (
                "no date, among several days" if np.isnan(day[at]) else f"another day: {cells.iso(day[at])}"
            ),
        )
        return settings.date, rows & ~other
    if settings.date is not None:
        if len(days) and days[0] != settings.day:
            settings.note(
                f"the quotes say they are of {cells.iso(days[0])}, "
                f"but date is set to {dates.day_of(settings.date)}"
            )
        return settings.date, rows
    for others, source in ((day[~np.isnan(day)], "the other options"), (futures_days, "the futures")):
        if not len(days) and len(np.unique(others)) == 1:
            settings.note(f"the date is taken from {source}")
            days = others[:1]
    return (dates.from_serial(days[0]) if len(days) else None), rows


def no_date(tables: list[Table]) -> InputError:
    """The latest trade is only a hint: before the open, and in a quiet series, it is of an earlier day."""
    trades = [
        dates.day_of(first)
        for table in tables
        if (name := table.header.first("traded"))
        for first, second, _ in map(dates.readings, table.column(name))
        if first and first == second
    ]
    hint = f" (the latest trade in them is of {max(trades)})" if trades else ""
    return InputError(f"the quotes do not say which day they are of{hint}: set date to the valuation date")


def years_to_run(records: Records, rows: Bools, date: dt.date | None, underlying: str) -> Floats:
    """ACT/365 years for the `rows` that are live, NaN for the others. Flags the rest of `rows`."""
    _fill_settlement(records, underlying)
    years = records.years
    if date is not None:
        now = dates.to_serial(date)
        clock = np.where(records.pm == 1, PM_SETTLEMENT, AM_SETTLEMENT) * isinstance(date, dt.datetime)
        years = np.where(np.isnan(records.expiry), years, (records.expiry + clock - now) / DAYS_A_YEAR)
    limit = MAX_YEARS[underlying]
    records.flag(rows & (years <= 0), "expired")
    records.flag(rows & (years > limit), f"more than {limit:g} years to run")
    return np.where(rows & (years > 0) & (years <= limit), years, np.nan)


def note_odd_weekdays(expiries: Floats, settings: Settings) -> None:
    """Serial 4 was a Wednesday. An odd weekday is the one trace that a swap of day and month leaves."""
    known = expiries[~np.isnan(expiries)]
    if len(odd := np.unique(known[(known % 7 != 3) & (known % 7 != 4)])):
        settings.note(f"VIX options settle on Wednesdays or Tuesdays, unlike {cells.list_days(odd)}")


def _fill_settlement(records: Records, underlying: str) -> None:
    """Without a root to say so, monthly index options settle on the open and all others on the close."""
    unknown = np.isnan(records.pm)
    records.pm[unknown] = 0
    if underlying == "index":
        for serial in np.unique(records.expiry[unknown & ~np.isnan(records.expiry)]):
            day = dates.from_serial(serial)
            records.pm[unknown & (records.expiry == serial)] = day != index_expiry(day.year, day.month)

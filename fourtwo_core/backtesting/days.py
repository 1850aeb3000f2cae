"""A folder of quote files as a run of days, each holding only what was known on it."""

import dataclasses
import datetime as dt
import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.quotes import Quotes, read_quotes
from fourtwo_core.market.time.calendar import is_trading_day, last_trading_day
from fourtwo_core.market.time.dates import day_of

#: Eighty years of trading days.
MAX_FILES = 20_000

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)")
#: What the system and Office leave in a folder.
_LITTER = (".", "~$", "thumbs.db", "desktop.ini")


class Note(NamedTuple):
    """Something that a backtest skipped, left out or assumed, and the file that it concerns."""

    file: str
    text: str


@dataclass(frozen=True)
class Day:
    file: str
    date: dt.date
    quotes: Quotes
    #: Of the file's bytes.
    digest: str
    #: The VIX closes known when the quotes were made.
    history: "pd.Series[float] | None"


def quote_files(folder: Path, ignore: Iterable[Path]) -> list[Path]:
    if not folder.is_dir():
        problem = "is a file; give the folder of a quote file a day" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {problem}")
    ignored = {path.resolve() for path in ignore}
    files = [
        path
        for path in folder.iterdir()
        if not (path.name.lower().startswith(_LITTER) or path.is_dir() or path.resolve() in ignored)
    ]
    if len(files) > MAX_FILES:
        raise InputError(f"{folder} has {len(files):,} files; the limit is {MAX_FILES:,}")
    return sorted(files, key=lambda path: path.name)


def read_days(
    files: Iterable[Path],
    history: "pd.Series[float] | None",
    reading: Mapping[str, Any],
    note: Callable[[str, str], None],
) -> list[Day]:
    """In order of date. Of two files of one day, the one named for that day is kept, else the first."""
    found: dict[dt.date, list[Day]] = {}
    for path in files:
        try:
            day = _read_day(path, history, reading)
        except Exception as error:  # Whatever one file does, it must not end a run over years of them.
            note(path.name, f"skipped: {reason(error).removeprefix(f'{path.name}: ')}")
        else:
            found.setdefault(day.date, []).append(day)
    days = []
    for date, rivals in sorted(found.items()):
        kept, *others = sorted(rivals, key=lambda day: _date_in_name(day.file) != day.date)
        days.append(kept)
        for other in others:
            note(other.file, f"skipped: {kept.file} is also of {date}")
        if (named := _date_in_name(kept.file)) not in (None, date):
            note(kept.file, f"its name says {named}, but its quotes are of {date}, which is used")
    return days


def nights(days: list[Day], max_gap: int, note: Callable[[str, str], None]) -> dict[dt.date, Day]:
    """The next day of each day that has one within `max_gap` trading days."""
    following = {}
    for day, later in pairwise(days):
        span = range(1, (later.date - day.date).days + 1)
        sessions = sum(is_trading_day(day.date + dt.timedelta(days=ahead)) for ahead in span)
        if 1 <= sessions <= max_gap:
            following[day.date] = later
        else:
            gap = f"{sessions} trading days after {day.date}, the day before it in the folder"
            note(later.file, f"gap: it is {gap}, so that night is not scored")
    return following


def reason(error: Exception) -> str:
    expected = isinstance(error, FourTwoError | OSError)
    return str(error) if expected else f"unexpected {type(error).__name__}: {error}"


def _read_day(path: Path, history: "pd.Series[float] | None", reading: Mapping[str, Any]) -> Day:
    quotes = _read_dated(path, reading)
    if quotes.date is None:
        raise InputError("the quotes have no date: add a date column, or name the file as in 2024-03-15.csv")
    quotes.check_usable()
    date = day_of(quotes.date)
    if history is not None:
        # Quotes with their own spot may be of the morning, when that day's close was not yet known.
        history = history[history.index < pd.Timestamp(date) + pd.Timedelta(days=0 if quotes.spot else 1)]
        if quotes.spot is None and len(history) and history.index[-1].date() == last_trading_day(date):
            quotes = dataclasses.replace(quotes, spot=float(history.iloc[-1]))
    return Day(path.name, date, quotes, hashlib.sha256(path.read_bytes()).hexdigest(), history)


def _read_dated(path: Path, reading: Mapping[str, Any]) -> Quotes:
    """The date in the file's name serves only if the quotes cannot be dated without it."""
    named = _date_in_name(path.name)
    try:
        quotes = read_quotes(path, underlying="vix", **reading)
        if quotes.date is not None or named is None:
            return quotes
    except InputError as error:
        if named is None:
            raise InputError(str(error).replace("set date", "put its date in the file's name")) from None
    return read_quotes(path, underlying="vix", date=named, **reading)


def _date_in_name(name: str) -> dt.date | None:
    dates = set()
    for year, _, month, day in _DATE_IN_NAME.findall(name):
        try:
            dates.add(dt.date(int(year), int(month), int(day)))
        except ValueError:
            continue
    return dates.pop() if len(dates) == 1 else None

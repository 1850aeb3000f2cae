"""A block's values that are more than a number or a word: dates, times, forwards and the model's name."""

import datetime as dt
import re

from fourtwo_core import checks
from fourtwo_core.cells import Cell, number, pass_error, word
from fourtwo_core.errors import FourTwoError, InputError

_MODELS = {"4/2": "4/2", "3/2": "3/2", "heston": "heston"}
#: What the formulas =4/2 and =3/2 give.
_MODEL_QUOTIENTS = {2.0: "4/2", 1.5: "3/2"}
#: Excel makes a date of a typed 4/2 or 3/2, in either day order.
_MODEL_DATES = {(4, 2): "4/2", (2, 4): "4/2", (3, 2): "3/2", (2, 3): "3/2"}
#: Years: 30 milliseconds, which is more than a serial's rounding.
_SAME_MOMENT = 1e-9


def date_of(cell: Cell, name: str, order: str | None = None) -> dt.date:
    """A date from a serial, a datetime or text. It is a datetime only if it has a time of day."""
    from fourtwo_core.market.time.expiries import parse_date

    pass_error(cell, name)
    try:
        return parse_date(cell, order=order)
    except FourTwoError as error:
        raise InputError(f"{name}: {error}") from None


def model_name(cell: Cell, name: str = "model") -> str:
    """4/2, 3/2 or heston, whatever a spreadsheet has made of the name."""
    if isinstance(cell, float) and cell in _MODEL_QUOTIENTS:
        return _MODEL_QUOTIENTS[cell]
    if isinstance(cell, str) and (key := "".join(cell.lower().split()).lstrip("'")) in _MODELS:
        return _MODELS[key]
    try:
        if isinstance(cell, str) and re.fullmatch(r"[\d.]+", cell.strip()):
            return model_name(number(cell, name))
        # Saved as CSV, that date loses its year: 02-Apr.
        no_year = isinstance(cell, str) and re.fullmatch(r"\d\d?\W+[^\W\d]+\.?|[^\W\d]+\W+\d\d?", cell[:20])
        date = date_of(f"{cell} 2000" if no_year else cell, name, "mdy")
        return _MODEL_DATES[date.month, date.day]
    except (FourTwoError, KeyError):
        return word(cell, name, _MODELS)


def years_between(start: dt.date, end: dt.date) -> float:
    """ACT/365 years, negative if `end` is the earlier. A date with no time stands at the VIX's settlement."""
    from fourtwo_core.market.time.expiries import AM_SETTLEMENT, to_serial

    first, last = (
        to_serial(day) + (0 if isinstance(day, dt.datetime) else AM_SETTLEMENT) for day in (start, end)
    )
    return (last - first) * checks.DAY


def signed_years(cell: Cell, date: dt.date | None, name: str) -> float:
    """The years to an expiry in any of its spellings, or minus the years since a date that has passed."""
    from fourtwo_core.market.time.expiries import parse_expiry, years_to

    pass_error(cell, name)
    try:
        # Contract codes are the VIX's, and only the index has expiries beyond five years.
        is_code = isinstance(cell, str) and cell.strip()[:1].isalpha()
        end = parse_expiry(cell, date, underlying="vix" if is_code else "index")
        if date is not None and isinstance(end, dt.date) and years_between(date, end) < 0:
            return years_between(date, end)
        return years_to(end, date, underlying="index")
    except FourTwoError as error:
        raise type(error)(f"{name}: {error}") from None


def moment(years: float, date: dt.date | None) -> dt.date | float:
    """The date that is `years` after `date`, with its time if need be; or the years, if no date is."""
    if date is None:
        return years
    if isinstance(date, dt.datetime):
        end = date + dt.timedelta(seconds=round(years / checks.DAY * 86_400))
        # A serial at midnight would be read as a date with no time.
        candidates = [end.date(), *([end] if end.time() != dt.time() else [])]
    else:
        candidates = [date + dt.timedelta(days=round(years / checks.DAY))]
    return next((each for each in candidates if abs(years_between(date, each) - years) < _SAME_MOMENT), years)


def expiry_name(cell: Cell, years: float, date: dt.date | None) -> str:
    """An expiry as a message should name it."""
    if isinstance(cell, str):
        return f"{cell.strip():.30}"
    if date is None or (isinstance(cell, float) and cell <= checks.MAX_INDEX_YEARS):
        return f"{years:.6g} years"
    return f"{date_of(cell, 'expiry'):%Y-%m-%d}"

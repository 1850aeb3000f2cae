"""Futures that are named by their place on the curve: Bloomberg's UX1, and VIX Central's F1.

On the day that a contract settles, Bloomberg still has it first, and VIX Central has already rolled to the
next. Read the wrong way, every forward is a month off.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from fourtwo_core.checks import Floats
from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.reading import cells
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.calendar import vix_settlement
from fourtwo_core.market.time.expiries import parse_expiry

#: By the serial of an expiry, the lowest and the highest forward that its options allow.
Bounds: TypeAlias = dict[float, tuple[float, float]]

#: How the note on a settlement day begins.
SETTLEMENT_NOTE = "a future settles on"
_ROW_NAME = re.compile(r"[UV]X([1-9]|1[0-2])(?: INDEX)?", re.I)
#: A contract settles at the VIX's open. From 2007 to 2025 that was 4% above the day's close on 29% of the
#: settlement days, and 15% above on 2%. So F1 and M1, which are VIX Central's style, are taken for the next
#: month's if they are the first share off the spot, and UX1 and VX1 only if they are the second.
_ROLL_THRESHOLD, _EXCHANGE_STYLE_THRESHOLD = 0.04, 0.15
#: In points: the options decide if one reading misses their forwards by this much less than the other.
_DECISIVE_MISS = 0.05


class Front(NamedTuple):
    """The first contract of one day."""

    #: Months since the year 0.
    month: int
    #: Whether it settles that day, and the source does not say that it is still the first.
    is_in_doubt: bool


def place_in(cell: object) -> int | None:
    """2 for a row labelled UX2; None for any other kind of label."""
    match = _ROW_NAME.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return int(match[1]) if match else None


def roll_threshold(label: str) -> float:
    """The share of the spot by which a first contract so labelled must miss it, to show a roll."""
    return _ROLL_THRESHOLD if label.lower().startswith(("f", "m")) else _EXCHANGE_STYLE_THRESHOLD


def fronts(table: Table, days: Floats, settings: Settings) -> list[Front]:
    """For each row, the first contract that the table states, else the first that has not settled before."""
    days = np.where(np.isnan(days), settings.day, days)
    if np.isnan(days).any():
        raise InputError(f"{table.prefix}which contract is the first depends on the day: set date")
    name = table.header.first("first_month")
    stated = table.column(name) if name else [None] * len(days)
    found = []
    for number, day, cell in zip(table.numbers, days.tolist(), stated, strict=True):
        month = _front_month(day)
        if cells.is_missing(cell):
            found.append(Front(month, is_in_doubt=_settlement(month) == day))
        elif (of_year := _month_of_year(cell, day)) is not None:
            # The stated month is the calendar's, the one before it, or one of the ten after.
            found.append(Front(month - 1 + (of_year - month) % 12, is_in_doubt=False))
        else:
            raise InputError(
                f"{table.prefix}futures row {number}: the first month, {cells.shown(cell)}, is not a month"
            )
    return found


def expiries(front: Front, place: int) -> tuple[float, float]:
    """The serial of the `place`-th contract; and, if that is in doubt, of the one after it, else NaN."""
    month = front.month + place - 1
    return _settlement(month), _settlement(month + 1) if front.is_in_doubt else math.nan


def _month_of_year(cell: object, day: float) -> int | None:
    """From 1 to 12, for a month's number or name, a contract code or a date."""
    for number in cells.number_readings(cell):
        if number in range(1, 13):
            return int(number)
    if isinstance(cell, str) and cell.strip().isalpha():
        return dates.month_number(cell.strip())
    try:
        expiry = parse_expiry(cell, dates.from_serial(day))
    except FourTwoError:
        return None
    return None if isinstance(expiry, float) else expiry.month


@lru_cache(maxsize=1024)
def _settlement(months: int) -> float:
    return dates.to_serial(vix_settlement(months // 12, months % 12 + 1))


@lru_cache(maxsize=16384)
def _front_month(day: float) -> int:
    date = dates.from_serial(day)
    months = 12 * date.year + date.month - 1
    return months + int(_settlement(months) < day)


class DoubtfulCurve(NamedTuple):
    """A settlement day's prices, with the serials of their expiries under both readings."""

    kept: Floats
    rolled: Floats
    price: Floats

    def decide(self, implied: Bounds, spot: float, threshold: float) -> tuple[bool, str]:
        """Whether the source has rolled, by the options, else by the spot; and a note that says so."""
        # Only an expiry that has a price under both readings can compare them.
        priced = self.price > 0
        shared = set(self.kept[priced].tolist()) & set(self.rolled[priced].tolist()) & set(implied)
        bounds = {expiry: implied[expiry] for expiry in shared}
        kept_miss, rolled_miss = (self._miss(serials, bounds) for serials in (self.kept, self.rolled))
        if abs(kept_miss - rolled_miss) > _DECISIVE_MISS:
            has_rolled, why = rolled_miss < kept_miss, "as the options' own forwards show"
        elif spot > 0 and priced.any():
            has_rolled = self._is_far_from(spot, threshold)
            agrees = has_rolled or not self._is_far_from(spot, _ROLL_THRESHOLD)
            why = f"{'judging by' if agrees else 'though its price is far from'} the spot, {spot:g}"
        else:
            has_rolled, why = False, "which nothing here confirms"
        first = cells.iso((self.rolled if has_rolled else self.kept).min())
        return has_rolled, (
            f"{SETTLEMENT_NOTE} this day: the first contract is read as that of {first}, {why}; "
            "a column headed first month would settle it"
        )

    def _miss(self, serials: Floats, bounds: Bounds) -> float:
        """The points by which the prices lie outside the bounds, in all."""
        return sum(
            max(bounds[serial][0] - price, price - bounds[serial][1], 0.0)
            for serial, price in zip(serials.tolist(), self.price.tolist(), strict=True)
            if serial in bounds and price > 0
        )

    def _is_far_from(self, spot: float, threshold: float) -> bool:
        """Whether the first price is off the spot, on the side that the curve slopes to."""
        prices = self.price[np.argsort(self.kept)]
        first, slope = prices[0], (prices[1] - prices[0] if len(prices) > 1 else math.nan)
        gap = first - spot
        return bool(abs(gap) > threshold * spot and gap * slope > 0 and abs(gap) > abs(slope) / 2)

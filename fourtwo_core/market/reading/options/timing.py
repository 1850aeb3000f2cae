"""What a row's symbol and its time to run say about its expiry and its day."""

import numpy as np

from fourtwo_core.checks import Floats
from fourtwo_core.market.reading import cells
from fourtwo_core.market.reading.cells import Column
from fourtwo_core.market.reading.records import Records
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.expiries import DAYS_A_YEAR

#: In days: what rounding a time to four decimals of a year can leave, and a little more.
_WHOLE_DAY = 0.03


def order_shown_by(column: Column, known: Floats) -> str | None:
    """The order of day and month in which an ambiguous cell is the serial known for its row."""
    for at in np.flatnonzero(~np.isnan(known))[:: max(1, len(known) // 200)].tolist():
        first, second, _ = dates.readings(column[at])
        if first and second and first != second:
            for order, day in (("mdy", first), ("dmy", second)):
                if abs(dates.to_serial(day) - known[at]) < 2:
                    return order
    return None


def reconcile(records: Records, listed: Floats, *, months: bool) -> None:
    """A symbol's date stands where the expiry is a day off, or a spreadsheet swapped its day and month."""
    given = records.expiry
    differs = np.abs(given - listed) > (31 if months else 1)
    for serial in np.unique(listed[differs]):
        day = dates.from_serial(serial)
        if day.day <= 12:
            swapped = dates.to_serial(day.replace(month=day.day, day=day.month))
            differs &= (listed != serial) | (given != swapped)
    records.flag(
        differs,
        lambda at: f"the symbol expires on {cells.iso(listed[at])}, but the row on {cells.iso(given[at])}",
    )
    records.expiry = np.where(np.isnan(listed) | differs, given, listed)


def implied_days(expiry: Floats, years: Floats, days: Floats) -> Floats | None:
    """The day of each quote, from its expiry less its `days` or `years` to run; None if they give none."""
    whole, rough = _days_from_years(expiry, years)
    for implied in [expiry - np.floor(days), *whole]:
        if (day := _one_day(implied)) is not None:
            return day
        if _are_several_days(expiry, implied):
            return implied
    return next((day for implied in rough if (day := _one_day(implied)) is not None), None)


def _days_from_years(expiry: Floats, years: Floats) -> tuple[list[Floats], list[Floats]]:
    """The days that the years give exactly, with one length of year or the other, and those they round to."""
    if np.isnan(expiry + years).all():
        return [], []
    trials = [expiry - years * length for length in (365.25, DAYS_A_YEAR)]
    misses = [np.nanmax(np.abs(trial - np.round(trial))) for trial in trials]
    whole = [np.round(trials[int(np.argmin(misses))])] if min(misses) < _WHOLE_DAY else []
    if np.nanmin(expiry) == np.nanmax(expiry):
        return whole, []
    # Times to the hour, or coarsely rounded, still give a day if every expiry gives the same one.
    return whole, [rounding(trial) for trial in trials for rounding in (np.floor, np.round)]


def _are_serials(days: Floats) -> bool:
    return len(days) > 0 and dates.is_serial(days.min()) and dates.is_serial(days.max())


def _one_day(implied: Floats) -> Floats | None:
    """The day for every row, if all the rows that give one give the same."""
    days = implied[~np.isnan(implied)]
    return np.full(len(implied), days[0]) if _are_serials(days) and np.ptp(days) == 0 else None


def _are_several_days(expiry: Floats, implied: Floats) -> bool:
    """Trading days give each expiry a day of its own; only several days give one expiry two."""
    known = ~np.isnan(implied)
    if not _are_serials(implied[known]):
        return False
    pairs = np.unique(np.array([expiry[known], implied[known]]), axis=1)
    return pairs.shape[1] > len(np.unique(pairs[0]))

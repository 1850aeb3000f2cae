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
    whole = [expiry - np.floor(days)]
    rough = []
    if not np.isnan(expiry + years).all():
        trials = [expiry - years * length for length in (365.25, DAYS_A_YEAR)]
        misses = [np.nanmax(np.abs(trial - np.round(trial))) for trial in trials]
        if min(misses) < _WHOLE_DAY:
            whole.append(np.round(trials[int(np.argmin(misses))]))
        if np.nanmin(expiry) < np.nanmax(expiry):
            # Times to the hour, or coarsely rounded, still give a day if every expiry gives the same one.
            rough = [rounding(trial) for trial in trials for rounding in (np.floor, np.round)]
    for at, implied in enumerate([*whole, *rough]):
        known = ~np.isnan(implied)
        if not known.any() or not all(map(dates.is_serial, (implied[known].min(), implied[known].max()))):
            continue
        if np.ptp(implied[known]) == 0:
            return np.full(len(expiry), implied[known][0])
        # Trading days give each expiry a day of its own; only several days give one expiry two.
        pairs = np.unique(np.array([expiry[known], implied[known]]), axis=1)
        if at < len(whole) and pairs.shape[1] > len(np.unique(pairs[0])):
            return implied
    return None

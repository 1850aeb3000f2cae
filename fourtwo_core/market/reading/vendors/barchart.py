"""Barchart's downloads, which have their date in a line below the table."""

import datetime as dt
import re

from fourtwo_core.market.reading.cells import Row, filled
from fourtwo_core.market.time.dates import readings

_FOOTER = re.compile(r"downloaded from barchart\.com as of (.{1,60})", re.I)


def footer_date(row: Row) -> dt.date | None:
    """The time in `Downloaded from Barchart.com as of 09-08-2025 03:20pm CDT`, which has the month first."""
    cells = filled(row)
    match = _FOOTER.fullmatch(cells[0]) if cells and isinstance(cells[0], str) else None
    return readings(match[1]).mdy if match else None

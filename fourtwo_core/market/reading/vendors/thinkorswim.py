"""thinkorswim's export: a title, a block on the underlying, and then a table for each expiry.

Stock quote and option quote for VIX on 9/8/25 16:15:02
UNDERLYING
LAST,LX,Net Chng,BID,...
16.50,,+.31,...
22 OCT 25  (44)  100 (Weeklys)
"""

import re
from collections.abc import Sequence
from typing import Any

from fourtwo_core.market.reading.cells import Row, filled, is_number

TITLE = re.compile(r"stock (?:quote )?and option quotes? for (?P<ticker>\S+)(?: on (?P<date>.+))?", re.I)
#: In the line above a table, the marks of index options that settle on the close.
SETTLES_PM = re.compile(r"\((?:weeklys|quarterlys|eom)\)|\bpm\b", re.I)


def begins_block(row: Row) -> bool:
    """Whether the lines from here to the next header are about the underlying, and hold no quotes."""
    cells = filled(row)
    return len(cells) == 1 and str(cells[0]).upper() == "UNDERLYING"


def spot_in(rows: Sequence[Row]) -> Any:
    """The cell under LAST in the block on the underlying; None if `rows` have no such number."""
    for start, titles, values in zip(rows, rows[1:], rows[2:], strict=False):
        if begins_block(start):
            for title, value in zip(titles, values, strict=False):
                if str(title).strip().upper() == "LAST" and is_number(value):
                    return value
    return None

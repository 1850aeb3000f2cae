"""The largest input that is read. A full SPX chain has about 20,000 quotes, in up to 34 columns."""

from fourtwo_core.errors import InputError

__all__ = [
    "MAX_CELLS",
    "MAX_COLUMNS",
    "MAX_EXPIRIES",
    "MAX_FILES",
    "MAX_FILE_BYTES",
    "MAX_LINES",
    "MAX_ROWS",
    "MAX_TABLES",
    "MAX_UNPACKED_BYTES",
]

#: Rows that are not blank, in one range or in all the files that are read together.
MAX_ROWS = 60_000
#: Of a text file, blank ones included.
MAX_LINES = 240_000
#: Up to the last row and column that are not blank.
MAX_CELLS = 4_000_000
#: Up to the last that is not blank.
MAX_COLUMNS = 1_000
MAX_EXPIRIES = 500
MAX_FILE_BYTES = 32 * 2**20
#: Of a compressed workbook. OpenDocument spends about 170 bytes on a cell.
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_FILES = 500
#: Runs of rows under a header of their own, in one range or file.
MAX_TABLES = 1_000


def check(count: int, limit: int, what: str, unit: str) -> None:
    """Refuse `what` if it has more than `limit` of `unit`, such as rows."""
    if count > limit:
        raise InputError(f"{what} is too large: {count:,} {unit}, and the limit is {limit:,}")

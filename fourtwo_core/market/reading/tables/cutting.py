"""The lines of a sheet, cut into tables at each header."""

import re

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading.cells import Row, is_missing, is_number, shown
from fourtwo_core.market.reading.tables.table import PRICED_FIELDS, Line, Table
from fourtwo_core.market.reading.vendors.headers import (
    CALL_WORDS,
    PUT_WORDS,
    Header,
    key_of,
    read_header,
)
from fourtwo_core.market.reading.vendors.preamble import filled, is_preamble
from fourtwo_core.market.time.dates import readings

#: Lines above a header that are searched for a date and a spot.
_PREAMBLE_LINES = 30
#: A sheet without a header in so many lines has none.
_LINES_TO_FIRST_HEADER = 1000
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum|summe|gesamt|average", re.I)
_PROSE = re.compile(r"(?=.* )\D{10,}")
_DIGIT = re.compile(r"\d")


def cut_tables(name: str, lines: list[Line]) -> list[Table]:
    tables: list[Table] = []
    table: Table | None = None
    loose: list[Line] = []  # Lines since the last row of data.
    first = second = 0
    for line in lines:
        number, row = line
        if not (table and len(row) > second and is_number(row[first]) and is_number(row[second])):
            header = read_header(row)
            if header.is_complete and not _has_numbers(row, header):
                if table is None or loose or header != table.header or _ends_in_preamble(table):
                    table = Table(name, header, _take_preamble(table, loose)[-_PREAMBLE_LINES:])
                    tables.append(table)
                    limits.check(len(tables), limits.MAX_TABLES, name or "the range", "headers")
                    first, second = _probes(header)
                loose = []
                continue
            if table is None or not _is_data(row, table):
                loose.append(line)
                if table is None and len(loose) > _LINES_TO_FIRST_HEADER:
                    break
                continue
        if loose:
            _check_no_header(table, loose)
            table.remarks += [(len(table.rows), remark) for remark in loose]
            loose = []
        table.rows.append(row)
        table.numbers.append(number)
    if table is not None:
        table.remarks += [(len(table.rows), remark) for remark in loose]
    elif lines:
        _check_not_split_at_commas(name, lines)
    for table in tables:
        if table.rows and _TOTAL.fullmatch(str(filled(table.rows[-1])[0])):
            table.remarks.append((len(table.rows) - 1, (table.numbers.pop(), table.rows.pop())))
            table.remarks.sort(key=lambda remark: remark[1][0])
    return tables


def _probes(header: Header) -> tuple[int, int]:
    """Two columns such that a row with numbers in both is data, which spares most rows any other test."""
    numeric = [name for name in header.names if name.field in PRICED_FIELDS]
    last = next(
        (name for name in numeric if name.field == "ask"), numeric[-1] if numeric else header.names[-1]
    )
    other = next((name for name in header.names if name.field == "strike"), last)
    return min(last.column, other.column), max(last.column, other.column)


def _has_numbers(row: Row, header: Header) -> bool:
    # Cboe's preamble has Bid and Ask too, each followed by its value.
    return sum(map(is_number, row)) >= len(header.names) / 2


def _is_data(row: Row, table: Table) -> bool:
    """A row that is meant as a quote is data however wrong it is, so that it is kept with its reason."""
    cells, header = filled(row), table.header
    if is_preamble(cells):
        return False
    named = [(name.field, row[name.column]) for name in header.names if name.column < len(row)]
    if len(cells) < 2:
        return any(field == "strike" and is_number(cell) and not any(readings(cell)) for field, cell in named)
    is_prose = _PROSE.fullmatch(str(cells[0]))
    if is_prose and len(cells) < min(4, len(header.names)):
        return False
    texts = [(field, text) for field, cell in named if not is_missing(cell) and len(text := str(cell)) <= 60]
    if any(_DIGIT.search(text) for _, text in texts):
        return True
    if any(field == "type" and text.strip().lower() in ("call", "put", "c", "p") for field, text in texts):
        return True
    is_junk = len(texts) >= 4 and not is_prose and not _is_like_header(row)
    return is_junk and bool(table.rows) and header.has("strike")


def _is_like_header(row: Row) -> bool:
    cells = [cell for cell in filled(row) if isinstance(cell, str) and not is_missing(cell)]
    keys = {key_of(cell) for cell in cells if len(cell) <= 30}
    titled = all(cell[0].isupper() for cell in cells)
    return len(keys) >= 4 and (titled or any(len(name.key) > 1 for name in read_header(row).names))


def _ends_in_preamble(table: Table) -> bool:
    return any(is_preamble(filled(row)) for row in table.rows[-2:])


def _take_preamble(table: Table | None, loose: list[Line]) -> list[Line]:
    """The next file's preamble can pass for rows of this table until its header shows up."""
    taken = list(loose)
    while table and table.rows and is_preamble(filled(table.rows[-1])):
        taken.insert(0, (table.numbers.pop(), table.rows.pop()))
        while table.remarks and table.remarks[-1][0] >= len(table.rows):
            taken.insert(0, table.remarks.pop()[1])
    return taken


def _check_no_header(table: Table, loose: list[Line]) -> None:
    """Rows under a header that we cannot read must not be read under the one before it."""
    for number, row in loose if table.rows else ():
        cells = filled(row)
        is_banner = any(key_of(str(cell)[:30]) in CALL_WORDS | PUT_WORDS for cell in cells)
        if _is_like_header(row) and not is_banner and not is_preamble(cells):
            raise InputError(
                f"{table.prefix}row {number} looks like a new header, but its columns are not known: "
                + ", ".join(map(shown, cells[:8]))
            )


def _check_not_split_at_commas(name: str, lines: list[Line]) -> None:
    for number, row in lines[:50]:
        first = next(iter(filled(row)), None)
        if isinstance(first, str) and read_header(first.split(";")[:200]).is_complete:
            raise InputError(
                f"{name and name + ': '}row {number} has semicolons between its columns, but the rows were "
                "split at their commas: load the file itself, or paste it as text into one column"
            )

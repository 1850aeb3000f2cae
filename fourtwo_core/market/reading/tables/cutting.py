"""The lines of a sheet, cut into tables at each header."""

import re
from dataclasses import replace

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading.cells import Row, filled, is_missing, is_number, shown
from fourtwo_core.market.reading.tables.alignment import align
from fourtwo_core.market.reading.tables.table import PRICED_FIELDS, Line, Table
from fourtwo_core.market.reading.vendors import barchart, thinkorswim
from fourtwo_core.market.reading.vendors.headers import (
    CALL_WORDS,
    PUT_WORDS,
    Header,
    key_of,
    read_header,
)
from fourtwo_core.market.reading.vendors.preamble import Preamble, is_preamble, labelled_day, read_preamble
from fourtwo_core.market.time.dates import readings

#: Lines above a header that are searched for a date and a spot.
_PREAMBLE_LINES = 30
#: A sheet without a header in so many lines has none.
_LINES_TO_FIRST_HEADER = 1000
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum|summe|gesamt|average", re.I)
_PROSE = re.compile(r"(?=.* )\D{10,}")
_DIGIT = re.compile(r"\d")


def cut_tables(name: str, lines: list[Line]) -> list[Table]:
    """The tables of one sheet, from its numbered `lines`. `name` is the sheet's, for messages."""
    tables = _cut_at_headers(name, lines)
    if not tables and lines:
        _check_not_split_at_commas(name, lines)
    for table in tables:
        if table.rows and _TOTAL.fullmatch(str(filled(table.rows[-1])[0])):
            table.remarks.append((len(table.rows) - 1, (table.numbers.pop(), table.rows.pop())))
            table.remarks.sort(key=lambda remark: remark[1][0])
    _read_statements(tables)
    for table in tables:
        align(table)
    return tables


def _cut_at_headers(name: str, lines: list[Line]) -> list[Table]:
    tables: list[Table] = []
    table: Table | None = None
    loose: list[Line] = []  # Lines since the last row of data.
    in_block = False  # Whether those lines are a vendor's block on the underlying.
    first = second = 0
    for line in lines:
        number, row = line
        is_plain_data = table and len(row) > second and is_number(row[first]) and is_number(row[second])
        if in_block or not is_plain_data:
            header = read_header(row)
            if header.is_complete and not _has_numbers(row, header):
                if table is None or loose or header.titles != table.header.titles or _ends_in_preamble(table):
                    table = Table(name, header, _take_preamble(table, loose)[-_PREAMBLE_LINES:])
                    tables.append(table)
                    limits.check(len(tables), limits.MAX_TABLES, name or "the range", "headers")
                    first, second = _probes(header)
                loose, in_block = [], False
                continue
            in_block = (in_block and len(loose) < _PREAMBLE_LINES) or thinkorswim.begins_block(row)
            if table is None or in_block or not _is_data(row, table):
                loose.append(line)
                if table is None and len(loose) > _LINES_TO_FIRST_HEADER:
                    break
                continue
        assert table is not None
        if loose:
            _check_no_header(table, loose)
            table.remarks += [(len(table.rows), remark) for remark in loose]
            loose = []
        table.rows.append(row)
        table.numbers.append(number)
    if table is not None:
        table.remarks += [(len(table.rows), remark) for remark in loose]
    return tables


def _read_statements(tables: list[Table]) -> None:
    """Give each table the date and spot that stand nearest above it on its sheet, or in its own footer."""
    above = Preamble()
    for at, table in enumerate(tables):
        own = read_preamble(table.preamble)
        table.stated = above = own.below(above, same_header=at > 0 and table.header == tables[at - 1].header)
        for rows_above, (number, row) in table.remarks:
            if rows_above < len(table.rows):
                if (date := labelled_day(row)) is not None:
                    above = Preamble(date, number)
            elif own.date is None and (date := barchart.footer_date(row)) is not None:
                table.stated = replace(own, date=date, date_row=number, is_distant=True)
                above = Preamble()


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
    while table and taken and barchart.footer_date(taken[0][1]):
        table.remarks.append((len(table.rows), taken.pop(0)))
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

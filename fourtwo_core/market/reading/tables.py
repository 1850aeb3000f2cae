"""Whatever was pasted or saved, cut into tables: a header, its rows, and the lines around them."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading import text as _text
from fourtwo_core.market.reading.cells import Column, Row, is_missing, is_number, number_readings, shown
from fourtwo_core.market.reading.files import read_sheets
from fourtwo_core.market.reading.layouts import (
    CALL_WORDS,
    PUT_WORDS,
    QUOTE_FIELDS,
    Header,
    Name,
    key_of,
    read_header,
)
from fourtwo_core.market.reading.preamble import filled, is_preamble
from fourtwo_core.market.reading.symbols import read_symbol
from fourtwo_core.market.time.dates import readings

Path: TypeAlias = str | os.PathLike[str]
#: A path, several paths, rows of cells, or a DataFrame.
Source: TypeAlias = "Path | Sequence[Path] | Sequence[Row] | pd.DataFrame | pd.Series[Any] | NDArray[Any]"
Line: TypeAlias = tuple[int, Row]

#: Lines above a header that are searched for a date and a spot.
_PREAMBLE_LINES = 30
#: A sheet without a header in so many lines has none.
_LINES_TO_FIRST_HEADER = 1000
_PRICED_FIELDS = (*QUOTE_FIELDS, "forward", "spot", "generic")
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum|summe|gesamt|average", re.I)
_PROSE = re.compile(r"(?=.* )\D{10,}")
_DIGIT = re.compile(r"\d")


@dataclass
class Table:
    #: The file, or "" for a range.
    name: str
    header: Header
    preamble: list[Line] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    #: The 1-based source row of each of `rows`.
    numbers: list[int] = field(default_factory=list)
    #: Lines among the rows that hold no data, each with the count of rows above it.
    remarks: list[tuple[int, Line]] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        return f"{self.name}: " if self.name else ""

    def column(self, name: Name) -> Column:
        at = name.column
        return [row[at] if at < len(row) else None for row in self.rows]

    def overflowing(self) -> list[int]:
        """The rows with a number just past the last header: an unquoted comma has shifted their cells."""
        at = self.header.width
        found = [
            index
            for index, row in enumerate(self.rows)
            if len(row) > at and row[at] is not None and is_number(row[at])
        ]
        return [] if len(found) > 0.9 * len(self.rows) and self._is_unsplit() else found

    def _is_unsplit(self) -> bool:
        """Decimal commas would have left only whole numbers, and thousands commas strikes of one digit."""
        values = {
            name: np.array([number_readings(cell) for cell in self.column(name)[:200]]).ravel()
            for name in self.header.names
            if name.field in (*_PRICED_FIELDS, "strike")
        }
        strikes = [column for name, column in values.items() if name.field == "strike"]
        return any((column % 1 > 0).any() for column in values.values()) and all(
            (column >= 10).any() for column in strikes
        )

    @property
    def holds_options(self) -> bool:
        if self.header.has("strike"):
            return True
        columns = [name.column for name in self.header.names if name.field == "symbol"]
        return any(read_symbol(row[at]) for row in self.rows[:50] for at in columns if at < len(row))


@dataclass
class Sheet:
    name: str
    lines: list[Line]
    tables: list[Table]

    def with_header(self, names: Sequence[str]) -> Table | None:
        """The sheet as a table, if it has no header but its rows have as many cells as `names`."""
        first = next((at for at, (_, row) in enumerate(self.lines) if _is_bare_row(row, len(names))), None)
        if first is None or any(len(filled(row)) >= len(names) for _, row in self.lines[:first]):
            return None
        number, row = self.lines[first]
        margin = next(at for at, cell in enumerate(row) if filled([cell]))
        lines = [*self.lines[:first], (number, [*[None] * margin, *names]), *self.lines[first:]]
        return _cut(self.name, lines)[0]


def no_table(sheets: list[Sheet], what: str, needs: str) -> InputError:
    """The error for a file or range without a table of `what`, naming the row most like a header."""
    lines = [(sheet.name, *line) for sheet in sheets for line in sheet.lines[:200]]
    if not lines:
        return InputError(
            f"no {what} found: {sheets[0].name or 'the range' if sheets else 'the workbook'} is empty"
        )
    name, number, row = max(lines, key=lambda line: len(read_header(line[2]).names))
    cells = filled(row)
    seen = ", ".join(map(shown, cells[:8])) + (", ..." if len(cells) > 8 else "")
    return InputError(
        f"{name and name + ': '}no {what} found: a header must name {needs}; row {number} has {seen}"
    )


def _is_bare_row(row: Row, width: int) -> bool:
    cells = filled(row)
    return len(cells) == width and is_number(cells[-1]) and not is_preamble(cells)


def load(source: Source, argument: str, sheet_name: str) -> list[list[Sheet]]:
    """For each file of `source`, or for its one range, the sheets with their tables."""
    if isinstance(source, str | os.PathLike):
        source = [source]
    elif isinstance(source, pd.DataFrame | pd.Series):
        frame = source.to_frame("price") if isinstance(source, pd.Series) else source
        source = _frame_rows(frame, argument)
    elif isinstance(source, np.ndarray) and source.ndim == 2:
        limits.check(source.size, limits.MAX_CELLS, argument, "cells")
        source = source.tolist()
    if not isinstance(source, list | tuple):
        raise InputError(
            f"{argument} must be a path, several paths, rows of cells or a DataFrame; got {source!r:.60}"
        )
    items: Sequence[Any] = source
    files: Iterable[list[tuple[str, Sequence[Row]]]]
    if items and all(isinstance(item, str | os.PathLike) for item in items):
        limits.check(len(items), limits.MAX_FILES, argument, "files")
        files = (list(read_sheets(path, sheet_name)) for path in items)
    elif all(isinstance(row, list | tuple) for row in items):
        limits.check(sum(map(len, items)), limits.MAX_CELLS, argument, "cells")
        files = [[("", items)]]
    else:
        raise InputError(f"{argument} must be all paths or all rows of cells")
    loaded: list[list[Sheet]] = []
    count = 0
    for sheets in files:
        loaded.append([])
        for name, rows in sheets:
            lines = [(number, row) for number, row in enumerate(rows, 1) if _any(row)]
            count += len(lines)
            limits.check(count, limits.MAX_ROWS, argument, "rows")
            lines = _split_pasted_text(_narrowed(lines, argument), name or argument)
            loaded[-1].append(Sheet(name, lines, _cut(name, lines)))
    return loaded


def _narrowed(lines: list[Line], argument: str) -> list[Line]:
    limit = limits.MAX_COLUMNS
    for number, row in lines:
        if len(row) > limit and any(row[limit:]):
            raise InputError(
                f"{argument} is too large: row {number} goes on past column {limit:,}, the limit"
            )
    return [(number, row[:limit]) if len(row) > limit else (number, row) for number, row in lines]


def _any(row: Row) -> bool:
    try:
        return any(row)
    except (TypeError, ValueError):
        raise InputError(
            "a cell must hold a number, a date or text; give a DataFrame as it is, not as rows"
        ) from None


def _frame_rows(frame: pd.DataFrame, argument: str) -> list[Row]:
    limits.check(frame.size, limits.MAX_CELLS, argument, "cells")
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [
        name[0] if isinstance(name, tuple) and str(name[0]).lower() not in CALL_WORDS | PUT_WORDS else name
        for name in frame.columns
    ]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in header], *cells]


def _split_pasted_text(lines: list[Line], name: str) -> list[Line]:
    """Split each run of rows that have one cell, if they are the lines of a text file."""
    split: list[Line] = []
    run: list[tuple[int, Any]] = []
    originals: list[Line] = []
    for line in [*lines, (0, (0, 0))]:
        row = line[1]
        if not (len(row) > 1 and row[0] and row[1]) and len(cells := filled(row)) <= 1 and line[0]:
            if cells:
                run.append((line[0], next(cell for cell in row if filled([cell]))))
                originals.append(line)
            continue
        if run:
            split += _split_run(run, name, whole=len(run) == len(lines)) or originals
            run, originals = [], []
        split.append(line)
    return split[:-1]


def _split_run(run: list[tuple[int, Any]], name: str, *, whole: bool) -> list[Line] | None:
    texts = [str(cell) for _, cell in run]
    limits.check(sum(map(len, texts)), limits.MAX_FILE_BYTES, name, "characters")
    if _text.is_json("".join(texts[:3])):
        return list(enumerate(_text.json_rows("".join(texts), name), 1))
    numbered = [
        (number, line)
        for (number, _), text in zip(run, texts, strict=True)
        for line in _text.split_lines(text)
    ]
    if len(numbered) < 2:
        return None
    if len(run) == 1:
        numbered = [(at, line) for at, (_, line) in enumerate(numbered, run[0][0])]
    rows = _text.split_text([line for _, line in numbered], name)
    if not whole and not any(read_header(row).is_complete for row in rows[:200]):
        return None
    return [(number, row) for (number, _), row in zip(numbered, rows, strict=True) if any(row)]


def _cut(name: str, lines: list[Line]) -> list[Table]:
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
    numeric = [name for name in header.names if name.field in _PRICED_FIELDS]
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

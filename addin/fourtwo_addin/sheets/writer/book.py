"""Builds a workbook from values and formulas, and saves each formula with its value.

    with Book(path, "Example") as book:
        sheet = book.sheet("Prices", widths=[12, 12], title="Prices")
        strikes = sheet.put("A3", [[15], [20]], "input price")
        sheet.formula("B3:B4", f'FOURTWO_BLACK(18,{strikes},"30d",0.9,"call")', "output price")

Formulas are computed when they are first needed, so they may be given in any order.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range, xl_range_abs

from fourtwo_addin.sheets.writer import styles
from fourtwo_addin.sheets.writer.evaluator import Error, Grid, evaluate, grid
from fourtwo_core.market.time.dates import to_serial

#: One style, a style for each column, or a function of the row and column within the area.
Style: TypeAlias = str | Sequence[str] | Callable[[int, int], str]
#: "B5", "B5:D9", or an area.
Place: TypeAlias = "str | Area"

#: A longer area takes its styles from its columns, and its empty cells are left out of the file.
LONG = 200
#: A fixed date, so that the same content gives the same bytes.
_CREATED = dt.datetime(2025, 1, 1)
#: ROW and COLUMN count on this sheet, which nothing edits, so they never cause a recalculation.
_RULER = "Ruler"
_LINE_POINTS = 15


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. In a formula it stands as its absolute address."""

    sheet: Sheet
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet.name)}!{xl_range_abs(*self.corners)}"

    def __getitem__(self, key: tuple[int | slice, int | slice]) -> Area:
        """A part, by positions and slices as in numpy."""
        rows, columns = (
            range(size)[part] if isinstance(part, slice) else [range(size)[part]]
            for part, size in zip(key, (self.height, self.width), strict=True)
        )
        return Area(self.sheet, self.top + rows[0], self.left + columns[0], len(rows), len(columns))

    def moved(self, down: int = 0, right: int = 0) -> Area:
        return replace(self, top=self.top + down, left=self.left + right)

    def sized(self, height: int, width: int) -> Area:
        return replace(self, height=height, width=width)

    def read(self) -> list[list[Any]]:
        """The values, computed if need be. A blank is None."""
        return self.sheet.cells(self).tolist()


@dataclass
class _Entry:
    area: Area
    style: Style
    values: Grid | None = None
    formula: str = ""
    #: What the formula's FOURTWO_ call returned, before IFERROR hid any failure.
    returned: Grid | None = None

    def style_at(self, row: int, column: int) -> str:
        if callable(self.style):
            return self.style(row, column)
        return self.style if isinstance(self.style, str) else self.style[column]


class Book:
    """A workbook, saved when its `with` block ends."""

    def __init__(self, path: str | Path, title: str) -> None:
        self.xlsx = xlsxwriter.Workbook(str(path), {"in_memory": True})
        self.xlsx.set_properties({"title": title, "author": "FourTwo", "created": _CREATED})
        self.xlsx.set_size(2400, 1500)
        self.sheets: dict[str, Sheet] = {}
        self.names: dict[str, Area] = {}
        self._formats: dict[str, Any] = {}
        self._uses_ruler = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is not None:
            return
        if self._uses_ruler:
            self.sheet(_RULER, hidden=True)
        for sheet in self.sheets.values():
            sheet.write()
        for name, area in self.names.items():
            self.xlsx.define_name(name, f"={area}")
        try:
            self.xlsx.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def sheet(
        self, name: str, widths: Sequence[float] = (), title: str = "", note: str = "", hidden: bool = False
    ) -> Sheet:
        """Add a sheet, with `title` in A1 and `note` in A2. Widths are in characters."""
        sheet = self.sheets[name] = Sheet(self, name, widths)
        if title:
            sheet.put("A1", title, "title")
            sheet.xlsx.set_row(0, 24)
        if note:
            sheet.put("A2", note, "note")
        if hidden:
            sheet.xlsx.hide()
        return sheet

    def format(self, style: str) -> Any:
        if style not in self._formats:
            self._formats[style] = self.xlsx.add_format(styles.properties(style))
        return self._formats[style]

    def row_numbers(self, count: int) -> str:
        """A formula for the column 1, 2 ... count."""
        self._uses_ruler = True
        return f"ROW({_RULER}!{xl_range_abs(0, 0, count - 1, 0)})"

    def column_numbers(self, count: int) -> str:
        self._uses_ruler = True
        return f"COLUMN({_RULER}!{xl_range_abs(0, 0, 0, count - 1)})"


class Sheet:
    """One sheet. `xlsx` is XlsxWriter's worksheet, for all but the cells."""

    def __init__(self, book: Book, name: str, widths: Sequence[float]) -> None:
        self.book, self.name, self.widths = book, name, list(widths)
        self._entries: list[_Entry] = []
        self.xlsx = book.xlsx.add_worksheet(name)
        self.xlsx.hide_gridlines(2)
        self.xlsx.set_landscape()
        self.xlsx.set_paper(9)
        self.xlsx.fit_to_pages(1, 0)
        self.xlsx.set_margins(0.4, 0.4, 0.4, 0.6)
        self.xlsx.set_footer("&L&A&R&P")
        for column, width in enumerate(widths):
            self.xlsx.set_column(column, column, width)

    def at(self, place: Place) -> Area:
        if isinstance(place, Area):
            return place
        first, _, last = place.partition(":")
        (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
        return Area(self, top, left, bottom - top + 1, right - left + 1)

    def put(self, place: Place, values: Any, style: Style = "", name: str = "") -> Area:
        """Write one value, or a list of rows, from a corner. Text is never taken for a formula."""
        rows = values if isinstance(values, list) else [[values]]
        cells = np.empty((len(rows), max(map(len, rows))), dtype=object)
        for i, row in enumerate(rows):
            cells[i, : len(row)] = [_cell(value) for value in row]
        return self._add(_Entry(self.at(place).sized(*cells.shape), style, cells), name)

    def formula(self, place: Place, text: str, style: Style = "formula", name: str = "") -> Area:
        """Write a formula, without its =, as an array formula.

        LibreOffice loads an array formula as still to be computed, and passes no change on through such a
        cell. An ordinary formula that depended on one would keep its saved value after an edit.
        """
        return self._add(_Entry(self.at(place), style, None, text), name)

    def table(self, place: Place, call: str, style: Style = "output", name: str = "") -> Area:
        """Write a FOURTWO_ call whose result may not fill `place`. The rest is blank, as is a failure."""
        area = self.at(place)
        rows, columns = self.book.row_numbers(area.height), self.book.column_numbers(area.width)
        return self.formula(area, f'IFERROR(INDEX({call},{rows},{columns}),"")', style, name)

    def span(self, place: Place, style: str, lines: int = 1) -> Area:
        """Merge a row of cells, for wrapped text of that many lines. Returns the cell to write in."""
        area = self.at(place)
        self.xlsx.merge_range(*area.corners, "", self.book.format(style))
        self.heighten(area.top, lines)
        return area[0, 0]

    def heighten(self, row: int, lines: int) -> None:
        self.xlsx.set_row(row, _LINE_POINTS * lines + 1)

    def paragraph(self, place: Place, text: str, style: str = "") -> None:
        """Text across a row of cells, which is made high enough for it."""
        area, style = self.at(place), f"{style} wrap"
        lines = math.ceil(len(text) / sum(self.widths[area.left : area.left + area.width]))
        self.put(self.span(area, style, lines), text, style)

    def choices(self, place: Place, source: Area, strict: bool = True) -> None:
        """A drop-down. Its entries are cells, because Excel would make a date of 4/2 in a written list."""
        rule = {"validate": "list", "source": f"={source}", "show_error": strict}
        self.xlsx.data_validation(*self.at(place).corners, rule)

    def shade(self, place: Place, condition: str, look: dict[str, str]) -> None:
        """A conditional format. The condition is written for the first cell; the first that holds wins."""
        rule = {"type": "formula", "criteria": f"={condition}", "stop_if_true": True}
        self.xlsx.conditional_format(
            *self.at(place).corners, rule | {"format": self.book.xlsx.add_format(look)}
        )

    def cells(self, area: Area) -> Grid:
        cells = np.empty((area.height, area.width), dtype=object)
        for entry, (top, left, bottom, right) in self._overlaps(area):
            own = entry.area
            part = self._values(entry)[top - own.top : bottom - own.top, left - own.left : right - own.left]
            cells[top - area.top : bottom - area.top, left - area.left : right - area.left] = part
        return cells

    def write(self) -> None:
        for entry in self._entries:
            area, values = entry.area, self._values(entry)
            is_long = area.height > LONG
            for j in range(area.width if is_long else 0):
                column = area.left + j
                width = self.widths[column] if column < len(self.widths) else None
                self.xlsx.set_column(column, column, width, self.book.format(entry.style_at(LONG, j)))
            for i, row in enumerate(values.tolist()):
                for j, value in enumerate(row):
                    if not is_long or value not in (None, ""):
                        self._write_cell(area.top + i, area.left + j, value, entry.style_at(i, j))
            if entry.formula:
                self._write_formula(entry, values[0, 0])

    def _add(self, entry: _Entry, name: str) -> Area:
        if self._overlaps(entry.area):
            raise ValueError(f"{entry.area} is written twice")
        self._entries.append(entry)
        if name:
            self.book.names[name] = entry.area
        return entry.area

    def _overlaps(self, area: Area) -> list[tuple[_Entry, tuple[int, int, int, int]]]:
        found = []
        for entry in self._entries:
            own = entry.area
            top, bottom = max(own.top, area.top), min(own.top + own.height, area.top + area.height)
            left, right = max(own.left, area.left), min(own.left + own.width, area.left + area.width)
            if top < bottom and left < right:
                found.append((entry, (top, left, bottom, right)))
        return found

    def _values(self, entry: _Entry) -> Grid:
        if entry.values is None:
            result, entry.returned = evaluate(entry.formula, self._resolve, self._why)
            height, width = entry.area.height, entry.area.width
            entry.values = np.broadcast_to(result[:height, :width], (height, width)).copy()
            entry.values[entry.values == None] = 0.0  # noqa: E711
        return entry.values

    def _area(self, reference: str) -> Area:
        if reference in self.book.names:
            return self.book.names[reference]
        name, _, address = reference.rpartition("!")
        sheet = self.book.sheets[name.strip("'")] if name not in ("", _RULER) else self
        if columns := re.fullmatch(r"(\$[A-Z]+):(\$[A-Z]+)", address):
            last = max((entry.area.top + entry.area.height for entry in sheet._entries), default=1)
            address = f"{columns[1]}1:{columns[2]}{last}"
        return sheet.at(address)

    def _resolve(self, reference: str) -> Grid:
        area = self._area(reference)
        if reference.startswith(f"{_RULER}!"):
            return np.broadcast_to(grid(None), (area.height, area.width))
        return area.sheet.cells(area)

    def _why(self, reference: str) -> str:
        area = self._area(reference)
        ((entry, _),) = area.sheet._overlaps(area)
        area.sheet._values(entry)
        cells = grid("") if entry.returned is None else entry.returned
        place = (area.top - entry.area.top, area.left - entry.area.left) if cells.size > 1 else (0, 0)
        return cells[place].partition(" ")[2] if isinstance(cells[place], Error) else ""

    def _write_cell(self, row: int, column: int, value: Any, style: str) -> None:
        look = self.book.format(style)
        if value is None or value == "":
            self.xlsx.write_blank(row, column, None, look)
        elif isinstance(value, bool):
            self.xlsx.write_boolean(row, column, value, look)
        elif isinstance(value, float):
            self.xlsx.write_number(row, column, value, look)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML, unless it is split.
            self.xlsx.write_rich_string(row, column, value[0], value[1], value[2:], look)
        else:
            self.xlsx.write_string(row, column, value, look)

    def _write_formula(self, entry: _Entry, value: Any) -> None:
        area, look = entry.area, self.book.format(entry.style_at(0, 0))
        if isinstance(value, Error):
            raise ValueError(f"{area} would show {value}: {entry.formula}")
        # Given the whole range, XlsxWriter would fill it with zeros.
        self.xlsx.write_array_formula(*area[0, 0].corners, entry.formula, look, value)
        row = self.xlsx.table[area.top]
        row[area.left] = row[area.left]._replace(range=xl_range(*area.corners))


def _cell(value: Any) -> float | str | bool | None:
    if isinstance(value, str):
        # Lone surrogates, which JSON can hold, cannot be saved.
        return value.encode(errors="replace").decode() or None
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, dt.date):
        return float(to_serial(value))
    return float(value) if math.isfinite(value) else None

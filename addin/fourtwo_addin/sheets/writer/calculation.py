"""The values of a workbook's cells. A formula is computed when it is first needed, and only once."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from fourtwo_addin.sheets.writer.area import Area
from fourtwo_addin.sheets.writer.entry import Entry
from fourtwo_addin.sheets.writer.evaluator import Error, Grid, evaluate, grid

if TYPE_CHECKING:
    from fourtwo_addin.sheets.writer.book import Book

#: ROW and COLUMN count on this sheet, which nothing edits, so they never cause a recalculation.
RULER = "Ruler"

_WHOLE_COLUMNS = re.compile(r"(\$[A-Z]+):(\$[A-Z]+)")


class Calculation:
    def __init__(self, book: Book) -> None:
        self._book = book

    def cells(self, area: Area) -> Grid:
        """The values of an area. A blank is None."""
        cells = np.empty((area.height, area.width), dtype=object)
        for entry in area.sheet.entries:
            if shared := entry.area.overlap(area):
                cells[shared.within(area)] = self.values(entry)[shared.within(entry.area)]
        return cells

    def values(self, entry: Entry) -> Grid:
        if entry.values is None:
            result, entry.returned = evaluate(entry.formula, self._resolve, self._why)
            height, width = entry.area.height, entry.area.width
            entry.values = np.broadcast_to(result[:height, :width], (height, width)).copy()
            # A formula that refers to a blank gives 0.
            entry.values[entry.values == None] = 0.0  # noqa: E711
        return entry.values

    def result(self, formula: str) -> Grid:
        """What a formula gives, whole, so that its range can be sized. Its inputs must be written already."""
        return evaluate(formula, self._resolve, self._why)[0]

    def _area(self, reference: str) -> Area:
        """A name, or an address with its sheet."""
        if reference in self._book.names:
            return self._book.names[reference]
        name, _, address = reference.rpartition("!")
        sheet = self._book.sheets[name.strip("'")]
        if columns := _WHOLE_COLUMNS.fullmatch(address):
            last_row = max((entry.area.bottom + 1 for entry in sheet.entries), default=1)
            address = f"{columns[1]}1:{columns[2]}{last_row}"
        return sheet.at(address)

    def _resolve(self, reference: str) -> Grid:
        if reference.startswith(f"{RULER}!"):
            # The ruler is added last, and only its shape is read, which any sheet can give.
            area = next(iter(self._book.sheets.values())).at(reference.partition("!")[2])
            return np.broadcast_to(grid(None), (area.height, area.width))
        return self.cells(self._area(reference))

    def _why(self, reference: str) -> str:
        """What FOURTWO_WHY says of a cell."""
        cell = self._area(reference)
        (entry,) = (each for each in cell.sheet.entries if each.area.overlap(cell))
        self.values(entry)
        if entry.returned is None:
            return ""
        returned = entry.returned if entry.returned.size == 1 else entry.returned[cell.within(entry.area)]
        return returned[0, 0].partition(" ")[2] if isinstance(returned[0, 0], Error) else ""

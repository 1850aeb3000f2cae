"""A workbook as it was saved, read without a spreadsheet."""

import datetime as dt
import math
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_range, xl_rowcol_to_cell

from fourtwo_core.market.time.dates import to_serial

COMMITTED = Path(__file__).parents[3] / "workbooks"
MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


class Saved:
    """Reads like a book of the `office` fixture: a blank is "", and dates and booleans are numbers."""

    def __init__(self, path):
        self.path = path
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        self.sheets = {
            name: [
                [*map(_plain, row)] for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            ]
            for name in book.sheet_names
        }
        names = ElementTree.fromstring(self.parts()["xl/workbook.xml"]).iter(f"{MAIN}definedName")
        self.names = {name.get("name"): name.text for name in names}

    def parts(self):
        with zipfile.ZipFile(self.path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    def formulas(self):
        sheets = (data for name, data in self.parts().items() if name.startswith("xl/worksheets/sheet"))
        return [formula.text for data in sheets for formula in ElementTree.fromstring(data).iter(f"{MAIN}f")]

    def read(self, name):
        """The named range, as far as its sheet is filled."""
        sheet, _, cells = self.names.get(name, name).rpartition("!")
        (top, left), (bottom, right) = (xl_cell_to_rowcol(cells.split(":")[end]) for end in (0, -1))
        rows = self.sheets[sheet.strip("'")][top : bottom + 1]
        return [(row + [""] * (right + 1))[left : right + 1] for row in rows] or [[""]]

    def value(self, name):
        return self.read(name)[0][0]

    def recalculated(self, book):
        """The same sheets from a live book, with a row and a column more."""
        return {
            name: book.read(f"'{name}'!{xl_range(0, 0, len(rows), len(rows[0]))}")
            for name, rows in self.sheets.items()
            if rows
        }


def works(status):
    """Whether a status line reports no failure and no warning, whatever it says of the fit's quality."""
    return status == "OK" or status.startswith(("OK, but ", "The fit is poor: "))


def filled(rows):
    """Without the blank rows and columns that pad a table."""
    rows = [row for row in rows if any(cell != "" for cell in row)]
    width = max(at for row in rows for at, cell in enumerate(row, 1) if cell != "")
    return [row[:width] for row in rows]


def differences(sheets, others, tolerance, absolute=None):
    """The cells that differ. Numbers may do so by `tolerance`, relative and by default absolute too."""
    first, second = (
        {
            (name, i, j): cell
            for name, rows in each.items()
            for i, row in enumerate(rows)
            for j, cell in enumerate(row)
            if cell != ""
        }
        for each in (sheets, others)
    )
    return [
        f"{name}!{xl_rowcol_to_cell(i, j)}: {one!r} and {other!r}"
        for name, i, j in sorted(first.keys() | second.keys())
        if not _same(
            one := first.get((name, i, j), ""), other := second.get((name, i, j), ""), tolerance, absolute
        )
    ]


def assert_same(rows, others, tolerance=1e-9):
    assert filled(rows)
    found = differences({"": rows}, {"": others}, tolerance)
    assert not found, found[:5]


def _same(one, other, tolerance, absolute):
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return math.isclose(one, other, rel_tol=tolerance, abs_tol=absolute or tolerance)


def _plain(cell):
    if isinstance(cell, dt.date):
        return to_serial(cell)
    if isinstance(cell, dt.time):  # Years, in a cell formatted for dates too.
        return (dt.datetime.combine(dt.date.min, cell) - dt.datetime.min) / dt.timedelta(days=1)
    return cell if isinstance(cell, str) else float(cell)

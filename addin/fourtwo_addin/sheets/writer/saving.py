"""Hands a sheet's cells to XlsxWriter, each formula with its value."""

from typing import Any

from xlsxwriter.utility import xl_range

from fourtwo_addin.sheets.writer.entry import Entry
from fourtwo_addin.sheets.writer.evaluator import Error
from fourtwo_addin.sheets.writer.sheet import Sheet

#: An area with more rows takes its styles from its columns, and its empty cells are left out of the file.
_LONG = 200


def write_cells(sheet: Sheet) -> None:
    for entry in sheet.entries:
        area, values = entry.area, sheet.book.calculation.values(entry)
        if entry.formula and isinstance(values[0, 0], Error):
            raise ValueError(f"{area} would show {values[0, 0]}: {entry.formula}")
        is_long = area.height > _LONG
        if is_long:
            _style_columns(sheet, entry)
        for i, row in enumerate(values.tolist()):
            for j, value in enumerate(row):
                if not is_long or value not in (None, ""):
                    _write_value(sheet, area.top + i, area.left + j, value, entry.style_at(i, j))
        if entry.formula and not sheet.book.values_only:
            _write_formula(sheet, entry, values[0, 0])
    for column in sheet.hidden_columns:
        sheet.xlsx.set_column(column, column, sheet.widths[column], None, {"hidden": True})


def _style_columns(sheet: Sheet, entry: Entry) -> None:
    for j in range(entry.area.width):
        column = entry.area.left + j
        width = sheet.widths[column] if column < len(sheet.widths) else None
        sheet.xlsx.set_column(column, column, width, sheet.book.format(entry.style_at(_LONG, j)))


def _write_value(sheet: Sheet, row: int, column: int, value: Any, style: str) -> None:
    look = sheet.book.format(style)
    if value is None or value == "":
        sheet.xlsx.write_blank(row, column, None, look)
    elif isinstance(value, bool):
        sheet.xlsx.write_boolean(row, column, value, look)
    elif isinstance(value, float):
        sheet.xlsx.write_number(row, column, value, look)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text XML, unless it is split.
        sheet.xlsx.write_rich_string(row, column, value[0], value[1], value[2:], look)
    else:
        sheet.xlsx.write_string(row, column, value, look)


def _write_formula(sheet: Sheet, entry: Entry, value: Any) -> None:
    area, look = entry.area, sheet.book.format(entry.style_at(0, 0))
    # Given the whole range, XlsxWriter would fill it with zeros.
    sheet.xlsx.write_array_formula(*area[0, 0].corners, entry.formula, look, value)
    row = sheet.xlsx.table[area.top]
    row[area.left] = row[area.left]._replace(range=xl_range(*area.corners))

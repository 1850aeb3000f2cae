"""The cells in the rectangle around a sheet's values, measured without opening it.

The fast reader allocates that whole rectangle, so a tiny file with one far cell could take all the memory.
"""

import re
from collections.abc import Iterator

from fourtwo_core.market import limits

_XLSX_CELL = re.compile(rb"\sr=[\"']([A-Za-z]{1,3})(\d{1,10})[\"']")
#: Past column AZ or row 99,999. Up to there the rectangle is small enough to open, and is measured then.
_XLSX_FAR = re.compile(rb"r=[\"'](?:[A-Za-z]{3}|[B-Zb-z][A-Za-z]|[A-Za-z]{0,2}\d{6})")
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^>]*?\sr=[\"'](\d{1,10}))?")
_XLSX_UNPLACED = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\sr=)")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>|<table:table\b(?!-)")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d{1,12})")
#: The numbers of a binary sheet's records: the start of a row, and the cells that have a value.
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)


def of_xlsx(sheet: bytes) -> int:
    """For one sheet's XML; 0 if it is surely small enough to open."""
    if _XLSX_UNPLACED.search(sheet):
        # Cells without an address follow on from the one before.
        numbers = _XLSX_ROW.findall(sheet)
        height = max([len(numbers), *(int(number) for number in numbers if number)])
        return height * max(row.count(b"c>") for row in sheet.split(b"row>"))
    if not _XLSX_FAR.search(sheet):
        return 0
    height, columns = 0, {b"A"}
    for match in _XLSX_CELL.finditer(sheet):
        # A cell that closes at once has a format but no value.
        if sheet[sheet.find(b">", match.end()) - 1] != ord("/"):
            height = max(height, int(match[2]))
            columns.add(match[1])
    return height * max(map(_column_number, columns))


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def of_ods(content: bytes) -> int:
    """For all the sheets of an OpenDocument file together."""
    total = row = height = width = 0
    starts = [*_ODS_ROW.finditer(content)]
    ends = [*(match.start() for match in starts[1:]), len(content)]
    for start, end in zip(starts, ends, strict=False):
        begins_sheet = start[1] is None
        if begins_sheet:
            total += height * width
            row = height = width = 0
            continue
        row += _repeats(start[1])
        column = 0
        for attributes in _ODS_CELL.findall(content, start.end(), end):
            column += _repeats(attributes)
            if b"value" in attributes:
                height, width = row, max(width, column)
    return total + height * width


def _repeats(attributes: bytes) -> int:
    match = _ODS_REPEAT.search(attributes) if b"-repeated" in attributes else None
    return int(match[1]) if match else 1


def of_xlsb(sheet: bytes) -> int:
    """For one binary sheet. It stops counting once it is past the limit."""
    row = height = width = 0
    for kind, start in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            row = int.from_bytes(sheet[start : start + 4], "little") + 1
        elif kind in _XLSB_VALUES:
            column = int.from_bytes(sheet[start : start + 4], "little") + 1
            height, width = max(height, row), max(width, column)
            if height * width > limits.MAX_CELLS:
                break
    return height * width


def _xlsb_records(sheet: bytes) -> Iterator[tuple[int, int]]:
    """Each record's number, and where its content starts."""
    at = 0
    while at < len(sheet):
        kind, at = _seven_bit_number(sheet, at)
        size, at = _seven_bit_number(sheet, at)
        yield kind, at
        at += size


def _seven_bit_number(data: bytes, start: int) -> tuple[int, int]:
    """A number of up to four bytes, whose top bits say that another follows, and the place after it."""
    number = 0
    for place, byte in enumerate(data[start : start + 4]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, start + place + 1
    return number, len(data)

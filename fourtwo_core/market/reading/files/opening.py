"""Files to rows of cells. The content decides how a file is read, not its name."""

import datetime as dt
import io
import os
import re
import stat
import zipfile
import zlib
from pathlib import Path
from typing import Any

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading.cells import Row, number_readings
from fourtwo_core.market.reading.files import text as _text
from fourtwo_core.market.time.dates import to_serial

__all__ = ["read_cells"]

_ZIP, _OLE, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_PLAIN_NUMBER = re.compile(r" *-?(?:0|[1-9]\d{0,10})(?:\.\d+)?(?:[eE][+-]?0?\d)? *", re.ASCII)
_XLSX_CELL = re.compile(rb"\sr=[\"']([A-Za-z]{1,3})(\d{1,10})[\"']")
#: Past column AZ or row 99,999. Up to there the rectangle is small enough to open, and is measured then.
_XLSX_FAR = re.compile(rb"r=[\"'](?:[A-Za-z]{3}|[B-Zb-z][A-Za-z]|[A-Za-z]{0,2}\d{6})")
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^>]*?\sr=[\"'](\d{1,10}))?")
_XLSX_UNPLACED = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\sr=)")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>|<table:table\b(?!-)")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d{1,12})")


def read_cells(path: str | os.PathLike[str], sheet: str = "Quotes") -> list[list[Any]]:
    """The cells of a text file or workbook, as a rectangle to paste: floats, text, booleans and None.

    A workbook gives its sheet named `sheet` if it has one, else all its visible sheets under each other.
    Text becomes a number only where no locale could read it otherwise.
    """
    rows = [row for _, part in read_sheets(path, sheet) for row in part]
    while rows and all(cell in (None, "") for cell in rows[-1]):
        rows.pop()
    width = max(map(len, rows), default=0)
    limits.check(len(rows) * width, limits.MAX_CELLS, Path(path).name, "cells")
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    # 1,234 is settled by the other numbers of its table, which must then stay as they are written.
    commas = any("," in text and any(value == value for value in number_readings(text)) for text in texts)
    pasted: dict[str, float | None] = {"": None}
    if not commas:
        pasted |= {text: float(text) for text in texts if _PLAIN_NUMBER.fullmatch(text)}
    return [
        [pasted.get(cell, cell) if isinstance(cell, str) else _as_pasted(cell) for cell in row]
        + [None] * (width - len(row))
        for row in rows
    ]


def _as_pasted(cell: Any) -> Any:
    if isinstance(cell, dt.date):
        return to_serial(cell)
    if cell is None or isinstance(cell, bool):
        return cell
    value = number_readings(cell)[0]
    return value if value == value else str(cell)


def read_sheets(path: str | os.PathLike[str], sheet: str) -> list[tuple[str, list[Row]]]:
    """A name for messages, and the rows, of a text file or of each sheet that `read_cells` takes."""
    name = Path(path).name or str(path)
    data = _read_bytes(Path(path), name)
    if data.startswith((_ZIP, _OLE)):
        return _read_workbook(data, name, sheet)
    if data.startswith(_GZIP):
        raise InputError(f"{name} is compressed: unpack it first")
    text = _text.decode(data, name)
    if _text.is_json(text):
        return [(name, _text.json_rows(text, name))]
    if re.match(r"\s*<(?:!doctype|html|\?xml|table)", text, re.I):
        raise InputError(
            f"{name} is a web page or XML: open it in a spreadsheet and save it as .csv or .xlsx"
        )
    # A spreadsheet saves the formatted rows below its data as bare delimiters.
    text = text.rstrip(",;\t \r\n")
    limits.check(max(text.count("\n"), text.count("\r")), 4 * limits.MAX_ROWS, name, "lines")
    return [(name, _text.split_text(_text.split_lines(text), name))]


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            raise InputError(f"{path} is {'a folder, ' if stat.S_ISDIR(found.st_mode) else ''}not a file")
        limits.check(found.st_size, limits.MAX_FILE_BYTES, name, "bytes")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {str(path)[:200]}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _read_workbook(data: bytes, name: str, wanted: str) -> list[tuple[str, list[Row]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_ZIP):
        _check_archive(data, name)
    sheets: list[tuple[str, list[Row]]] = []
    cells = 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        # Excel reserves the sheet name History, so the desks call theirs VIX history.
        names = {"history", "vix history"} if wanted == "History" else {wanted.lower()}
        for title in [title for title in titles if title.strip().lower() in names] or titles:
            sheet = book.get_sheet_by_name(title)
            if sheet.end is not None:
                cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
                limits.check(cells, limits.MAX_CELLS, name, "cells")
                rows: list[Row] = list(sheet.to_python(skip_empty_area=False))
                sheets.append((f"{name}, sheet {title}" if len(titles) > 1 else name, rows))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the reader, which is written in Rust, is not an Exception.
        raise InputError(f"{name} cannot be read as a workbook: {str(error)[:100]}") from None
    return sheets


def _check_archive(data: bytes, name: str) -> None:
    """Measure a workbook before it is opened: the reader allocates the whole rectangle around its cells."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            limits.check(
                sum(item.file_size for item in members), limits.MAX_UNPACKED_BYTES, name, "bytes unpacked"
            )
            if not {"xl/workbook.xml", "content.xml"} & {item.filename.lower() for item in members}:
                raise InputError(
                    f"{name} is an archive, but not an .xlsx or .ods workbook: unpack it, or save it as one"
                )
            for item in members:
                # Reading to the end also proves the size that the archive states.
                with archive.open(item) as member:
                    content = member.read(item.file_size + 1)
                if item.filename.lower() == "content.xml":
                    limits.check(_ods_extent(content), limits.MAX_CELLS, name, "cells")
                elif b"sheetData" in content:
                    limits.check(_xlsx_extent(content), limits.MAX_CELLS, name, "cells")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError) as error:
        raise InputError(f"{name} cannot be read as a workbook: {str(error)[:100]}") from None


def _xlsx_extent(sheet: bytes) -> int:
    if _XLSX_UNPLACED.search(sheet):
        # Cells without an address follow on from the one before.
        numbers = _XLSX_ROW.findall(sheet)
        height = max([len(numbers), *(int(number) for number in numbers if number)])
        return height * max(row.count(b"c>") for row in sheet.split(b"row>"))
    if not _XLSX_FAR.search(sheet):
        return 0
    height, letters = 0, {b"A"}
    for match in _XLSX_CELL.finditer(sheet):
        # A cell that closes at once has a format but no value.
        if sheet[sheet.find(b">", match.end()) - 1] != ord("/"):
            height = max(height, int(match[2]))
            letters.add(match[1])
    last = max((len(column), column.upper()) for column in letters)[1]
    return height * sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_extent(content: bytes) -> int:
    def repeats(attributes: bytes) -> int:
        return (
            int(match[1]) if b"-repeated" in attributes and (match := _ODS_REPEAT.search(attributes)) else 1
        )

    total = at = height = width = 0
    starts = [*_ODS_ROW.finditer(content)]
    for start, end in zip(starts, [*(match.start() for match in starts[1:]), len(content)], strict=False):
        if start[1] is None:
            total, at, height, width = total + height * width, 0, 0, 0
            continue
        at += repeats(start[1])
        column = 0
        for attributes in _ODS_CELL.findall(content, start.end(), end):
            column += repeats(attributes)
            if b"value" in attributes:
                height, width = at, max(width, column)
    return total + height * width

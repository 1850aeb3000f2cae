"""Workbooks to rows of cells: by python-calamine, which is fast, else by openpyxl, which is lenient."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading.cells import Row, used_width
from fourtwo_core.market.reading.files import extent

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_RELATIONSHIP = re.compile(rb"<(?:\w+:)?Relationship\s[^>]*/officeDocument[\"'][^>]*>")
_TARGET = re.compile(rb"\sTarget\s*=\s*[\"']\.?/?([^\"']+)")
_ODS_PART, _TYPES_PART = "content.xml", "[content_types].xml"
_USUAL_PARTS = ("xl/workbook.xml", "xl/workbook.bin", _ODS_PART)
#: openpyxl also hands over the cells that have only a format. More than this many would take minutes.
_MOST_FORMATTED_CELLS = 10 * limits.MAX_CELLS
_ROWS_OF_A_SHEET = 2**20


class Contents(NamedTuple):
    """What is read of a file."""

    #: Each sheet's name for messages, and its rows.
    sheets: list[tuple[str, Sequence[Row]]]
    #: The titles of the sheets that are not read.
    passed_over: tuple[str, ...] = ()


_Reader: TypeAlias = Callable[[bytes, str, str], Contents]


def read_workbook(data: bytes, name: str, wanted: str) -> Contents:
    """The sheet called `wanted` if there is one, else every visible sheet. `name` is the file's."""
    readers = _checked_readers(data, name) if data.startswith(ZIP) else [_with_calamine]
    empty, failures = None, []
    for read in readers:
        try:
            contents = read(data, name, wanted)
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in calamine, which is written in Rust, is not an Exception.
            failures.append(error)
            continue
        if contents.sheets:
            return contents
        empty = contents
    if empty is None:
        raise _unreadable(name, failures[0])
    return empty


def choose_sheets(
    visible: dict[str, bool], name: str, wanted: str, rows_of: Callable[[str], Sequence[Row]]
) -> Contents:
    """Read the right sheets of a workbook. `visible` says, for each title, whether that sheet is shown."""
    shown = [title for title, is_shown in visible.items() if is_shown]
    # Excel reserves the sheet name History, so the desks call theirs VIX history.
    names = {"history", "vix history"} if wanted == "History" else {wanted.lower()}
    chosen = [title for title in shown if title.strip().lower() in names] or shown
    sheets, cells = [], 0
    for title in chosen:
        if rows := rows_of(title):
            cells += len(rows) * max(map(len, rows))
            limits.check(cells, limits.MAX_CELLS, name, "cells")
            sheets.append((f"{name}, sheet {title}" if len(shown) > 1 else name, rows))
    return Contents(sheets, tuple(title for title in visible if title not in chosen))


def _unreadable(name: str, error: BaseException) -> InputError:
    return InputError(f"{name} cannot be read as a workbook: {str(error)[:100]}")


def _with_calamine(data: bytes, name: str, wanted: str) -> Contents:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows_of(title: str) -> Sequence[Row]:
        sheet = book.get_sheet_by_name(title)
        if sheet.end is None:
            return []
        limits.check((sheet.end[0] + 1) * (sheet.end[1] + 1), limits.MAX_CELLS, name, "cells")
        return sheet.to_python(skip_empty_area=False)

    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    return choose_sheets(visible, name, wanted, rows_of)


def _with_openpyxl(data: bytes, name: str, wanted: str) -> Contents:
    import openpyxl

    with warnings.catch_warnings():
        # It warns of every style and extension that it does not know, and we read none.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

        def rows_of(title: str) -> Sequence[Row]:
            sheet = book[title]
            sheet.reset_dimensions()  # The size that a sheet states may be wrong, and would cut it short.
            return _used_rows(sheet.iter_rows(values_only=True), name)

        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        return choose_sheets(visible, name, wanted, rows_of)


def _used_rows(stream: Iterable[Row], name: str) -> list[Row]:
    """The rows down to the last that has a value, measured as they come."""
    rows: list[Row] = []
    height = width = formatted = 0
    for row in stream:
        formatted += len(row)
        limits.check(formatted, _MOST_FORMATTED_CELLS, name, "formatted cells")
        limits.check(len(rows) + 1, _ROWS_OF_A_SHEET, name, "rows")
        rows.append(row[: used_width(row)])
        if rows[-1]:
            height, width = len(rows), max(width, len(rows[-1]))
            limits.check(height * width, limits.MAX_CELLS, name, "cells")
    return [[*row, *[None] * (width - len(row))] for row in rows[:height]]


def _checked_readers(data: bytes, name: str) -> list[_Reader]:
    """Measure a zipped workbook, and give the readers to try on it, the likelier first."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
            limits.check(unpacked, limits.MAX_UNPACKED_BYTES, name, "bytes unpacked")
            parts = {item.filename.lower().replace("\\", "/"): item for item in archive.infolist()}
            main = _main_part(archive, parts)
            if main is None:
                raise InputError(
                    f"{name} is an archive, but not an .xlsx or .ods workbook: unpack it, or save it as one"
                )
            types = _read_part(archive, parts[_TYPES_PART]) if _TYPES_PART in parts else b""
            for item in archive.infolist():
                cells = _extent(item.filename.lower(), _read_part(archive, item))
                limits.check(cells, limits.MAX_CELLS, name, "cells")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError) as error:
        raise _unreadable(name, error) from None
    if main == _ODS_PART or main.endswith(".bin"):
        return [_with_calamine]
    # Calamine looks for these two parts by their usual names, and would miss a workbook's text.
    is_usual = main in _USUAL_PARTS and ("xl/sharedstrings.xml" in parts or b"sharedStrings" not in types)
    return [_with_calamine, _with_openpyxl] if is_usual else [_with_openpyxl, _with_calamine]


def _main_part(archive: zipfile.ZipFile, parts: dict[str, zipfile.ZipInfo]) -> str | None:
    """The part that the package's relationships name as its document, else one with a usual name."""
    named = []
    if "_rels/.rels" in parts:
        relationship = _RELATIONSHIP.search(_read_part(archive, parts["_rels/.rels"]))
        if relationship and (target := _TARGET.search(relationship[0])):
            named.append(target[1].decode().lower())
    return next((part for part in (*named, *_USUAL_PARTS) if part in parts), None)


def _read_part(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> bytes:
    # Reading to the end also proves the size that the archive states.
    with archive.open(item) as member:
        return member.read(item.file_size + 1)


def _extent(part: str, content: bytes) -> int:
    if part == _ODS_PART:
        return extent.of_ods(content)
    if part.endswith(".bin") and content.startswith(b"\x81\x01"):  # The record that begins a sheet.
        return extent.of_xlsb(content)
    return extent.of_xlsx(content) if b"sheetData" in content else 0

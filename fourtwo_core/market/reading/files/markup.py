"""Workbooks that are saved as markup: Excel's XML of 2003, flat OpenDocument, and a web page's tables."""

import io
import re
import zipfile
from html.parser import HTMLParser
from typing import Any

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.reading.files.workbooks import Contents, choose_sheets, read_workbook
from fourtwo_core.numbers import number_in_text

_START = re.compile(r"\s*<(?:!doctype|!--|html|head|body|meta|\?xml|table|workbook)", re.I)
_FLAT_ODS = "<office:spreadsheet"
_EXCEL_XML = "urn:schemas-microsoft-com:office:spreadsheet"
_TABLE_TAGS = ("td", "th", "cell", "tr", "row", "table")
_LINE_TAGS = ("p", "div", "caption", "h1", "h2", "h3", "h4")
_UNSEEN_TAGS = ("style", "script", "title", "comment")


def is_markup(text: str) -> bool:
    return bool(_START.match(text))


def read_markup(text: str, name: str, wanted: str) -> Contents:
    """The sheet called `wanted` if there is one, else all. A web page is one sheet."""
    if _FLAT_ODS in text:
        return read_workbook(_as_ods(text), name, wanted)
    parser = _Tables(name, in_excel_xml=_EXCEL_XML in text and "</td>" not in text.lower())
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # How the parser reports a declaration that it does not know.
        parser.has_cells = False
    if not parser.has_cells:
        raise InputError(
            f"{name} is a web page or XML with no table: "
            "open it in a spreadsheet and save it as .csv or .xlsx"
        )
    return choose_sheets(dict.fromkeys(parser.sheets, True), name, wanted, parser.sheets.__getitem__)


def _as_ods(document: str) -> bytes:
    """A flat document is the content of a zipped one."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", document)
    return packed.getvalue()


class _Tables(HTMLParser):
    """Collects rows of cells. Excel's XML is a table of rows of cells too, under other names."""

    def __init__(self, name: str, *, in_excel_xml: bool) -> None:
        super().__init__()
        self.name, self.in_excel_xml = name, in_excel_xml
        self.sheets: dict[str, list[list[Any]]] = {}
        self.has_cells = False
        self._rows: list[list[Any]] = [] if in_excel_xml else self.sheets.setdefault("", [])
        #: The pieces of the open cell's text, or of a line between a page's tables.
        self._text: list[str] = []
        self._in_cell = self._is_number = self._is_hidden = False
        self._columns = self._rows_down = 1
        #: For a column that a merged cell covers, the last row that it does.
        self._covered: dict[int, int] = {}
        self._count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        named = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag in _UNSEEN_TAGS:
            self._is_hidden = True
        elif tag == "worksheet" and self.in_excel_xml:
            self._rows = self.sheets.setdefault(named.get("name", ""), [])
        elif tag in ("tr", "row"):
            self._end_text()
            self._grow(self._rows, max(len(self._rows) + 1, _whole(named.get("index"))), list)
        elif tag in ("td", "th", "cell") and self._rows:
            self._start_cell(named)
        elif tag == "data" and not self._is_hidden:
            self._is_number = named.get("type") == "Number"
        elif tag == "br":
            self._text.append(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in _UNSEEN_TAGS:
            self._is_hidden = False
        elif tag in _TABLE_TAGS or (tag in _LINE_TAGS and not self._in_cell):
            self._end_text()

    def handle_data(self, data: str) -> None:
        if not self._is_hidden and (self._in_cell or not self.in_excel_xml):
            self._text.append(data)

    def _start_cell(self, named: dict[str, str]) -> None:
        self._end_text()
        row = self._rows[-1]
        column = max(len(row), _whole(named.get("index")) - 1)
        while self._covered.get(column, 0) >= len(self._rows):
            column += 1
        self._grow(row, column, type(None))
        self._in_cell, self._is_number, self.has_cells = True, False, True
        self._columns = max(_whole(named.get("colspan")), _whole(named.get("mergeacross")) + 1)
        self._rows_down = _whole(named.get("rowspan"))

    def _end_text(self) -> None:
        text, self._text = " ".join("".join(self._text).split()), []
        if self._in_cell:
            row = self._rows[-1]
            first = len(row)
            self._grow(row, first + self._columns, type(None))
            row[first] = number_in_text(text) if self._is_number else text
            if self._rows_down > 1:
                self._covered |= dict.fromkeys(range(first, len(row)), len(self._rows) + self._rows_down - 1)
        elif text:
            self._rows.append([text])
        self._in_cell = False

    def _grow(self, items: list[Any], length: int, blank: type) -> None:
        self._count += length - len(items)
        limits.check(self._count, limits.MAX_CELLS, self.name, "cells")
        items += [blank() for _ in range(length - len(items))]


def _whole(attribute: str | None) -> int:
    return int(attribute) if attribute and attribute.isdecimal() and len(attribute) < 12 else 0

"""What the templates share: the first sheet, the settings, the paste areas and the status lines."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from xlsxwriter.utility import xl_rowcol_to_cell

from fourtwo_addin.inputs.settings import HELP
from fourtwo_addin.sheets.writer.book import Area, Book, Place, Sheet
from fourtwo_addin.sheets.writer.charts import ChartData
from fourtwo_addin.sheets.writer.styles import BAD, FILLED, GOOD, ORANGE
from fourtwo_core.errors import InputError
from fourtwo_core.market import limits

Rows: TypeAlias = Sequence[Sequence[Any]]

CHOICES = {
    "model": ("4/2", "3/2", "heston"),
    "fit": ("surface", "per-expiry"),
    "method": ("desk", "paper"),
    "quote": ("price", "vol"),
    "index_quote": ("price", "vol"),
    "underlying": ("vix", "index"),
    "date_order": ("mdy", "dmy"),
    "decimal": ("point", "comma"),
}
#: Rows and columns of each kind of paste area, unless the data needs more.
VIX_CHAIN, INDEX_CHAIN, FUTURES, HISTORY = (2_000, 40), (24_000, 36), (2_000, 12), (10_000, 12)


_SAMPLE_MARK = "Synthetic sample made by FourTwo; not market data"
_SAMPLE_NOTE = "The quotes are synthetic, drawn from a 4/2 model: not market data."
_NOT_INSTALLED = "FourTwo's functions are not available: run fourtwo install, or press Repair links."
_MEANINGS = HELP | {"method": "desk: errors weighted by the spread; or paper: the paper's estimation."}
_LEGEND = (("you type", "input"), ("sheet formula", "formula"), ("from FourTwo", "output"))


class Template:
    """A workbook with a first sheet that reports what failed. `finish` comes last."""

    def __init__(self, book: Book, title: str, note: str, steps: Sequence[str]) -> None:
        self.book = book
        self.start = book.sheet("Start", [24, 13, 3, *[13.5] * 10], title, note)
        for row, step in enumerate(steps, 4):
            self.start.paragraph(f"A{row}:M{row}", f"{row - 3}.  {step}")
        for column, (text, style) in zip("KLM", _LEGEND, strict=True):
            self.start.put(f"{column}1", text, f"{style} centre")
        self.data = ChartData(book)
        #: The value cell of each setting.
        self.settings: dict[str, Area] = {}
        #: Cells that hold why something failed, or "". The first that is not empty is the status.
        self.reasons: list[Area] = []
        self._warnings: list[Area] = []
        self._lists: dict[tuple[str, ...], Area] = {}

    def sheet(self, name: str, widths: Sequence[float], note: str) -> Sheet:
        return self.book.sheet(name, widths, name, note)

    def why(self, area: Area, about: str = "", unless_empty: Area | None = None) -> Area:
        """A cell with the reason, if the call in `area` failed. An optional paste area may be empty."""
        cell = area[0, 0]
        text = f"FOURTWO_WHY({cell})"
        if self.reasons:
            # In LibreOffice WHY repeats the call, so only the first reason is asked for unconditionally.
            text = f'IF(({cell}="")+({cell}="n/a"),{text},"")'
        reason = self.data.sheet.formula(self.data.reserve("reason", 1), text, "")
        if not about:
            return reason
        quiet = f'({reason}="")' + (f"+(COUNTA({unless_empty})=0)" if unless_empty else "")
        text = f'IF({quiet},"","{about}: "&{reason})'
        return self.data.sheet.formula(self.data.reserve("reason", 1), text, "")

    def status(self, sheet: Sheet, place: Place, reasons: Sequence[Area] = (), name: str = "") -> None:
        """A line that says OK, or gives the first of `reasons`, or else the workbook's; then any warning."""
        own = _first(reasons) if reasons else "Status"
        cell = sheet.span(place, "status", 2)
        sheet.formula(cell, f'IF(Warning="",{own},"Warning: "&Warning&"Status: "&{own})', "status", name)
        _traffic_light(sheet, cell, "OK")

    def warn(self, condition: str, text: str) -> None:
        self._warnings.append(self.data.column("warning", 1, f'IF({condition},"{text} ","")'))

    def warn_if_full(self, last: Area, what: str) -> None:
        self.warn(f'{last}<>""', f"{what} has no room for more, so it may be cut short.")

    def drop_down(self, sheet: Sheet, place: Place, *words: str) -> None:
        if words not in self._lists:
            room = self.data.reserve("choices", len(words))
            self._lists[words] = self.data.sheet.put(room, [[word] for word in words], "text")
        sheet.choices(place, self._lists[words])

    def settings_sheet(self, labels: Sequence[str], given: Mapping[str, Any]) -> Sheet:
        if others := [label for label in given if label not in labels]:
            raise InputError(f"this workbook has no setting {', '.join(others)}")
        sheet = self.sheet("Settings", [14, 18, 84], "A blank is the default, or is read from the quotes.")
        self.status(sheet, "A3:C3")
        header(sheet, "A5", ["setting", "value", "meaning"], ["left", "", "indent"])
        self.settings = self.setting_rows(sheet, "A6", labels, given, "Settings")
        return sheet

    def setting_rows(
        self, sheet: Sheet, place: Place, labels: Sequence[str], given: Mapping[str, Any], name: str
    ) -> dict[str, Area]:
        def style(row: int, column: int) -> str:
            label = labels[row]
            form = "text right" if label in CHOICES else "expiry" if label == "expiry" else "general"
            if label == "date":
                form = "moment" if isinstance(given.get(label), dt.datetime) else "date"
            return f"input {form}" if column else ""

        area = sheet.put(place, [[label, given.get(label)] for label in labels], style, name)
        meanings = [[_MEANINGS.get(label, f"Type a value to hold {label} at it.")] for label in labels]
        sheet.put(area.moved(right=2), meanings, "note indent")
        cells = {label: area[row, 1] for row, label in enumerate(labels)}
        for label, cell in cells.items():
            if label in CHOICES:
                self.drop_down(sheet, cell, *CHOICES[label])
        return cells

    def derived_settings(self, name: str, formulas: Mapping[str, str]) -> None:
        """A hidden settings range, for quotes that are read with some of the settings changed."""
        area = self.book.names[name] = self.data.reserve(name, len(formulas), 2)
        self.data.sheet.put(area, [[label] for label in formulas])
        for row, formula in enumerate(formulas.values()):
            self.data.sheet.formula(area[row, 1], formula, "")

    def setting(self, label: str, otherwise: str = '""') -> str:
        """A formula for a setting's value."""
        return or_else(self.settings[label], otherwise)

    def paste_sheet(
        self, title: str, name: str, rows: Rows | None, least: tuple[int, int], what: str
    ) -> Area:
        """A sheet that is all paste area, so that rows in messages are its rows. It has room to spare."""
        rows = [list(row) for row in rows or []]
        height, width = _room(rows, least)
        sheet = self.book.sheet(title, _widths(rows, width))
        sheet.xlsx.hide_gridlines(1)
        sheet.xlsx.set_tab_color(ORANGE)
        for column in range(width):
            sheet.xlsx.set_column(column, column, sheet.widths[column], self.book.format("paste"))
        area = self.book.names[name] = sheet.at("A1").sized(height, width)
        room = f"{height:,} rows and {width} columns"
        hint = f"Clear this sheet, then paste {what} at A1, headers included. There is room for {room}."
        sheet.xlsx.data_validation("A1", {"validate": "any", "input_title": title, "input_message": hint})
        if rows:
            sheet.put("A1", rows, "paste")
            sheet.xlsx.freeze_panes(_header_rows(rows), 0)
        elif width <= FUTURES[1]:  # Beside a wider area the box would be out of sight.
            box = {"width": 260, "height": 100, "x_offset": 8, "y_offset": 8, "font": {"size": 10}}
            sheet.xlsx.insert_textbox(0, width, f"Optional. {hint}", box)
        whole = f"{str(area).rpartition('!')[0]}!$A:$ZZ"
        self.warn(
            f"COUNTA({whole})>COUNTA({name})",
            f"The paste on {title} overflows its {room}, and the rest is NOT read. "
            "Use fourtwo calibrate -o, which makes room.",
        )
        if rows and rows[0][:1] == [_SAMPLE_MARK]:
            self._watch_sample(name, rows)
        return area

    def _watch_sample(self, name: str, rows: Rows) -> None:
        """Warn of a sample that is left below a shorter paste, or beside real quotes."""
        mark, area = rows[0][0], self.book.names[name]
        cells = [f'"{cell}"' if isinstance(cell, str) else repr(cell) for cell in rows[-1][:2]]
        ends = "*".join(f"(INDEX({name},{len(rows)},{at})={cell})" for at, cell in enumerate(cells, 1))
        replaced = f'(INDEX(Quotes,1,1)<>"{mark}")+(INDEX({name},1,1)<>"{mark}")'
        text = f"{area.sheet.name} still holds rows of the synthetic sample: clear that sheet before pasting."
        self.warn(f"{ends}*({replaced})", text)

    def finish(self) -> None:
        start = self.start
        start.put("A10", [["Status"], ["Warnings"]], "bold centre left")
        sample = f'IF(INDEX(Quotes,1,1)="{_SAMPLE_MARK}","{_SAMPLE_NOTE}","")'
        start.formula("B9", f'IFERROR({sample},"")', "note indent")
        status = start.formula(
            start.span("B10:M10", "status", 2), _first(self.reasons), "formula status", "Status"
        )
        warnings = "&".join(map(str, self._warnings))
        warning = start.formula(start.span("B11:M11", "status", 2), warnings, "formula status", "Warning")
        _traffic_light(start, status, "OK")
        start.shade(warning, f'{relative(warning)}<>""', BAD)

    def require(self, reason: Area) -> None:
        """Refuse to save a workbook whose main result failed."""
        if text := reason.read()[0][0]:
            raise InputError(text)


def header(sheet: Sheet, place: Place, texts: Sequence[Any], aligns: Sequence[str] = ("left",)) -> Area:
    styles = [f"header {aligns[at] if at < len(aligns) else ''}" for at in range(len(texts))]
    return sheet.put(place, [list(texts)], styles)


def headed(
    sheet: Sheet, place: Place, call: str, columns: Sequence[str], name: str = "", shaded: bool = True
) -> Area:
    """A FOURTWO_ table that brings its own header, shaded as far as it is filled. Returns its body."""

    def style(row: int, column: int) -> str:
        words = columns[column]
        return words if row else f"header {words if words in ('left', 'indent') else ''}"

    body = sheet.table(place, call, style, name)[1:, :]
    if shaded:
        shade_filled(body)
    return body


def shade_filled(area: Area, column: int = -1, rules: Sequence[tuple[str, dict[str, str]]] = ()) -> None:
    """Shade the rows that are filled. `rules` come first in one column, which is not at either edge."""
    # LibreOffice applies only one of two conditional formats whose ranges differ but overlap.
    parts = [area[:, :column], area[:, column], area[:, column + 1 :]] if rules else [area]
    for condition, look in rules:
        area.sheet.shade(parts[1], condition, look)
    for part in parts:
        area.sheet.shade(part, f'{relative(area)}<>""', FILLED)


def relative(cell: Area) -> str:
    """The address for a conditional format, which moves down with the row."""
    return str(xl_rowcol_to_cell(cell.top, cell.left, col_abs=True))


def or_else(cell: Area, otherwise: object = '""') -> str:
    """A formula for a cell that may be blank, which a bare reference would turn into 0."""
    return f'IF({cell}="",{otherwise},{cell})'


def lookup(table: Area, label: str, column: int = 1) -> str:
    """A formula for the value beside a label, or "" if there is none."""
    found = f'INDEX({table[:, column]},MATCH("{label}",{table[:, 0]},0))'
    # Frozen as values, the table holds true blanks.
    return f'IFERROR(IF({found}="","",{found}),"")'


def _first(reasons: Sequence[Area]) -> str:
    text = '"OK"'
    for reason in reversed(reasons):
        text = f'IF({reason}<>"",{reason},{text})'
    return f'IFERROR({text},"{_NOT_INSTALLED}")'


def _traffic_light(sheet: Sheet, cell: Area, good: str) -> None:
    sheet.shade(cell, f'{relative(cell)}="{good}"', GOOD)
    sheet.shade(cell, f'{relative(cell)}<>"{good}"', BAD)


def _room(rows: Rows, least: tuple[int, int]) -> tuple[int, int]:
    """A quarter more rows than the data has, as far as the limit on a range's cells allows."""
    used = max(map(len, rows), default=0)
    limits.check(len(rows) * used, limits.MAX_CELLS, "the data for one sheet", "cells")
    height = max(least[0], 1_000 * math.ceil(len(rows) / 800))
    width = max(used, min(least[1], limits.MAX_CELLS // height))
    return min(height, limits.MAX_CELLS // width), width


def _widths(rows: Rows, count: int) -> list[float]:
    longest = [0] * count
    for row in rows[max(_header_rows(rows) - 1, 0) :][:500]:
        for column, cell in enumerate(row):
            longest[column] = max(longest[column], len(cell) if isinstance(cell, str) else 0)
    return [min(max(12, 1.15 * length + 1), 32) for length in longest]


def _header_rows(rows: Rows) -> int:
    """The rows down to the header, which is the first of the top rows that is about as full as any."""
    filled = [sum(cell not in (None, "") for cell in row) for row in rows[:8]]
    return next((at for at, count in enumerate(filled, 1) if count > 0.6 * max(filled)), 0)

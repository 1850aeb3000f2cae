"""The frame of every template: its first sheet, and the status lines that say what failed."""

from collections.abc import Sequence

from fourtwo_addin.sheets.parts.formulas import or_else, relative
from fourtwo_addin.sheets.writer.area import Area, Place
from fourtwo_addin.sheets.writer.book import Book
from fourtwo_addin.sheets.writer.charts import ChartData
from fourtwo_addin.sheets.writer.sheet import Sheet
from fourtwo_addin.sheets.writer.styles import BAD, GOOD
from fourtwo_core.errors import InputError

#: The first cell of each synthetic sample.
SAMPLE_MARK = "Synthetic sample made by FourTwo; not market data"

_SAMPLE_NOTE = "The quotes are synthetic, drawn from a 4/2 model: not market data."
_NOT_INSTALLED = "FourTwo's functions are not available: run fourtwo install, or press Repair links."
_LEGEND = (("you type", "input"), ("sheet formula", "formula"), ("from FourTwo", "output"))
_STATUS_POINTS = 24
_VALUES_ONLY = "Values only: nothing here recalculates."
_ABOUT_VALUES = (
    "This copy holds numbers and charts and no formulas, so it opens anywhere, without the FourTwo add-in.",
    "To change the quotes, settings or positions, use the live workbook, which needs the add-in.",
)


class Template:
    """A workbook with a first sheet that reports what failed. `finish` comes last."""

    def __init__(self, book: Book, title: str, note: str, steps: Sequence[str]) -> None:
        self.book = book
        self.start = book.sheet("Start", [24, 13, 3, *[13.5] * 10], title, note)
        self.start.xlsx.fit_to_pages(1, 1)
        if book.values_only:
            self.start.put("A4", _VALUES_ONLY, "heading")
            self.start.put("A5", [[line] for line in _ABOUT_VALUES])
        else:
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

    def sheet(self, name: str, widths: Sequence[float], note: str, advice: str = "") -> Sheet:
        """A sheet under its name and a note. A copy of values leaves out `advice` on what to type."""
        parts = (_VALUES_ONLY, note) if self.book.values_only else (advice, note)
        return self.book.sheet(name, widths, name, " ".join(filter(None, parts)))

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
        _status_line(sheet.at(place), f'IF(Warning="",{own},"Warning: "&Warning&"Status: "&{own})', name)

    def warn(self, condition: str, text: str) -> None:
        self._warnings.append(self.data.column("warning", 1, f'IF({condition},"{text} ","")'))

    def warn_if_full(self, last: Area, what: str) -> None:
        self.warn(f'{last}<>""', f"{what} has no room for more, so it may be cut short.")

    def drop_down(self, sheet: Sheet, place: Place, *words: str) -> None:
        if words not in self._lists:
            room = self.data.reserve("choices", len(words))
            self._lists[words] = self.data.sheet.put(room, [[word] for word in words], "text")
        sheet.choices(place, self._lists[words])

    def setting(self, label: str, otherwise: str = '""') -> str:
        """A formula for a setting's value."""
        return or_else(self.settings[label], otherwise)

    def wrapped(self, area: Area, formula: str) -> None:
        """A formula's text, broken between words over the rows of `area`. The last row takes what is left."""
        width = int(area.sheet.characters_across(area))
        places = self.book.row_numbers(width)
        rest = self.data.column("text", 1, formula)
        for row in range(area.height - 1):
            last_space = f'MAX(IF(MID({rest},{places},1)=" ",{places},0))'
            end = self.data.column("line end", 1, f"IF(LEN({rest})>{width},{last_space},{width})")
            _line(area[row, :], f"MID({rest},1,{end})")
            rest = self.data.column("text", 1, f"MID({rest},{end}+1,LEN({rest}))")
        _line(area[-1, :], str(rest))

    def finish(self) -> None:
        start = self.start
        start.put("A10", [["Status"], ["Warnings"]], "bold centre left")
        sample = f'IF(INDEX(Quotes,1,1)="{SAMPLE_MARK}","{_SAMPLE_NOTE}","")'
        start.formula("B9", f'IFERROR({sample},"")', "note indent")
        _status_line(start.at("B10:M10"), _first(self.reasons), "Status")
        warning = start.at("B11:M11")
        _line(warning, "&".join(map(str, self._warnings)), "Warning")
        start.xlsx.set_row(warning.top, _STATUS_POINTS)
        start.shade(warning, f'{relative(warning)}<>""', BAD)

    def require(self, reason: Area) -> None:
        """Refuse to save a workbook whose main result failed."""
        if text := reason.read()[0][0]:
            raise InputError(text)


def _first(reasons: Sequence[Area]) -> str:
    text = '"OK"'
    for reason in reversed(reasons):
        text = f'IF({reason}<>"",{reason},{text})'
    return f'IFERROR({text},"{_NOT_INSTALLED}")'


def _line(row: Area, formula: str, name: str = "") -> None:
    """Text that runs on over the empty cells of a row. Excel takes no array formula in merged cells."""
    row.sheet.formula(row[0, 0], formula, "formula status", name)
    row.sheet.put(row[0, 1], [[None] * (row.width - 1)], "formula")


def _status_line(row: Area, formula: str, name: str) -> None:
    _line(row, formula, name)
    row.sheet.xlsx.set_row(row.top, _STATUS_POINTS)
    row.sheet.shade(row, f'{relative(row)}="OK"', GOOD)
    row.sheet.shade(row, f'{relative(row)}<>"OK"', BAD)

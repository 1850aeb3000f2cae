"""One worksheet call: read the arguments, ask the child process, remember what failed."""

from __future__ import annotations

import time
from collections import OrderedDict
from typing import Any

from . import formulas, values
from .child import Child, ChildError
from .status import StatusBar

_MAX_REMEMBERED = 5_000
_MAX_REASONS_LISTED = 3
# The longest pause between two calls that still counts as one recalculation.
_MAX_PAUSE = 0.05


class Bridge:
    def __init__(self, settings: dict[str, Any]) -> None:
        self.child = Child(settings["command"])
        self._arguments = settings["arguments"]
        self._failures: OrderedDict[tuple[Any, ...], dict[tuple[int, int], str]] = OrderedDict()
        self._scans: dict[tuple[str, str], tuple[float, list[tuple[Any, list[str]]]]] = {}
        self._last_answer = 0.0

    def answer(self, name: str, given: tuple[Any, ...]) -> Any:
        pause = time.monotonic() - self._last_answer
        # A scan of the formulas is reused only across a pause shorter than the scan itself took.
        self._scans = {key: scan for key, scan in self._scans.items() if pause < min(scan[0], _MAX_PAUSE)}
        arguments = [each.getCellRange() if hasattr(each, "getCellRange") else each for each in given]
        while arguments and arguments[-1] is None:
            arguments.pop()
        if name == "WHY" and len(arguments) == 1 and values.is_reference(arguments[0]):
            result = self._why(arguments[0].getCellByPosition(0, 0))
        else:
            result = values.write(self._compute(name, arguments))
        self._last_answer = time.monotonic()
        return result

    def _compute(self, name: str, arguments: list[Any]) -> list[list[Any]]:
        document = next(map(formulas.document_of, filter(values.is_reference, arguments)), None)
        try:
            rows = self._ask(name, arguments, document)
        except ChildError as error:
            rows = [[f"#N/A {error}"]]
        except values.RangeError as error:
            rows = [[f"#VALUE! {error}"]]
        key = (name, document.RuntimeUID if document else None, *map(_identity, arguments))
        self._failures.pop(key, None)
        reasons = _reasons(rows)
        if reasons:
            self._failures[key] = reasons
            if len(self._failures) > _MAX_REMEMBERED:
                self._failures.popitem(last=False)
        return rows

    def _ask(self, name: str, arguments: list[Any], document: Any) -> list[list[Any]]:
        if document and (document.NullDate.Year, document.NullDate.Day) != (1899, 30):
            return [
                ["#VALUE! this workbook's dates do not count from 1899-12-30; change that in the options"]
            ]
        declared = self._arguments[name]
        cells = [
            values.read(argument, i < len(declared) and declared[i]["is_range"] and name != "PAD")
            for i, argument in enumerate(arguments)
        ]

        # Calc sends a skipped argument as the number 0, so the formula's text has to say which it was.
        # A reference to a cell that holds 0 is not in doubt.
        zeros = tuple(i for i, argument in enumerate(arguments[: len(declared)]) if argument == 0)
        if not document:
            zeros = tuple(i for i in zeros if declared[i]["optional"])
        if not zeros:
            return self._send(name, cells, (), document)
        readings = self._readings(name, len(arguments), zeros, document) if document else {}
        # With no formula to go by, the zeros are taken both ways.
        answers = {skipped: self._send(name, cells, skipped, document) for skipped in readings or ((), zeros)}
        first, *others = answers.values()
        if all(other == first for other in others):
            return first
        possible = _readings_that_match(readings, arguments, document)
        if len(possible) == 1:
            return answers[possible[0]]
        doubtful = " or ".join(declared[i]["name"] for i in zeros)
        advice = 'write "" to skip it, or refer to a cell that holds 0'
        return [[f"#VALUE! LibreOffice cannot tell whether {doubtful} is 0 or skipped; {advice}"]]

    def _send(self, name: str, cells: list[Any], skipped: tuple[int, ...], document: Any) -> list[list[Any]]:
        """One call of the child process, with blanks for the arguments at the places `skipped`."""
        sent = [None if i in skipped else cell for i, cell in enumerate(cells)]
        status = StatusBar(document)
        try:
            return self.child.call(name, sent, status.show)
        finally:
            status.clear()

    def _readings(self, name: str, count: int, zeros: tuple[int, ...], document: Any) -> dict[Any, list[Any]]:
        """The document's calls with this many arguments, by which of the zeros they skip."""
        key = (document.RuntimeUID, name)
        if key not in self._scans:
            start = time.monotonic()
            calls = formulas.calls_of(document, name)
            self._scans[key] = (time.monotonic() - start, calls)
        readings: dict[Any, list[Any]] = {}
        for sheet, texts in self._scans[key][1]:
            if len(texts) == count:
                readings.setdefault(tuple(i for i in zeros if not texts[i]), []).append((sheet, texts))
        return readings

    def _why(self, cell: Any) -> str:
        failed = cell.getError() != 0  # which also brings the cell up to date
        sheet, document = cell.getSpreadsheet(), formulas.document_of(cell)
        cursor = sheet.createCursorByRange(cell)
        if cell.getFormula().startswith("{"):
            cursor.collapseToCurrentArray()
        corner, place = cursor.getRangeAddress(), cell.getCellAddress()
        offset = (place.Row - corner.StartRow, place.Column - corner.StartColumn)
        formula = cursor.getCellByPosition(0, 0).getFormula()
        calls = formulas.calls_in(formula) if formula.startswith(("=", "{=")) else []
        for name, texts in calls:
            if name == "WHY" or name not in self._arguments:
                continue
            found = self._failures_of(name, list(_resolved(texts, sheet, document)), document, failed)
            reasons = [each.get(offset) or each.get((-1, -1)) for each in found]
            listed = [reason for reason in dict.fromkeys(reasons) if reason][:_MAX_REASONS_LISTED]
            if listed:
                return "; or ".join(listed)
        return "this error does not come from a FourTwo function in that cell" if failed else ""

    def _failures_of(self, name: str, resolved: list[Any], document: Any, failed: bool) -> list[Any]:
        """The reasons of the calls that this formula could have made, latest first."""
        if all(known for known, _ in resolved):
            return [_reasons(self._compute(name, [argument for _, argument in resolved]))]
        # A computed argument matches any call, so a cell with no error could get its neighbour's reason.
        return [
            reasons
            for key, reasons in reversed(self._failures.items())
            if failed
            and key[0] == name
            and key[1] in (None, document.RuntimeUID)
            and len(key) == len(resolved) + 2
            and _matches(resolved, key[2:])
        ]


def _readings_that_match(readings: dict[Any, list[Any]], arguments: list[Any], document: Any) -> list[Any]:
    """The readings of those formulas whose constants and references are these very arguments."""
    identities = list(map(_identity, arguments))
    return [
        skipped
        for skipped, calls in readings.items()
        if any(_matches(_resolved(texts, sheet, document), identities) for sheet, texts in calls)
    ]


def _identity(argument: Any) -> Any:
    if values.is_reference(argument):
        area = argument.getRangeAddress()
        return area.Sheet, area.StartRow, area.StartColumn, area.EndRow, area.EndColumn
    return hash(repr(argument)) if isinstance(argument, tuple) else argument


def _resolved(texts: list[str], sheet: Any, document: Any) -> Any:
    return (formulas.resolve(text, sheet, document) for text in texts)


def _matches(resolved: Any, identities: Any) -> bool:
    return all(not known or _identity(given) == identities[i] for i, (known, given) in enumerate(resolved))


def _reasons(rows: list[list[Any]]) -> dict[tuple[int, int], str]:
    """Each failed cell's reason by its place; a lone cell fills any range, and stands at (-1, -1)."""
    first = -1 if len(rows) == len(rows[0]) == 1 else 0
    return {
        (i, j): cell.partition(" ")[2] or f"an argument holds {cell}"
        for i, row in enumerate(rows, first)
        for j, cell in enumerate(row, first)
        if values.is_failure(cell)
    }

"""Tries each link from Excel to the core, and ends by recalculating a template in Excel."""

import datetime as dt
import math
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fourtwo_addin.hosts.checkup import Finding, priced
from fourtwo_addin.hosts.excel import windows
from fourtwo_addin.hosts.excel.build import FILE_NAME, addin_bytes
from fourtwo_addin.hosts.excel.install import addin_path, interpreter
from fourtwo_addin.inputs.cells import cell_of, is_error

_INSTALL = "Close Excel, then run `fourtwo install --host excel`."
# A calibration repeated in another process may differ in its last digits.
_TOLERANCE = 1e-6


def findings(profile: Path) -> Iterator[Finding]:
    found = [_addin(profile)]
    python = interpreter()
    if python:
        found += [_excel(), _bridge(Path(python)), _location(python), _defender()]
    else:
        found.append(Finding("Excel", "runs this add-in on Windows only", "Use --host libreoffice here."))
    yield from found
    if python:
        mend = "Run `pip install --force-reinstall pywin32 xlwings` in FourTwo's Python."
        server = _attempt(
            "COM server", mend, lambda: priced("COM server", windows.price_through_server(python), mend)
        )
        yield server
        if not (server.mend or any(finding.mend for finding in found[:3])):
            mend = "See 'Excel' in docs/troubleshooting.md."
            yield _attempt("Template in Excel", mend, lambda: _template(addin_path(profile), mend))


def _attempt(link: str, mend: str, check: Callable[[], Finding]) -> Finding:
    try:
        return check()
    except Exception as error:  # COM errors, and the ImportError of a broken pywin32
        return Finding(link, f"{type(error).__name__}: {error}", mend)


def _addin(profile: Path) -> Finding:
    path = addin_path(profile)
    if not path.is_file():
        return Finding(
            "Add-in",
            f"{path} is missing",
            f"{_INSTALL} If it vanishes again, ask for an antivirus exclusion.",
        )
    if path.read_bytes() != addin_bytes(interpreter()):
        return Finding("Add-in", f"{path} is from another version of FourTwo, or another Python", _INSTALL)
    return Finding("Add-in", str(path))


def _excel() -> Finding:
    program = windows.excel_program()
    if program is None:
        return Finding("Excel", "was not found", "Install desktop Excel, or use --host libreoffice.")
    if "windowsapps" in program.lower():
        return Finding(
            "Excel", "is the Microsoft Store build", "xlwings needs the desktop build; install that."
        )
    return Finding("Excel", program)


def _bridge(python: Path) -> Finding:
    folders = (python.parent, python.parent.parent)
    wanted = [f"xlwings{bits}-{version('xlwings')}.dll" for bits in (32, 64)]
    for folder in folders:
        if all((folder / name).is_file() for name in wanted):
            return Finding("xlwings DLL", str(folder / wanted[1]))
    others = sorted(path.name for folder in folders for path in folder.glob("xlwings*.dll"))
    return Finding(
        "xlwings DLL",
        f"{' and '.join(wanted)} are not in {folders[0]} or above; found {', '.join(others) or 'none'}",
        "Install FourTwo in a virtual environment, not with `pip --user`, and run `fourtwo install`.",
    )


def _location(python: str) -> Finding:
    if "onedrive" in python.lower():
        mend = "OneDrive can leave files in the cloud. Install FourTwo in a folder that is not synced."
        return Finding("Python's folder", f"{python} is under OneDrive", mend)
    return Finding("Python's folder", python)


def _defender() -> Finding:
    if windows.defender_blocks_children():
        mend = "Ask your administrator to exempt FourTwo's python.exe from that rule."
        return Finding("Defender", "blocks Office from starting other programs", mend)
    return Finding("Defender", "has no rule in the registry against Excel starting Python")


def _template(addin: Path, mend: str) -> Finding:
    from fourtwo_addin.sheets import write_template

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, windows.own_excel() as excel:
        path = Path(folder, "fourtwo_doctor.xlsx")
        write_template("vix_desk", path)
        expected = _cached_values(path)
        excel.Workbooks.Open(str(addin))
        book = excel.Workbooks.Open(str(path))
        try:
            excel.CalculateFull()
            differing = _differences(book, expected)
            if not differing:
                return Finding("Template in Excel", f"all {len(expected):,} values agree with the core")
            excel.Run(f"{FILE_NAME}!FourTwoRepairQuietly", book.Name)
            excel.CalculateFull()
            if not _differences(book, expected):
                found = "agrees with the core, but only after its links were repaired"
                return Finding(
                    "Template in Excel", found, "Press Repair links after opening a saved template."
                )
            return Finding(
                "Template in Excel", f"{len(differing):,} cells differ, first {differing[0]}", mend
            )
        finally:
            book.Close(False)


def _cached_values(path: Path) -> dict[tuple[str, int, int], Any]:
    """The core's values, which the template is written with, by sheet, row and column."""
    from python_calamine import CalamineWorkbook

    from fourtwo_core.market.time.dates import to_serial

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    return {
        (name, i, j): to_serial(cell) if isinstance(cell, dt.date) else cell
        for name in book.sheet_names
        for i, row in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1)
        for j, cell in enumerate(row, 1)
        if cell != ""
    }


def _differences(book: Any, expected: dict[tuple[str, int, int], Any]) -> list[str]:
    found = {}
    for name in dict.fromkeys(name for name, _, _ in expected):
        used = book.Worksheets(name).UsedRange
        top, left, values = used.Row, used.Column, used.Value2
        for i, row in enumerate(values if isinstance(values, tuple) else ((values,),), top):
            found.update({(name, i, j): cell_of(cell) for j, cell in enumerate(row, left)})
    expected = {place: "" for place, cell in found.items() if is_error(cell)} | expected
    return [
        f"{place[0]}!R{place[1]}C{place[2]}: {found.get(place)!r} for {value!r}"
        for place, value in expected.items()
        if not _agrees(found.get(place), value)
    ]


def _agrees(found: object, expected: object) -> bool:
    if isinstance(expected, str):
        # Text may be cut, or hold numbers in the local format: it only has to be text and no error.
        is_text = isinstance(found, str) or not expected.strip()
        return is_text and is_error(found) == is_error(expected)
    if isinstance(found, int | float) and isinstance(expected, int | float):
        return math.isclose(found, expected, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return False

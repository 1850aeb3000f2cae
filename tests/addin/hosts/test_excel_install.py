"""The built fourtwo.xlam, and installing it into a fake Windows profile."""

import contextlib
import io
import os
import re
import subprocess
import sys
import types
import zipfile
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
import xlsxwriter
from pyopenvba import ExcelFile
from pyopenvba.interpreter import Interpreter
from pyvbaanalysis import analyze_workbook

from fourtwo_addin import sheets
from fourtwo_addin.engine.registry import functions
from fourtwo_addin.hosts import checkup
from fourtwo_addin.hosts.excel import doctor, windows
from fourtwo_addin.hosts.excel.build import SERVER_ARGUMENTS, modules
from fourtwo_addin.hosts.excel.wrappers import literal
from tests.addin.hosts.commands import fourtwo, snapshot
from tests.addin.hosts.excel import COM_ERROR, PYTHON, modules_of


def test_the_addin_holds_a_wrapper_for_every_function_and_nothing_else_public(addin):
    found = modules_of(addin)
    wrappers = dict(
        re.findall(r"^Public Function (\w+)\((.*)\) As Variant\r$", found["FourTwoFunctions"], re.M)
    )
    assert list(wrappers) == [f"FOURTWO_{function.name}" for function in functions()]
    for function in functions():
        declared = wrappers[f"FOURTWO_{function.name}"].split(", ")
        assert [each.startswith("Optional") for each in declared] == [
            each.optional for each in function.arguments
        ]
    # Any other public name could meet one of the user's own xlwings add-in.
    for name, source in found.items():
        if "Option Private Module" not in source:
            public = re.findall(r"^(?:Public )?(?:Sub|Function|Const) (\w+)", source, re.M)
            assert all(each.lower().startswith("fourtwo") for each in public), name


def test_the_addin_holds_our_source_whole_and_none_of_xlwings(addin):
    found, written = modules_of(addin), modules(PYTHON)
    assert set(found) == {*written, "Sheet2"}
    for name, source in written.items():
        assert found[name].replace("\r\n", "\n").endswith(source)
        assert source.isascii()
        assert max(map(len, source.splitlines())) < 1023
    assert f'Lib "xlwings64-{version("xlwings")}.dll"' in found["FourTwoDll"]


def test_the_vba_lints_clean_and_the_package_is_sound(addin, tmp_path):
    (path := tmp_path / "fourtwo.xlam").write_bytes(addin)
    findings = analyze_workbook(path)
    assert "FourTwoFunctions" in findings
    assert [(name, each.message) for name, found in findings.items() for each in found] == []
    with ExcelFile(path) as opened:
        assert opened.validate() == []
    with zipfile.ZipFile(io.BytesIO(addin)) as archive:
        for part in archive.namelist():
            if part.endswith((".xml", ".rels")):
                ElementTree.fromstring(archive.read(part))


@pytest.mark.parametrize("text", ["", 'a "b"', "C:\\Zoë\\Łódź", "C:\\" + "用户" * 60, "κ\tθ"])
def test_any_text_survives_as_ascii_source(text):
    vba = Interpreter()
    vba.add_module(f"Function F()\nF = {literal(text)}\nEnd Function", name="M")
    assert (vba.run("F", []), literal(text).isascii()) == (text, True)


def test_the_server_imports_nothing_from_the_working_directory_or_the_environment(tmp_path):
    (tmp_path / "fourtwo_addin.py").write_text("raise SystemExit('from the folder of the workbook')")
    command = [sys.executable, *SERVER_ARGUMENTS[:-2], "-c", f"import {SERVER_ARGUMENTS[-1]}"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "."}, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def xlstart(tmp_path, monkeypatch):
    """A Windows profile with the user's own add-ins in it, and Excel installed."""
    folder = tmp_path / "Zoë O'Neil/AppData/Roaming/Microsoft/Excel/XLSTART"
    folder.mkdir(parents=True)
    (folder / "xlwings.xlam").write_text("the user's own")
    monkeypatch.setenv("APPDATA", str(folder.parents[2]))
    monkeypatch.setattr(sys, "executable", PYTHON)
    monkeypatch.setattr(windows, "excel_program", lambda: "C:\\Office\\EXCEL.EXE")
    return folder


def test_installing_twice_is_harmless_and_uninstalling_removes_only_ours(xlstart, addin):
    before = snapshot(xlstart)
    for _ in range(2):
        assert fourtwo("install").status == 0
        assert snapshot(xlstart) == before | {"fourtwo.xlam": addin}
    assert "Removed" in fourtwo("uninstall").out
    assert snapshot(xlstart) == before
    assert "not installed" in fourtwo("uninstall").out


def test_a_missing_xlstart_is_made(xlstart, tmp_path):
    assert fourtwo("install", "--profile", tmp_path / "new").status == 0
    assert (tmp_path / "new/XLSTART/fourtwo.xlam").is_file()


def test_someone_elses_file_of_our_name_is_left_alone(xlstart):
    (xlstart / "fourtwo.xlam").write_text("not ours")
    assert "is not FourTwo's add-in" in fourtwo("install").err
    fourtwo("uninstall")
    assert (xlstart / "fourtwo.xlam").read_text() == "not ours"


def test_an_addin_locked_by_excel_gets_a_clear_message_and_stays_whole(xlstart, monkeypatch):
    fourtwo("install")
    before = snapshot(xlstart)

    def locked_for(action):
        def attempt(*paths, **options):
            if Path(paths[-1]) == xlstart / "fourtwo.xlam":
                raise PermissionError(13, "The file is being used by another process")
            return action(*paths, **options)

        return attempt

    monkeypatch.setattr(os, "replace", locked_for(os.replace))
    monkeypatch.setattr(os, "unlink", locked_for(os.unlink))
    assert fourtwo("install").status == 0
    monkeypatch.setattr(sys, "executable", "D:\\Other\\python.exe")
    for command in ("install", "uninstall"):
        refusal = fourtwo(command)
        assert (refusal.status, refusal.err.count("\n"), "close every Excel" in refusal.err) == (2, 1, True)
    assert snapshot(xlstart) == before


def test_a_python_outside_the_code_page_is_refused(xlstart, monkeypatch):
    monkeypatch.setattr(sys, "executable", "C:\\用户\U0001f600\\python.exe")
    assert "code page" in fourtwo("install").err


def test_build_addin_works_anywhere_and_does_not_overwrite(tmp_path, addin):
    folder = tmp_path / "out"
    assert fourtwo("build-addin", folder).status == 0
    assert "--force" in fourtwo("build-addin", folder).err
    assert "full Windows path" in fourtwo("build-addin", folder, "--python", "python", "--force").err
    assert fourtwo("build-addin", folder, "--python", PYTHON, "--force").status == 0
    assert snapshot(folder) == {"fourtwo.xlam": addin}


class RecalculatingExcel:
    """Stands in for Excel under COM. Each recalculation fills row 2 from B on with the next of these."""

    def __init__(self, *values):
        self.values, self.macros, self.Workbooks, self.Name = list(values), [], self, "book"
        self.Run = lambda *arguments: self.macros.append(arguments)
        self.Open = self.Close = self.Worksheets = lambda _: self

    def CalculateFull(self):
        self.UsedRange = types.SimpleNamespace(Row=2, Column=1, Value2=(("price", *self.values.pop(0)),))


@pytest.fixture
def checked(xlstart, tmp_path, monkeypatch):
    """Runs doctor on a healthy fake Windows, whose Excel gives these values for the template's 1.25."""

    def write_template(_, path):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write("A2", "price")
            sheet.write_formula("B2", "=FOURTWO_VIX(C1:D4)", None, 1.25)

    def run(*values):
        monkeypatch.setattr(windows, "own_excel", lambda: contextlib.nullcontext(RecalculatingExcel(*values)))
        return fourtwo("doctor")

    fourtwo("install")
    for bits in (32, 64):
        (tmp_path / f"xlwings{bits}-{version('xlwings')}.dll").touch()
    bridge = doctor._bridge
    price = checkup.call("VIXCALL", checkup.BLOCK, checkup.STRIKE, checkup.EXPIRY)[0][0]
    monkeypatch.setattr(doctor, "_bridge", lambda _: bridge(tmp_path / "Scripts/python.exe"))
    monkeypatch.setattr(windows, "price_through_server", lambda _: price)
    monkeypatch.setattr(windows, "defender_blocks_children", lambda: False)
    monkeypatch.setattr(sheets, "write_template", write_template, raising=False)
    return run


@pytest.mark.parametrize(
    ("values", "status", "said"),
    [
        ([[1.25]], 0, "all 2 values agree"),
        ([[1.26]] * 2, 1, "Sheet1!R2C2: 1.26 for 1.25"),
        ([[1.25, COM_ERROR + 2042]] * 2, 1, "R2C3: '#N/A'"),
        ([[COM_ERROR + 2029]] * 2, 1, "'#NAME?' for 1.25"),
        ([[COM_ERROR + 2029], [1.25]], 1, "only after its links were repaired"),
    ],
)
def test_doctor_compares_excels_recalculation_with_the_core(checked, values, status, said):
    report = checked(*values)
    assert (report.status, said in report.out) == (status, True), report.out


@pytest.mark.parametrize(
    ("probe", "answer", "said"),
    [
        ("excel_program", "C:\\Program Files\\WindowsApps\\Excel.exe", "FAIL  Excel: is the Microsoft Store"),
        ("defender_blocks_children", True, "FAIL  Defender"),
        ("price_through_server", "ImportError: DLL load failed", "FAIL  COM server: gave ImportError"),
    ],
)
def test_doctor_names_the_link_that_fails(checked, monkeypatch, probe, answer, said):
    monkeypatch.setattr(windows, probe, lambda *_: answer)
    report = checked([1.25])
    assert (report.status, said in report.out) == (1, True), report.out


def test_doctor_finds_another_versions_dll_a_moved_python_and_a_vanished_addin(
    checked, xlstart, tmp_path, monkeypatch
):
    next(tmp_path.glob("xlwings64-*.dll")).rename(tmp_path / "xlwings64-0.1.0.dll")
    monkeypatch.setattr(sys, "executable", "C:\\OneDrive\\python.exe")
    report = checked().out
    assert all(said in report for said in ("xlwings64-0.1.0.dll", "under OneDrive", "or another Python"))
    (xlstart / "fourtwo.xlam").unlink()
    assert "antivirus" in checked().out


def test_doctor_accepts_the_real_template_as_libreoffice_recalculates_it(office, monkeypatch, tmp_path):
    class CalcAsExcel:
        def __init__(self):
            self.Workbooks, self.Name, self.Run = self, "book", lambda *_: None

        def Open(self, path):
            if path.endswith(".xlsx"):
                self.book = office.open(path)
                self.extents = {sheet.title: sheet.dimensions for sheet in openpyxl.load_workbook(path)}
            return self

        def CalculateFull(self):
            self.book.calculate()

        def Worksheets(self, name):
            rows = self.book.read(f"'{name}'!A1:{self.extents[name].rpartition(':')[2]}")
            used = types.SimpleNamespace(Row=1, Column=1, Value2=tuple(map(tuple, rows)))
            return types.SimpleNamespace(UsedRange=used)

        def Close(self, _):
            self.book.__exit__()

    monkeypatch.setattr(windows, "own_excel", lambda: contextlib.nullcontext(CalcAsExcel()))
    finding = doctor._template(tmp_path / "fourtwo.xlam", "mend it")
    assert re.fullmatch(r"all [\d,]{5,} values agree with the core", finding.found), finding.found

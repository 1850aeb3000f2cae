"""Installing into a LibreOffice profile, and the parts of the component that need no LibreOffice."""

import ast
import importlib
import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from fourtwo_addin.hosts.libreoffice import install as installer
from tests.addin.hosts.commands import fourtwo, snapshot

COMPONENT = Path(installer.__file__).with_name("component")
LIBRARY = '<library:library xmlns:library="http://openoffice.org/2000/library" library:name="Standard"'
OWN_INDEX = f'{LIBRARY}>\r\n <library:element library:name="Modèle"/>\r\n</library:library>'


@pytest.fixture
def profile(tmp_path):
    standard = tmp_path / "Zoë & co/user/basic/Standard"
    standard.mkdir(parents=True)
    (standard / "script.xlb").write_bytes(OWN_INDEX.encode())
    (standard / "Modèle.xba").write_text("the user's own macros")
    return standard.parents[2]


@pytest.fixture
def component(monkeypatch):
    monkeypatch.syspath_prepend(COMPONENT / "pythonpath")
    return lambda name: importlib.import_module(f"fourtwo_calc.{name}")


def run(command, profile):
    return fourtwo(command, "--host", "libreoffice", "--profile", profile)


def test_installing_twice_is_harmless_and_uninstalling_restores_the_profile(profile):
    before = snapshot(profile)
    assert run("install", profile).status == 0
    installed = snapshot(profile)
    index = installed["user/basic/Standard/script.xlb"].decode()
    assert index.count('"FourTwo"') == index.count('"Modèle"') == 1
    run("install", profile)
    assert snapshot(profile) == installed
    assert run("uninstall", profile).status == 0
    assert snapshot(profile) == before
    assert "not installed" in run("uninstall", profile).out


def test_a_library_with_no_modules_gets_ours(profile):
    (profile / "user/basic/Standard/script.xlb").write_text(f"{LIBRARY}/>")
    run("install", profile)
    assert installer.is_listed(profile)


def test_a_module_of_the_users_named_fourtwo_is_neither_replaced_nor_removed(profile):
    (profile / "user/basic/Standard/script.xlb").write_text(OWN_INDEX.replace("Modèle", "FourTwo"))
    (profile / "user/basic/Standard/FourTwo.xba").write_text("mine")
    before = snapshot(profile)
    refusal = run("install", profile)
    assert (refusal.status, "a module of your own" in refusal.err) == (2, True)
    run("uninstall", profile)
    assert snapshot(profile) == before


@pytest.mark.parametrize(
    ("platform", "environ", "expected"),
    [
        ("linux", {"HOME": "/home/zoë"}, "/home/zoë/.config/libreoffice/4"),
        ("linux", {"HOME": "/home/zoë", "XDG_CONFIG_HOME": "/conf"}, "/conf/libreoffice/4"),
        ("darwin", {"HOME": "/Users/zoë"}, "/Users/zoë/Library/Application Support/LibreOffice/4"),
        ("win32", {"APPDATA": "C:/Users/Zoë/AppData/Roaming"}, "C:/Users/Zoë/AppData/Roaming/LibreOffice/4"),
    ],
)
def test_the_usual_profile(platform, environ, expected):
    assert installer.default_profile(platform, environ) == Path(expected)


def test_doctor_prices_through_calc_from_an_activated_environment_while_the_profile_is_open(
    office, monkeypatch
):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    report = run("doctor", office.profile)
    assert report.status == 0, report.out
    assert "ok    Calc: gives the same price" in report.out


def test_doctor_names_a_missing_and_a_stale_installation(office, profile):
    assert "FAIL  Profile: FourTwo is not in" in run("doctor", profile).out
    run("install", profile)
    (profile / "user/fourtwo/settings.json").write_text("{}")
    report = run("doctor", profile)
    assert (report.status, "another version" in report.out, "fourtwo install" in report.out) == (
        1,
        True,
        True,
    )


def test_the_component_is_python_38_with_no_library_of_ours():
    for path in COMPONENT.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 8))))
        imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
        roots = {name.partition(".")[0] for name in imported}
        assert roots <= {*sys.stdlib_module_names, "unohelper", "com", "fourtwo_calc"}, path


def test_calls_are_found_among_strings_sheet_names_and_inline_arrays(component):
    formula = (
        """=IF(A1="FOURTWO_VIX(;";FOURTWO_VIXCALL($'a;)b'.A1:B9;{1;2};FOURTWO_EXPIRY("H"";");;MAX(1;2)))"""
    )
    assert component("formulas").calls_in(formula) == [
        ("EXPIRY", ['"H"";"']),
        ("VIXCALL", ["$'a;)b'.A1:B9", "{1;2}", 'FOURTWO_EXPIRY("H"";")', "", "MAX(1;2)"]),
    ]


def test_a_python_that_does_not_start_is_not_tried_for_every_cell(component, tmp_path):
    starts = tmp_path / "starts"
    child = component("child").Child([sys.executable, "-c", f"open({str(starts)!r}, 'a').write('x')"])
    for _ in range(3):
        with pytest.raises(component("child").ChildError, match="fourtwo doctor"):
            child.call("VIX", [])
    assert starts.read_text() == "x"


def test_a_python_that_dies_over_a_call_is_given_up_after_a_second_try(component):
    child = component("child").Child([sys.executable, "-c", "print('\"ready\"', flush=True); input()"])
    with pytest.raises(component("child").ChildError, match="stopped twice"):
        child.call("VIX", [])


def test_the_stages_of_a_call_fill_the_progress_bar_and_a_missing_window_costs_nothing(component):
    replies = "\n".join(['"ready"', '{"stage": "searching"}', '{"stage": "refining"}', "[[1]]"])
    script = f"print({replies!r}, flush=True); input(); input()"
    document = MagicMock()
    bar = document.getCurrentController().getFrame().LayoutManager.getElement().getRealInterface()
    for status in map(component("status").StatusBar, (document, None)):
        child = component("child").Child([sys.executable, "-c", script])
        assert child.call("CALIBRATE", [], status.show) == [[1]]
        status.clear()
        child._stop()
    assert [each.args for each in bar.setText.mock_calls] == [("FourTwo: searching",), ("FourTwo: refining",)]
    assert bar.start.call_count == bar.end.call_count == 1

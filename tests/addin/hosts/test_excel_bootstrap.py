"""The rules of install.cmd's script. `.ci/windows` runs the whole of it."""

import ast
import sys
import sysconfig
from pathlib import Path

import pytest

from fourtwo_addin.hosts.excel import bootstrap
from tests.addin.hosts.commands import snapshot

ROOT = Path(__file__).parents[3]


@pytest.fixture
def suitable(monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "win-amd64")
    monkeypatch.setattr(sys, "base_prefix", "C:\\MyWindowsAppsFolder\\Python")


def test_install_cmd_has_the_line_endings_and_the_letters_that_command_prompt_needs():
    script = (ROOT / "install.cmd").read_bytes()
    assert script.isascii()
    assert script.count(b"\n") == script.count(b"\r\n") > 0


def test_the_script_needs_nothing_installed_and_an_old_python_can_read_it():
    tree = ast.parse(Path(bootstrap.__file__).read_text(encoding="utf-8"), feature_version=(3, 7))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in ast.walk(tree) if isinstance(node, ast.Import)}
    assert imported <= sys.stdlib_module_names
    oldest = "{}.{}".format(*bootstrap.OLDEST_PYTHON)
    assert f'requires-python = ">={oldest}"' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("module", "name", "value", "said"),
    [
        (sys, "base_prefix", "C:\\Program Files\\WindowsApps\\Python.3.12", "Microsoft Store"),
        (sys, "version_info", (3, 10, 11), "is version 3.10, and FourTwo needs 3.11"),
        (sysconfig, "get_platform", lambda: "win32", "64-bit"),
        (sysconfig, "get_platform", lambda: "win-arm64", "for x64"),
    ],
)
def test_an_unsuitable_python_says_why(suitable, tmp_path, module, name, value, said):
    assert bootstrap.objection(tmp_path) == ""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, name, value)
        reason = bootstrap.objection(tmp_path)
    assert said in reason


def test_the_python_must_be_one_that_the_wheels_are_for(suitable, tmp_path):
    (tmp_path / "numpy-2.4.6-cp399-cp399-win_amd64.whl").touch()
    assert bootstrap.objection(tmp_path).endswith("are for 3.99")
    tag = f"cp3{sys.version_info.minor}"
    (tmp_path / f"numpy-2.4.6-{tag}-{tag}-win_amd64.whl").touch()
    assert bootstrap.objection(tmp_path) == ""


@pytest.mark.parametrize(
    ("folder", "said"), [("download/env", "inside the download"), ("mine", "did not make")]
)
def test_a_folder_that_is_not_ours_to_fill_is_refused(tmp_path, folder, said):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/pyvenv.cfg").write_text("the user's own")
    before = snapshot(tmp_path)
    with pytest.raises(bootstrap.Refusal, match=said):
        bootstrap.install(tmp_path / "download", tmp_path / folder, [])
    assert snapshot(tmp_path) == before


def test_when_pip_fails_the_former_environment_is_put_back(tmp_path, monkeypatch):
    (folder := tmp_path / "FourTwo").mkdir()
    (folder / bootstrap.MARKER).write_text("the former one")
    before = snapshot(tmp_path)
    monkeypatch.setattr(bootstrap, "_succeeds", lambda *command: "pip" not in command)
    with pytest.raises(bootstrap.Refusal, match="folder of wheels"):
        bootstrap.install(tmp_path / "download", folder, [])
    assert snapshot(tmp_path) == before

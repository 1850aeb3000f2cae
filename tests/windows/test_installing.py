"""Where install.cmd and `install` must stop, with real files and locks. `.ci/windows` runs them whole."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fourtwo_addin.hosts.excel import bootstrap
from tests.addin.hosts.commands import fourtwo, snapshot

ROOT = Path(__file__).parents[2]
SCRIPT = "addin/fourtwo_addin/hosts/excel/bootstrap.py"


@pytest.fixture
def download(tmp_path):
    """As much of a download as install.cmd needs before it installs."""
    folder = tmp_path / "FourTwo (1) R&D é!"
    (folder / SCRIPT).parent.mkdir(parents=True)
    for name in ("install.cmd", SCRIPT):
        shutil.copy(ROOT / name, folder / name)
    return folder


def install_cmd(download, *options, **variables):
    done = subprocess.run(
        [os.environ["COMSPEC"], "/c", "install.cmd", *options],
        cwd=download,
        env=os.environ | variables,
        input=b"\r\n",
        capture_output=True,
        timeout=300,
    )
    return done.returncode, done.stdout.decode(errors="replace")


def test_opened_from_inside_a_zip_it_says_to_extract(download):
    shutil.rmtree(download / "addin")
    status, said = install_cmd(download)
    assert (status, "Extract All" in said) == (2, True), said


def test_with_no_suitable_python_it_says_why_and_where_to_get_one(download):
    (download / "wheels").mkdir()
    (download / "wheels/numpy-9.0-cp399-cp399-win_amd64.whl").touch()
    status, said = install_cmd(download, PATH=f"{Path(sys.executable).parent};{os.environ['PATH']}")
    assert (status, "are for 3.99" in said, "python.org" in said) == (2, True, True), said


def test_an_environment_in_use_is_not_touched(download, tmp_path):
    (folder := tmp_path / "in use").mkdir()
    (folder / bootstrap.MARKER).touch()
    library = shutil.copy(next(Path(sys.prefix).glob("xlwings64-*.dll")), folder)
    before = snapshot(folder)
    holding = f"import ctypes; ctypes.WinDLL({library!r}); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holding], stdin=-1, stdout=-1) as excel:
        excel.stdout.readline()
        path = f"{Path(sys.executable).parent};{os.environ['PATH']}"
        status, said = install_cmd(download, "--folder", folder, PATH=path)
        excel.communicate(b"\n")
    assert (status, "Close every Excel" in said) == (2, True), said
    assert snapshot(folder) == before


def test_an_addin_that_excel_holds_open_is_named_and_stays_whole(tmp_path):
    options = ("--host", "excel", "--profile", tmp_path)
    assert fourtwo("build-addin", tmp_path / "XLSTART", "--python", "D:\\Old\\python.exe").status == 0
    before = snapshot(tmp_path)
    with (tmp_path / "XLSTART/fourtwo.xlam").open("rb"):
        for command in ("install", "uninstall"):
            assert "close every Excel" in fourtwo(command, *options).err
    assert snapshot(tmp_path) == before

import sys

import pytest

from fourtwo_addin.hosts.excel import windows
from fourtwo_addin.hosts.excel.build import addin_bytes
from tests.addin.hosts.cases import SHEET
from tests.addin.hosts.excel import PYTHON, Excel, Server


@pytest.fixture(scope="session")
def addin():
    return addin_bytes(PYTHON)


@pytest.fixture
def server():
    return Server()


@pytest.fixture
def excel(addin, server, monkeypatch):
    interpreted = Excel(addin, server, monkeypatch)
    for corner, rows in SHEET.items():
        interpreted.paste(corner, rows)
    interpreted.paste("Z18", [["pyOpenVBA reads a range only as far as the last cell in use"]])
    return interpreted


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

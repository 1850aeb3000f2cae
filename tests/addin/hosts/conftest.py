import pytest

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

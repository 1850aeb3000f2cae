"""Files as Windows has them: locked while Excel shows them, and with names outside the code page."""

import contextlib
import csv
from pathlib import Path

import openpyxl
import pytest
import win32file

from tests.addin.chain import DAY, vix_chain
from tests.addin.hosts.commands import fourtwo, snapshot
from tests.addin.sheets.saved import Saved

ACTIONS = "fourtwo_addin.hosts.excel.actions"
FIT = ("--model", "heston", "--fit", "surface", "--date", DAY, "--rate", 0.03)


def open_in_excel(path):
    """Holds a file for writing, and lets others only read it."""
    access = win32file.GENERIC_READ | win32file.GENERIC_WRITE
    return contextlib.closing(
        win32file.CreateFile(
            str(path), access, win32file.FILE_SHARE_READ, None, win32file.OPEN_EXISTING, 0, None
        )
    )


@pytest.fixture
def chain(tmp_path):
    (folder := tmp_path / "日本 Łódź").mkdir()
    with (folder / "κ.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(vix_chain())
    return folder / "κ.csv"


def test_a_desk_that_is_open_can_be_read_but_is_not_replaced(chain):
    desk = chain.with_name("デスク.xlsx")
    written = fourtwo("calibrate", chain, *FIT, "-o", desk)
    assert written.status == 0, written.err
    before = snapshot(chain.parent)
    with open_in_excel(desk):
        assert fourtwo("calibrate", chain, *FIT, "--start", desk).status == 0
        refused = fourtwo("calibrate", chain, *FIT, "-o", desk, "--force")
    assert (refused.status, "close it and try again" in refused.err) == (2, True), refused.err
    assert snapshot(chain.parent) == before


def test_the_ribbon_loads_an_open_workbook_and_lets_go_of_it(real_server, chain):
    book, path = openpyxl.Workbook(), chain.with_suffix(".xlsx")
    for row in (["strike", "note"], [20.5, "=日本"]):
        book.active.append(row)
    book.active["B2"].data_type = "s"
    book.save(path)
    with open_in_excel(path):
        cells = real_server.ask(ACTIONS, "quote_cells", str(path), 10, 10)
    assert cells == [["'strike", "'note"], [20.5, "'=日本"]]
    path.unlink()  # Windows refuses this while the server holds the file.


def test_the_ribbon_gets_a_template_and_has_it_removed(real_server):
    path = Path(real_server.ask(ACTIONS, "template_file", "vix_desk"))
    assert Saved(path).value("Status") == "OK"
    assert real_server.ask(ACTIONS, "discard_file", str(path)) == ""
    assert not path.parent.exists()


def test_the_ribbon_gets_its_help(real_server):
    assert "'FOURTWO_VIXCALL" in [row[0] for row in real_server.ask(ACTIONS, "help_cells", None)]

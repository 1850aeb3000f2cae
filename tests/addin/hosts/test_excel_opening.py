"""What the VBA does when a workbook opens."""

import pytest
from pyopenvba.apps.excel import Range

UNBOUND = "=IF(TRUE,1,_xludf.FOURTWO_VIX(A1:B9))"
BARE = "=IF(TRUE,1,FOURTWO_VIX(A1:B9))"


@pytest.fixture
def entered(monkeypatch):
    """The address of each formula that is entered."""
    addresses = []
    for name in ("formula2", "formulaarray"):
        spec = Range._vba_members[name]

        def enter(area, source, setter=spec.setter):
            addresses.append(area.vba_get("Address", [False, False]))
            setter(area, source)

        monkeypatch.setattr(spec, "setter", enter)
    return addresses


def test_an_unbound_workbook_is_repaired_and_only_our_formulas_are_touched(excel, entered):
    for address, formula in {
        "K1": UNBOUND,
        "K2": "=B1*2",
        "K3": '="try _xludf.FOURTWO_HELP()"',
        "K4": "=IF(TRUE,1,FourTwo_Rate*(1+B1))",
    }.items():
        excel.range(address).vba_set("Formula2", formula)
    excel.range("L1:M3").vba_set("FormulaArray", BARE)
    excel.book.vba_set("Saved", True)
    entered.clear()
    excel.opened(excel.book)
    assert sorted(entered) == ["K1", "L1:M3"]
    assert excel.range("K1").vba_get("Formula2") == BARE
    assert excel.book.vba_get("Saved") is True
    assert excel.dll.running


@pytest.mark.parametrize(
    ("sign", "repairs"), [("none", 1), ("a call", 0), ("our link", 0), ("another's link", 1)]
)
def test_bare_names_are_entered_again_unless_they_are_known_to_be_bound(excel, entered, sign, repairs):
    excel.range("K1").vba_set("Formula2", BARE)
    if sign == "a call":
        excel.compute("VIX", excel.range("A1:B9"))
    elif sign != "none":
        excel.links = [excel.addin_path if sign == "our link" else "C:\\Users\\them\\fourtwo.xlam"]
    entered.clear()
    excel.opened(excel.book)
    assert len(entered) == repairs
    assert excel.links in ([], [excel.addin_path])
    assert excel.dll.running


def test_a_workbook_without_our_functions_starts_no_python(excel, entered):
    excel.range("K1").vba_set("Formula2", '="FOURTWO_VIX(A1)"')
    entered.clear()
    excel.opened(excel.book)
    assert (entered, excel.dll.commands) == ([], [])


def test_repair_visits_blocks_and_not_their_cells(excel, entered, monkeypatch):
    blocks = ["K1:M300", "N1:N2", "N3:O200", "O1:O2", "K301:N302"]
    for block in blocks:
        excel.range(block).vba_set("FormulaArray", UNBOUND)
    spec, visits = Range._vba_members["currentarray"], []
    monkeypatch.setattr(spec, "getter", lambda cell, read=spec.getter: visits.append(cell) or read(cell))
    entered.clear()
    excel.press("repair")
    assert sorted(entered) == sorted(blocks)
    # Once to find a block and once to enter it, and again where Excel cuts the cells into several areas.
    assert len(visits) <= 3 * len(blocks)

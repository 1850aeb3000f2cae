"""Files in the layouts of published ones, with synthetic Black-76 prices, each read as a file and pasted.

The expected forwards, dates and counts are those that the files were made from.
"""

import datetime as dt
from pathlib import Path

import pytest

from fourtwo_core import InputError, read_quotes
from fourtwo_core.market.reading.files import read_cells

MONDAY = dt.date(2025, 9, 8)


@pytest.fixture(params=["file", "paste"])
def source(request):
    def find(name):
        path = Path(__file__).with_name("synthetic") / name
        return path if request.param == "file" else read_cells(path)

    return find


def usable(quotes):
    return quotes.table[quotes.table.status == "ok"]


@pytest.mark.parametrize(("name", "date"), [("only_puts_labelled.csv", MONDAY), ("omon_export.xlsx", None)])
def test_calls_beside_puts_with_one_side_labelled(source, name, date):
    found = read_quotes(source(name), date=date)
    assert (found.date, len(usable(found))) == (MONDAY, 24)
    assert found.table.loc[0, ["strike", "type", "bid", "ask"]].tolist() == [17, "call", 3.24, 3.34]
    assert found.forwards.forward.tolist() == pytest.approx([19.2, 20.1], abs=0.005)


def test_vix_central_on_a_settlement_day(source):
    found = read_quotes(source("term_structure_calls.csv"), futures=source("term_structure_futures.csv"))
    assert (found.forwards.forward.tolist(), len(usable(found)), found.notes) == ([18.0, 19.5], 12, ())


def test_a_day_a_sheet(source):
    with pytest.raises(InputError, match="2025-09-08, 2025-09-11"):
        read_quotes(source("a_day_a_sheet.xlsx"))
    found = read_quotes(source("a_day_a_sheet.xlsx"), date=MONDAY)
    assert usable(found).strike.tolist() == [18, 20, 22] * 2
    assert found.table.status.tolist()[-6:] == ["another day: 2025-09-11"] * 6


@pytest.mark.parametrize(("underlying", "count", "spot"), [(None, 6, 16.5), ("index", 7, 6000)])
def test_vix_under_spx(source, underlying, count, spot):
    found = read_quotes(source("vix_under_spx.csv"), underlying=underlying)
    assert (len(usable(found)), found.spot, found.date) == (count, spot, MONDAY)


def test_a_header_longer_than_its_rows(source):
    found = read_quotes(source("header_longer_than_rows.csv"), expiry="2025-10-17", date=MONDAY)
    assert usable(found).type.tolist() == ["call"] * 6 + ["put"] * 6
    assert found.table.loc[0, ["bid", "ask"]].tolist() == [192.94, 193.94]
    assert found.forwards.forward.tolist() == pytest.approx([6020], abs=0.01)


def test_a_header_longer_than_its_rows_with_a_column_added():
    header, *rows = read_cells(Path(__file__).with_name("synthetic") / "header_longer_than_rows.csv")
    found = read_quotes([[*header, "Expiry"], *([*row, "2025-10-17"] for row in rows)], date=MONDAY)
    assert (len(usable(found)), found.table.ask[0]) == (12, 193.94)


def test_thousands_commas_among_decimal_commas_are_refused():
    header, *rows = read_cells(Path(__file__).with_name("synthetic") / "expiry_in_days.csv")
    with pytest.raises(InputError, match="strikes, around 6, are far below the prices"):
        read_quotes([header, *([f"{int(row[0]):,}", *row[1:]] for row in rows)])


def test_expiries_in_days(source):
    found = read_quotes(source("expiry_in_days.csv"))
    assert (found.forwards.years * 365).tolist() == pytest.approx([1, 11, 39, 74])
    assert len(usable(found.to_last_day())) == 12
    assert "read as days" in found.notes[0]

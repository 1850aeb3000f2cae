"""Workbooks that are not saved as Excel saves an .xlsx."""

import struct
import zipfile

import pytest

from fourtwo_core import InputError, read_history, read_quotes
from fourtwo_core.market import limits
from fourtwo_core.market.reading.files import extent
from tests.core.market.chains import HEADER, TODAY, assert_reads_as, chain, pairs, plain
from tests.core.market.workbooks import ODDITIES, repack, write_xlsx


@pytest.mark.parametrize("oddity", ODDITIES)
def test_parts_under_other_names(tmp_path, oddity):
    path = write_xlsx(tmp_path / "a.xlsx", {"A": [HEADER, *chain()]}, date_1904=True)
    found = read_quotes(repack(path, ODDITIES[oddity]), date=TODAY)
    assert_reads_as(found)
    assert found.table.row[0] == 3


@pytest.mark.parametrize("oddity", ODDITIES)
def test_the_limit_on_cells_holds_for_every_reader(tmp_path, monkeypatch, oddity):
    path = repack(write_xlsx(tmp_path / "a.xlsx", {"A": plain()}), ODDITIES[oddity])
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="cells, and the limit is 100"):
        read_quotes(path)


def test_a_wrong_size_in_a_sheet_does_not_cut_it_short(tmp_path):
    changes = ODDITIES["another main part"] | {'ref="B2:F38"': 'ref="A1:F3"'}
    assert_reads_as(read_quotes(repack(write_xlsx(tmp_path / "a.xlsx", {"A": plain()}), changes), date=TODAY))


def test_a_desks_history_is_on_its_sheet_vix_history(tmp_path):
    sheets = {
        title: [["Date", "Close"], [TODAY, close]] for title, close in (("A", 9.0), ("VIX history", 14.82))
    }
    assert read_history(write_xlsx(tmp_path / "a.xlsx", sheets)).tolist() == [14.82]


def test_an_archive_of_other_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("quotes.csv", "expiry")
    with pytest.raises(InputError, match="an archive, but not"):
        read_quotes(tmp_path / "a.zip")


def test_a_binary_sheet_is_measured_by_its_values():
    """Record 0 starts a row, 5 is a number and 1 a blank, each with its place first."""
    places = [(0, 9), (5, 2), (0, 999), (5, 0), (1, 500)]
    records = [bytes([kind, 8]) + struct.pack("<II", at, 0) for kind, at in places]
    assert extent.of_xlsb(b"\x81\x01\x00" + b"".join(records)) == 1000 * 3


def test_a_web_page_with_merged_headers(tmp_path):
    rows = "".join(
        f"<tr><td>{c.expiry}<td>{c.strike}<td>{p.bid}<td>{p.ask}<td>{c.bid}<td>{c.ask}" for c, p in pairs()
    )
    (path := tmp_path / "a.xls").write_text(
        f"<html><style>td {{}}</style><p>As of {TODAY}</p><table>"
        "<tr><th colspan=2></th><th colspan=2>Puts</th><th colspan=2>Calls</th></tr>"
        f"<tr><th>Expiry<th>Strike<th>Bid<th><b>Ask</b>&nbsp;<th>Bid<th>Ask{rows}</table>"
    )
    assert_reads_as(read_quotes(path), [quote for pair in pairs() for quote in pair[::-1]])


def test_excels_xml_with_a_skipped_cell(tmp_path):
    def row(cells):
        kinds = ["Number" if isinstance(cell, float) else "String" for cell in cells]
        data = [
            f'<Data ss:Type="{kind}">{cell}</Data></Cell>' for kind, cell in zip(kinds, cells, strict=True)
        ]
        return f'<Row><Cell>{data[0]}<Cell ss:Index="3">{"<Cell>".join(data[1:])}</Row>'

    (path := tmp_path / "a.xml").write_text(
        '<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Worksheet ss:Name="A"><Table>{"".join(map(row, plain()))}</Table></Worksheet></Workbook>'
    )
    assert_reads_as(read_quotes(path, date=TODAY))

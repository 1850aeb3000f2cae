"""Workbooks, and the limits on what is read."""

import datetime as dt
import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fourtwo_core.errors import InputError
from fourtwo_core.market import limits
from fourtwo_core.market.quotes import read_quotes
from fourtwo_core.market.reading.files import read_cells
from tests.core.market.chains import HEADER, TODAY, assert_reads_as, cboe, chain, plain, serial, text
from tests.core.market.workbooks import write_xlsx


def write_ods(path, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def ods_cell(cell, more=""):
    value = f'"float" office:value="{cell}"' if isinstance(cell, float) else '"string"'
    return f"<table:table-cell {more} office:value-type={value}><text:p>{cell}</text:p></table:table-cell>"


@pytest.mark.parametrize("date_1904", [False, True])
def test_xlsx_with_notes_and_a_sheet_for_each_expiry(tmp_path, date_1904):
    sheets = {
        "Notes": [["From the desk"]],
        "March": [HEADER, *chain()[:18]],
        "April": [HEADER, *chain()[18:]],
    }
    path = write_xlsx(tmp_path / "quotes.xlsx", sheets, date_1904=date_1904)
    assert_reads_as(read_quotes(path, date=TODAY))
    assert_reads_as(read_quotes(read_cells(path), date=TODAY))
    assert read_cells(path)[4][:3] == [None, serial(dt.date(2024, 3, 20)), 13.0]


def test_a_sheet_named_quotes_is_read_alone(tmp_path):
    assert_reads_as(read_quotes(write_xlsx(tmp_path / "desk.xlsx", {"Fit": plain(), "Quotes": cboe()})))


def test_ods_padded_to_the_edge_of_the_sheet(tmp_path):
    blank = '<table:table-cell table:number-columns-repeated="1000"/>'
    rows = "".join(
        f"<table:table-row>{''.join(map(ods_cell, row))}{blank}</table:table-row>" for row in cboe()
    )
    rows += f'<table:table-row table:number-rows-repeated="1048000">{blank}</table:table-row>'
    assert_reads_as(read_quotes(write_ods(tmp_path / "quotes.ods", rows)))


def test_xls():
    """The fixture is `chains.cboe()`, saved by LibreOffice."""
    assert_reads_as(read_quotes(Path(__file__).with_name("synthetic_chain.xls")))


def test_the_content_decides_and_not_the_name(tmp_path):
    (tmp_path / "text.xls").write_text(text(cboe(), "\t"))
    assert_reads_as(read_quotes(tmp_path / "text.xls"))
    assert_reads_as(read_quotes(write_xlsx(tmp_path / "book.csv", {"A": cboe()})))


def test_cells_to_paste_are_numbers_only_where_that_is_certain(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("strike,bid,note\n4.100,0.5,=1+1\n007,1e5\n\n")
    assert read_cells(path) == [["strike", "bid", "note"], [4.1, 0.5, "=1+1"], ["007", 1e5, None]]
    path.write_text("strike;bid\n4.100;0,5\n")
    assert read_cells(path)[1] == ["4.100", "0,5"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 4, "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as a workbook"),
        (gzip.compress(b"expiry", mtime=0), "unpack"),
        (b"<!DOCTYPE html><p>Access denied", "web page"),
        (b'{"data": {"options": [', "cannot be read as JSON"),
        (b'{"error": "no such symbol"}', "no list of options"),
    ],
    ids=range(8),
)
def test_a_file_that_holds_no_quotes_says_what_it_is(tmp_path, content, message):
    path = tmp_path / "quotes.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match=rf"quotes\.csv.*{message}"):
        read_quotes(path)


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.csv"):
        read_quotes(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="a folder"):
        read_quotes(tmp_path)


def test_a_full_chain_as_wide_as_datashop_is_within_the_limits():
    rows = [[*HEADER, *(f"x{at}" for at in range(29))]]
    rows += [[0.1 + at // 500 / 10, 3000.0 + at % 500, "put", 5.0, 5.5, *[0.0] * 29] for at in range(25_000)]
    assert (read_quotes(rows).table.status == "ok").sum() == 25_000


def test_ranges_past_the_limits_are_refused():
    with pytest.raises(InputError, match="60,001 rows, and the limit is 60,000"):
        read_quotes([HEADER, *[plain()[1]] * limits.MAX_ROWS])
    with pytest.raises(InputError, match="cells, and the limit is 4,000,000"):
        read_quotes([*[[None] * 22] * 200_000, [1.0] * 22])


@pytest.mark.parametrize("blank", [None, "", " ", float("nan")])
def test_blanks_below_and_beside_a_paste_count_against_no_limit(blank):
    rows = [[*row, *[blank] * 17] for row in plain()]
    assert_reads_as(read_quotes(rows + [[blank] * 22] * 200_000, date=TODAY))
    assert_reads_as(read_quotes([[*row, *[blank] * 16_000] for row in plain()], date=TODAY))


def test_blanks_of_an_array_a_frame_and_pasted_text_count_against_no_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 2000)
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    frame = pd.DataFrame(plain()[1:], columns=HEADER).reindex(range(1000))
    lines = [[line + "," * 2000] for line in text(plain()).splitlines()]
    for source in (frame, np.vstack([HEADER, frame.to_numpy()]), lines + [[",,,,"]] * 1000):
        assert_reads_as(read_quotes(source, date=TODAY))


def test_a_text_file_of_too_many_lines_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("\n" * limits.MAX_LINES + text(cboe()))
    with pytest.raises(InputError, match="lines, and the limit is 240,000"):
        read_quotes(tmp_path / "a.csv")


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"big\.csv is too large"):
        read_quotes(tmp_path / "big.csv")


def test_a_small_workbook_that_unpacks_large_is_refused(tmp_path, monkeypatch):
    path = write_xlsx(tmp_path / "book.xlsx", {"A": plain() * 100})
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="bytes unpacked"):
        read_quotes(path)


def test_a_small_workbook_that_spans_a_huge_rectangle_is_refused(tmp_path):
    far = write_xlsx(tmp_path / "far.xlsx", {"A": {0: HEADER, 1_000_000: [*[None] * 16_000, 1.0]}})
    cell = ods_cell(1.0, 'table:number-columns-repeated="16000"')
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    for path in (far, write_ods(tmp_path / "repeated.ods", row)):
        with pytest.raises(InputError, match=r"too large: 16,0.* cells"):
            read_quotes(path)


def test_too_many_columns_or_expiries_are_refused():
    with pytest.raises(InputError, match="past column 1,000"):
        read_quotes([HEADER * 201])
    with pytest.raises(InputError, match="501 expiries"):
        read_quotes([HEADER, *([0.1 + at / 1000, 15, "C", 1.0, 1.1] for at in range(501))])


def test_bare_delimiters_below_the_data_do_not_count_as_rows(tmp_path):
    (tmp_path / "a.csv").write_text(text(cboe()) + ",,,,\n" * 1_000_000)
    assert_reads_as(read_quotes(tmp_path / "a.csv"))

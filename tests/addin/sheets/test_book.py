"""The builder. test_in_calc.py checks the values it computes against LibreOffice's, cell by cell."""

import openpyxl
import pytest

from fourtwo_addin import call
from fourtwo_addin.sheets.parts.tables import headed
from fourtwo_addin.sheets.writer.book import Book
from fourtwo_addin.sheets.writer.charts import ChartData
from tests.addin.sheets.saved import Saved


def test_text_stays_text_whatever_it_looks_like(tmp_path):
    texts = ["=1+1", "{=SUM(A1)}", "+1", "http://example.com", "4/2", "007", "#N/A", "<r><t>x</t></r>", " a "]
    with Book(tmp_path / "a.xlsx", "") as book:
        book.sheet("S").put("A1", [[text] for text in texts])
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["S"].rows]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(t, "s", None) for t in texts]


def test_a_failed_table_is_blank_and_keeps_its_reason(tmp_path):
    with Book(tmp_path / "a.xlsx", "") as book:
        sheet = book.sheet("S")
        sheet.formula("D1", "FOURTWO_WHY(S!A1)", name="Reason")
        table = sheet.table("A1:B3", 'FOURTWO_HELP("NOPE")')
        assert table.read() == [["", ""]] * 3
    assert "there is no function 'NOPE'" in Saved(tmp_path / "a.xlsx").value("Reason")


def test_a_series_is_sorted_and_has_no_gap_for_a_chart_to_draw_as_zero(tmp_path):
    with Book(tmp_path / "a.xlsx", "") as book:
        pairs = book.sheet("S").put("A1", [[3, 30], [1, 10], [2, "n/a"], [4, 40], [None, None]])
        x, y = ChartData(book).points("series", pairs[:, 0], pairs[:, 1])
        assert x.read() == [[1], [1], [3], [3], [4]]
        assert y.read() == [[10], [10], [30], [30], [40]]


def test_what_excel_would_refuse_is_refused(tmp_path):
    book = Book(tmp_path / "a.xlsx", "")
    with pytest.raises(ValueError, match="reserves"):
        book.sheet("history")
    sheet = book.sheet("S", [9, 9])
    sheet.paragraph("A1:B1", "text")
    with pytest.raises(ValueError, match="merged"):
        sheet.formula("B1", "1")


def test_a_table_gets_room_for_columns_that_its_layout_does_not_know(tmp_path):
    sheet = Book(tmp_path / "a.xlsx", "").sheet("S")
    assert headed(sheet, "A1:A3", 'FOURTWO_HELP("PUT")', ["left"]).read() == call("HELP", "PUT")[1:3]


def test_a_layout_that_overlaps_is_refused(tmp_path):
    sheet = Book(tmp_path / "a.xlsx", "").sheet("S")
    sheet.put("A1", [[1, 2], [3, 4]])
    with pytest.raises(ValueError, match="written twice"):
        sheet.formula("B2:C3", "1")

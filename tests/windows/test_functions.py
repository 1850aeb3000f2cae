"""Every worksheet function through the real DLL and COM server, against `call` in this process."""

import datetime as dt
import io
import re
import types
from decimal import Decimal

import pytest
from pyvbaanalysis import analyze_module
from xlwings import udfs as xlwings_udfs

from fourtwo_addin import call, udfs
from fourtwo_addin.engine.registry import functions
from fourtwo_core.pricing import vix
from tests.addin.hosts.cases import BLOCK, MODEL, RATE, arguments_for, expected_of
from tests.windows.variants import MISSING, CellError

ERRORS = {"#DIV/0!": CellError(2007), "#N/A": CellError(2042), "#SPILL!": CellError(2045)}
BROADCASTING = [function for function in functions() if function.layout in ("grid", "rows")]


def approx(rows):
    """The same code runs on both sides, but what their caches hold may change the last digits."""
    return [[pytest.approx(cell, rel=1e-9) if type(cell) is float else cell for cell in row] for row in rows]


def sample_for(function):
    values = [value for _, value in arguments_for(function)]
    return values + [None] * (len(function.arguments) - len(values))


@pytest.mark.parametrize("function", functions(), ids=lambda function: function.name)
def test_every_function_answers_as_call_does(real_server, function):
    assert real_server.rows(function.name, *sample_for(function)) == approx(expected_of(function))


@pytest.mark.parametrize("function", BROADCASTING, ids=lambda function: function.name)
def test_blanks_and_errors_in_a_column_stay_in_their_own_cells(real_server, function):
    plain, sent = sample_for(function), sample_for(function)
    place = next((i for i, argument in enumerate(function.arguments) if not argument.is_range), None)
    if place is None:  # It takes a block alone, so the blank and the error go there.
        plain[0] = [*plain[0], [None, None], ["lambda", "#N/A"]]
        sent[0] = [*sent[0], [None, None], ["lambda", ERRORS["#N/A"]]]
    else:
        plain[place] = [[cell] for cell in (plain[place], None, *ERRORS)]
        sent[place] = [[cell] for cell in (sent[place], None, *ERRORS.values())]
    answer = real_server.rows(function.name, *sent)
    assert answer == approx(call(function.name, *plain))
    assert "#N/A" in str(answer)


def test_a_column_and_a_row_keep_their_directions(real_server):
    grid = real_server.rows("VIXCALL", BLOCK, [[20.0], [25.0]], [[0.25, 0.5, 1.0]], MISSING, MISSING)
    assert grid == [pytest.approx(list(vix.call(MODEL, k, [0.25, 0.5, 1], RATE))) for k in (20, 25)]


def test_dates_and_currency_are_read_alone_and_in_a_range(real_server):
    strike, expiry = Decimal("20.5"), dt.datetime(2014, 4, 16)
    expected = [[pytest.approx(vix.call(MODEL, 20.5, 34 / 365, RATE))]]
    assert real_server.rows("VIXCALL", BLOCK, strike, expiry, None, None) == expected
    assert real_server.rows("VIXCALL", BLOCK, [[strike]], [[expiry]], None, None) == expected


def test_text_outside_the_code_page_goes_and_comes_back(real_server):
    assert "κ日本😀" in real_server.rows("VIXCALL", BLOCK, "κ日本😀", 0.25, None, None)[0][0]


def test_a_full_paste_arrives_whole(real_server):
    header = ["expiry", "strike", "type", "bid", "ask", "future", *(f"desk note {n}" for n in range(30))]
    quotes = [
        [0.1 * (1 + n // 1000), 10 + n % 1000 / 50, "call", 14 - n % 1000 / 80, 14.1 - n % 1000 / 80, 23.0]
        for n in range(20_000)
    ]
    paste = [header, *([*quote, *["é", 1.5, None] * 10] for quote in quotes), *[[None] * 36] * 3_999]
    answer = real_server.rows("QUOTES", paste, None)
    assert len(answer) == 20_001
    assert answer == call("QUOTES", paste)


def test_a_ribbon_action_answers_too(real_server):
    listed = real_server.ask("fourtwo_addin.hosts.excel.actions", "help_cells", None)
    assert "'FOURTWO_VIXCALL" in [row[0] for row in listed]


def test_xlwings_import_functions_writes_a_valid_wrapper_for_each():
    written, book = io.StringIO(), types.SimpleNamespace(Name="book.xlsm")
    xlwings_udfs.generate_vba_wrapper(udfs.__name__, udfs, written, book)
    source = written.getvalue()
    assert sorted(re.findall(r"^Function (\w+)\(", source, re.MULTILINE)) == sorted(udfs.__all__)
    assert "FOURTWO_VIXGREEKS(params, strike, expiry, type_, Optional rate, Optional future" in source
    assert [finding for finding in analyze_module(source) if finding.severity.value == "error"] == []

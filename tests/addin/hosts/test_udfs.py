"""`fourtwo_addin.udfs` through xlwings' own call and conversion path."""

import datetime
import re
from decimal import Decimal

import pytest
from pyvbaanalysis import analyze_module

from fourtwo_addin import call, udfs
from fourtwo_addin.engine.registry import functions
from fourtwo_core.pricing import vix
from tests.addin.hosts.cases import BLOCK, MODEL, RATE, arguments_for, expected_of
from tests.addin.hosts.excel import COM_ERROR, COM_MISSING


def as_sent(value):
    return tuple(map(as_sent, value)) if isinstance(value, list) else value


@pytest.fixture
def udf(server):
    return lambda name, *args: server.ask("CallUDF", udfs.__name__, f"FOURTWO_{name}", as_sent(list(args)))


@pytest.mark.parametrize("function", functions(), ids=lambda function: function.name)
def test_every_function_answers_as_call_does(udf, function):
    sample = [value for _, value in arguments_for(function)]
    expected = expected_of(function)
    answer = udf(function.name, *sample, *[COM_MISSING] * (len(function.arguments) - len(sample)))
    if len(expected) == 1:
        expected = expected[0] if len(expected[0]) > 1 else expected[0][0]
    assert answer == expected


def test_a_column_and_a_row_keep_their_directions(udf):
    grid = udf("VIXCALL", BLOCK, [[20.0], [25.0]], [[0.25, 0.5, 1.0]], COM_MISSING, COM_MISSING)
    assert grid == [pytest.approx(list(vix.call(MODEL, k, [0.25, 0.5, 1], RATE))) for k in (20, 25)]


def test_dates_and_currency_cells_are_read(udf):
    expiry = datetime.datetime(2014, 4, 16, tzinfo=datetime.UTC)
    price = udf("VIXCALL", BLOCK, Decimal("20.5"), expiry, None, None)
    assert price == pytest.approx(vix.call(MODEL, 20.5, 34 / 365, RATE))


@pytest.mark.parametrize(("number", "code"), [(2042, "#N/A"), (2007, "#DIV/0!"), (2045, "#VALUE!")])
def test_an_error_cell_is_neither_a_blank_nor_a_number(udf, number, code):
    assert udf("VIXCALL", BLOCK, 20.0, 0.25, COM_ERROR + number, None).startswith(f"{code} rate")


def test_import_functions_writes_a_valid_wrapper_for_each(server):
    source = server.ask("imported_vba", udfs.__name__)
    assert sorted(re.findall(r"^Function (\w+)\(", source, re.MULTILINE)) == sorted(udfs.__all__)
    assert "FOURTWO_VIXGREEKS(params, strike, expiry, type_, Optional rate, Optional future)" in source
    assert [finding for finding in analyze_module(source) if finding.severity.value == "error"] == []


def test_a_udf_is_a_plain_function_too():
    assert udfs.FOURTWO_VIXCALL(BLOCK, 20, 0.25, future=24) == call("VIXCALL", BLOCK, 20, 0.25, None, 24)

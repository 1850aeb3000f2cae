import datetime as dt
from decimal import Decimal

import pytest

from fourtwo_addin import call
from fourtwo_core import vix
from tests.addin.sheet import MODEL, VALUES, assert_fails, block, by_label, only, transposed

PRICE = vix.call(MODEL, 24.0, 0.25)


def price(params, expiry=0.25):
    return only(call("VIXCALL", params, 24.0, expiry))


def padded(rows, filler, extra_rows=3, extra_columns=2):
    width = len(rows[0]) + extra_columns
    return [row + [filler] * extra_columns for row in rows] + [[filler] * width] * extra_rows


@pytest.mark.parametrize(
    "params",
    [
        block(),
        block()[::-1],
        transposed(block()),
        tuple(map(tuple, block())),
        [[f" {label.upper()}: ", value] for label, value in block()],
        [[label, str(value)] for label, value in block()],
        [[label, str(value).replace(".", ",")] for label, value in block()],
        [[label, Decimal(str(value))] for label, value in block()],
        [["v₀", 0.04], ["κ", 3], ["Θ", "5%"], ["σ", 0.25], ["a", 0.8], ["b", 0.015], ["µ", 0], ["λ", 0]],
        [*block()[:3], [None, None], *block()[3:], ["lambda", ""]],
        [[None, *row] for row in block()],
        [[*row, "a note"] for row in block()],
        padded(block(), None),
        padded(block(), "#N/A"),
        padded(block(), -2146826246.0),
        padded(transposed(block()), "#N/A"),
        block(vix=50.0),
    ],
)
def test_every_spelling_of_a_block_gives_the_same_price(params):
    assert price(params) == PRICE


@pytest.mark.parametrize(
    ("params", "code", "words"),
    [
        (block(lamda=0.5), "#VALUE!", "'lamda'; did you mean lambda?"),
        (transposed(block(lamda=0.5)), "#VALUE!", "'lamda'"),
        ([*block(), ["κ", 3.0]], "#VALUE!", "kappa twice"),
        ([*block(), [None, 0.5]], "#VALUE!", "0.5, with no label"),
        ([[*row, 0.5] for row in block()], "#VALUE!", "no expiry"),
        ([[*row, "0.5"] for row in block()], "#VALUE!", "no expiry"),
        (block(kappa=None, sigma=""), "#VALUE!", "kappa, sigma"),
        (block(v0=None), "#VALUE!", "v0 (or vix)"),
        (block(kappa="fast"), "#VALUE!", "kappa must be a number; got 'fast'"),
        (block(kappa="1,500"), "#VALUE!", "kappa must be a number"),
        (block(kappa="nan"), "#VALUE!", "kappa must be a number"),
        (block(kappa=dt.datetime(2024, 1, 3)), "#VALUE!", "kappa must be a number"),
        (block(kappa=-1.0), "#NUM!", "kappa must be positive; got -1"),
        (block(rho=3.0), "#NUM!", "rho"),
        (block(rate=-0.62), "#NUM!", "percentage"),
        (block(branch="middle"), "#VALUE!", "branch must be high or low"),
        (block(date="03/04/2024"), "#VALUE!", "date"),
        (block(future=20.0), "#VALUE!", "no expiry"),
        (block(v0=None, vix=5.0), "#NUM!", "lowest"),
        (block(a=None, b=None, model="3/2"), "#VALUE!", "no a or b"),
        (block(eta="#DIV/0!"), "#DIV/0!", "eta"),
        (block(eta="#N/A"), "#N/A", "eta"),
        (block(eta=float("nan")), "#NUM!", "eta"),
        ([[label, "#N/A"] for label in VALUES], "#N/A", ""),
        ([["#NUM! the fit failed"] * 2] * 9, "#NUM!", "the fit failed"),
        (None, "#VALUE!", "params is empty"),
        (3.0, "#VALUE!", "params must be a range"),
    ],
)
def test_a_bad_block_is_refused_by_name(params, code, words):
    assert_fails(price(params), code, words)


def test_the_cache_tells_true_from_one():
    assert isinstance(price(block(a=1.0)), float)
    assert_fails(price(block(a=True)), "#VALUE!", "a must be a number; got TRUE")


def test_a_block_changed_in_place_is_read_again():
    params = block()
    assert price(params) == PRICE
    params[0][1] = 0.09
    assert price(params) == vix.call(MODEL.replace(v0=0.09), 24.0, 0.25)


def test_the_papers_spot_backs_out_the_high_root_unless_told_otherwise():
    paper = {"kappa": 3.893244, "theta": 0.232984, "sigma": 0.445445, "a": 0.9914564, "b": -0.180281}
    paper |= {"lambda": 0.141478, "mu": -0.141627, "eta": 0.178443, "vix": 16.22}
    roots = by_label(call("CHECK", block(paper)))
    assert roots["v0_high"] == pytest.approx(0.246505, abs=1e-6)
    assert roots["v0_low"] < 0.2
    for branch, root in ((None, "v0_high"), ("LOW", "v0_low")):
        assert only(call("VIX", block(paper, branch=branch))) == pytest.approx(16.22, abs=1e-9)
        assert price(block(paper, branch=branch)) == pytest.approx(price(block(paper, v0=roots[root])))


@pytest.mark.parametrize("date", [41711.0, "2014-03-13", dt.datetime(2014, 3, 13), dt.date(2014, 3, 13)])
@pytest.mark.parametrize("expiry", ["34d", "J14", "VXJ4", 41745.0, dt.datetime(2014, 4, 16), "2014-04-16"])
def test_dates_count_whole_days_from_the_blocks_date(date, expiry):
    assert price(block(date=date), expiry) == pytest.approx(price(block(), 34 / 365), rel=1e-13)


def test_a_date_with_a_time_counts_to_the_settlement_at_half_past_nine():
    timed = block(date=dt.datetime(2014, 4, 15, 15, 30))
    assert price(timed, "J14") == pytest.approx(price(block(), 0.75 / 365), rel=1e-12)


def test_a_date_needs_a_valuation_date():
    assert_fails(price(block(), "J14"), "#VALUE!", "valuation date")


def test_the_blocks_rate_is_the_default_and_an_explicit_zero_wins():
    params = block(rate=0.05)
    assert price(params) == vix.call(MODEL, 24.0, 0.25, 0.05) < PRICE
    assert call("VIXCALL", params, 24.0, 0.25, [[None]]) == [[price(params)]]
    assert call("VIXCALL", params, 24.0, 0.25, 0.0) == [[PRICE]]


def smiles(**changes):
    rows = {"date": [41711.0, None], "expiry": [41745.0, "K14"], "future": [16.6, 17.05]}
    rows |= {label: [value, None] for label, value in VALUES.items()} | {"sigma": [0.25, 0.4]}
    return [[label, *values] for label, values in (rows | changes).items()]


@pytest.mark.parametrize("params", [smiles(), transposed(smiles()), padded(smiles(), "#N/A")])
def test_a_per_expiry_block_prices_each_expiry_with_its_own_column(params):
    assert call("VIXFUT", params, [["J14", "69d"]]) == [[16.6, 17.05]]
    expected = vix.call(MODEL.replace(sigma=0.4), 24.0, 69 / 365, future=17.05)
    assert price(params, "K14") == pytest.approx(expected, rel=1e-12)
    assert len(call("CHECK", params)[0]) == 3


def test_an_expiry_that_was_not_fitted_names_those_that_were():
    fitted, other = call("VIXFUT", smiles(), [["J14", "M14"]])[0]
    assert fitted == 16.6
    assert_fails(other, "#N/A", "M14", "2014-04-16, K14")


@pytest.mark.parametrize(
    "formula",
    [("VIX",), ("CALL", 100.0, 100.0, 0.5), ("VARSWAP", 0.5), ("SIMULATE", 0.5), ("TRANSFORM", 1, 0, 1)],
)
def test_a_function_of_all_dates_refuses_a_per_expiry_block(formula):
    assert_fails(call(formula[0], smiles(), *formula[1:]), "#NUM!", "one model for all dates")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"expiry": ["J14", 41745.0]}, "twice"),
        ({"expiry": ["J14", None]}, "no expiry"),
        ({"future": [16.6, None]}, "future is blank"),
        ({"lambda": [None, 0.3]}, "lambda is blank"),
        ({"date": [41711.0, 41712.0]}, "date must be the same"),
        ({"kappa": [3.0, "x"]}, "(expiry K14)"),
    ],
)
def test_a_bad_per_expiry_block_is_refused(changes, words):
    assert_fails(price(smiles(**changes), "J14"), "#VALUE!", words)

"""Each pricing function against an outside value, with no argument at a default that could hide a swap."""

import math

import numpy as np
import pytest
import QuantLib as ql

from fourtwo_addin import call
from fourtwo_core import index, simulate
from tests.addin.sheet import MODEL, assert_fails, block, by_label, column, only, records
from tests.reference import PRICES

CASE = PRICES[0]
PARAMS = block(CASE["parameters"])
RATE, DIVIDEND = 0.05, 0.02


def row(*formula):
    (cells,) = call(*formula)
    return np.array(cells)


def black(kind, forward, strike, expiry, vol, rate=0.0):
    kind = ql.Option.Call if kind == "call" else ql.Option.Put
    return ql.blackFormula(kind, strike, forward, vol * math.sqrt(expiry), math.exp(-rate * expiry))


def test_vix_functions_meet_the_reference():
    smile = CASE["vix_options"][1]
    strikes, expiry, future, calls = (smile[key] for key in ("strikes", "expiry", "future", "calls"))
    discount, calls = math.exp(-RATE * expiry), np.array(calls)
    assert only(call("VIX", PARAMS)) == pytest.approx(CASE["vix"], abs=1e-7)
    assert only(call("VIXFUT", block(CASE["parameters"], rate=RATE), expiry)) == pytest.approx(
        future, abs=1e-7
    )
    assert row("VIXCALL", PARAMS, strikes, expiry, RATE) == pytest.approx(discount * calls, abs=1e-7)
    puts = discount * (calls - future + strikes)
    assert row("VIXPUT", PARAMS, strikes, expiry, RATE) == pytest.approx(puts, abs=1e-7)
    # Doubling the future and the strike doubles the price, and keeps the vol.
    option = (PARAMS, 2 * strikes[5], expiry)
    assert only(call("VIXCALL", *option, 0.0, 2 * future)) == pytest.approx(2 * calls[5], abs=1e-6)
    vol = only(call("VIXIV", *option, 2 * future))
    assert black("call", future, strikes[5], expiry, vol) == pytest.approx(calls[5], abs=1e-7)
    (greeks,) = records(call("VIXGREEKS", *option, "put", RATE, 2 * future))
    assert list(greeks) == ["price", "iv", "delta", "model_delta", "gamma", "vega", "theta"]
    assert (greeks["price"], greeks["iv"]) == pytest.approx((2 * puts[5], vol), abs=1e-6)


def test_index_functions_meet_the_reference():
    smile = CASE["index_options"][-1]
    strikes, expiry, forward, calls = (smile[key] for key in ("strikes", "expiry", "forward", "calls"))
    spot, discount = forward * math.exp((DIVIDEND - RATE) * expiry), math.exp(-RATE * expiry)
    option, calls = (PARAMS, spot, strikes, expiry, RATE, DIVIDEND), np.array(calls)
    assert row("CALL", *option) == pytest.approx(discount * calls, abs=1e-6)
    assert row("PUT", *option) == pytest.approx(discount * (calls - forward + strikes), abs=1e-6)
    assert black("call", forward, strikes[1], expiry, row("IV", *option)[1]) == pytest.approx(
        calls[1], abs=1e-6
    )


def test_index_greeks_stand_under_their_own_headers():
    (greeks,) = records(call("GREEKS", block(rate=RATE), 100.0, 90.0, "6m", "p", None, DIVIDEND))
    assert list(greeks) == ["price", "iv", "delta", "gamma", "vix_delta", "theta", "rho"]
    assert greeks == pytest.approx(index.greeks(MODEL, 100, 90, 0.5, "put", RATE, DIVIDEND)._asdict())


def test_index_options_are_refused_where_the_index_is_no_martingale():
    params = block({"v0": 0.04, "kappa": 2.0, "theta": 0.04, "sigma": 0.35, "b": 0.08, "rho": -0.9})
    assert_fails(call("CALL", params, 100.0, [[90.0, 100.0]], 1.0)[0][1], "#NUM!", "martingale")
    margins = by_label(call("CHECK", params))
    assert (margins["feller_margin"], margins["martingale_margin"]) == pytest.approx((0.0375, -0.0129))
    assert margins["is_martingale"] is False


def test_variance_functions_meet_the_reference():
    term = CASE["variance"][1]
    strikes, expiry, calls = term["strikes"], term["expiry"], np.array(term["calls"])
    discount = math.exp(-RATE * expiry)
    assert only(call("VARSWAP", PARAMS, expiry)) == pytest.approx(term["varswap"], abs=1e-7)
    assert only(call("VOLSWAP", PARAMS, expiry)) == pytest.approx(term["volswap"], abs=1e-7)
    assert row("VARCALL", PARAMS, strikes, expiry, RATE) == pytest.approx(discount * calls, abs=1e-7)
    puts = discount * (calls - term["varswap"] + strikes)
    assert row("VARPUT", PARAMS, strikes, expiry, RATE) == pytest.approx(puts, abs=1e-7)


def test_the_transform_of_a_constant_variance_is_lognormal():
    flat = block({"v0": 0.04, "kappa": 1.0, "theta": 0.04, "sigma": 0.0})
    u = 0.3 + 2j
    exact = np.exp(0.08 * ((u * u - u) / 2 - 1.5))
    assert row("TRANSFORM", flat, 2.0, u.real, u.imag, 1.5) == pytest.approx([exact.real, exact.imag])
    at_one = call("TRANSFORM", block(), 1.0, column(0.0, 1.0), 0.0)
    assert at_one == [pytest.approx([1.0, 0.0], abs=1e-10)] * 2


def test_black_and_its_inverse():
    price = black("put", 18.0, 22.0, 0.25, 0.9, RATE)
    assert only(call("BLACK", 18.0, 22.0, "3m", 0.9, "Put", RATE)) == pytest.approx(price, rel=1e-12)
    vols = call("IMPLIEDVOL", [[price, 1.0]], 18.0, 22.0, 0.25, "p", RATE)[0]
    assert vols[0] == pytest.approx(0.9, rel=1e-10)
    assert_fails(vols[1], "#NUM!", "3.95")
    assert_fails(call("BLACK", 18.0, 22.0, 0.25, 0.9, "straddle"), "#VALUE!", "type must be call or put")


def test_check_leaves_blank_what_does_not_exist():
    figures = by_label(call("CHECK", block(a=1.0, b=0.0, sigma=0.0)))
    assert figures["v0_high"] == pytest.approx(0.04)
    assert figures["v0_low"] == figures["feller_ratio"] == ""
    assert figures["long_run_vix"] == pytest.approx(100 * math.sqrt(0.05))


def test_expiry_gives_serials():
    # 18 March 2014 and 18 June 2024, both Tuesdays.
    assert call("EXPIRY", [["H14", "M24", None]]) == [[41716.0, 45461.0, ""]]
    assert call("EXPIRY", "VXH4", column("2014-01-02", 45292.0)) == column(41716.0, 45371.0)
    assert_fails(call("EXPIRY", "A14"), "#VALUE!", "code")


def test_simulate_gives_the_cores_paths_for_the_seed():
    table = call("SIMULATE", block(), "6m", 50.0, 8.0, 7.0)
    paths = simulate(MODEL, 0.5, paths=50, steps=8, seed=7)
    assert table[0] == ["index", "v", "vix", "variance"]
    assert table[1:] == np.column_stack([paths.index, paths.v, paths.vix, paths.variance]).tolist()
    assert call("SIMULATE", block(), 0.5, 5.0, 0.0, 7.0) == call("SIMULATE", block(), 0.5, 5.0, None, 7.0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0.5, 1e9), "limit"),
        ((0.5, 200_000.0, 1e6), "steps"),
        ((0.5, 0.0), "paths"),
        ((0.5, 2.5), "paths must be a whole number"),
        ((0.5, 5.0, 5.0, -1.0), "seed"),
        (([[0.5, 1.0]],), "expiry must be one cell"),
        ((None,), "expiry is blank"),
    ],
)
def test_simulate_refuses_what_it_cannot_do(arguments, words):
    assert_fails(call("SIMULATE", block(), *arguments), "#VALUE!", words)

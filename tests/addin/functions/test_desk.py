"""CURVE, SMILE, HISTORY and VALIDATE, through the door."""

import numpy as np
import pytest

from fourtwo_addin import call
from fourtwo_core import black, simulate, vix
from tests.addin.sheet import MODEL, assert_fails, block, records

BLOCK = block(date="2014-03-13", rate=0.05)
APRIL, YEARS = 41745.0, 34 / 365
STRIKES = (22.0, 23.0, 24.0, 25.0, 26.0)


def chain(kinds=("call", "put"), future=24.0, vols=(0.5, 0.6)):
    """Bids and asks at two flat vols."""
    rows = [["expiry", "strike", "type", "bid", "ask", "future"]]
    for kind in kinds:
        prices = black.price(future, np.array(STRIKES)[:, None], YEARS, vols, kind, 0.05).tolist()
        rows += [[APRIL, strike, kind, *pair, future] for strike, pair in zip(STRIKES, prices, strict=True)]
    return rows


@pytest.mark.parametrize("kinds", [("call", "put"), ("call",)])
def test_a_smile_gives_back_the_vols_that_made_the_quotes(kinds):
    smile = records(call("SMILE", BLOCK, chain(kinds), "J14"))
    assert [row["strike"] for row in smile] == list(STRIKES)
    for row, quote in zip(smile, chain()[1:], strict=False):
        assert (row["bid_vol"], row["ask_vol"]) == pytest.approx((0.5, 0.6))
        if row["model_vol"]:
            # Both vols are on the market's future, so the model's gives back its price there.
            future = quote[5]
            kind = "put" if row["strike"] < future and "put" in kinds else "call"
            marked = black.price(future, row["strike"], YEARS, row["model_vol"], kind)
            assert marked == pytest.approx(vix.price(MODEL, row["strike"], YEARS, kind))
        assert row["call"] == pytest.approx((quote[3] + quote[4]) / 2)
        assert row["model_call"] == pytest.approx(vix.call(MODEL, row["strike"], YEARS, 0.05))


def test_a_smile_has_no_vol_from_a_deep_put_whose_call_has_no_bid():
    rows = chain()
    rows[len(STRIKES)][3] = 0.0
    assert records(call("SMILE", BLOCK, rows, APRIL))[-1]["ask_vol"] == ""
    assert_fails(call("SMILE", BLOCK, rows, "K14"), "#N/A", "no usable quote")


def test_the_curve_lists_futures_without_options_and_scores_each_expiry():
    futures = [["expiry", "price"], ["K14", 25.0], ["J14", 24.0]]
    april, may = records(call("CURVE", BLOCK, chain(), None, futures))
    assert (may["future"], may["quotes"], may["rmse"]) == (25, 0, "")
    assert may["error"] == pytest.approx(vix.future(MODEL, 69 / 365) - 25)
    calls = [row for row in chain()[1:] if row[2][0].lower() == "c"]
    errors = [vix.call(MODEL, row[1], YEARS, 0.05) - (row[3] + row[4]) / 2 for row in calls]
    assert (april["expiry"], april["quotes"]) == (APRIL, 10)
    assert april["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_a_history_comes_back_by_rising_date():
    rows = [["Date", "Close"], ["2014-03-13", 16.22], ["2014-03-12", "14.47"]]
    assert call("HISTORY", rows) == [["date", "close"], [41710, 14.47], [41711, 16.22]]


def test_validate_scores_the_paths_that_simulate_gives():
    future = records(call("VALIDATE", BLOCK, 0.25, 2000.0, None, 7.0))[0]
    ends = simulate(MODEL, 0.25, paths=2000, seed=7).vix
    error = ends.std(ddof=1) / np.sqrt(2000)
    assert future["gap"] == pytest.approx((ends.mean() - vix.future(MODEL, 0.25)) / error)
    assert_fails(call("VALIDATE", BLOCK, 0.25, 1e6), "#VALUE!", "limit of 250,000")

"""POSITIONS, SCENARIOS, CURVE, SMILE, HISTORY and VALIDATE, through the door."""

import numpy as np
import pytest

from fourtwo_addin import call
from fourtwo_core import black, simulate, vix
from tests.addin.sheet import MODEL, assert_fails, block, records

BLOCK = block(date="2014-03-13", rate=0.05)
APRIL, YEARS = 41745.0, 34 / 365
HEADER = ["Expiry", "Type", "Strike", "Quantity"]
STRIKES = (22.0, 23.0, 24.0, 25.0, 26.0)


def chain(kinds=("call", "put"), future=24.0, vols=(0.5, 0.6)):
    """Bids and asks at two flat vols."""
    rows = [["expiry", "strike", "type", "bid", "ask", "future"]]
    for kind in kinds:
        prices = black.price(future, np.array(STRIKES)[:, None], YEARS, vols, kind, 0.05).tolist()
        rows += [[APRIL, strike, kind, *pair, future] for strike, pair in zip(STRIKES, prices, strict=True)]
    return rows


def test_positions_keep_their_rows_and_one_expiry_spelled_two_ways_has_one_count_of_days():
    book = [HEADER, ["J14", "C", 24.0, 3.0], [None] * 4, [APRIL, "future", None, "-1"]]
    option, blank, future = records(call("POSITIONS", BLOCK, book))
    assert set(blank.values()) == {""}
    assert option["days"] == future["days"] == pytest.approx(34)
    assert (option["multiplier"], future["multiplier"]) == (100, 1000)
    assert option["value"] == pytest.approx(300 * vix.call(MODEL, 24.0, YEARS, 0.05))


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        (
            [HEADER, ["J14", "call", 24.0, 1.0], ["J14", "put", 24.0, None]],
            "#VALUE!",
            "no quantity (position 2)",
        ),
        ([HEADER, ["G14", "call", 24.0, 1.0]], "#NUM!", "has expired"),
        ([HEADER, ["J14", "call", "#REF!", 1.0]], "#REF!", "(position 1)"),
        ([[*HEADER, "multipler"], ["J14", "call", 24.0, 1.0, 10.0]], "#VALUE!", "did you mean multiplier"),
        ([["J14", "call", 24.0, 1.0]], "#VALUE!", "first row of positions"),
    ],
)
def test_one_bad_position_fails_the_whole_book(rows, code, words):
    assert_fails(call("POSITIONS", BLOCK, rows), code, words)
    assert_fails(call("SCENARIOS", BLOCK, rows, 1.0, 0.0), code, words)


def test_a_per_expiry_block_takes_an_unfitted_future_only_with_its_price():
    smiles = block(date="2014-03-13", expiry=APRIL, future=24.0)
    book = [[*HEADER, "future"], ["K14", "future", None, 2.0, 25.0]]
    assert call("SCENARIOS", smiles, book, 1.5, 7.0) == [[pytest.approx(3000)]]
    book[1][-1] = None
    assert_fails(call("POSITIONS", smiles, book), "#N/A", "K14 was not fitted")


def test_scenarios_leave_blanks_blank_and_fail_only_the_row_out_of_reach():
    book = [HEADER, ["J14", "future", None, 1.0]]
    low, blank, high = call("SCENARIOS", BLOCK, book, [[-20.0], [None], [1.0]], [[0.0, None]])
    assert_fails(low[0], "#NUM!", "cannot reach")
    assert blank == ["", ""]
    assert 0 < high[0] < 1000
    assert_fails(call("SCENARIOS", BLOCK, book, [[1.0]] * 40, [[1.0] * 40]), "#VALUE!", "limit is 1,000")


@pytest.mark.parametrize("kinds", [("call", "put"), ("call",)])
def test_a_smile_gives_back_the_vols_that_made_the_quotes(kinds):
    smile = records(call("SMILE", BLOCK, chain(kinds), "J14"))
    assert [row["strike"] for row in smile] == list(STRIKES)
    for row, quote in zip(smile, chain()[1:], strict=False):
        assert (row["bid_vol"], row["ask_vol"]) == pytest.approx((0.5, 0.6))
        if row["model_vol"]:
            # Both vols are on the market's future, so the model's gives back its price there.
            kind, future = "call" if row["strike"] >= quote[5] else "put", quote[5]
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
    assert_fails(call("VALIDATE", BLOCK, 0.25, 1e6), "#VALUE!", "at most 250,000")

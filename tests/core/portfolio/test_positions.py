"""A book's risk and scenarios, against each contract priced on its own and against identities."""

import math

import numpy as np
import pytest

from fourtwo_core import DomainError, FourTwo, InputError, PerExpiry, Smile, black, vix
from fourtwo_core.portfolio.positions import Position, risk, scenarios

MODEL = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
SMILES = PerExpiry((Smile(0.25, MODEL, 26.0), Smile(0.5, MODEL.replace(sigma=0.35), 27.0)))
RATE = 0.05
CALL = Position(kind="call", expiry=0.25, strike=25.0, quantity=10)
FUTURE = Position(kind="future", expiry=0.5, quantity=-2)
BOTH = pytest.mark.parametrize("model", [MODEL, SMILES], ids=["surface", "per-expiry"])


@BOTH
def test_an_option_is_100_a_point_and_a_future_1000(model):
    assert risk(model, CALL, RATE).value == pytest.approx(10 * 100 * vix.call(model, 25.0, 0.25, RATE))
    traded = risk(model, Position(kind="future", expiry=0.5, quantity=-2, traded=20.0))
    assert (traded.value, traded.delta) == (0, -2)
    assert traded.pnl == pytest.approx(-2 * 1000 * (vix.future(model, 0.5) - 20))


@BOTH
def test_ten_calls_less_ten_puts_are_one_future_in_every_scenario(model):
    put = Position(kind="put", expiry=0.25, strike=25.0, quantity=-10)
    hedge = Position(kind="future", expiry=0.25, quantity=-1)
    book = [CALL, put, hedge]
    assert scenarios(model, book, [-0.3, 0, 15], [0, 30, 200]) == pytest.approx(np.zeros((3, 3)), abs=1e-6)
    assert np.sum([risk(model, each)[5:] for each in book], axis=0) == pytest.approx(np.zeros(5), abs=1e-6)


def test_a_spot_scenario_is_the_book_priced_at_that_vix_on_that_day():
    moved, days = vix.with_spot(MODEL, vix.spot(MODEL) + 6), 30

    def worth(model, gone):
        return 1000 * vix.call(model, 25.0, 0.25 - gone, RATE) - 2000 * vix.future(model, 0.5 - gone)

    expected = worth(moved, days / 365) - worth(MODEL, 0)
    assert scenarios(MODEL, [CALL, FUTURE], 6, days, RATE).item() == pytest.approx(expected, abs=1e-6)


def test_a_per_expiry_scenario_moves_each_future_and_lets_time_pass_at_its_vols():
    later = black.price(25.5, 25, 0.25 - 30 / 365, vix.implied_vol(MODEL, 25, 0.25, 25.5), "call", RATE)
    expected = 1000 * (later - vix.call(SMILES, 25.0, 0.25, RATE)) + 2000 * 0.5
    assert scenarios(SMILES, [CALL, FUTURE], -0.5, 30, RATE).item() == pytest.approx(expected, abs=1e-6)


def test_futures_sold_by_the_model_delta_hedge_a_small_move_of_the_spot():
    hedge = Position(kind="future", expiry=0.25, quantity=-risk(MODEL, CALL, RATE).model_delta)
    bare, hedged = (scenarios(MODEL, book, 0.001, 0, RATE).item() for book in ([CALL], [CALL, hedge]))
    assert abs(hedged) < 2e-3 * bare


def test_a_live_future_is_todays_mark_and_gives_way_to_the_vix_at_expiry():
    live = Position(kind="call", expiry=0.25, strike=25.0, quantity=10, future=28.0)
    value = risk(MODEL, live, RATE).value
    assert value == pytest.approx(1000 * vix.call(MODEL, 25.0, 0.25, RATE, 28.0))
    gains = scenarios(MODEL, [live], [0, 10], [0, 100], RATE)
    assert gains[0, 0] == pytest.approx(0, abs=1e-8)
    assert gains[1, 1] == pytest.approx(1000 * (vix.spot(MODEL) + 10 - 25) - value)


@pytest.mark.parametrize(
    ("moved", "move"), [("spot", vix.lowest(MODEL) - vix.spot(MODEL) - 0.01), ("futures", -40)]
)
def test_a_level_out_of_reach_has_no_number(moved, move):
    gains = scenarios(MODEL, [CALL], [move, 1], 0, moved=moved)
    assert math.isnan(gains[0, 0])
    assert gains[1, 0] > 0


def test_per_expiry_parameters_have_no_spot_to_move():
    with pytest.raises(DomainError, match="no spot VIX"):
        scenarios(SMILES, [CALL], 1, 0, moved="spot")


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"kind": "call"}, "needs a strike"),
        ({"kind": "future", "strike": 20.0}, "has no strike"),
        ({"kind": "swap"}, "future, call or put"),
        ({"kind": "future", "multiplier": 0.0}, "multiplier must be positive"),
    ],
)
def test_a_position_that_makes_no_sense_is_refused(terms, words):
    with pytest.raises((InputError, DomainError), match=words):
        Position(expiry=0.25, quantity=1, **terms)

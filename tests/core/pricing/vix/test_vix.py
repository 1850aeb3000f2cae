import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fourtwo_core import AccuracyError, DomainError, FourTwo, NotAvailableError, PerExpiry, Smile, black, vix
from tests.reference import PRICES, PUBLISHED, model_of, vix_mpmath
from tests.reference.vix_models import random_model

MODEL = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
PAPER = model_of(PRICES[0])
#: A hundredth of the 1e-7 points that are promised, and what the references are good to.
ACCURACY = 1e-9

models = st.integers(0, 10_000).map(random_model)
expiries = st.sampled_from([5 / 525_600, 1 / 365, 0.1, 0.5, 2.0, 5.0])


@pytest.mark.parametrize("case", PRICES, ids=lambda case: case["name"])
def test_reference_prices_are_met_in_a_grid_and_one_at_a_time(case):
    model = model_of(case)
    assert vix.spot(model) == pytest.approx(case["vix"], abs=ACCURACY)
    for row in case["vix_options"]:
        expiry, calls = float(row["expiry"]), pytest.approx(row["calls"], abs=ACCURACY)
        assert vix.future(model, expiry) == pytest.approx(row["future"], abs=ACCURACY)
        assert vix.call(model, row["strikes"], expiry) == calls
        assert [vix.call(model, float(strike), expiry) for strike in row["strikes"]] == calls


@pytest.mark.parametrize(
    ("seed", "expiry"), [(0, 1 / 365), (2, 0.5), (3, 5.0), (6, 1e-4), (7, 1 / 365), (9, 0.5), (10, 5.0)]
)
def test_random_models_agree_with_mpmath(seed, expiry):
    model = random_model(seed)
    future = vix.future(model, expiry)
    strikes = [vix.lowest(model) + 1e-3, 0.8 * future, future, 1.5 * future, 4 * future]
    exact_future, exact_calls = vix_mpmath.future_and_calls(model, expiry, strikes)
    assert future == pytest.approx(exact_future, abs=ACCURACY)
    assert vix.call(model, strikes, expiry) == pytest.approx(exact_calls, abs=ACCURACY)


def test_the_spot_agrees_with_the_papers_time_integral():
    kappa, delta = PAPER.kappa, PAPER.feller_ratio

    def variance(t):
        scale = PAPER.sigma**2 * -mp.expm1(-kappa * t) / (2 * kappa)
        z = PAPER.v0 * mp.exp(-kappa * t) / scale
        inverse = mp.hyp1f1(1, delta, -z) / ((delta - 1) * scale)
        return PAPER.a**2 * scale * (delta + z) + 2 * PAPER.a * PAPER.b + PAPER.b**2 * inverse

    square = mp.quad(variance, [0, 30 / 365]) * 365 / 30 + PAPER.jump_vix_variance
    assert vix.spot(PAPER) == pytest.approx(100 * math.sqrt(square), abs=ACCURACY)


@pytest.mark.parametrize(
    "case", [case for case in PUBLISHED if "vix" in case["product"]], ids=lambda c: c["id"]
)
def test_published_heston_futures_and_vvix(case):
    model, expiry = FourTwo(**case["params"]), case["T"]
    future = vix.future(model, expiry)
    strikes = future * np.exp(np.linspace(-3, 3, 6001))
    prices = vix.price(model, strikes, expiry, np.where(strikes < future, "put", "call"))
    vvix = 100 * math.sqrt(2 / expiry * np.trapezoid(prices / strikes, np.log(strikes)))
    for ours, theirs in zip((future, vvix), case["values"], strict=True):
        # One decimal is printed. Set VI's future (18.952) and set V's VVIX (184.71) miss its rounding.
        assert ours == pytest.approx(theirs["value"], abs=0.1)
        assert ours == pytest.approx(theirs["check"], rel=1e-5)


@given(models, expiries)
def test_parity_bounds_and_convexity_in_strike(model, expiry):
    future, strikes, discount = vix.future(model, expiry), np.linspace(0, 90, 181), math.exp(-0.04 * expiry)
    calls, puts = (price(model, strikes, expiry, 0.04) / discount for price in (vix.call, vix.put))
    assert calls - puts == pytest.approx(future - strikes, abs=1e-12)
    assert (calls >= np.maximum(future - strikes, 0) - 1e-12).all()
    assert (calls <= future + 1e-12).all()
    assert (np.diff(calls) <= ACCURACY).all()
    assert (np.diff(calls, 2) >= -ACCURACY).all()


@given(models, expiries, st.floats(1e-3, 1e3))
def test_scaling_v_changes_no_price(model, expiry, factor):
    strikes = [10, 18, 30, 60]
    expected = pytest.approx(vix.call(model, strikes, expiry), abs=ACCURACY)
    assert vix.call(model.rescaled(factor), strikes, expiry) == expected


@given(models, expiries, st.floats(0, 150), st.sampled_from([None, 14.0, 31.0]))
def test_a_single_cell_equals_its_place_in_a_grid(model, expiry, strike, future):
    grid = vix.put(model, [[strike], [20]], [0.3, expiry], 0.02, future)
    assert vix.put(model, strike, expiry, 0.02, future) == pytest.approx(grid[0, 1], abs=ACCURACY)


def test_more_expiries_and_strikes_than_one_chunk_keep_their_places():
    rng = np.random.default_rng(1)
    expiry, strike = rng.choice(np.linspace(0, 2, 70), 6000), rng.uniform(15, 30, 6000)
    alone = [vix.call(MODEL, k, t) for k, t in zip(strike[::60].tolist(), expiry[::60].tolist(), strict=True)]
    assert vix.call(MODEL, strike, expiry)[::60] == pytest.approx(alone, abs=ACCURACY)


@pytest.mark.parametrize("sigma", [0, 1e-9, 1e-4])
def test_no_vol_of_vol_gives_the_deterministic_vix(sigma):
    def variance(t):
        v = 0.05 - 0.01 * mp.exp(-3 * t)
        return (0.8 * mp.sqrt(v) + 0.015 / mp.sqrt(v)) ** 2

    level = 100 * math.sqrt(mp.quad(variance, [0.5, 0.5 + 30 / 365]) * 365 / 30)
    calls = vix.call(MODEL.replace(sigma=sigma), [20, level, 30], 0.5)
    assert calls[[0, 2]] == pytest.approx([level - 20, 0], abs=ACCURACY + 10 * sigma**2)
    assert 0 <= calls[1] <= ACCURACY + 10 * sigma


def test_expiry_zero_gives_the_intrinsic_value():
    spot = vix.spot(MODEL)
    assert vix.future(MODEL, 0) == spot
    assert vix.call(MODEL, [20, 30], 0).tolist() == [spot - 20, 0]
    assert vix.put(MODEL, 20, 0, future=18) == 2


def test_a_given_future_scales_the_terminal_vix():
    factor = 26 / vix.future(MODEL, 0.3)
    scaled = MODEL.replace(a=MODEL.a * factor, b=MODEL.b * factor)
    assert vix.call(MODEL, [24, 28], 0.3, future=26) == pytest.approx(
        vix.call(scaled, [24, 28], 0.3), abs=1e-10
    )


def test_the_implied_vol_reprices_the_option():
    strikes = np.array([14, 17, 25, 40])
    vols = vix.implied_vol(PAPER, strikes, 0.25)
    repriced = black.price(vix.future(PAPER, 0.25), strikes, 0.25, vols)
    assert repriced == pytest.approx(vix.call(PAPER, strikes, 0.25), abs=1e-11)


def test_the_vol_is_zero_below_the_lowest_vix_and_refused_where_it_would_be_noise():
    assert vix.implied_vol(MODEL, 10, 0.25) == 0
    with pytest.raises(AccuracyError, match="too small"):
        vix.implied_vol(MODEL, 150, 0.01)


@given(models)
def test_both_roots_give_back_the_spot(model):
    roots = vix.states(model, vix.spot(model))
    assert all(vix.level(model, v0) == pytest.approx(vix.spot(model), abs=1e-9) for v0 in roots if v0)
    again = vix.with_spot(model.replace(v0=1.0), vix.spot(model), vix.branch(model))
    assert again.v0 == pytest.approx(model.v0, rel=1e-7)


def test_the_papers_table_2_cannot_give_its_own_vix_until_b_changes_sign():
    with pytest.raises(DomainError, match=r"vix 16\.22 is below 85\.33, the lowest VIX"):
        vix.with_spot(PAPER.replace(b=-PAPER.b), 16.22)
    futures = vix.future(vix.with_spot(PAPER, 16.22), np.array([1, 32, 62, 93]) / 365)
    assert futures == pytest.approx([16.230, 16.873, 17.310, 17.524], abs=5e-4)


def test_the_long_run_vix_is_the_root_mean_square_of_a_far_vix():
    strikes = np.linspace(0, 400, 40_001)
    mean_square = 2 * np.trapezoid(vix.call(PAPER, strikes, 5), strikes)
    assert vix.long_run(PAPER) == pytest.approx(math.sqrt(mean_square), rel=1e-6)


@given(models, st.sampled_from([2 / 365, 0.1, 0.6]), st.sampled_from(["call", "put"]))
def test_greeks_agree_with_bumped_prices_next_to_the_exercise_boundaries_too(model, expiry, kind):
    future, floor = vix.future(model, expiry), vix.lowest(model)
    strikes = np.array([max(floor - 0.01, 0.1), floor + 0.01, floor + 0.3, future, 1.4 * future])
    greeks = vix.greeks(model, strikes, expiry, kind, 0.03)
    up, down = (model.replace(v0=model.v0 * (1 + bump)) for bump in (1e-4, -1e-4))
    moved = vix.price(up, strikes, expiry, kind, 0.03) - vix.price(down, strikes, expiry, kind, 0.03)
    hedge = greeks.model_delta * (vix.future(up, expiry) - vix.future(down, expiry))
    assert hedge == pytest.approx(moved, rel=1e-4, abs=ACCURACY)
    tomorrow = vix.price(model, strikes, expiry - 1 / 365, kind, 0.03)
    assert greeks.theta == pytest.approx(tomorrow - greeks.price, abs=ACCURACY)
    above, below = (black.price(future + h, strikes, expiry, greeks.iv, kind, 0.03) for h in (1e-5, -1e-5))
    assert greeks.delta == pytest.approx((above - below) / 2e-5, abs=1e-5)


def test_per_expiry_parameters_price_their_own_expiries_and_nothing_else():
    smiles = PerExpiry((Smile(0.5, PAPER, 19.0), Smile(0.1, MODEL, 17.0)))
    assert vix.future(smiles, [0.5, 0.1]).tolist() == [19, 17]
    expected = [vix.call(PAPER, 20, 0.5, future=19), vix.call(MODEL, 20, 0.1, future=17)]
    assert vix.call(smiles, 20, [0.5, 0.1]) == pytest.approx(expected, abs=ACCURACY)
    with pytest.raises(NotAvailableError, match=r"36\.5, 182\.5 days"):
        vix.call(smiles, 20, 0.3)
    with pytest.raises(DomainError, match="one model for all dates"):
        vix.spot(smiles)


def test_a_smile_decays_as_blacks_whatever_its_arbitrary_speed_of_reversion():
    smiles = PerExpiry((Smile(0.4, PAPER.replace(kappa=30.0, v0=5.0), 19.0),))
    greeks = vix.greeks(smiles, [17, 19, 25], 0.4, "call", 0.03)
    tomorrow = black.price(19, [17, 19, 25], 0.4 - 1 / 365, greeks.iv, "call", 0.03)
    assert greeks.theta == pytest.approx(tomorrow - greeks.price, abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1.0, 0.1), "strike must not be negative"),
        ((1e20, 0.1), "strike must be at most"),
        ((20.0, 5.5), "expiry must be from 0 to 5"),
        ((20.0, 0.1, -0.62), "percentage"),
        ((20.0, 0.1, 0.0, 0.0), "future must be positive"),
        ((float("nan"), 0.1), "strike must be finite"),
    ],
)
def test_a_bad_contract_is_refused_by_name(arguments, message):
    with pytest.raises(DomainError, match=message):
        vix.call(MODEL, *arguments)

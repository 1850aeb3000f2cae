import math

import mpmath as mp
import numpy as np
import pytest
import QuantLib as ql

from fourtwo_core import DomainError, InputError, black


def test_prices_and_greeks_agree_with_quantlib():
    """Both are closed forms, so the bars are rounding. QuantLib's vega is for a vol of 1, ours for 0.01."""
    rng = np.random.default_rng(0)
    for strike, expiry, vol, rate in rng.uniform([8, 0.01, 0.05, -0.02], [60, 3, 2, 0.08], (100, 4)):
        for kind, side in (("call", ql.Option.Call), ("put", ql.Option.Put)):
            payoff = ql.PlainVanillaPayoff(side, strike)
            theirs = ql.BlackCalculator(payoff, 20.0, vol * math.sqrt(expiry), math.exp(-rate * expiry))
            ours = (black.price, black.greeks)
            price, greeks = (function(20, strike, expiry, vol, kind, rate) for function in ours)
            assert price == pytest.approx(theirs.value(), abs=1e-12)
            expected = theirs.deltaForward(), theirs.gammaForward(), theirs.vega(expiry) / 100
            assert greeks == pytest.approx(expected, abs=1e-11)


def test_a_far_wing_keeps_its_relative_accuracy():
    """22 standard deviations out, the price is near 1e-107, and the two terms of the formula cancel."""
    with mp.workdps(60):
        d1 = mp.log(mp.mpf(1) / 3) / mp.mpf(0.05) + mp.mpf(0.05) / 2
        exact = float(100 * mp.ncdf(d1) - 300 * mp.ncdf(d1 - mp.mpf(0.05)))
    assert black.price(100, 300, 1, 0.05) == pytest.approx(exact, rel=1e-11, abs=0)
    assert black.implied_vol(exact, 100, 300, 1) == pytest.approx(0.05, rel=1e-12)


def test_the_implied_vol_inverts_the_price_over_orders_of_magnitude():
    vol = np.geomspace(1e-3, 8, 40)[:, None]
    strike = 100 * np.exp(vol * np.linspace(-4, 4, 17))
    kind = np.where(strike >= 100, "call", "put")
    found = black.implied_vol(black.price(100, strike, 1, vol, kind, 0.03), 100, strike, 1, kind, 0.03)
    assert found == pytest.approx(np.broadcast_to(vol, found.shape), rel=1e-10)


def test_a_price_below_the_intrinsic_value_names_the_bound():
    """The inputs of a report against py_vollib. The bound is 4127.83 − 2600 exp(−0.01 · 133/252)."""
    expiry = 133 / 252
    with pytest.raises(DomainError, match=r"below the lower bound 1541\.5"):
        black.implied_vol(1529.75, 4127.83 * math.exp(0.01 * expiry), 2600, expiry, "call", 0.01)


def test_a_price_above_the_forward_names_the_bound():
    with pytest.raises(DomainError, match="upper bound 20"):
        black.implied_vol(21, 20, 15, 1)


def test_a_time_value_that_rounds_to_zero_does_not_fail_the_grid_around_it():
    # At strike 1 the time value is lost in the rounding of 99, so the price is intrinsic and its vol 0.
    strikes = [1, 90, 100]
    found = black.implied_vol(black.price(100, strikes, 0.1, 0.2, rate=0.05), 100, strikes, 0.1, rate=0.05)
    assert found == pytest.approx([0, 0.2, 0.2])


def test_no_time_or_no_vol_gives_the_payoff():
    assert black.price(20, [0, 15, 20, 25], [[0], [1]], [[0.5], [0]]).tolist() == [[20, 5, 0, 0]] * 2


def test_percentages_and_unknown_types_are_refused():
    """A rate of −0.62% typed as −0.62, and a vol of 80% as 80."""
    with pytest.raises(DomainError, match="percentage"):
        black.price(20, 20, 1, 0.2, rate=-0.62)
    with pytest.raises(DomainError, match="percentage"):
        black.price(20, 20, 1, 80)
    with pytest.raises(InputError, match="call or put"):
        black.price(20, 20, 1, 0.2, "straddle")

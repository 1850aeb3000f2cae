"""Black-76 prices, greeks and implied vols.

Everything goes through the time value, which is the undiscounted out-of-the-money price. Written with the
scaled complementary error function it keeps its relative accuracy far into the wings.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, erfinv, ndtr

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats, Values
from fourtwo_core.errors import DomainError

__all__ = ["BlackGreeks", "greeks", "implied_vol", "price"]

#: VIX options trade at up to 400%. A larger number is a percentage.
MAX_VOL = 10.0

_ROOT_TWO = math.sqrt(2)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
#: Newton's error is the square of its last step, so this leaves rounding error only.
_LAST_STEP = 1e-8
_MAX_STEPS = 60
#: How far rounding can move a price from its intrinsic value, as a share of the forward or strike.
_ROUNDING = 4 * float(np.finfo(float).eps)


class BlackGreeks(NamedTuple):
    """`delta` and `gamma` are with respect to the forward; `vega` is for one vol point (0.01)."""

    delta: Values
    gamma: Values
    vega: Values


def price(
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    vol: ArrayLike,
    kind: ArrayLike = "call",
    rate: ArrayLike = 0.0,
) -> Values:
    """The discounted Black-76 price.

    >>> round(price(20, 20, 0.25, 0.8), 4)
    3.1704
    """
    vol, forward, strike, expiry, call, discount = _contract(_vol(vol), forward, strike, expiry, kind, rate)
    value = intrinsic(forward, strike, call) + time_value(forward, strike, vol * np.sqrt(expiry))
    return checks.result(discount * value)


def greeks(
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    vol: ArrayLike,
    kind: ArrayLike = "call",
    rate: ArrayLike = 0.0,
) -> BlackGreeks:
    """Discounted delta, gamma and vega. With no vol or no time left, they are those of the payoff."""
    vol, forward, strike, expiry, call, discount = _contract(_vol(vol), forward, strike, expiry, kind, rate)
    return BlackGreeks(*map(checks.result, sensitivities(forward, strike, expiry, vol, call, discount)))


def implied_vol(
    price: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike = "call",
    rate: ArrayLike = 0.0,
) -> Values:
    """The Black-76 vol of a discounted price. A price equal to the intrinsic value gives 0."""
    quoted = checks.finite("price", price)
    quoted, forward, strike, expiry, call, discount = _contract(quoted, forward, strike, expiry, kind, rate)
    checks.require(expiry > 0, expiry, "expiry must be positive for an implied vol")
    checks.require(strike > 0, strike, "strike must be positive for an implied vol")
    payoff = intrinsic(forward, strike, call)
    rounding = np.where(payoff > 0, _ROUNDING * np.maximum(forward, strike), 0.0)
    value = quoted / discount - payoff
    lower, upper = discount * payoff, discount * np.where(call, forward, strike)
    _within(value >= -rounding, quoted, "is below the lower bound", lower, "the discounted intrinsic value")
    vol = vol_of_time_value(np.where(value > rounding, value, 0.0), forward, strike, expiry)
    _within(
        (quoted < upper) & np.isfinite(vol),
        quoted,
        "is not below the upper bound",
        upper,
        "the discounted forward for a call, or strike for a put",
    )
    return checks.result(vol)


def intrinsic(forward: Floats, strike: Floats, call: Bools) -> Floats:
    return np.maximum(np.where(call, forward - strike, strike - forward), 0.0)


def time_value(forward: ArrayLike, strike: ArrayLike, total_vol: ArrayLike) -> Floats:
    """The undiscounted out-of-the-money price at vol·√expiry = `total_vol`. Arguments are not checked."""
    cap = np.minimum(forward, strike)
    with np.errstate(all="ignore"):
        log_share, _ = _log_share(np.log(np.maximum(forward, strike) / cap), np.asarray(total_vol))
        return np.where((cap == 0) | np.equal(total_vol, 0), 0.0, cap * np.exp(log_share))


def vol_of_time_value(
    time_value: ArrayLike, forward: ArrayLike, strike: ArrayLike, expiry: ArrayLike
) -> Floats:
    """The inverse of `time_value`, as a yearly vol; NaN where there is none. Arguments are not checked."""
    with np.errstate(all="ignore"):
        cap = np.minimum(forward, strike)
        share = np.asarray(time_value) / cap
        distance = np.log(np.maximum(forward, strike) / cap)
        target = np.log(np.where((share > 0) & (share < 1), share, np.nan))
        # Both guesses are lower bounds and the log price is concave in vol, so Newton climbs to the root.
        wing = np.sqrt(-2 * target)
        total_vol = np.maximum(
            2 * distance / (wing + np.sqrt(wing**2 + 2 * distance)), 2 * _ROOT_TWO * erfinv(share)
        )
        for _ in range(_MAX_STEPS):
            log_share, slope = _log_share(distance, total_vol)
            step = (target - log_share) / slope
            total_vol = total_vol + np.where(np.isfinite(step), step, 0.0)
            if not (step > _LAST_STEP * total_vol).any():
                break
        vol = np.where(share == 0, 0.0, total_vol) / np.sqrt(expiry)
    return np.where(np.isfinite(vol), vol, np.nan)


def sensitivities(
    forward: Floats, strike: Floats, expiry: Floats, vol: Floats, call: Bools, discount: Floats
) -> tuple[Floats, Floats, Floats]:
    """`greeks` without the checks."""
    total_vol = vol * np.sqrt(expiry)
    with np.errstate(all="ignore"):
        d1 = np.where(forward == strike, 0.0, np.log(forward / strike) / total_vol) + total_vol / 2
        density = discount * np.exp(-(d1**2) / 2) / _ROOT_TWO_PI
        gamma = np.where(total_vol > 0, density / (forward * total_vol), 0.0)
    delta = discount * np.where(call, ndtr(d1), 0.0 - ndtr(-d1))
    return delta, gamma, density * forward * np.sqrt(expiry) / 100


def _log_share(distance: Floats, total_vol: Floats) -> tuple[Floats, Floats]:
    """ln(time value / min(forward, strike)) and its slope in total vol; `distance` is abs ln(F/K)."""
    d1 = total_vol / 2 - distance / total_vol
    near, far = erfcx(np.abs(d1) / _ROOT_TWO), erfcx((total_vol - d1) / _ROOT_TWO)
    exponent = -(d1**2) / 2
    log_share = np.where(
        d1 < 0,
        exponent + np.log(np.maximum(near - far, 0.0) / 2),
        np.log1p(-np.minimum(np.exp(exponent) * (near + far) / 2, 1.0)),
    )
    return log_share, np.exp(exponent - log_share) / _ROOT_TWO_PI


def _vol(value: ArrayLike) -> Floats:
    vol = checks.non_negative("vol", value)
    hint = ", which looks like a percentage: write 80% as 0.8"
    checks.require(vol <= MAX_VOL, vol, f"vol must be at most {MAX_VOL:g}", hint)
    return vol


def _contract(
    first: Floats, forward: ArrayLike, strike: ArrayLike, expiry: ArrayLike, kind: ArrayLike, rate: ArrayLike
) -> tuple[Floats, Floats, Floats, Floats, Bools, Floats]:
    """`first`, forward, strike, expiry, is a call, discount factor: checked, and of one shape."""
    first, forward, strike, expiry, call, rate = checks.broadcast(
        value=first,
        forward=checks.positive("forward", forward),
        strike=checks.non_negative("strike", strike),
        expiry=checks.years(expiry, checks.MAX_INDEX_YEARS),
        kind=checks.is_call(kind),
        rate=checks.rate(rate),
    )
    return first, forward, strike, expiry, call, np.exp(-rate * expiry)


def _within(holds: Bools, quoted: Floats, fault: str, bound: Floats, meaning: str) -> None:
    if not holds.all():
        at = np.argmin(holds)
        raise DomainError(f"price {quoted.flat[at]:.10g} {fault} {bound.flat[at]:.10g} ({meaning})")

"""Swaps and options on the realized variance RV/T: the quadratic variation of ln S, jumps included, a year.

Variances and vols are decimals (0.04 and 0.2). Arguments broadcast. Each value is within 1e-7, or it is
refused. At expiry 0 each is its limit as the expiry shrinks.

>>> round(swap(FourTwo(v0=0.04, kappa=2.0, theta=0.04, sigma=0.5), expiry=1.0), 12)
0.04
"""

import numpy as np
from numpy.typing import ArrayLike

from fourtwo_core import checks
from fourtwo_core.checks import Floats, Values
from fourtwo_core.errors import AccuracyError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.interface import Model, constant_only
from fourtwo_core.models.mean_variance import mean_variance
from fourtwo_core.pricing.variance import laplace

__all__ = ["call", "put", "swap", "volatility_swap"]

#: The largest estimated error of an option that is returned.
_ACCURACY = 5e-8
#: A vol of 1000%. A larger strike is in variance points, where 20% is 400.
_LARGEST_STRIKE = 100.0
#: Years: 30 microseconds. Up to this, the variance has not moved from today's.
_INSTANT = 1e-12


def swap(model: Model, expiry: ArrayLike) -> Values:
    """The fair strike of a variance swap, E[RV/T]. It is not discounted."""
    model = constant_only(model, "a variance swap")
    return checks.result(_mean(model, checks.years(expiry, checks.MAX_INDEX_YEARS)))


def volatility_swap(model: Model, expiry: ArrayLike) -> Values:
    """The fair strike of a volatility swap, E[√(RV/T)]. It is not discounted."""
    model = constant_only(model, "a volatility swap")
    years = checks.years(expiry, checks.MAX_INDEX_YEARS)
    distinct, position = np.unique(years, return_inverse=True)
    diffusive = mean_variance(model, model.v0, distinct)
    roots, live = np.sqrt(diffusive), distinct > _INSTANT
    roots[live] = laplace.mean_root(model, distinct[live], diffusive[live])
    if not np.isfinite(roots).all():
        raise AccuracyError(
            "the volatility swap cannot be computed in double precision with these parameters"
        )
    return checks.result(np.asarray(roots[position]).reshape(years.shape))


def call(model: Model, strike: ArrayLike, expiry: ArrayLike, rate: ArrayLike = 0.0) -> Values:
    """The discounted price of (RV/T − strike)⁺. The strike is a variance."""
    return _option(model, strike, expiry, rate, is_call=True)


def put(model: Model, strike: ArrayLike, expiry: ArrayLike, rate: ArrayLike = 0.0) -> Values:
    """The discounted price of (strike − RV/T)⁺. The strike is a variance."""
    return _option(model, strike, expiry, rate, is_call=False)


def _mean(model: FourTwo, years: Floats) -> Floats:
    return np.asarray(mean_variance(model, model.v0, years) + model.jump_variance)


def _option(model: Model, strike: ArrayLike, expiry: ArrayLike, rate: ArrayLike, *, is_call: bool) -> Values:
    model = constant_only(model, "an option on realized variance")
    level, years = checks.non_negative("strike", strike), checks.years(expiry, checks.MAX_INDEX_YEARS)
    hint = ", which looks like variance points: write a vol of 20% as 0.04"
    checks.require(level <= _LARGEST_STRIKE, level, f"strike must be at most {_LARGEST_STRIKE:g}", hint)
    mean = _mean(model, years)
    level, years, rates = checks.broadcast(strike=level, expiry=years, rate=checks.rate(rate))

    puts, errors, live = np.zeros(level.shape), np.zeros(level.shape), years > _INSTANT
    puts[~live] = np.maximum(level - (mean - model.jump_variance), 0.0)[~live]
    puts[live], errors[live] = laplace.puts(model, level[live], years[live])
    if not (sure := errors <= _ACCURACY).all():
        at = np.argmin(sure)
        raise AccuracyError(
            f"the option at strike {level.flat[at]:.10g} and expiry {years.flat[at]:.6g} cannot be computed "
            "to 1e-7 with these parameters"
        )
    time_value = np.minimum(puts, level) - np.maximum(level - mean, 0.0)
    payoff = np.maximum(mean - level if is_call else level - mean, 0.0)
    return checks.result(np.exp(-rates * years) * (payoff + np.where(time_value > errors, time_value, 0.0)))

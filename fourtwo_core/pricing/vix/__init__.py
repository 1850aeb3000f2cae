"""VIX futures and options, in index points. Expiries are in years, up to 5.

A future is an undiscounted mean; options are discounted. With `future`, the terminal VIX is scaled to that
mean, so that marks follow a live tick. Arguments broadcast, and scalars give a float.

>>> model = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
>>> call(model, strike=[15, 20, 25], expiry=30 / 365, rate=0.05).shape
(3,)
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats, Values
from fourtwo_core.errors import AccuracyError, DomainError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.per_expiry import PerExpiry, one_model
from fourtwo_core.models.vix_spot import (
    States,
    branch,
    level,
    long_run,
    lowest,
    slope,
    spot,
    states,
    with_spot,
)
from fourtwo_core.numerics import noncentral_gamma
from fourtwo_core.pricing import black
from fourtwo_core.pricing.vix.law import VixLaw, terms

__all__ = [
    "States",
    "VixGreeks",
    "branch",
    "call",
    "future",
    "greeks",
    "implied_vol",
    "level",
    "long_run",
    "lowest",
    "price",
    "put",
    "slope",
    "spot",
    "states",
    "with_spot",
]

#: Points. A smaller time value is too close to the pricer's error to give a vol to four digits.
SMALLEST_TIME_VALUE = 1e-10

#: Points. Far past any market; beyond them a price would be rounding error times the strike.
_HIGHEST_STRIKE = 1e6
_LOWEST_FUTURE = 1e-3
#: Years. A shorter expiry is priced as this one, whose law is already as narrow as any that is tabulated.
_INSTANT = 1e-40
#: The tabulated probabilities must sum to 1 this closely: a check that owes nothing to the error estimate.
_MASS_TOLERANCE = 1e-8
#: Expiries at a time, which bounds memory.
_EXPIRY_CHUNK = 32


class VixGreeks(NamedTuple):
    """`delta`, `gamma` and `vega` (a vol point) are Black-76 at `iv`, as screens show them.

    `model_delta` is the number of futures that offsets a move in v0. `theta` is the change in price over the
    next calendar day with v0 unchanged, and with the future unchanged too if it is given. For per-expiry
    parameters it is Black-76's, with the future and `iv` unchanged.
    `iv` is 0 where the time value is too small to give a vol.
    """

    price: Values
    iv: Values
    delta: Values
    model_delta: Values
    gamma: Values
    vega: Values
    theta: Values


class _Marks(NamedTuple):
    """Undiscounted. `hedge` is the out-of-the-money option's model delta, if it was asked for."""

    future: Floats
    time_value: Floats
    hedge: Floats


def future(model: FourTwo | PerExpiry, expiry: ArrayLike) -> Values:
    """E[VIX at expiry]."""
    expiry = checks.years(expiry, checks.MAX_VIX_YEARS)
    return checks.result(marks(model, np.zeros(expiry.shape), expiry).future)


def call(
    model: FourTwo | PerExpiry,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    future: ArrayLike | None = None,
) -> Values:
    """The discounted price of a call."""
    return price(model, strike, expiry, "call", rate, future)


def put(
    model: FourTwo | PerExpiry,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    future: ArrayLike | None = None,
) -> Values:
    """The discounted price of a put."""
    return price(model, strike, expiry, "put", rate, future)


def price(
    model: FourTwo | PerExpiry,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike = 0.0,
    future: ArrayLike | None = None,
) -> Values:
    """The discounted price of a "call" or a "put"."""
    if (quick := _price_of_one(model, strike, expiry, kind, rate, future)) is not None:
        return quick
    strike, expiry, is_call, rate, future = _contract(strike, expiry, kind, rate, future)
    return checks.result(_discounted(marks(model, strike, expiry, future), strike, expiry, is_call, rate))


def implied_vol(
    model: FourTwo | PerExpiry, strike: ArrayLike, expiry: ArrayLike, future: ArrayLike | None = None
) -> Values:
    """The Black-76 vol of the model's price. It is 0 at a strike that the VIX cannot fall below."""
    vols = vols_or_nan(model, strike, expiry, future)
    if (unknown := np.isnan(vols)).any():
        far = np.broadcast_to(np.asarray(strike, dtype=float), vols.shape)[unknown].flat[0]
        raise AccuracyError(
            f"at strike {far:.10g} the time value is under {SMALLEST_TIME_VALUE:g}, too small to give a vol"
        )
    return checks.result(vols)


def vols_or_nan(
    model: FourTwo | PerExpiry, strike: ArrayLike, expiry: ArrayLike, future: ArrayLike | None = None
) -> Floats:
    """`implied_vol`, with NaN where the time value is too small to give one: a grid needs one pass."""
    strike, expiry, _, _, future = _contract(strike, expiry, "call", 0.0, future)
    checks.require(expiry > 0, expiry, "expiry must be positive for an implied vol")
    found = marks(model, strike, expiry, future)
    vols = vol_of_marks(found, strike, expiry)
    for years in np.unique(expiry[vols == 0]).tolist():
        single = model.at(years).model if isinstance(model, PerExpiry) else model
        if single.sigma > 0:
            # Up to the lowest VIX the time value is exactly zero, and not merely small.
            floor = lowest(single) * found.future / _law_of_one(single, years).future.item(0)
            vols[(expiry == years) & (vols == 0) & (strike > floor)] = np.nan
    return vols


def greeks(
    model: FourTwo | PerExpiry,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike = 0.0,
    future: ArrayLike | None = None,
) -> VixGreeks:
    """Price, vol and sensitivities; see `VixGreeks`."""
    strike, expiry, is_call, rate, future = _contract(strike, expiry, kind, rate, future)
    today = marks(model, strike, expiry, future, hedge=True)
    if not np.isfinite(today.hedge).all():
        raise DomainError("the future does not move with v0 here, so no number of futures hedges the option")
    tomorrow = marks(model, strike, expiry, future, elapsed=checks.DAY)
    value = _discounted(today, strike, expiry, is_call, rate)
    decay = _discounted(tomorrow, strike, np.maximum(expiry - checks.DAY, 0.0), is_call, rate) - value
    vol, discount = vol_of_marks(today, strike, expiry), np.exp(-rate * expiry)
    delta, gamma, vega = black.sensitivities(today.future, strike, expiry, vol, is_call, discount)
    model_delta = discount * (today.hedge + is_call - (strike >= today.future))
    return VixGreeks(*map(checks.result, (value, vol, delta, model_delta, gamma, vega, decay)))


def marks(
    model: FourTwo | PerExpiry,
    strike: Floats,
    expiry: Floats,
    future: Floats | None = None,
    *,
    hedge: bool = False,
    elapsed: float = 0.0,
) -> _Marks:
    """Futures and time values for checked arrays of one shape, `elapsed` years from now with v0 unchanged."""
    if elapsed and isinstance(model, PerExpiry):
        # One smile says nothing of how it ages: its κ and v0 are arbitrary. So each strike keeps its vol.
        today = marks(model, strike, expiry, future)
        total_vol = vol_of_marks(today, strike, expiry) * np.sqrt(np.maximum(expiry - elapsed, 0.0))
        return today._replace(time_value=black.time_value(today.future, strike, total_vol))
    strikes = strike.ravel()
    found = np.zeros((3, strike.size))
    for law, at, row, pinned in _laws(model, expiry.ravel(), elapsed):
        mean = law.future[row]
        target = future.flat[at] if future is not None else mean if pinned is None else pinned[row]
        found[0, at] = target
        scale = target / mean
        found[1, at] = scale * law.time_value(row, strikes[at] / scale)
        if hedge:
            found[2, at] = _hedge(law, row, strikes[at] / scale)
    if (expired := expiry.ravel() <= elapsed).any():
        found[1:, expired] = 0.0
        if future is None and isinstance(model, FourTwo):
            found[0, expired] = spot(model)
    return _Marks(*found.reshape(3, *strike.shape))


def vol_of_marks(found: _Marks, strike: Floats, expiry: Floats) -> Floats:
    """Black-76 vols, 0 where the time value is too small to give one."""
    vol = black.vol_of_time_value(found.time_value, found.future, strike, expiry)
    return np.where(found.time_value < SMALLEST_TIME_VALUE, 0.0, vol)


def _laws(
    model: FourTwo | PerExpiry, expiry: Floats, elapsed: float
) -> Iterator[tuple[VixLaw, NDArray[np.intp], NDArray[np.intp], Floats | None]]:
    """In pieces: a law, positions in `expiry`, their rows in the law, and each row's fitted future."""
    distinct, group = np.unique(expiry, return_inverse=True)
    order = np.argsort(group, kind="stable")
    starts = np.arange(0, len(distinct) + _EXPIRY_CHUNK, _EXPIRY_CHUNK)
    bounds = np.searchsorted(group[order], starts)
    for first, start, end in zip(starts, bounds, bounds[1:], strict=False):
        expiries, pinned = distinct[first : first + _EXPIRY_CHUNK].tolist(), None
        if isinstance(model, PerExpiry):
            smiles = [model.at(years) for years in expiries]
            models, pinned = [smile.model for smile in smiles], np.array([smile.future for smile in smiles])
        else:
            models = [one_model(model, "a VIX price")] * len(expiries)
        law = _law(tuple(models), tuple(years - elapsed for years in expiries))
        yield law, order[start:end], group[order[start:end]] - first, pinned


def _law(models: tuple[FourTwo, ...], expiries: tuple[float, ...]) -> VixLaw:
    return _law_of_one(models[0], expiries[0]) if len(models) == 1 else _law_of_many(models, expiries)


def _tabulate(models: tuple[FourTwo, ...], expiries: tuple[float, ...]) -> VixLaw:
    rows = [(m.v0, m.kappa, m.theta, m.sigma, m.a, m.b, m.jump_vix_variance) for m in models]
    v0, kappa, theta, sigma, a, b, jumps = np.array(rows).T
    law = VixLaw(terms(v0, kappa, theta, sigma, a, b, jumps, np.maximum(expiries, _INSTANT)))
    # A narrow law's nodes are rounded, relative to its spread, by the root of its mean times 1e-16.
    slack = _MASS_TOLERANCE + 1e-14 * np.sqrt(law.terms.shape + law.terms.shift)[:, 0]
    if not (np.abs(law.total - 1) <= slack).all():
        raise AccuracyError("the VIX's distribution cannot be resolved with these parameters")
    return law


_law_of_many = lru_cache(maxsize=8)(_tabulate)


@lru_cache(maxsize=128)
def _law_of_one(model: FourTwo, expiry: float) -> VixLaw:
    return _tabulate((model,), (expiry,))


def _price_of_one(
    model: FourTwo | PerExpiry, strike: object, expiry: object, kind: object, rate: object, future: object
) -> float | None:
    """The price of one ordinary option without numpy's overhead, or None to take the general route."""
    if not (
        isinstance(strike, float)
        and isinstance(expiry, float)
        and isinstance(rate, float)
        and isinstance(kind, str)
        and kind in ("call", "put")
        and 0 <= strike <= _HIGHEST_STRIKE
        and 0 < expiry <= checks.MAX_VIX_YEARS
        and abs(rate) <= checks.MAX_RATE
        and (future is None or (isinstance(future, float) and _LOWEST_FUTURE <= future <= _HIGHEST_STRIKE))
    ):
        return None
    if isinstance(model, PerExpiry):
        smile = model.at(expiry)
        model, future = smile.model, future or smile.future
    law = _law_of_one(one_model(model, "a VIX price"), expiry)
    target = future or law.future.item(0)
    scale = target / law.future.item(0)
    payoff = max(target - strike if kind == "call" else strike - target, 0.0)
    return float(math.exp(-rate * expiry) * (payoff + scale * law.time_value_of_one(strike / scale)))


def _hedge(law: VixLaw, row: NDArray[np.intp], strike: Floats) -> Floats:
    """(∂ out-of-the-money price / ∂v0) / (∂ future / ∂v0). v0 moves the law only, through its shift."""
    score = noncentral_gamma.shift_score(law.x, law.terms.shape, law.terms.shift, law.log_density)
    score -= law.mean(score)[:, None]
    weighted = score * (law.vix - law.future[:, None])
    gain, chance = law.out_of_the_money(law.integrals(np.stack([weighted, score])), row, strike)
    excess = strike - law.future[row]
    change = np.where(excess >= 0, gain - excess * chance, excess * chance - gain)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(law.time_value(row, strike) > 0, change / law.mean(weighted)[row], 0.0)


def _discounted(found: _Marks, strike: Floats, expiry: Floats, is_call: Bools, rate: Floats) -> Floats:
    return np.exp(-rate * expiry) * (black.intrinsic(found.future, strike, is_call) + found.time_value)


def _contract(
    strike: ArrayLike, expiry: ArrayLike, kind: ArrayLike, rate: ArrayLike, future: ArrayLike | None
) -> tuple[Floats, Floats, Bools, Floats, Floats | None]:
    strike, expiry, is_call, rate, level = checks.broadcast(
        strike=checks.non_negative("strike", strike),
        expiry=checks.years(expiry, checks.MAX_VIX_YEARS),
        kind=checks.is_call(kind),
        rate=checks.rate(rate),
        future=checks.positive("future", 1.0 if future is None else future),
    )
    checks.require(
        strike <= _HIGHEST_STRIKE, strike, f"strike must be at most {_HIGHEST_STRIKE:g} VIX points"
    )
    rule = f"future must be from {_LOWEST_FUTURE:g} to {_HIGHEST_STRIKE:g} VIX points"
    checks.require((level >= _LOWEST_FUTURE) & (level <= _HIGHEST_STRIKE), level, rule)
    return strike, expiry, is_call, rate, None if future is None else level

"""European options on the index. Rates and dividend yields are continuous, and expiries are years.

Arguments broadcast. A price is within 1e-8 of the forward, or it is refused.

>>> model = FourTwo(v0=0.04, kappa=1.8, theta=0.04, sigma=0.2, a=0.5, b=0.02, rho=-0.7)
>>> round(call(model, spot=100, strike=100, expiry=1.0, rate=0.02), 4)
9.1069
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats, Values
from fourtwo_core.errors import AccuracyError, DomainError
from fourtwo_core.models import vix_spot
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.interface import Model, constant_only
from fourtwo_core.pricing import black
from fourtwo_core.pricing.index.fourier import FINEST_TOLERANCE, greek_sizes, on_middle_line
from fourtwo_core.pricing.index.wings import in_wings

__all__ = ["IndexGreeks", "call", "greeks", "implied_vol", "price", "put"]

#: The largest estimated error of a price that is returned, as a share of the forward.
_PRICE_ACCURACY = 5e-9
#: A vol less certain than the first is priced again in the wings; less certain than the second, refused.
_VOL_SOUGHT, _VOL_ACCURACY = 1e-7, 1e-6
#: As a share of √(forward·strike): the transform's own rounding, which the middle line's estimate misses.
_ROUNDING = 2e-14
#: As a share of the forward: a smaller time value gives no vol on the middle line, however fine its grid.
_WORTH_REFINING = 1e-11
#: Of delta, and relative to their size at the money, of gamma and vix_delta.
_GREEK_ACCURACY = 1e-5
#: As a share of the forward. Below it doubles start to lose digits.
_SMALLEST_TIME_VALUE = 1e-290
#: Years. A shorter expiry is priced as this one, and a far shorter one would underflow.
_INSTANT = 1e-18
_FARTHEST = 1e100


class IndexGreeks(NamedTuple):
    """Sensitivities of the model's price, with all else unchanged.

    `delta` and `gamma` are with respect to the spot. `vix_delta` is for one point of the model's spot VIX,
    moved through v0. `theta` is the change in price over the next calendar day. `rho` is for one percentage
    point (0.01) of the rate. `iv` is 0 where the time value is too small to give a vol.
    """

    price: Values
    iv: Values
    delta: Values
    gamma: Values
    vix_delta: Values
    theta: Values
    rho: Values


class _Contract(NamedTuple):
    """Checked, and of one shape."""

    spot: Floats
    strike: Floats
    expiry: Floats
    is_call: Bools
    rate: Floats
    dividend: Floats

    @property
    def forward(self) -> Floats:
        return self.spot * np.exp((self.rate - self.dividend) * self.expiry)

    @property
    def discount(self) -> Floats:
        return np.exp(-self.rate * self.expiry)


class _TimeValues(NamedTuple):
    """Flat, for the options that are `live`: the others have expired or have a strike of 0."""

    live: Bools
    #: ln(K/F)
    k: Floats
    expiry: Floats
    #: (part, option), as `index_fourier.Inverted` has them.
    values: Floats
    errors: Floats

    def spread(self, flat: Floats) -> Floats:
        """In the contract's shape, with 0 for the options that are not live."""
        whole = np.zeros(self.live.shape)
        whole[self.live] = flat
        return whole


def call(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Values:
    """The discounted price of a call."""
    return price(model, spot, strike, expiry, "call", rate, dividend)


def put(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Values:
    """The discounted price of a put."""
    return price(model, spot, strike, expiry, "put", rate, dividend)


def price(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Values:
    """The discounted price of a "call" or a "put". A time value below its own error is taken as 0."""
    model, contract = martingale(model), _contract(spot, strike, expiry, kind, rate, dividend)
    return checks.result(_discounted(contract, _time_values(model, contract)))


def implied_vol(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Values:
    """The Black-Scholes vol of the model's price. It is refused where it is not known to within 1e-6."""
    model, contract = martingale(model), _contract(spot, strike, expiry, "call", rate, dividend)
    checks.require(contract.expiry > 0, contract.expiry, "expiry must be positive for an implied vol")
    checks.require(contract.strike > 0, contract.strike, "strike must be positive for an implied vol")
    vol = _vols(model, _time_values(model, contract))
    if not vol.all():
        at = np.argmin(vol)
        raise AccuracyError(
            f"at strike {contract.strike.flat[at]:.10g} and expiry {contract.expiry.flat[at]:.6g} the time "
            "value is too small, or too near its upper bound, to give a vol"
        )
    return checks.result(vol)


def vols_or_nan(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Floats:
    """`implied_vol` for a table, with NaN where an option has none."""
    model, contract = martingale(model), _contract(spot, strike, expiry, "call", rate, dividend)
    vol = _vols(model, _time_values(model, contract))
    return np.where(vol > 0, vol, np.nan)


def greeks(
    model: Model,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> IndexGreeks:
    """Price, vol and sensitivities; see `IndexGreeks`. At expiry they are those of the payoff."""
    model, contract = martingale(model), _contract(spot, strike, expiry, kind, rate, dividend)
    forward, discount, strike = contract.forward, contract.discount, contract.strike
    today = _time_values(model, contract)
    value = _discounted(contract, today)
    later = contract._replace(expiry=np.maximum(contract.expiry - checks.DAY, 0.0))
    decay = _discounted(later, _time_values(model, later)) - value

    slope, curvature, in_v0 = (today.spread(part) for part in _sensitivities(model, today))
    # Parity turns the out-of-the-money option's slope into that of the one asked for.
    above = np.where(today.live, today.spread(today.k) >= 0, 0.5 + 0.5 * np.sign(strike - forward))
    call_slope = np.clip(slope + (1 - above), 0.0, 1.0)
    slope = np.where(contract.is_call, call_slope, np.clip(slope - above, -1.0, 0.0))
    carry = discount * forward / contract.spot
    vix_slope = vix_spot.slope(model)
    if vix_slope == 0:
        raise DomainError("the spot VIX is at its lowest and does not move with v0, so there is no vix_delta")
    sensitivities = (
        carry * slope,
        carry * np.maximum(curvature, 0.0) / contract.spot,
        discount * forward * in_v0 / vix_slope,
        decay,
        contract.expiry * (discount * forward * slope - value) / 100,
    )
    return IndexGreeks(
        *(checks.result(np.asarray(x + 0.0)) for x in (value, _vols(model, today), *sensitivities))
    )


def martingale(model: Model) -> FourTwo:
    """`model`, if index options have a price under it."""
    model = constant_only(model, "an index option")
    if not model.is_martingale:
        raise DomainError(
            "the discounted index is not a true martingale, so index options have no price: the margin "
            f"2*kappa*theta + 2*rho*sigma*b - sigma^2 must be at least 0; got {model.martingale_margin:.6g}"
        )
    return model


def _contract(
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike,
    dividend: ArrayLike,
) -> _Contract:
    level, struck = checks.positive("spot", spot), checks.non_negative("strike", strike)
    rule = f"spot must be from {1 / _FARTHEST:g} to {_FARTHEST:g}"
    checks.require((level >= 1 / _FARTHEST) & (level <= _FARTHEST), level, rule)
    checks.require(struck <= _FARTHEST, struck, f"strike must be at most {_FARTHEST:g}")
    return _Contract(
        *checks.broadcast(
            spot=level,
            strike=struck,
            expiry=checks.years(expiry, checks.MAX_INDEX_YEARS),
            kind=checks.is_call(kind),
            rate=checks.rate(rate),
            dividend=checks.rate(dividend, "dividend"),
        )
    )


def _time_values(model: FourTwo, contract: _Contract) -> _TimeValues:
    moneyness = np.asarray(contract.strike / contract.forward)
    live = np.asarray((contract.expiry > 0) & (moneyness > _SMALLEST_TIME_VALUE))
    k, expiry = np.log(moneyness[live]), np.maximum(contract.expiry[live], _INSTANT)
    found = _TimeValues(live, k, expiry, *on_middle_line(model, k, expiry))
    if not (sure := found.errors[0] <= _PRICE_ACCURACY).all():
        _reprice(model, found, ~sure, in_wings)
        if not (sure := found.errors[0] <= _PRICE_ACCURACY).all():
            at = np.argmin(sure)
            raise AccuracyError(
                f"the price at strike {contract.strike[live][at]:.10g} and expiry {expiry[at]:.6g} cannot be "
                "computed to 1e-8 of the forward with these parameters"
            )
    return found


def _at_finest(model: FourTwo, k: Floats, expiry: Floats) -> tuple[Floats, Floats]:
    values, errors = on_middle_line(model, k, expiry, sought=FINEST_TOLERANCE)
    return values[0], errors[0] + _ROUNDING * np.exp(k / 2)


def _reprice(
    model: FourTwo,
    found: _TimeValues,
    which: Bools,
    method: Callable[[FourTwo, Floats, Floats], tuple[Floats, Floats]],
) -> None:
    """Replace the chosen prices by those of another method, where these are more certain."""
    (at,) = np.nonzero(which)
    values, errors = method(model, found.k[at], found.expiry[at])
    better = errors < found.errors[0, at]
    found.values[0, at[better]], found.errors[0, at[better]] = values[better], errors[better]


def _discounted(contract: _Contract, found: _TimeValues) -> Floats:
    forward = contract.forward
    value = forward * found.spread(np.where(found.values[0] > found.errors[0], found.values[0], 0.0))
    value = np.minimum(value, np.minimum(forward, contract.strike))
    return contract.discount * (black.intrinsic(forward, contract.strike, contract.is_call) + value)


def _vols(model: FourTwo, found: _TimeValues) -> Floats:
    """In the contract's shape, 0 where the time value does not settle one. It sharpens `found`."""
    found.errors[0] += _ROUNDING * np.exp(found.k / 2)
    vol, doubt = _vols_and_doubts(found)
    if not (sure := doubt <= _VOL_SOUGHT).all():
        _reprice(model, found, ~sure, in_wings)
        vol, doubt = _vols_and_doubts(found)
        # With b ≠ 0 the strip can be too narrow to hold a better line, and only a finer grid helps.
        if (faint := ~(doubt <= _VOL_ACCURACY) & (found.values[0] > _WORTH_REFINING)).any():
            _reprice(model, found, faint, _at_finest)
            vol, doubt = _vols_and_doubts(found)
    return found.spread(np.where(doubt <= _VOL_ACCURACY, vol, 0.0))


def _vols_and_doubts(found: _TimeValues) -> tuple[Floats, Floats]:
    """Each vol, and how far the error of its price could move it: NaN where there is none."""
    value, strike, root = found.values[0], np.exp(found.k), np.sqrt(found.expiry)
    error = found.errors[0] + 4e-16 * np.abs(value)
    clear = (value > np.maximum(100 * error, _SMALLEST_TIME_VALUE)) & (
        value + 100 * error < np.minimum(strike, 1)
    )
    vol = black.vol_of_time_value(np.where(clear, value, np.nan), 1.0, strike, found.expiry)
    with np.errstate(all="ignore"):
        d1 = vol * root / 2 - found.k / (vol * root)
        return vol, error * np.sqrt(2 * np.pi) / (root * np.exp(-d1 * d1 / 2))


def _sensitivities(model: FourTwo, found: _TimeValues) -> Floats:
    """F ∂/∂F, F² ∂²/∂F² and ∂/∂v0 of each time value, per unit of forward."""
    # So far out that the inversion's error, which grows as √K, would be all that is seen.
    worthless = (found.k > 4) & (found.values[0] + found.errors[0] < 1e-12)
    k, expiry = found.k[~worthless], found.expiry[~worthless]
    values, errors = on_middle_line(model, k, expiry, greeks=True)
    sure = (errors[1:] <= _GREEK_ACCURACY * greek_sizes(model, expiry)).all(axis=0)
    if not sure.all():
        raise AccuracyError(
            f"the greeks at expiry {expiry[np.argmin(sure)]:.6g} cannot be computed to {_GREEK_ACCURACY:g} "
            "with these parameters"
        )
    result = np.zeros((3, len(found.k)))
    result[:, ~worthless] = np.where(np.abs(values[1:]) > errors[1:], values[1:], 0.0)
    return result

"""The spot VIX as a function of V, and its inverse.

With a and b both nonzero the VIX is U-shaped in V: there is a lowest VIX, and any higher one has two roots.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourtwo_core import checks
from fourtwo_core.checks import Floats, Values
from fourtwo_core.errors import DomainError, InputError
from fourtwo_core.models.constant import LARGEST, SMALLEST_V0, FourTwo
from fourtwo_core.models.mean_variance import VarianceMap, mean_variance, variance_map
from fourtwo_core.models.per_expiry import PerExpiry, one_model
from fourtwo_core.numerics.roots import rising_root

#: The VIX looks 30 calendar days ahead.
HORIZON = 30 / 365

_LOG_SMALLEST = math.log(SMALLEST_V0) + 1e-9
_LOG_LARGEST = math.log(LARGEST) - 1e-9
#: A VIX this close below the lowest one, relatively, is the lowest one written with rounding.
_ROUNDING = 1e-12


class States(NamedTuple):
    """The values of v0 that give a spot VIX. Heston has only `high`, and 3/2 only `low`."""

    low: float | None
    high: float | None


def spot(model: FourTwo | PerExpiry) -> float:
    """The model's VIX today, in points.

    >>> round(spot(FourTwo(v0=0.04, kappa=2.0, theta=0.04, sigma=0.5)), 10)
    20.0
    """
    model = one_model(model, "the spot VIX")
    return level(model, model.v0)


def level(model: FourTwo, v: ArrayLike) -> Values:
    """The VIX when V is `v`."""
    model = one_model(model, "the VIX at a given V")
    variance = mean_variance(model, checks.non_negative("v", v), HORIZON)
    return checks.result(100 * np.sqrt(variance + model.jump_vix_variance))


def slope(model: FourTwo) -> float:
    """The derivative of the spot VIX in v0."""
    model = one_model(model, "the spot VIX")
    mapping = _map(model)
    change = mapping.slope if model.b == 0 else mapping(np.array([[model.v0]]))[1] / model.v0
    if (vix := spot(model)) == 0:
        raise DomainError("the spot VIX is 0 with these parameters, where it has no slope")
    return 5000 * change.item() / vix


def lowest(model: FourTwo | PerExpiry) -> float:
    """The greatest number that the VIX can never fall below."""
    model = one_model(model, "the lowest VIX")
    if model.a == 0:
        return 100 * math.sqrt(model.jump_vix_variance)
    return level(model, 0.0 if model.b == 0 else math.exp(_log_bottom(model)))


def within_reach(model: FourTwo, vix: float) -> float:
    """`vix`, or if that is too low, the nearest VIX that still has a root on each branch."""
    return max(vix, lowest(model) * (1 + 1e-9))


def long_run(model: FourTwo | PerExpiry) -> float:
    """The root of the mean of VIX² in the long run. Far futures lie below it, by convexity."""
    model = one_model(model, "the long-run VIX")
    variance = model.a**2 * model.theta + 2 * model.a * model.b
    if model.b != 0:
        variance += model.b**2 * 2 * model.kappa / model.feller_margin
    return 100 * math.sqrt(max(variance, 0.0) + model.jump_vix_variance)


def branch(model: FourTwo) -> str:
    """ "low" if v0 is the smaller of two states with the same VIX, else "high"."""
    return "low" if model.a != 0 and model.b != 0 and slope(model) < 0 else "high"


def states(model: FourTwo | PerExpiry, vix: float) -> States:
    """Both values of v0 that give this spot VIX; the model's own v0 is ignored."""
    model = one_model(model, "backing v0 out of the spot VIX")
    vix = float(checks.positive("vix", vix))
    floor = lowest(model)
    if vix < floor * (1 - _ROUNDING) or (model.a == 0 and vix <= floor):
        digits = max(2, 1 - math.floor(math.log10(max(floor - vix, _ROUNDING))))
        raise DomainError(
            f"vix {vix:.10g} is below {floor:.{digits}f}, the lowest VIX these parameters allow"
        )
    mapping = _map(model)
    target = (min(vix, 1e100) / 100) ** 2 - model.jump_vix_variance
    if model.b == 0:
        return States(None, max((target - mapping.level.item()) / mapping.slope.item(), 0.0))
    bottom = _log_bottom(model)

    def gap(log_v: Floats) -> Floats:
        return mapping(np.exp(log_v)[None])[0][0] - target

    if vix <= floor * (1 + _ROUNDING):
        return States(math.exp(bottom), math.exp(bottom))
    low = rising_root(lambda log_v: -gap(log_v), _LOG_SMALLEST, bottom)
    high = None if model.a == 0 else rising_root(gap, bottom, _LOG_LARGEST)
    return States(None if low is None else math.exp(low), None if high is None else math.exp(high))


def with_spot(model: FourTwo, vix: float, branch: str = "high") -> FourTwo:
    """`model` with v0 backed out of the spot VIX. `branch` chooses where there are two roots."""
    if branch not in ("high", "low"):
        raise InputError(f"branch must be high or low; got {branch!r:.60}")
    roots = states(model, vix)
    v0 = roots.low if model.a == 0 or (branch == "low" and model.b != 0) else roots.high
    if v0 is None:
        raise DomainError(
            f"no v0 between {SMALLEST_V0:g} and {LARGEST:g} gives vix {vix:.10g} on the {branch} branch"
        )
    return model.replace(v0=v0)


def _map(model: FourTwo) -> VarianceMap:
    return variance_map(model.kappa, model.theta, model.sigma, model.a, model.b, HORIZON)


@lru_cache(maxsize=64)
def _log_bottom(model: FourTwo) -> float:
    """ln V at the lowest VIX, for b ≠ 0."""
    if model.a == 0:
        return _LOG_LARGEST
    mapping = _map(model)
    root = rising_root(lambda log_v: mapping(np.exp(log_v)[None])[1][0], _LOG_SMALLEST, _LOG_LARGEST)
    if root is None:
        return _LOG_SMALLEST if mapping(np.array([[1.0]]))[1].item() > 0 else _LOG_LARGEST
    return root

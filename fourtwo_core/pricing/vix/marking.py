"""Futures and time values of VIX options under any model, for arrays that are already checked."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fourtwo_core.checks import Floats
from fourtwo_core.errors import AccuracyError
from fourtwo_core.models import vix_spot
from fourtwo_core.models.interface import Model, VixAt, checked
from fourtwo_core.numerics import noncentral_gamma
from fourtwo_core.pricing import black
from fourtwo_core.pricing.vix.law import VixLaw, terms
from fourtwo_core.pricing.vix.mapped import MappedLaw, unmapped_slopes

#: Points. A smaller time value is too close to the pricer's error to give a vol to four digits.
SMALLEST_TIME_VALUE = 1e-10

#: Years. A shorter expiry is priced as this one, whose law is already as narrow as any that is tabulated.
_INSTANT = 1e-40
#: The tabulated probabilities must sum to 1 this closely: a check that owes nothing to the error estimate.
_MASS_TOLERANCE = 1e-8
#: Expiries at a time, which bounds memory.
_EXPIRY_CHUNK = 32
#: The relative step in v0 for the hedge of a mapped price: far above the quantiles' error, and its square
#: small.
_STATE_STEP = 0.01

Indices = NDArray[np.intp]


class Marks(NamedTuple):
    """Undiscounted. `hedge` is the out-of-the-money option's model delta, if it was asked for."""

    future: Floats
    time_value: Floats
    hedge: Floats


class Laws:
    """The VIX at several expiries, a row each: the model's own law, and the one that marks are taken from."""

    def __init__(self, expiries: tuple[VixAt, ...]) -> None:
        self.expiries = expiries
        self.bare = _tabulate(expiries)
        #: The future of each row, to which its law is scaled.
        self.future = np.array([at.future or own for at, own in zip(expiries, self.bare.future, strict=True)])

    @cached_property
    def mapped(self) -> MappedLaw | None:
        if self.expiries[0].smile_map is None:
            return None
        values = np.array([at.smile_map for at in self.expiries])
        return MappedLaw(unmapped_slopes(self.bare), values, self.bare.future)

    @property
    def marked(self) -> VixLaw | MappedLaw:
        return self.mapped or self.bare

    def hedge(self, row: Indices, strike: Floats) -> Floats:
        """(∂ out-of-the-money price / ∂v0) / (∂ future / ∂v0)."""
        if self.mapped is None:
            return _hedge_of_law(self.bare, row, strike)
        is_call = strike >= self.bare.future[row]
        prices, futures = [], []
        for law in self._neighbours:
            futures.append(law.future[row])
            prices.append(law.time_value(row, strike) + black.intrinsic(futures[-1], strike, is_call))
        with np.errstate(divide="ignore", invalid="ignore"):
            return (prices[1] - prices[0]) / (futures[1] - futures[0])

    @cached_property
    def _neighbours(self) -> list[VixLaw | MappedLaw]:
        """The marked laws with v0 a step lower, and a step higher."""

        def moved(at: VixAt, step: float) -> VixAt:
            return at._replace(
                model=at.model.with_state(max(at.model.v0, 1e-6 * at.model.theta) * (1 + step))
            )

        steps = (-_STATE_STEP, _STATE_STEP)
        return [Laws(tuple(moved(at, step) for at in self.expiries)).marked for step in steps]


def futures(model: Model, expiry: Floats) -> Floats:
    """The model's future at each expiry."""
    found = np.empty(expiry.size)
    for laws, at, row in laws_in_pieces(model, expiry.ravel()):
        found[at] = laws.future[row]
    if model.has_dynamics and (expired := expiry.ravel() == 0).any():
        found[expired] = vix_spot.spot(model)
    return found.reshape(expiry.shape)


def marks(
    model: Model,
    strike: Floats,
    expiry: Floats,
    future: Floats | None = None,
    *,
    hedge: bool = False,
    elapsed: float = 0.0,
) -> Marks:
    """For arrays of one shape, `elapsed` years from now with V unchanged, and at `future` if given."""
    if elapsed:
        left = np.maximum(expiry - elapsed, 0.0)
        if checked(model).has_dynamics:
            return marks(model.later(elapsed), strike, left, future, hedge=hedge)
        # One smile says nothing of how it ages: its κ and v0 are arbitrary. So each strike keeps its vol.
        today = marks(model, strike, expiry, future)
        total_vol = vol_of_marks(today, strike, expiry) * np.sqrt(left)
        return today._replace(time_value=black.time_value(today.future, strike, total_vol))
    if future is None or checked(model).sticky == "moneyness":
        return _scaled(model, strike, expiry, future, hedge)
    time_value = at_same_vols(_scaled(model, strike, expiry, None, False), strike, future)
    ratios = _scaled(model, strike, expiry, future, True).hedge if hedge else np.zeros(strike.shape)
    return Marks(future, time_value, ratios)


def at_same_vols(own: Marks, strike: Floats, future: Floats) -> Floats:
    """The time values at another future, with each strike's Black-76 vol unchanged."""
    total_vol = black.vol_of_time_value(own.time_value, own.future, strike, 1.0)
    return black.time_value(future, strike, np.nan_to_num(total_vol))


def vol_of_marks(found: Marks, strike: Floats, expiry: Floats) -> Floats:
    """Black-76 vols, 0 where the time value is too small to give one."""
    vol = black.vol_of_time_value(found.time_value, found.future, strike, expiry)
    return np.where(found.time_value < SMALLEST_TIME_VALUE, 0.0, vol)


def level_at(model: Model, years: float, v: Floats) -> Floats:
    """The VIX at `years`, in points, where V is then `v`. It goes through the smile map, as marks do."""
    at = checked(model).vix_at(years)
    level = np.asarray(vix_spot.level(at.model, v))
    if at.smile_map is None or years <= 0 or at.model.sigma == 0:
        return level
    laws, flat = law_of_one(at), level.ravel()
    assert laws.mapped is not None
    ones = laws.bare.integrals(np.ones((1, *laws.bare.vix.shape)))
    (exercised,) = laws.bare.out_of_the_money(ones, np.zeros(flat.size, dtype=np.intp), flat)
    chance = np.where(flat >= laws.bare.future[0], 1 - exercised, exercised)
    return laws.mapped.level(0, chance).reshape(level.shape)


def laws_in_pieces(model: Model, expiry: Floats) -> Iterator[tuple[Laws, Indices, Indices]]:
    """Some expiries' laws, the positions of those expiries in the flat `expiry`, and their rows."""
    checked(model)
    distinct, group = np.unique(expiry, return_inverse=True)
    order = np.argsort(group, kind="stable")
    starts = np.arange(0, len(distinct) + _EXPIRY_CHUNK, _EXPIRY_CHUNK)
    bounds = np.searchsorted(group[order], starts)
    for first, start, end in zip(starts, bounds, bounds[1:], strict=False):
        expiries = tuple(map(model.vix_at, distinct[first : first + _EXPIRY_CHUNK].tolist()))
        laws = law_of_one(expiries[0]) if len(expiries) == 1 else _laws_of_many(expiries)
        yield laws, order[start:end], group[order[start:end]] - first


_laws_of_many = lru_cache(maxsize=8)(Laws)


@lru_cache(maxsize=128)
def law_of_one(at: VixAt) -> Laws:
    return Laws((at,))


def _scaled(model: Model, strike: Floats, expiry: Floats, future: Floats | None, hedge: bool) -> Marks:
    """Marks with the VIX at expiry scaled to `future`, or to the model's own."""
    strikes = strike.ravel()
    found = Marks(*np.zeros((3, strike.size)))
    for laws, at, row in laws_in_pieces(model, expiry.ravel()):
        found.future[at] = target = laws.future[row] if future is None else future.flat[at]
        scale = target / laws.bare.future[row]
        found.time_value[at] = scale * laws.marked.time_value(row, strikes[at] / scale)
        if hedge:
            found.hedge[at] = laws.hedge(row, strikes[at] / scale)
    if (expired := expiry.ravel() <= 0).any():
        found.time_value[expired] = found.hedge[expired] = 0.0
        if future is None and model.has_dynamics:
            found.future[expired] = vix_spot.spot(model)
    return Marks(*(column.reshape(strike.shape) for column in found))


def _tabulate(expiries: tuple[VixAt, ...]) -> VixLaw:
    models, years = [at.model for at in expiries], [max(at.years, _INSTANT) for at in expiries]
    rows = [(m.v0, m.kappa, m.theta, m.sigma, m.a, m.b, m.jump_vix_variance) for m in models]
    v0, kappa, theta, sigma, a, b, jumps = np.array(rows).T
    law = VixLaw(terms(v0, kappa, theta, sigma, a, b, jumps, years))
    # A narrow law's nodes are rounded, relative to its spread, by the root of its mean times 1e-16.
    slack = _MASS_TOLERANCE + 1e-14 * np.sqrt(law.terms.shape + law.terms.shift)[:, 0]
    if not (np.abs(law.total - 1) <= slack).all():
        raise AccuracyError("the VIX's distribution cannot be resolved with these parameters")
    return law


def _hedge_of_law(law: VixLaw, row: Indices, strike: Floats) -> Floats:
    """`Laws.hedge` with no map. v0 moves the law only, through its shift."""
    score = noncentral_gamma.shift_score(law.x, law.terms.shape, law.terms.shift, law.log_density)
    score -= law.mean(score)[:, None]
    weighted = score * (law.vix - law.future[:, None])
    gain, chance = law.out_of_the_money(law.integrals(np.stack([weighted, score])), row, strike)
    excess = strike - law.future[row]
    change = np.where(excess >= 0, gain - excess * chance, excess * chance - gain)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(law.time_value(row, strike) > 0, change / law.mean(weighted)[row], 0.0)

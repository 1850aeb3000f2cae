"""Out-of-the-money index options, undiscounted and per unit of forward, by Fourier inversion.

With k = ln(K/F) and φ the transform, the integral (1/π) Re ∫ e^((1−u)k) φ(u)/(u(u − 1)) dy on u = c + iy is
the call for c > 1, the put for c < 0, and the call less 1 in between. All strikes of an expiry share
c = ½, where φ always exists. Black's transform is subtracted there, which removes the poles at 0 and 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.numerics import filon
from fourtwo_core.numerics.complex_logs import Complexes
from fourtwo_core.numerics.filon import Indices
from fourtwo_core.pricing import black
from fourtwo_core.pricing.exponent import (
    Diffusion,
    jump_rate,
    log_diffusion,
    log_jump,
    quietly,
    rough_scales,
    rough_variance,
)

#: What each panel may add to the error of a price, per unit of forward.
_TOLERANCE = 1e-10
#: The same where a price must be as good as rounding allows.
FINEST_TOLERANCE = 1e-15
#: The same for the greeks, as a share of `greek_sizes`.
_GREEK_TOLERANCE = 1e-8
#: The relative step in v0 of a central difference, whose error is about a sixth of its square.
_BUMP = 5e-5
_SIDES = np.array([0.0, 1.0, -1.0])[:, None, None]
#: The end of the first panel, in units of 1/standard deviation.
_FIRST = 2.0
#: Likewise a guess at where φ has died: Black's, what vol of vol adds, and a cap. It affects only the speed.
_REACH, _REACH_PER_WOBBLE, _FARTHEST_REACH = 8.0, 25.0, 300.0
#: With more jumps than this to expect, φ can fall and rise again between two nodes.
_MANY_JUMPS = 1.5
#: Jumps of almost one size make φ ripple. Past this many radians it is cheaper to price each count apart...
_LONGEST_RIPPLE = 120.0
#: ...unless more than this many jumps are expected. Counts past `_MOST_JUMPS` then have a chance under 1e-17.
_MOST_EXPECTED, _MOST_JUMPS = 20.0, 72
#: A count is left out if its chance is under this share of the tolerance.
_LEAST_CHANCE = 1e-3


class Inverted(NamedTuple):
    """Both as (part, option). The parts are the price and, if asked for, F ∂/∂F, F² ∂²/∂F² and ∂/∂v0."""

    values: Floats
    errors: Floats


@quietly
def on_middle_line(
    model: FourTwo, k: Floats, expiry: Floats, *, greeks: bool = False, sought: float = _TOLERANCE
) -> Inverted:
    """For flat arrays of finite k and positive expiries. The errors are absolute, and grow as √K."""
    values, errors = np.empty((2, 4 if greeks else 1, len(k)))
    ripples = _ripples(model, expiry)
    for method, chosen in ((_all_jumps_at_once, ~ripples), (_by_number_of_jumps, ripples)):
        if not chosen.any():
            continue
        (positions,) = np.nonzero(chosen)
        for expiries, some, row in filon.in_rows(expiry[positions]):
            at = positions[some]
            variance = rough_variance(model, expiries)
            # Up to k = 4 the grid, and so the price, is the same whatever else is asked.
            farthest = np.maximum.reduceat(k[at], np.searchsorted(row, np.arange(len(expiries))))
            tolerance = sought * np.minimum(1, 10 * np.sqrt(variance))
            tolerance *= np.exp(2 - np.clip(farthest / 2, 2, 9))
            values[:, at], errors[:, at] = method(model, expiries, variance, tolerance, row, k[at], greeks)
    return Inverted(values, errors)


def _all_jumps_at_once(
    model: FourTwo,
    expiries: Floats,
    variance: Floats,
    tolerance: Floats,
    row: Indices,
    k: Floats,
    greeks: bool,
) -> Inverted:
    panels, error = middle_panels(model, expiries, variance, tolerance, greeks=greeks)
    weight = np.exp(k / 2) / np.pi
    control = black_control(k, np.sqrt(variance)[row], greeks=greeks)
    return Inverted(control + weight * filon.integrate(panels, row, -k), weight * error[row].T)


def _by_number_of_jumps(
    model: FourTwo,
    expiries: Floats,
    variance: Floats,
    tolerance: Floats,
    row: Indices,
    k: Floats,
    greeks: bool,
) -> Inverted:
    """Given n jumps, the forward is shifted and the diffusion's integrand is damped by a Gaussian."""
    counts, expected = np.arange(_MOST_JUMPS + 1.0)[:, None], model.lambda_ * expiries
    log_chance = xlogy(counts, expected) - expected - gammaln(counts + 1)
    log_forward = counts * (model.mu + model.eta**2 / 2) - expected * model.mean_jump
    # A call is worth at most its forward, and a put its strike, which is below 1.
    least = np.maximum(_LEAST_CHANCE * tolerance, 1e-17)
    likely = log_chance + np.maximum(log_forward, 0) > np.log(least)
    first = _FIRST / np.sqrt(variance + _MOST_JUMPS * model.eta**2)
    panels, error = middle_panels(
        model.replace(lambda_=0.0), expiries, variance, tolerance, greeks=greeks, first=first
    )
    square = panels.nodes() ** 2 + 0.25
    values = np.zeros((error.shape[1], len(k)))
    for count in np.flatnonzero(likely.any(axis=1)):
        (at,) = np.nonzero(likely[count, row])
        shift, extra = log_forward[count, row[at]], count * model.eta**2
        own = k[at] - shift
        damped = panels.times(np.exp(-0.5 * extra * square)) if extra else panels
        value = black_control(own, np.sqrt(variance[row[at]] + extra), greeks=greeks)
        value += np.exp(own / 2) / np.pi * filon.integrate(damped, row[at], -own)
        # Parity, where the shift has put the option in the money.
        side = (k[at] >= 0).astype(float) - (own >= 0)
        value[0] -= side * np.expm1(np.where(side, own, 0))
        value[1:2] += side
        values[:, at] += np.exp(log_chance[count, row[at]] + shift) * value
    errors = np.exp(k / 2) / np.pi * error[row].T
    errors[0] += 3 * least[row]
    return Inverted(values, errors)


def _ripples(model: FourTwo, expiry: Floats) -> Bools:
    if not model.lambda_ or 4 * abs(model.mu) <= _LONGEST_RIPPLE * model.eta:
        return np.zeros(expiry.shape, dtype=bool)
    expected = model.lambda_ * expiry * max(1, 1 + model.mean_jump)
    return (reach(model, expiry) * abs(model.mu) > _LONGEST_RIPPLE) & (expected <= _MOST_EXPECTED)


def middle_panels(
    model: FourTwo,
    expiries: Floats,
    variance: Floats,
    tolerance: Floats,
    *,
    greeks: bool = False,
    order: int = 25,
    first: Floats | None = None,
) -> tuple[filon.Panels, Floats]:
    """The integrand on c = ½, less Black's at this total `variance`, resolved for each expiry."""
    diffusion, tolerances = Diffusion.of(model), tolerance[:, None]
    if greeks:
        steps = _BUMP * _size_of_v0(model, expiries, variance)[:, None]
        tolerances = np.column_stack([tolerance, *(_GREEK_TOLERANCE * greek_sizes(model, expiries))])
    many_jumps = model.lambda_ * expiries[:, None] > _MANY_JUMPS

    def integrand(row: Indices, y: Floats) -> filon.Sample:
        u, square, years = 0.5 + 1j * y, y * y + 0.25, expiries[row, None]
        states = diffusion._replace(v0=model.v0 + _SIDES * steps[row]) if greeks else diffusion
        exponent = log_diffusion(states, years, u).reshape(-1, *y.shape)
        ceiling = None
        if many_jumps.any():
            ceiling = np.exp(exponent[0].real + years * jump_ceiling(model, u)) * many_jumps[row] / square
        if model.lambda_:
            exponent += years * jump_rate(model, u)
        phi, control = np.exp(exponent), np.exp(-0.5 * variance[row, None] * square)
        gap, carrier = control - phi[0], control + phi[0]
        if not greeks:
            return filon.Sample((gap / square)[None], carrier, ceiling)
        in_v0 = (phi[2] - phi[1]) / (2 * steps[row] * square)
        return filon.Sample(np.stack([gap / square, gap * u / square, -gap, in_v0]), carrier, ceiling)

    usual, finest = first_and_finest(model, expiries, variance)
    first = usual if first is None else first
    return filon.resolve(integrand, first, reach(model, expiries), tolerances, order=order, finest=finest)


def black_control(k: Floats, deviation: Floats, *, greeks: bool = False) -> Floats:
    """What was subtracted from the integrand, as (part, option)."""
    value = black.time_value(1.0, np.exp(np.clip(k, -700, 700)), deviation)
    if not greeks:
        return value[None]
    d1 = deviation / 2 - k / deviation
    delta = np.where(k >= 0, ndtr(d1), -ndtr(-d1))
    return np.stack([value, delta, np.exp(-d1 * d1 / 2) / (np.sqrt(2 * np.pi) * deviation), np.zeros_like(k)])


@quietly
def greek_sizes(model: FourTwo, expiry: Floats) -> Floats:
    """Roughly the size at the money of each part but the price, as (part, option)."""
    variance = rough_variance(model, expiry)
    deviation = np.minimum(np.sqrt(variance), 1)
    # Where a√V + b/√V is near 0 the deviation is small, but its derivative in v0 is not.
    # The difference quotient has a rounding error of 1e-12 however short the expiry, hence the lower limit.
    swing = np.sqrt(expiry * (model.a**2 * model.v0 + (model.b**2 / model.v0 if model.b else 0)))
    in_v0 = np.maximum(deviation, np.clip(swing, 1e-3, 1)) / _size_of_v0(model, expiry, variance)
    return np.stack([np.ones_like(deviation), 1 / deviation, in_v0])


def _size_of_v0(model: FourTwo, expiry: Floats, variance: Floats) -> Floats:
    """What a step in v0 is a share of. Heston's formula is smooth through v0 = 0, so a step may cross it."""
    if model.b:
        return np.full_like(expiry, model.v0)
    # From a small v0, V is most often far below its mean, and prices bend on that smaller scale.
    return np.maximum(model.v0, min(1.0, model.feller_ratio) * variance / (expiry * model.a**2))


def first_and_finest(
    model: FourTwo, expiries: Floats, variance: Floats, line: float | Floats = 0.5
) -> tuple[Floats, Floats]:
    """The end of the first panel, and a half width at which no peak of the jumps' transform is missed."""
    first = _FIRST / np.sqrt(variance)
    if not model.lambda_:
        return first, np.full_like(first, np.inf)
    count = model.lambda_ * expiries * np.exp(log_jump(model.mu, model.eta, line).real)
    spread = np.hypot(model.mu + line * model.eta**2, model.eta) * np.sqrt(1 + count) + 1e-300
    return np.minimum(first, 2.5 / spread), 8 / spread


def reach(model: FourTwo, expiries: Floats) -> Floats:
    """A guess at the y by which φ has died."""
    variance, wobble = rough_scales(model, expiries)
    deviations = _REACH + _REACH_PER_WOBBLE * wobble / np.sqrt(1.0001 - model.rho**2)
    return np.minimum(deviations, _FARTHEST_REACH) / np.sqrt(variance)


def jump_ceiling(model: FourTwo, u: Complexes) -> Floats:
    """The real part of `jump_rate` as it would be if one jump's transform were always in phase."""
    return model.lambda_ * (np.expm1(log_jump(model.mu, model.eta, u).real) - u.real * model.mean_jump)

"""Puts on X = RV/T and the mean of √X, from the Laplace transform L(s) = E[exp(−sX)].

The put is (1/π) Re ∫ e^(sK) L(s)/s² dy on s = c + iy, with c near 1/K so that e^(sK) magnifies no error.
The line stays in the right half plane: X can be almost certain, and then no bent contour converges.
"""

import math

import numpy as np
from scipy.special import exp1, expm1, gammaln, xlogy

from fourtwo_core.checks import Floats
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.numerics import filon
from fourtwo_core.numerics.filon import Indices
from fourtwo_core.pricing.exponent import NEGLIGIBLE, Diffusion, log_diffusion, log_jump, quietly

#: What each panel may add to the error of a put, before e^(cK) ≤ e² multiplies it.
_TOLERANCE = 1e-10
#: A put this close to the least value of X is worth less than any error.
_NEAREST = 1e-13
#: Jumps whose eta is below this share of mu put X on a lattice, so each number of them is priced apart.
_LATTICE = 0.02
_MOST_COUNTS = 400
_LEAST_WEIGHT = 1e-14
#: The trapezoid rule in ln(s·E X). The step buys e^(−π²/0.3) = 5e-15.
_ROOT_STEP = 0.3
_ROOT_NODES = np.arange(-170, 171) * _ROOT_STEP
#: Below this size, the first-order form of ln L is nearer the truth than the rounded whole.
_FIRST_ORDER = 1e-7
_CHUNK = 32


@quietly
def puts(model: FourTwo, strike: Floats, expiry: Floats) -> tuple[Floats, Floats]:
    """Undiscounted puts and estimates of their errors, for flat arrays with positive expiries."""
    # (a√V + b/√V)² is at least 4ab. Measured from there, a strike just above it gets a line to match.
    least = max(4 * model.a * model.b, 0.0)
    values, errors = np.zeros((2, len(strike)))
    (live,) = np.nonzero(strike - least > _NEAREST)
    room, expiry = strike[live] - least, expiry[live]
    if not (model.lambda_ and model.eta < _LATTICE * abs(model.mu)):
        values[live], errors[live] = _invert(model, least, room, expiry, None)
        return values, errors

    expected = model.lambda_ * expiry
    # Enough jumps to pass the strike, or more than will happen.
    most = np.minimum(2 * room * expiry / np.square(model.mu), expected + 9 * np.sqrt(expected) + 12)
    fewest = np.maximum(expected - 9 * np.sqrt(expected), 0)
    if (most - fewest).max(initial=0) > _MOST_COUNTS:
        values[live], errors[live] = _invert(model, least, room, expiry, None)
        return values, errors
    for extra in range(int((most - fewest).max(initial=0)) + 2):
        count = np.floor(fewest) + extra
        weight = np.exp(xlogy(count, expected) - expected - gammaln(count + 1))
        (at,) = np.nonzero((count <= most) & (weight > _LEAST_WEIGHT))
        for same in np.unique(count[at]):
            some = at[count[at] == same]
            value, error = _invert(model, least, room[some], expiry[some], same)
            values[live[some]] += weight[some] * value
            errors[live[some]] += weight[some] * error
    return values, errors


def _invert(
    model: FourTwo, least: float, room: Floats, expiry: Floats, count: float | None
) -> tuple[Floats, Floats]:
    """Puts at strikes `room` above `least`, given `count` jumps or with their number random."""
    values, errors = np.empty((2, len(room)))
    # Strikes within a factor of 4 share a line, with cK from ½ to 2.
    line = 0.5 * 4.0 ** np.ceil(-np.log(room) / math.log(4))
    for lines, at, row in filon.in_rows(expiry + 1j * line):
        panels, error = _panels(model, least, lines.real, lines.imag, count)
        weight = np.exp(line[at] * room[at]) / np.pi
        values[at] = weight * filon.integrate(panels, row, room[at])[0]
        errors[at] = weight * error[row, 0]
    return values, errors


def _panels(
    model: FourTwo, least: float, expiries: Floats, line: Floats, count: float | None
) -> tuple[filon.Panels, Floats]:
    diffusion = Diffusion.of(model)

    def integrand(row: Indices, y: Floats) -> filon.Sample:
        s, years = line[row, None] + 1j * y, expiries[row, None]
        exponent = log_diffusion(diffusion, years, 0.0, s / years, NEGLIGIBLE - least * s.real) + least * s
        ceiling = None
        if model.lambda_:
            jump = log_jump(model.mu, model.eta, 0.0, s / years)
            if count is None:
                ceiling = np.exp(exponent.real + model.lambda_ * years * np.expm1(jump.real)) / np.abs(s) ** 2
                exponent += model.lambda_ * years * expm1(jump)
            else:
                exponent += count * jump
        values = np.exp(exponent) / (s * s)
        return filon.Sample(values[None], values, ceiling)

    spread = (model.mu**2 + model.eta**2) / expiries * np.sqrt(1 + model.lambda_ * expiries) + 1e-300
    tolerance = _TOLERANCE * np.minimum(1, 10 / line)[:, None]
    return filon.resolve(integrand, line, 300 * line, tolerance, finest=8 / spread)


@quietly
def mean_root(model: FourTwo, expiry: Floats, diffusive: Floats) -> Floats:
    """E√X = ∫ (1 − L(s)) s^(−3/2) ds / (2√π), for flat positive expiries and the diffusion's share of E X."""
    result = np.empty(len(expiry))
    for start in range(0, len(expiry), _CHUNK):
        years, mean = expiry[start : start + _CHUNK, None], diffusive[start : start + _CHUNK, None]
        s = np.exp(_ROOT_NODES) / np.maximum(mean + model.jump_variance, 1e-60)
        exponent = log_diffusion(Diffusion.of(model), years, 0.0, s / years).real
        regular, singular = _first_order(model, years, mean, s)
        exponent = np.where(np.abs(regular) + singular < _FIRST_ORDER, -regular - singular, exponent)
        # L falls, so far out, where its log is a difference of vast terms, rounding cannot raise it.
        exponent = np.minimum.accumulate(exponent, axis=1)
        exponent += model.lambda_ * years * np.expm1(log_jump(model.mu, model.eta, 0.0, s / years).real)
        terms = -np.expm1(exponent) / np.sqrt(s)
        # Beyond either end the terms are a geometric series.
        ends = (terms[:, 0] + terms[:, -1]) / math.expm1(_ROOT_STEP / 2)
        result[start : start + _CHUNK] = terms.sum(axis=1) + ends
    return result * _ROOT_STEP / (2 * math.sqrt(math.pi))


def _first_order(model: FourTwo, years: Floats, mean: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Two terms that sum to the diffusion's −ln L while both are tiny: s·E X, unless δ is next to 1.

    The paths that come close to V = 0 give a share of E X that grows as 1/(δ − 1), and fades as √s.
    """
    if not (model.b and model.sigma):
        return s * mean, np.zeros_like(s)
    decay = model.kappa * years
    log_z = np.log(2 * model.kappa * model.v0 / (np.square(model.sigma) * -np.expm1(-decay))) - decay
    visits = np.where(log_z < -40, -np.euler_gamma - log_z, exp1(np.exp(log_z)))
    share = 2 * model.b**2 * visits / (model.feller_margin * years)
    fade = 2 / (1 + np.sqrt(1 + 8 * (model.sigma * model.b / model.feller_margin) ** 2 * s / years))
    return s * (mean - share), s * share * fade

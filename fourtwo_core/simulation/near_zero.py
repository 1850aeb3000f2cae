"""The law of ∫dt/V over a step that passes close to zero.

Given V at both ends of a step, the clock A = (σ²/4)∫dt/V has the Hartman-Watson law

    E[exp(−sA)] = I_μ(z) / I_ν(z),   μ = √(ν² + 2s),   ν = δ − 1,

where z measures how far both ends are from zero. For small z and ν its tail falls like A^(−1/2) out to
A = 1/ν². No quadrature on the ends sees that tail, and a shorter step does not help: with δ next to 1, the
number of steps that pass close to zero stays the same however short they are.

The law is infinitely divisible, so it is drawn as a constant plus a few independent first-passage times of
Brownian motions with drift. Their levels are fitted to the transform above, once for each ν.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from fourtwo_core.checks import Floats

#: The table covers z up to here. Beyond it the heavy tail has weight πe^(−2z) < 1e-13.
NEAR = 16.0

#: The passages' drifts are √(ν² + ω²) for these ω. They match the transform to 2e-4.
_RATES = np.array([0.0, 0.15, 0.5, 1.5, 4.0, 10.0, 25.0])
#: The transform is fitted at these μ − ν: from the far tail of A to below its smallest likely value.
_ORDERS = np.geomspace(1e-4, 20.0, 40)
#: The nodes, in asinh(1/z), in which the levels are nearly linear. The last is z = 1e-43.
_NODES = np.geomspace(np.arcsinh(1 / NEAR), 100.0, 400)
#: E[1/A] and E[1/A²] are integrals of the transform, by the trapezoid rule in ln s.
_LOG_STEP = 0.5
_ARGUMENTS = np.exp(np.arange(-30.0, 12.0, _LOG_STEP))


class Clock(NamedTuple):
    """Draws of A, with the mean and variance of 1/A under the law that each was drawn from."""

    value: Floats
    inverse_mean: Floats
    inverse_variance: Floats


def draw_clock(rng: np.random.Generator, nu: float, z: Floats) -> Clock:
    table = _table(nu)
    place = np.arcsinh(1 / z)
    left = np.clip(np.searchsorted(_NODES, place) - 1, 0, _NODES.size - 2)
    share = ((place - _NODES[left]) / (_NODES[left + 1] - _NODES[left]))[:, None]
    rows = table[left] * (1 - share) + table[left + 1] * share
    passages = first_passage(rng, np.maximum(rows[:, : _RATES.size], 0), np.hypot(nu, _RATES))
    constant, harmonic_mean, spread = rows[:, _RATES.size :].T
    return Clock(constant + passages.sum(axis=1), 1 / harmonic_mean, spread / harmonic_mean**2)


def first_passage(rng: np.random.Generator, level: Floats, drift: Floats) -> Floats:
    """Inverse Gaussian draws by Michael, Schucany and Haas, in a form where nothing cancels at level 0."""
    half = rng.standard_normal(level.shape) ** 2 / 2
    product = level * drift
    root = product + half + np.sqrt(half * (half + 2 * product))
    early = rng.random(level.shape) * (product + root) <= root
    return np.where(early, level**2 / root, root / drift**2)


@functools.lru_cache(maxsize=16)
def _table(nu: float) -> Floats:
    """A row a node: the passages' levels, the constant, 1/E[1/A], and Var[1/A]/E[1/A]²."""
    from scipy.optimize import nnls  # slow to import, and not needed on the way to a price

    z = 1 / np.sinh(_NODES)[:, None]
    exact = _log_bessel(nu, z) - _log_bessel(nu + _ORDERS, z)
    basis = _exponents(nu, _ORDERS * (nu + _ORDERS / 2))
    # The first order sets the mean, which the martingale rests on.
    weight = np.where(np.arange(_ORDERS.size) == 0, 100.0, 1.0)
    levels = np.array([nnls(basis * (weight / row)[:, None], weight, maxiter=1000)[0] for row in exact])
    transform = np.exp(-levels @ _exponents(nu, _ARGUMENTS).T)
    first = transform @ _ARGUMENTS * _LOG_STEP
    second = transform @ _ARGUMENTS**2 * _LOG_STEP
    return np.column_stack([levels, 1 / first, second / first**2 - 1])


def _exponents(nu: float, s: Floats) -> Floats:
    """−ln E[exp(−s·)] of each passage to level 1, and of the constant 1: a row for each s."""
    drift, s = np.hypot(nu, _RATES), s[:, None]
    return np.hstack([2 * s / (np.sqrt(drift**2 + 2 * s) + drift), s])


def _log_bessel(order: float | Floats, z: Floats) -> Floats:
    """ln I, which at tiny z is finite where I itself underflows."""
    return order * np.log(z / 2) - special.gammaln(order + 1) + np.log(special.hyp0f1(order + 1, z**2 / 4))

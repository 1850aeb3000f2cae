"""The noncentral gamma law: X ~ Gamma(shape + J) with J ~ Poisson(shift). 2X is noncentral chi-square.

scipy's density underflows when the shape is in the thousands, and its Bessel function is slow. Here the
density is a power series near the origin and Debye's expansion elsewhere, written around the saddle point
so that nothing cancels however large the parameters are.

Each row of `x` has its own parameters, which come as columns.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import expn, gammaln

from fourtwo_core.checks import Floats

#: With these, series and expansion both have a relative error under 2e-12 where they meet.
_SWITCH_RADIUS = 30.0
_SERIES_TERMS = 38
_DEBYE_ORDER = 8

#: The trapezoid rule in the log of its variable errs by about exp(−π²/step), here rounding error. The VIX
#: needs that when b < 0, where its terms cancel.
LOG_STEP = 0.26
#: exp(−40) is below rounding error.
_NEGLIGIBLE = 40.0
#: Where the rule's double-exponential start has fallen below rounding error.
_FIRST_NODE = -3.55
#: Past this mean, a ratio of two densities drowns in rounding, and the saddle point has become exact.
_NARROW_MEAN = 1e8


def log_density(x: Floats, shape: Floats, shift: Floats) -> Floats:
    """ln of the density at `x`, which is [row, point] and positive. `shape` and `shift` are [row, 1].

    With shape 1 and no shift the density is exp(−x):

    >>> log_density(np.array([[0.5, 2.0]]), np.array([[1.0]]), np.array([[0.0]])).tolist()
    [[-0.5, -2.0]]
    """
    order, product = shape - 1, x * shift
    radius = np.sqrt(order**2 + 4 * product)
    near = radius < _SWITCH_RADIUS
    result = np.empty_like(radius)
    # Each branch is computed for whole rows, on arguments clipped to where it is harmless.
    if (rows := ~near.all(axis=1)).any():
        clipped = np.maximum(radius[rows], _SWITCH_RADIUS)
        result[rows] = _debye(x[rows], order[rows], shift[rows], clipped)
    if (rows := near.any(axis=1)).any():
        clipped = np.minimum(product[rows], _SWITCH_RADIUS**2 / 4)
        result[rows] = np.where(near[rows], _series(x[rows], shape[rows], shift[rows], clipped), result[rows])
    return result


def shift_score(x: Floats, shape: Floats, shift: Floats, log_at_x: Floats) -> Floats:
    """∂ ln(density) / ∂ shift, given `log_at_x` = log_density(x, shape, shift).

    With no shift it is x / shape − 1:

    >>> law = np.array([[3.0]]), np.array([[2.0]]), np.array([[0.0]])
    >>> shift_score(*law, log_density(*law)).round(9).tolist()
    [[0.5]]
    """
    ratio = np.expm1(log_density(x, shape + 1, shift) - log_at_x)
    narrow = shape + shift > _NARROW_MEAN
    if narrow.any():
        return np.where(narrow, 2 * x / (shape + np.sqrt(shape**2 + 4 * x * shift)) - 1, ratio)
    return ratio


def log_excess(shift: Floats, order: Floats, step: float = LOG_STEP) -> tuple[Floats, Floats, Floats]:
    """G = (E[ln X] − ln shift) / order, ∂G/∂ ln shift and ∂G/∂ order, for order = shape − 1 > 0.

    The difference cancels at a large shift or a small order, so G is summed from positive terms:

        G = E₁(shift)/order + ∫₀¹ exp(−shift·w) (1 − (1 − w)^order) / (order·w) dw.

    The trapezoid rule runs in ln s, where w = 1 − exp(−s).

    shift: [row, point], positive. order: [row, 1]. step: of the rule; a longer one is quicker and rougher.

    At order 1, G = E₁(shift) + (1 − exp(−shift)) / shift, which is 0.219384 + 0.632121 at shift 1:

    >>> log_excess(np.array([[1.0]]), np.array([[1.0]]))[0].round(5).tolist()
    [[0.8515]]
    """
    s, dw = _excess_rule(shift, order, step)
    w = -np.expm1(-s)
    rise = -np.expm1(-order * s)  # 1 − (1 − w)^order
    weight = dw * rise / order
    # What multiplies exp(−shift·w) in the integral, in minus its derivative in shift, and in that in order.
    weights = np.stack([weight / w, weight, (dw * s * (1 - rise) - weight) / (order * w)], axis=1)
    decay = w[:, :, None] * -shift[:, None, :]
    # Underflow is slow, and changes nothing.
    np.exp(np.maximum(decay, -2 * _NEGLIGIBLE, out=decay), out=decay)
    sums = weights @ decay
    first_term = expn(1, shift) / order
    by_log_shift = -shift * sums[:, 1] - np.exp(-shift) / order
    return sums[:, 0] + first_term, by_log_shift, sums[:, 2] - first_term / order


def _excess_rule(shift: Floats, order: Floats, step: float) -> tuple[Floats, Floats]:
    """Each row's nodes s, and their weights in w. Below the integrand's first feature they crowd to 0."""
    start = 1 / np.maximum(shift.max(axis=1, keepdims=True), order + 1)
    least = shift.min(axis=1, keepdims=True)
    end = np.where(least > 2 * _NEGLIGIBLE, 1.5 * _NEGLIGIBLE / np.maximum(least, 1.0), _NEGLIGIBLE)
    node = np.arange(_FIRST_NODE, math.log((end / start).max()) + step, step)
    squeeze = np.exp(-node)
    s = start * np.exp(node - squeeze)
    return s, (step * (1 + squeeze)) * s * np.exp(-s)


def _series(x: Floats, shape: Floats, shift: Floats, product: Floats) -> Floats:
    """The log density from the power series of ₀F₁(shape; product), where `product` is x·shift."""
    count = np.arange(_SERIES_TERMS - 1)
    coefficients = np.cumprod(1 / ((count + 1) * (shape + count)), axis=1, dtype=np.float64)
    total = _power_sum(coefficients, product)
    return (shape - 1) * np.log(x) - x + np.log1p(total) - (shift + gammaln(shape))


def _debye(x: Floats, order: Floats, shift: Floats, radius: Floats) -> Floats:
    """The log density from Debye's expansion of the Bessel function I, in powers of 1/`radius`."""
    saddle = 2 * x / (order + radius)
    gap = saddle - 1
    # Dividing by this keeps the powers of a large order from overflowing.
    scale = np.maximum(np.abs(order), 1.0)
    count = np.arange(_DEBYE_ORDER + 1)
    powers = (scale**-count)[:, :, None] * ((order / scale) ** (2 * count))[:, None, :]
    total = _power_sum(powers.reshape(len(x), -1) @ _debye_table(), scale / radius)
    exponent = -shift * gap**2 - order * (gap - np.log(saddle))
    return exponent + np.log((1 + total) / np.sqrt(2 * math.pi * radius))


def _power_sum(coefficients: Floats, x: Floats) -> Floats:
    """Σ coefficients[:, k]·x^(k+1). Blocks of powers and one matrix product take fewer passes than Horner."""
    rows, terms = coefficients.shape
    width = math.isqrt(terms - 1) + 1
    blocks = np.zeros((rows, -(-terms // width) * width))
    blocks[:, :terms] = coefficients
    powers = np.empty((width, *x.shape))
    powers[0] = x
    for k in range(1, width):
        np.multiply(powers[k - 1], x, out=powers[k])
    parts = blocks.reshape(rows, -1, width) @ powers.transpose(1, 0, 2)
    total = parts[:, -1].copy()
    for k in range(parts.shape[1] - 2, -1, -1):
        total *= powers[-1]
        total += parts[:, k]
    return total


@cache
def _debye_table() -> Floats:
    """Row (k, j) holds the coefficient of p^(k+2j) in Debye's polynomial u_k, in the column of that power."""
    size = _DEBYE_ORDER + 1
    table = np.zeros((size, size, 3 * _DEBYE_ORDER))
    u = np.ones(1)
    for k in range(1, size):
        u = polynomial.polyadd(
            polynomial.polymul([0, 0, 0.5, 0, -0.5], polynomial.polyder(u)),
            polynomial.polyint(polynomial.polymul([1 / 8, 0, -5 / 8], u)),
        ).astype(float)
        for j in range(k + 1):
            table[k, j, k + 2 * j - 1] = u[k + 2 * j]
    return table.reshape(size * size, -1)

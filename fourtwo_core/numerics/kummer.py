"""Kummer's function M(a, b, z) for complex a, b and z, in the scaling that tends to 1 at large z:

    H = z^p e^(−z) Γ(a)/Γ(b) M(a, b, z) = Σ Poisson(n; z) z^p Γ(a + n)/Γ(b + n),   b = a + p.

The hazards are overflow, parameters so large that b − a is lost (so p is the argument, not b), and a
series whose mass lies near n = abs z, which can be 1e40. The moduli of the terms rise to one peak and fall.

- A peak among the first terms: the series, from n = 0.
- A later peak: the sum equals the integral over n to within e^(−peak), and twelve Gauss-Hermite nodes on
  the path of steepest descent through its complex saddle give that at a cost that does not grow with z.
- A saddle too far from the real axis for that: the terms in a window around the peak, or 0 if the peak is
  negligible. The terms cancel only where p is large, which keeps the second saddle far below the first;
  so where they cancel, the saddle is used after all.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import AccuracyError
from fourtwo_core.numerics.complex_logs import (
    Complexes,
    entropy,
    log,
    log1p,
    log_gamma_ratio,
    stirling_rest,
)

#: (smallest abs n at the saddle, Gauss-Hermite nodes): each pair gives about 1e-14.
_SADDLE_RULES = ((2500.0, 6), (80.0, 12))
_RULES = [(size, *hermegauss(count)) for size, count in _SADDLE_RULES]
#: The cosine of the largest angle between the saddle and the real axis.
_SADDLE_COSINE = 0.35
#: How far the curvature at the saddle may fall below a Poisson weight's before a second saddle matters.
_SADDLE_CURVATURE = 0.4
#: Terms cannot cancel by five digits about a nearer saddle. From here to 16 it gives about 1e-9.
_NEAREST_SADDLE = 5.0
#: The series starts at n = 0 if its peak is before this, and no term then overflows.
_EARLY_PEAK = 130.0
#: A window starts this many times √peak before the peak, where the terms are below e^(−40) of it.
_WINDOW = 10.0
#: A longer series is refused.
_MOST_TERMS = 200_000
#: Terms are summed sixteen at a time between checks for the end.
_BLOCK = np.arange(16.0)[:, None]
_ROUNDING = 1e-16
#: Cancellation is refused when rounding exceeds both this share of the sum and this many times `floor`.
_LEAST_RELATIVE, _LEAST_ABSOLUTE = 1e-11, 1e5
#: Stands for ln 0, and stays finite under addition.
_LOG_ZERO = -1e300
#: The exponential of a number within ± this neither overflows nor underflows.
_LARGEST_EXPONENT = 700
#: From this n on, Stirling's formula gives n! to rounding error.
_STIRLING_TERM = 16
#: The peak only places the window, so a rough one will do.
_NEWTON_STEPS = 8


def log_scaled_kummer(a: Complexes, p: Complexes, log_z: Complexes, floor: Floats, z: Complexes) -> Complexes:
    """ln H, up to a multiple of 2πi, for Re a > 0 and Re (a + p) > 0. Arguments are flat, of one length.

    `log_z` picks the branch of z^p, and holds z where that underflows. The caller does not care about
    errors in H below exp(`floor`), and an H below that may come back as 0.

    M(1, 2, z) = (eᶻ − 1) / z, so at a = p = 1, H = 1 − exp(−z):

    >>> one, z = np.array([1 + 0j]), np.array([2 + 0j])
    >>> np.exp(log_scaled_kummer(one, one, np.log(z), np.array([-40.0]), z)).real.round(6).tolist()
    [0.864665]
    """
    # With N = n + ½ the saddle solves N (b − 1 + N) = z (a − 1 + N). It is kept as N − z, as z may be vast.
    total = a + p - 1 + z
    root = np.sqrt(total * total - 4 * z * p)
    # Of the two forms of a quadratic's root, the one in which nothing cancels.
    plus, minus = root + total, root - total
    stable = np.abs(plus) > np.abs(minus)
    shift = np.where(stable, -2 * z * p / np.where(stable, plus, 1), 0.5 * minus)
    saddle = z + shift
    size = np.abs(saddle)

    result = np.empty(a.shape, dtype=complex)
    to_do = np.ones(a.shape, dtype=bool)
    # The curvature at the saddle is that of a Poisson weight, 1/N, times this ratio.
    one_saddle = np.abs(root) > _SADDLE_CURVATURE * np.abs(total + shift)
    near_axis = saddle.real > _SADDLE_COSINE * size

    # First, by quadrature wherever one late saddle lies near the real axis.
    for smallest, nodes, weights in _RULES:
        (at,) = np.nonzero(to_do & one_saddle & near_axis & (size >= smallest))
        if at.size:
            result[at] = _through_saddle(a[at], p[at], z[at], log_z[at], shift[at], nodes, weights)
            to_do[at] = False

    # Then the rest, term by term.
    (at,) = np.nonzero(to_do)
    if at.size:
        result[at], failed = _by_terms(a[at], p[at], z[at], log_z[at], floor[at], size[at], near_axis[at])
        at = at[failed]

    # Last, where the terms cancel or are too many: 0 if that will do, else the saddle after all.
    if at.size:
        # Where the two saddles meet they are of one height, so the first tells whether either matters.
        height = _log_term(a[at], p[at], z[at], log_z[at], shift[at]).real + np.log(size[at])
        result[at] = _LOG_ZERO
        at = at[height > floor[at]]
        if not (one_saddle[at] & (size[at] > _NEAREST_SADDLE)).all():
            raise AccuracyError("the Kummer function cannot be computed accurately for these parameters")
        result[at] = _through_saddle(a[at], p[at], z[at], log_z[at], shift[at], *_RULES[-1][1:])
    return result


def _log_term(a: Complexes, p: Complexes, z: Complexes, log_z: Complexes, shift: Complexes) -> Complexes:
    """The log of the term at n + ½ = z + shift, without the remainders of Stirling's formula."""
    lower = a - 1 + z + shift
    ratio = (a - 1 + shift) / z
    # p ln(z / lower), on the caller's branch of ln z.
    turns = np.rint((log_z.imag + np.angle(1 + ratio) - np.angle(lower)) / (2 * np.pi))
    power = p * (2j * np.pi * turns - log1p(ratio))
    poisson = 0.5 * (log1p(shift / z) - log(2 * np.pi * (z + shift))) - z * entropy(shift / z)
    return poisson + power - lower * entropy(p / lower)


def _through_saddle(
    a: Complexes,
    p: Complexes,
    z: Complexes,
    log_z: Complexes,
    shift: Complexes,
    nodes: Floats,
    weights: Floats,
) -> Complexes:
    """ln H by Gauss-Hermite quadrature along the path of steepest descent through N = z + shift."""
    saddle = z + shift
    # The term is 1/Γ(N + ½) · Γ(lower + ½)/Γ(upper + ½) times a power of z.
    centres = np.stack([saddle, a - 1 + saddle, a + p - 1 + saddle])
    inverse = 1 / centres
    variance = 1 / (inverse[0] - inverse[1] + inverse[2])
    width = np.sqrt(saddle) * np.sqrt(variance * inverse[0])
    # Bending the path by this much cancels the cubic term of the exponent.
    bend = (inverse[0] ** 2 - inverse[1] ** 2 + inverse[2] ** 2) * variance**2 / 6
    x = nodes[:, None]
    step = x * (width + x * bend)
    centres, inverse = centres[:, None], inverse[:, None]
    logs = centres * entropy(step * inverse) + stirling_rest(centres + step)
    values = np.exp(logs[1] - logs[0] - logs[2] + 0.5 * x * x) * (width + 2 * x * bend)
    return _log_term(a, p, z, log_z, shift) + log(weights @ values)


def _by_terms(
    a: Complexes, p: Complexes, z: Complexes, log_z: Complexes, floor: Floats, guess: Floats, near_axis: Bools
) -> tuple[Complexes, Bools]:
    """The log of the sum, and where it is of no use because it cancels or is too long."""
    b, modulus = a + p, np.abs(z)
    first = np.zeros(a.shape)
    log_first = p * log_z - z - log_gamma_ratio(a, p)
    negligible, failed = np.zeros((2, len(a)), dtype=bool)
    # The peak is late if the terms still grow at n = _EARLY_PEAK.
    (late,) = np.nonzero(modulus * np.abs(a + _EARLY_PEAK) > _EARLY_PEAK * np.abs(b + _EARLY_PEAK))
    if late.size:
        peak = _peak(a[late], b[late], modulus[late], np.maximum(guess[late], _EARLY_PEAK))
        first[late] = np.floor(np.maximum(peak - _WINDOW * np.sqrt(peak), 0))
        arguments = a[late], p[late], z[late], log_z[late]
        at_peak = _log_whole_term(*arguments, np.rint(peak))
        log_first[late] = _log_whole_term(*arguments, first[late])
        height = at_peak.real - floor[late]
        negligible[late] = height + np.log(peak) < 0
        cancels = ~near_axis[late] & (height > np.log(_LEAST_ABSOLUTE / _ROUNDING))
        too_long = 2 * _WINDOW * np.sqrt(peak) > _MOST_TERMS
        failed[late] = (cancels | too_long) & ~negligible[late]
    # In units of the first term.
    least = np.exp(np.clip(floor - log_first.real, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    total, largest = _sum_from(first, a, b, np.where(negligible | failed, 0, z), least)
    noise = _ROUNDING * largest
    failed |= (noise > _LEAST_RELATIVE * np.abs(total)) & (noise / _LEAST_ABSOLUTE > least)
    vanishes = negligible | (total == 0)
    return np.where(vanishes, _LOG_ZERO, log_first + log(np.where(vanishes, 1, total))), failed


def _peak(a: Complexes, b: Complexes, modulus: Floats, n: Floats) -> Floats:
    """Where the ratio of successive moduli is 1, by Newton's method in ln n."""
    for _ in range(_NEWTON_STEPS):
        excess = np.log(modulus * np.abs(a + n) / (n * np.abs(b + n)))
        slope = 1 - (n / (a + n)).real + (n / (b + n)).real
        n = n * np.exp(excess / np.maximum(slope, 0.5))
    return n


def _log_whole_term(a: Complexes, p: Complexes, z: Complexes, log_z: Complexes, n: Floats) -> Complexes:
    """The log of term n, for a whole n and a z that is not small."""
    modulus = np.abs(z) + 0j
    middle = np.maximum(n, _STIRLING_TERM) + 0.5 + 0j
    poisson = np.where(
        n >= _STIRLING_TERM,
        -modulus * entropy(middle / modulus - 1) - 0.5 * log(2 * np.pi * modulus) - stirling_rest(middle),
        n * log(modulus) - modulus - log_gamma_ratio(np.ones_like(z), np.minimum(n, _STIRLING_TERM) + 0j),
    )
    return poisson + modulus - z + 1j * n * np.angle(z) + p * log_z - log_gamma_ratio(a + n, p)


def _sum_from(n: Floats, a: Complexes, b: Complexes, z: Complexes, least: Floats) -> tuple[Complexes, Floats]:
    """The sum from term n on, and about its largest term, both in units of term n."""
    total, largest = np.ones(a.shape, dtype=complex), np.ones(a.shape)
    live = np.arange(a.size)
    # One row a quantity, so that the finished columns drop out in one step.
    state = np.stack([n + 1, a + n, b + n, z, total])
    for _ in range(_MOST_TERMS // len(_BLOCK)):
        count, upper, lower, z, term = state
        # Each term's ratio to the one before, and then, by running products, the terms themselves.
        terms = z * (upper + _BLOCK) / ((count + _BLOCK) * (lower + _BLOCK))
        last_ratio = np.abs(terms[-1])
        terms[0] *= term
        for index in range(1, len(_BLOCK)):
            terms[index] *= terms[index - 1]
        total[live] += terms.sum(axis=0)
        last = np.abs(terms[-1])
        largest[live] = seen = np.maximum(largest[live], last)
        state[:3] += len(_BLOCK)
        state[4] = terms[-1]
        # Past the peak, what is left is below a geometric series.
        going = last * last_ratio > (1 - last_ratio) * np.maximum(_ROUNDING * seen, least[live])
        if not going.all():
            live, state = live[going], state[:, going]
            if not live.size:
                return total, largest
    raise AccuracyError("the Kummer series is too long to sum for these parameters")

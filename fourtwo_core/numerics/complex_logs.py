"""Complex logarithms that keep their digits where numpy's lose them, in a tenth of the time."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]

#: Below this, six terms of the atanh series give `entropy` to 1e-17; above, the direct form keeps 14 digits.
_SERIES_RADIUS = 0.1
#: From this modulus on, `stirling_rest` is good to 1e-16 in the right half plane.
STIRLING_FROM = 15.0
#: Where abs(1 + z)² − 1 is below this, 1 + z is small, and is more exact than that difference.
_NEAR_POLE = -0.9
#: `log_gamma_ratio` lifts a small a by 16. Of its factors, (a + j)(a + 15 − j) = a(a + 15) + j(15 − j).
_PAIRS = np.array([j * (15.0 - j) for j in range(8)])[:, None, None]


def log(z: Complexes) -> Complexes:
    """The principal logarithm of an array, to an absolute 1e-16.

    >>> log(np.array([-1 + 0j])).round(6).tolist()
    [3.141593j]
    """
    result = np.empty(z.shape, dtype=complex)
    result.real = np.log(np.abs(z))
    result.imag = np.arctan2(z.imag, z.real)
    return result


def log1p(z: Complexes) -> Complexes:
    """ln(1 + z) of an array, with full relative accuracy at small z.

    >>> log1p(np.array([1e-20 + 1e-20j])).tolist()
    [(1e-20+1e-20j)]
    """
    x, y = z.real, z.imag
    excess = x * (2 + x) + y * y  # abs(1 + z)² − 1
    result = np.empty(z.shape, dtype=complex)
    result.real = 0.5 * np.log1p(np.maximum(excess, _NEAR_POLE))
    result.imag = np.arctan2(y, 1 + x)
    near_pole = excess < _NEAR_POLE
    if near_pole.any():
        result.real[near_pole] = np.log(np.abs(1 + z[near_pole]))
    return result


def entropy(r: Complexes) -> Complexes:
    """(1 + r) ln(1 + r) − r of an array, which is about r²/2 at small r.

    >>> f"{entropy(np.array([1e-10 + 0j]))[0].real:.6g}"
    '5e-21'
    """
    small = np.abs(r) < _SERIES_RADIUS
    if small.all():
        return _entropy_series(r)
    result = (1 + r) * log1p(r) - r
    result[small] = _entropy_series(r[small])
    return result


def _entropy_series(r: Complexes) -> Complexes:
    """From ln(1 + r) = 2 atanh v, with v = r / (2 + r), whose first term cancels against r by hand."""
    v = r / (2 + r)
    square = v * v
    higher_terms = 2 / 7 + square * (2 / 9 + square * (2 / 11 + square * 2 / 13))
    series = 2 / 3 + square * (2 / 5 + square * higher_terms)
    return v * (r + (1 + r) * square * series)


def stirling_rest(x: Complexes) -> Complexes:
    """ln Γ(x + ½) − (x ln x − x + ½ ln 2π), for abs x of `STIRLING_FROM` or more. It is about −1/(24x).

    >>> round(float(stirling_rest(np.array([100 + 0j]))[0].real), 8)
    -0.00041666
    """
    inverse = 1 / x
    square = inverse * inverse
    higher_terms = -31 / 40320 + square * (127 / 215040 - square * (511 / 608256))
    return inverse * (-1 / 24 + square * (7 / 2880 + square * higher_terms))


def log_gamma_ratio(a: Complexes, p: Complexes) -> Complexes:
    """ln Γ(a + p) − ln Γ(a), up to a multiple of 2πi, for flat arrays with Re a > 0 and Re (a + p) > 0.

    The two logs are never formed at large a, where their difference would be lost in their rounding.

    Γ(5) / Γ(3) = 24 / 2:

    >>> np.exp(log_gamma_ratio(np.array([3 + 0j]), np.array([2 + 0j]))).real.round(9).tolist()
    [12.0]
    """
    x = a - 0.5
    (small,) = np.nonzero(np.minimum(np.abs(x), np.abs(x + p)) < STIRLING_FROM)
    # Γ(a + 1) = a Γ(a) lifts the small ones. The factors are multiplied in pairs: (a + j)(a + 15 − j).
    ends = np.stack([a[small], (a + p)[small]])
    products = (ends * (ends + 15) + _PAIRS).prod(axis=0)
    x[small] += 16
    result = x * entropy(p / x) + p * log(x) + stirling_rest(x + p) - stirling_rest(x)
    result[small] += log(products[0] / products[1])
    return result

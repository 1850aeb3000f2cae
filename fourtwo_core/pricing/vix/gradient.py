"""VIX prices with their derivatives in the terms of the law, for calibration.

The payoff vanishes on the exercise boundaries, so their movement does not enter a first derivative: each
derivative is one more running integral, read at the boundaries that the price has already found.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.numerics import noncentral_gamma
from fourtwo_core.pricing.vix.law import Terms, VixLaw

#: Of the forward difference in the shape, relative to the scale on which the law changes.
_BUMP = 1e-6

#: The terms that derivatives are taken in: the law's two, and the four of its map from X to (VIX/100)².
TERM_COUNT = 6
SHAPE, SHIFT, SLOPE, LEVEL, WEIGHT, REACH = range(TERM_COUNT)
#: The integrands are a derivative in each term, then these. A score is a derivative of the log density.
_SHAPE_SCORE, _SHIFT_SCORE, _DEVIATION, _ONE = range(TERM_COUNT, TERM_COUNT + 4)
_DERIVATIVES = slice(TERM_COUNT)
_LAW_TERMS, _SCORES = slice(SHAPE, SHIFT + 1), slice(_SHAPE_SCORE, _SHIFT_SCORE + 1)


class Gradient(NamedTuple):
    """Undiscounted prices and futures, with derivatives along the last axis in `flatten`'s order."""

    price: Floats
    d_price: Floats
    future: Floats
    d_future: Floats


def flatten(terms: Terms) -> Floats:
    """The six independent terms, as [row, term]. The map's order is the shape less 1 wherever it matters.

    >>> from fourtwo_core.pricing.vix.law import terms
    >>> flatten(terms(0.04, 3.0, 0.05, 0.4, a=1.0, b=0.0, jumps=0.0, expiry=[0.25, 1.0])).shape
    (2, 6)
    """
    shape, shift, square = terms
    return np.concatenate([shape, shift, square.slope, square.level, square.weight, square.reach], axis=1)


def gradient(
    law: VixLaw, row: NDArray[np.intp], strike: Floats, is_call: Bools, pinned: Floats | None = None
) -> Gradient:
    """Prices in VIX points, and their derivatives as [option, term]; futures, and theirs as [row, term].

    row, strike, is_call: a value for each option. `row` is its row of the law.
    pinned: a future for each row. Where it is not NaN, the VIX is scaled to that mean to price the options.

    v0 moves only the shift, so this is a call's delta to its future:

    >>> from fourtwo_core.pricing.vix.law import terms
    >>> law = VixLaw(terms(v0=0.04, kappa=3.0, theta=0.05, sigma=0.4, a=1.0, b=0.0, jumps=0.0, expiry=0.25))
    >>> found = gradient(law, np.array([0]), np.array([20.0]), np.array([True]))
    >>> round(float(found.d_price[0, SHIFT] / found.d_future[0, SHIFT]), 2)
    0.6
    """
    values, at_atom = _integrands(law)
    d_future = law.mean(values[_DERIVATIVES], at_atom[_DERIVATIVES]).T
    is_pinned = np.zeros(len(d_future), dtype=bool) if pinned is None else ~np.isnan(pinned)
    scale = np.where(is_pinned, np.nan if pinned is None else pinned / law.future, 1.0)[row]
    future, strike = law.future[row], strike / scale

    # Over the states in which the option out of the money pays ±(VIX − future − excess).
    sums = law.out_of_the_money(law.integrals(values, at_atom), row, strike)
    excess = strike - future
    sign = np.where(excess >= 0, 1.0, -1.0)
    sums[_LAW_TERMS] -= excess * sums[_SCORES]
    # By parity, an option in the money is the one out of the money plus or minus the forward.
    parity = is_call - (1 + sign) / 2
    price = sign * (sums[_DEVIATION] - excess * sums[_ONE]) - parity * excess
    d_price = (sign * sums[_DERIVATIVES]).T + parity[:, None] * d_future[row]
    if is_pinned.any():
        # Scaling the VIX moves the price by the VIX's own integral over the exercised states.
        exercised = sign * (sums[_DEVIATION] + future * sums[_ONE]) + parity * future
        d_price -= (is_pinned[row] * exercised / future)[:, None] * d_future[row]
    return Gradient(scale * price, scale[:, None] * d_price, law.future, d_future)


def _integrands(law: VixLaw) -> tuple[Floats, Floats]:
    """As [integrand, row, node], and on the atom as [integrand, row].

    For each term, the derivative of (VIX − future)·density, over the density; then the law's two scores, the
    deviation VIX − future, and 1.
    """
    shape, shift, square = law.terms
    values = np.empty((_ONE + 1, *law.x.shape))
    values[_DEVIATION], values[_ONE] = law.vix - law.future[:, None], 1.0

    bump = _BUMP * np.minimum(shape, np.sqrt(shape))
    values[_SHAPE_SCORE] = (noncentral_gamma.log_density(law.x, shape + bump, shift) - law.log_density) / bump
    values[_SHIFT_SCORE] = noncentral_gamma.shift_score(law.x, shape, shift, law.log_density)
    atom_scores = values[_SCORES, :, 0].copy()
    # The atom's mass goes as x^shape / Γ(shape + 1), and the density as x^(shape − 1) / Γ(shape).
    atom_scores[SHAPE] -= 1 / shape[:, 0]
    # The tabulated law is normalised, so its scores must have a mean of exactly 0.
    mean_scores = law.mean(values[_SCORES], atom_scores)
    values[_SCORES] -= mean_scores[..., None]

    # The map's terms move the VIX: d VIX = 5000/VIX · d (VIX/100)².
    values[LEVEL] = per_variance = 5000 / law.vix
    values[SLOPE] = per_variance * law.x
    values[WEIGHT] = per_variance * law.excess
    values[REACH] = per_variance * law.excess_slope * (square.weight / square.reach)
    # The law's terms move the density. The shape moves the VIX too, through the map's order.
    values[_LAW_TERMS] = values[_SCORES] * values[_DEVIATION]
    values[SHAPE] += per_variance * law.excess_by_order * square.weight

    # The atom has the first node's values, but scores of its own.
    at_atom = values[..., 0].copy()
    score_change = atom_scores - mean_scores - at_atom[_SCORES]
    at_atom[_LAW_TERMS] += score_change * at_atom[_DEVIATION]
    at_atom[_SCORES] += score_change
    return values, at_atom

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


class Gradient(NamedTuple):
    """Undiscounted prices and futures, with derivatives along the last axis in `flatten`'s order."""

    price: Floats
    d_price: Floats
    future: Floats
    d_future: Floats


def flatten(terms: Terms) -> Floats:
    """The six independent terms of each row. The map's order is the shape less 1 wherever it matters."""
    shape, shift, square = terms
    return np.concatenate([shape, shift, square.slope, square.level, square.weight, square.reach], axis=1)


def gradient(
    law: VixLaw, row: NDArray[np.intp], strike: Floats, is_call: Bools, pinned: Floats | None = None
) -> Gradient:
    """Where `pinned` is not NaN, a row's VIX is scaled to that mean before its options are priced."""
    values, at_atom = _integrands(law)
    d_future = law.mean(values[:6], at_atom[:6]).T
    is_pinned = np.zeros(len(d_future), dtype=bool) if pinned is None else ~np.isnan(pinned)
    scale = np.where(is_pinned, np.nan if pinned is None else pinned / law.future, 1.0)[row]
    mean, strike = law.future[row], strike / scale
    sums = law.out_of_the_money(law.integrals(values, at_atom), row, strike)
    excess = strike - mean
    sign = np.where(excess >= 0, 1.0, -1.0)
    sums[:2] -= excess * sums[6:8]
    # By parity, an option in the money is the one out of the money plus or minus the forward.
    parity = is_call - (1 + sign) / 2
    price = sign * (sums[8] - excess * sums[9]) - parity * excess
    d_price = (sign * sums[:6]).T + parity[:, None] * d_future[row]
    if is_pinned.any():
        # Scaling the VIX moves the price by the VIX's own integral over the exercised states.
        exercised = sign * (sums[8] + mean * sums[9]) + parity * mean
        d_price -= (is_pinned[row] * exercised / mean)[:, None] * d_future[row]
    return Gradient(scale * price, scale[:, None] * d_price, law.future, d_future)


def _integrands(law: VixLaw) -> tuple[Floats, Floats]:
    """At the nodes and on the atom: six derivatives of (VIX − future)·density over the density, the two
    scores of the law, VIX − future, and 1."""
    shape, shift, square = law.terms
    bump = _BUMP * np.minimum(shape, np.sqrt(shape))
    values = np.empty((10, *law.x.shape))
    values[6] = (noncentral_gamma.log_density(law.x, shape + bump, shift) - law.log_density) / bump
    values[7] = noncentral_gamma.shift_score(law.x, shape, shift, law.log_density)
    atom_scores = values[6:8, :, 0].copy()
    # The atom's mass goes as x^shape / Γ(shape + 1), and the density as x^(shape − 1) / Γ(shape).
    atom_scores[0] -= 1 / shape[:, 0]
    centre = law.mean(values[6:8], atom_scores)
    values[6:8] -= centre[..., None]
    values[8], values[9] = law.vix - law.future[:, None], 1.0
    values[3] = per_variance = 5000 / law.vix
    values[2] = per_variance * law.x
    values[4] = per_variance * law.excess
    values[5] = per_variance * law.excess_slope * (square.weight / square.reach)
    values[:2] = values[6:8] * values[8]
    values[0] += per_variance * law.excess_by_order * square.weight
    at_atom = values[..., 0].copy()
    change = atom_scores - centre - at_atom[6:8]
    at_atom[:2] += change * at_atom[8]
    at_atom[6:8] += change
    return values, at_atom

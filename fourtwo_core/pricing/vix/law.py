"""The law of the VIX at expiry, tabulated for many (model, expiry) rows at once.

V at expiry is a multiple of a noncentral gamma variable X. Whatever the parameters, √X has a spread of about
a half, and a power law near zero. So the grid is in t with √X = ln(1 + eᵗ): linear in the bulk, logarithmic
near zero, where tiny V makes the VIX's right tail. Panels are halved until the error estimate is met.

A running integral then prices every strike. It is read at the exercise boundaries, so no kink is integrated
across; and as the payoff vanishes there, an error in a boundary enters the price only squared.
"""

import math
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from fourtwo_core.checks import Floats
from fourtwo_core.errors import AccuracyError
from fourtwo_core.models.mean_variance import VarianceMap, variance_map
from fourtwo_core.models.vix_spot import HORIZON
from fourtwo_core.numerics import noncentral_gamma
from fourtwo_core.numerics.panels import chebyshev_basis, panel_rule, split_worst

#: A narrower law is widened to this squared relative spread, which moves a price by 1e-12 of the future.
_NARROWEST = 1e-24
#: Below this √X the VIX of Heston no longer moves, so the mass there, which can be large, is one atom.
_SMALLEST_ROOT = 1e-8
#: Panels widen below t = 0, on this scale, as the density there is a plain exponential.
_TAIL_SCALE = 2.5
_MAX_PANELS = 96
#: Strikes at a time, which bounds memory and stays in the cache.
_CHUNK = 1024


class Resolution(NamedTuple):
    panels: int
    nodes: int
    #: Points in a panel at which the VIX is tabulated to find the exercise boundaries.
    samples: int
    #: −ln of the mass left out in each tail.
    depth: float
    #: Of the quadrature inside the VIX map.
    step: float
    #: For a panel's error estimate, in VIX points. None takes the first grid as it is.
    tolerance: float | None


#: Prices to about 1e-9 points.
EXACT = Resolution(
    panels=9, nodes=16, samples=128, depth=34.0, step=noncentral_gamma.LOG_STEP, tolerance=2e-8
)


class Terms(NamedTuple):
    """All that a price depends on: X ~ noncentral gamma(shape, shift), and (VIX/100)² as a map of X."""

    shape: Floats
    shift: Floats
    square: VarianceMap


def terms(
    v0: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    jumps: ArrayLike,
    expiry: ArrayLike,
) -> Terms:
    """The terms of each row of parameters. `jumps` is what they add to (VIX/100)²; expiries are positive."""
    v0, kappa, theta, sigma, a, b, jumps, expiry = np.array(
        np.broadcast_arrays(v0, kappa, theta, sigma, a, b, jumps, expiry), dtype=float
    ).reshape(8, -1, 1)
    reverted = -np.expm1(-kappa * expiry)
    from_theta, from_v0 = theta * reverted, v0 * np.exp(-kappa * expiry)
    scale = np.maximum(sigma**2 * reverted / (2 * kappa), _NARROWEST * (from_theta + from_v0))
    of_v = variance_map(kappa, theta, sigma, a, b, HORIZON)
    of_x = VarianceMap(of_v.slope * scale, of_v.level + jumps, of_v.weight, of_v.reach * scale, of_v.order)
    return Terms(from_theta / scale, from_v0 / scale, of_x)


class VixLaw:
    """`vix` and `mass` (density times panel width) at the nodes `x`, with a row for each row of the terms."""

    def __init__(self, terms: Terms, resolution: Resolution = EXACT) -> None:
        self.terms, self.resolution = terms, resolution
        self._rule = panel_rule(resolution.nodes, resolution.samples)
        edges = self._first_edges()
        lowest = np.logaddexp(0.0, edges[:, :1]) ** 2
        # The first term of the series for P(X < lowest): exact where that mass matters.
        log_atom = terms.shape * np.log(lowest) - lowest - terms.shift - gammaln(terms.shape + 1)
        self.atom = np.exp(np.where(lowest < 1, log_atom, -np.inf))[:, 0]
        self._tabulate(edges)
        while resolution.tolerance is not None:
            errors = self._errors()
            count = int(np.count_nonzero(~(errors <= resolution.tolerance), axis=1).max())
            if count == 0:
                break
            if edges.shape[1] + count > _MAX_PANELS:
                raise AccuracyError("the VIX's distribution cannot be resolved with these parameters")
            edges = split_worst(edges, errors, count)
            self._tabulate(edges)
        self.total = self._sum(self.mass) + self.atom
        self.mass /= self.total[:, None]
        self.atom /= self.total
        self.future = self.mean(self.vix)

    def mean(self, values: Floats, at_atom: Floats | None = None) -> Floats:
        """The expectation of `values`, given at the nodes along the last two axes.

        On the atom they are those of the first node, unless `at_atom` says otherwise.
        """
        return self._sum(values * self.mass) + self.atom * (values[..., 0] if at_atom is None else at_atom)

    def time_value(self, row: NDArray[np.intp], strike: Floats) -> Floats:
        """The undiscounted out-of-the-money price of each (row, strike)."""
        gain, chance = self.out_of_the_money(self._payoff_integrals, row, strike)
        excess = strike - self.future[row]
        return np.maximum(np.where(excess >= 0, gain - excess * chance, excess * chance - gain), 0.0)

    def time_value_of_one(self, strike: float) -> float:
        """`time_value` on the first row in plain Python, ten times as quick for a single cell."""
        floor, keys, coefficients, before, after = self._plain_tables
        if strike <= floor:
            return 0.0
        excess = strike - self.future.item(0)
        height, samples, sides = math.sqrt(strike - floor), self.resolution.samples, []
        for key, offsets in ((-height, before), (height, after if excess >= 0 else before)):
            at = min(max(bisect_right(keys, key), 1), len(keys) - 1)
            width = keys[at] - keys[at - 1]
            part = min(max((key - keys[at - 1]) / width, 0.0), 1.0) if width > 0 else float(key > 0)
            panel, sample = divmod(at - 1, samples)
            twice, near, far = 4 * (sample + part) / samples - 2, 0j, 0j
            for coefficient in coefficients[panel]:
                near, far = coefficient + twice * near - far, near
            # One complex sum carries both integrals.
            sides.append(0j if key < keys[0] else offsets[panel] + near - twice / 2 * far)
        tails = sides[0] - sides[1]
        return max(tails.real - excess * tails.imag, 0.0)

    def integrals(self, values: Floats, at_atom: Floats | None = None) -> tuple[Floats, Floats]:
        """Running integrals of several sets of `values` under the law, for `out_of_the_money`."""
        count = len(values)
        weighted = (values * self.mass).reshape(-1, self.resolution.nodes)
        coefficients = (weighted @ self._rule.integral).reshape(count, -1, self.resolution.nodes + 1)
        wholes = (weighted @ self._rule.weights).reshape(count, len(self.mass), -1)
        atom = self.atom * (values[..., 0] if at_atom is None else at_atom)
        before = np.cumsum(wholes, axis=2) - wholes + atom[..., None]
        # Summed from the right, so that far calls keep their relative accuracy.
        after = -np.cumsum(wholes[..., ::-1], axis=2)[..., ::-1]
        offsets = np.concatenate([before.reshape(count, -1), after.reshape(count, -1)], axis=1)
        return np.ascontiguousarray(coefficients.transpose(1, 0, 2)), offsets

    def out_of_the_money(
        self, integrals: tuple[Floats, Floats], row: NDArray[np.intp], strike: Floats
    ) -> Floats:
        """Each integral over the states where the out-of-the-money option of (row, strike) is exercised."""
        pieces = [slice(first, first + _CHUNK) for first in range(0, len(row), _CHUNK)]
        return np.concatenate([self._exercised(*integrals, row[at], strike[at]) for at in pieces], axis=1)

    def _exercised(
        self, coefficients: Floats, offsets: Floats, row: NDArray[np.intp], strike: Floats
    ) -> Floats:
        floor, keys, span = self._boundary_table
        panels = self.mass.shape[1] // self.resolution.nodes
        height, call = np.sqrt(np.maximum(strike - floor[row], 0.0)), strike >= self.future[row]
        # VIX is U-shaped in V, so a call is in the money on both tails, and a put between them. Each strike
        # has a right boundary; those below the VIX at tiny V have a left one too, and these come last.
        count, first = len(row), keys[row, 0]
        twice = np.flatnonzero(-height >= first)
        key, row = np.concatenate([height, -height[twice]]), np.concatenate([row, row[twice]])
        # The rows' keys are set end to end, so that one search serves them all.
        rows = np.arange(row.min(), row.max() + 1)
        stacked = (keys[rows] + span * rows[:, None]).ravel()
        inside = np.minimum(np.maximum(key, keys[row, 0]), keys[row, -1]) + span * row
        sample = np.interp(inside, stacked, np.arange(stacked.size, dtype=float))
        place = (sample - (row - rows[0]) * keys.shape[1]) / self.resolution.samples
        panel = np.minimum(place.astype(np.intp), panels - 1)
        basis = chebyshev_basis(place - panel, coefficients.shape[2])
        panel += row * panels
        running = np.einsum("qcn,nq->cq", coefficients.take(panel, axis=0), basis)
        panel[:count] += call * len(coefficients)
        running += offsets.take(panel, axis=1)
        between = running[:, :count]
        between[:, twice] -= running[:, count:]
        return between * np.where(call, -1.0, height > np.maximum(first, 0.0))

    def _first_edges(self) -> Floats:
        shape, shift, _ = self.terms
        depth = self.resolution.depth
        centre, width = np.sqrt(shape + shift), math.sqrt(depth)
        # P(√X < y) is at most about y^(2·shape)·exp(2√shift − shift) / Γ(shape + 1), for y up to 1.
        log_power_law = (gammaln(shape + 1) + np.maximum(shift - 2 * np.sqrt(shift), 0) - depth) / (2 * shape)
        low = np.maximum(np.maximum(centre - width, _SMALLEST_ROOT), np.exp(np.minimum(log_power_law, 0.0)))
        root = np.concatenate([low, centre + width], axis=1)
        t = root + np.log(-np.expm1(-root))
        ends = np.where(t < 0, _TAIL_SCALE * np.arcsinh(t / _TAIL_SCALE), t)
        even = ends[:, :1] + np.diff(ends) * np.linspace(0.0, 1.0, self.resolution.panels + 1)
        return np.where(even < 0, _TAIL_SCALE * np.sinh(np.minimum(even, 0.0) / _TAIL_SCALE), even)

    def _tabulate(self, edges: Floats) -> None:
        widths = np.diff(edges)[:, :, None]
        t = edges[:, :-1, None] + widths * self._rule.nodes
        root = np.maximum(t, 0.0) + np.log1p(np.exp(-np.minimum(np.abs(t), 100.0)))
        stretch = (2 * widths * root * -np.expm1(-root)).reshape(len(t), -1)
        self.x = (root * root).reshape(len(t), -1)
        shape, shift, square = self.terms
        self.log_density = noncentral_gamma.log_density(self.x, shape, shift)
        self.mass = stretch * np.exp(np.maximum(self.log_density, -300.0))
        self.excess = self.excess_slope = self.excess_by_order = np.zeros_like(self.x)
        if square.weight.any():
            self.excess, self.excess_slope, self.excess_by_order = square.excess(self.x, self.resolution.step)
        variance = square.slope * self.x + square.level + square.weight * self.excess
        self.vix = 100 * np.sqrt(np.maximum(variance, 1e-30))

    def _errors(self) -> Floats:
        """Each panel's error in a price, for strikes from the panel's lowest VIX to its highest."""
        panels = (len(self.mass), -1, self.resolution.nodes)
        mass, vix = self.mass.reshape(panels), self.vix.reshape(panels)
        spread = (
            vix
            - (self._sum(self.mass * self.vix) + self.atom * self.vix[:, 0])[:, None, None]
            / (self._sum(self.mass) + self.atom)[:, None, None]
        )
        sizes = np.abs(np.stack([mass, mass * spread, vix]) @ self._rule.tail).sum(axis=-1)
        reach = np.abs(spread[..., :: self.resolution.nodes - 1]).max(axis=-1)
        # Integrating shrinks the last coefficient by about twice its degree.
        return (sizes[0] * reach + sizes[1] + sizes[2] * (mass @ self._rule.weights)) / self.resolution.nodes

    def _sum(self, weighted: Floats) -> Floats:
        panels = weighted.reshape(-1, self.resolution.nodes) @ self._rule.weights
        return panels.reshape(*weighted.shape[:-1], -1).sum(axis=-1)

    @cached_property
    def _payoff_integrals(self) -> tuple[Floats, Floats]:
        return self.integrals(np.stack([self.vix - self.future[:, None], np.ones_like(self.vix)]))

    @cached_property
    def _boundary_table(self) -> tuple[Floats, Floats, float]:
        """Each row's lowest VIX; ±√(VIX − lowest), which rises smoothly through it; a bound on its range."""
        nodes, rows = self.resolution.nodes, np.arange(len(self.vix))
        inner = (self.vix.reshape(-1, nodes) @ self._rule.resample).reshape(len(rows), -1)
        vix = np.concatenate([inner, (self.vix[:, -nodes:] @ self._rule.end)[:, None]], axis=1)
        at = vix.argmin(axis=1)
        middle = np.minimum(np.maximum(at, 1), vix.shape[1] - 2)
        left, least, right = vix[rows, middle - 1], vix[rows, at], vix[rows, middle + 1]
        # The vertex of the parabola through the three lowest samples.
        bend = left + right - 2 * least
        offset = np.where((at == middle) & (bend > 0), (left - right) / (2 * np.maximum(bend, 1e-300)), 0.0)
        floor = least - bend * offset**2 / 2
        keys = np.copysign(np.sqrt(vix - floor[:, None]), np.arange(vix.shape[1]) - (at + offset)[:, None])
        # Rounding makes flat stretches jitter.
        np.maximum.accumulate(keys, axis=1, out=keys)
        return floor, keys, 2 * float(np.abs(keys[:, :: keys.shape[1] - 1]).max()) + 1

    @cached_property
    def _plain_tables(self) -> tuple[float, list[float], list[list[complex]], list[complex], list[complex]]:
        coefficients, offsets = self._payoff_integrals
        floor, keys, _ = self._boundary_table
        before, after = (offsets[0] + 1j * offsets[1]).reshape(2, -1).tolist()
        highest_first = (coefficients[:, 0] + 1j * coefficients[:, 1])[:, ::-1].tolist()
        return floor.item(0), keys[0].tolist(), highest_first, before, after

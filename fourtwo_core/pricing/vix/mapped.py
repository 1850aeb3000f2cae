"""The law of the VIX after a smile map, which `models.smile_map` defines.

The log of the mapped VIX is piecewise linear in a normal score, so on each step it is a slice of a lognormal,
and every price is a sum of normal probabilities.
"""

import math
from bisect import bisect_right
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from fourtwo_core.checks import Floats
from fourtwo_core.models.smile_map import OPENING, SCORES, STEP_WEIGHTS
from fourtwo_core.numerics.panels import chebyshev_basis, panel_rule
from fourtwo_core.pricing.vix.law import VixLaw

_STEP = float(SCORES[1] - SCORES[0])
#: Where each step begins and ends. The outer two run on for ever.
_BEGINS, _ENDS = np.r_[-np.inf, SCORES[1:-1]], np.r_[SCORES[1:-1], np.inf]
_MINUS_ONE, _PLUS_ONE = np.searchsorted(SCORES, [-1.0, 1.0])
#: Keeps a step invertible where the model's VIX is certain.
_LEAST_SLOPE = 1e-13
#: A steeper step would put the mean in a tail that no quote sees, and further on overflow.
_STEEPEST_SLOPE = 3.0
#: Chances nearer to 0 or 1 are rounding error.
_LEAST_CHANCE = 1e-15


def unmapped_slopes(law: VixLaw) -> Floats:
    """The slope in z of the log of the mapped VIX where y is 0, as (row, step)."""
    logs = np.log(quantiles(law))
    spread = (logs[:, _PLUS_ONE] - logs[:, _MINUS_ONE]) / 2
    return np.diff(logs) / _STEP + OPENING * spread[:, None]


def quantiles(law: VixLaw) -> Floats:
    """The VIX at each of `SCORES`, as (row, score), to about 1e-5 of itself.

    The VIX is U-shaped in V, so it is below a level between two values of V. Both are found by interpolating
    in the root of the height above the lowest VIX, in which V is smooth through the bottom.
    """
    nodes, samples = law.resolution.nodes, law.resolution.samples
    rows, rule = len(law.vix), panel_rule(nodes, samples)
    levels = (law.vix.reshape(-1, nodes) @ rule.resample).reshape(rows, -1)
    mass = law.mass.reshape(rows, -1, nodes)
    panels = mass @ rule.weights
    before = np.cumsum(panels, axis=1) - panels + law.atom[:, None]
    cumulative = (mass @ _running_integral(nodes, samples) + before[:, :, None]).reshape(rows, -1)
    found = np.empty((rows, len(SCORES)))
    for row, (level, total) in enumerate(zip(levels, cumulative, strict=True)):
        bottom = int(level.argmin())
        height = np.sqrt(level - level[bottom])
        left, right = np.maximum.accumulate(height[bottom::-1]), np.maximum.accumulate(height[bottom:])
        heights = np.sort(np.concatenate([left, right]))
        chance = np.interp(heights, right, total[bottom:]) - np.interp(
            heights, left, total[bottom::-1], right=0
        )
        scores = ndtri(np.clip(np.maximum.accumulate(chance), _LEAST_CHANCE, 1 - _LEAST_CHANCE))
        found[row] = level[bottom] + np.interp(SCORES, scores, heights**2)
    return found


@cache
def _running_integral(nodes: int, samples: int) -> Floats:
    """From a panel's values at its nodes to their integral up to each of its samples."""
    return panel_rule(nodes, samples).integral @ chebyshev_basis(np.arange(samples) / samples, nodes + 1)


class MappedLaw:
    """A row for each expiry, from its `unmapped_slopes`, its map's values at the knots, and its mean."""

    def __init__(self, slopes: Floats, values: Floats, future: Floats) -> None:
        self.future = future
        self._slope = np.clip(slopes * np.exp(values @ STEP_WEIGHTS), _LEAST_SLOPE, _STEEPEST_SLOPE)
        rise = self._slope * _STEP
        logs = np.cumsum(rise, axis=1) - rise
        logs -= logs[:, len(SCORES) // 2, None]
        # On a step, the VIX times the normal density is `weight` times the density shifted by the slope.
        weight = np.exp(logs - self._slope * SCORES[:-1] + self._slope**2 / 2)
        means = weight * _between(_BEGINS - self._slope, _ENDS - self._slope)
        scale = future[:, None] / means.sum(axis=1, keepdims=True)
        #: The log of the VIX where each step starts.
        self._logs = logs + np.log(scale)
        self._weight, self._means = weight * scale, means * scale
        # Each is summed from its own end, so that far options keep their relative accuracy.
        self._below = np.cumsum(self._means, axis=1) - self._means
        self._above = np.cumsum(self._means[:, ::-1], axis=1)[:, ::-1] - self._means

    def time_value(self, row: NDArray[np.intp], strike: Floats) -> Floats:
        """The undiscounted out-of-the-money price of each (row, strike)."""
        step, score = self._boundary(row, strike)
        slope, weight = self._slope[row, step], self._weight[row, step]
        is_call = strike >= self.future[row]
        sign, edge = np.where(is_call, -1.0, 1.0), np.where(is_call, _ENDS[step], _BEGINS[step])
        own_step = weight * (ndtr(sign * (score - slope)) - ndtr(sign * (edge - slope)))
        exercised = own_step + np.where(is_call, self._above[row, step], self._below[row, step])
        return np.maximum(sign * (strike * ndtr(sign * score) - exercised), 0.0)

    def time_value_of_one(self, strike: float) -> float:
        """`time_value` on the first row in plain Python, many times as quick for a single cell."""
        if strike <= 0:
            return 0.0
        logs, steps = self._plain_tables
        log_strike = math.log(strike)
        step = max(bisect_right(logs, log_strike) - 1, 0)
        start, slope, weight, begin, end, below, above = steps[step]
        score = start + (log_strike - logs[step]) / slope
        sign, edge, rest = (-1.0, end, above) if strike >= self.future.item(0) else (1.0, begin, below)
        exercised = rest + weight * (_normal(sign * (score - slope)) - _normal(sign * (edge - slope)))
        return max(sign * (strike * _normal(sign * score) - exercised), 0.0)

    def gradient(self, row: NDArray[np.intp], strike: Floats) -> Floats:
        """The derivatives of `time_value` in the map's values and then in ln future, as (option, knot + 1).

        Steepening one step multiplies the VIX by the same factor in all states above it; the mean is then
        scaled back. Within the step the factor is taken to start at its middle, which is good to a
        thousandth, and serves a search.
        """
        step, score = self._boundary(row, strike)
        slope = self._slope[row, step]
        exercised = self._above[row, step] + self._weight[row, step] * _between(
            score - slope, _ENDS[step] - slope
        )
        beyond = (self._above + self._means / 2)[row]
        by_step = np.minimum(beyond, exercised[:, None]) - beyond * (exercised / self.future[row])[:, None]
        free = np.where(self._slope < _STEEPEST_SLOPE, self._slope, 0.0)
        by_future = exercised - np.where(strike < self.future[row], self.future[row], 0.0)
        return np.column_stack([(by_step * (free * _STEP)[row]) @ STEP_WEIGHTS.T, by_future])

    def mean_log(self) -> Floats:
        """E[ln VIX] of each row."""
        density = np.exp(-(np.r_[_BEGINS, np.inf] ** 2) / 2) / math.sqrt(2 * math.pi)
        at_zero = self._logs - self._slope * SCORES[:-1]
        return at_zero @ _between(_BEGINS, _ENDS) - self._slope @ np.diff(density)

    def level(self, row: int, chance: Floats) -> Floats:
        """The mapped VIX in the states where the model's has this `chance` of being lower."""
        score = ndtri(np.clip(chance, _LEAST_CHANCE, 1 - _LEAST_CHANCE))
        step = np.searchsorted(SCORES[1:-1], score)
        return np.exp(self._logs[row, step] + self._slope[row, step] * (score - SCORES[step]))

    def _boundary(self, row: NDArray[np.intp], strike: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The step in which the VIX passes each strike, and the score at which it does."""
        log_strike = np.log(np.maximum(strike, 1e-300))
        step = np.empty(len(row), dtype=np.intp)
        for at, logs in enumerate(self._logs):
            own = row == at
            step[own] = np.searchsorted(logs[1:], log_strike[own], side="right")
        return step, SCORES[step] + (log_strike - self._logs[row, step]) / self._slope[row, step]

    @cached_property
    def _plain_tables(self) -> tuple[list[float], list[list[float]]]:
        columns = (
            SCORES[:-1],
            self._slope[0],
            self._weight[0],
            _BEGINS,
            _ENDS,
            self._below[0],
            self._above[0],
        )
        return self._logs[0].tolist(), np.column_stack(columns).tolist()


def _between(low: Floats, high: Floats) -> Floats:
    """The normal probability from `low` to `high`, taken in the tail where it keeps its digits."""
    sign = np.where(low > 0, -1.0, 1.0)
    return sign * (ndtr(sign * high) - ndtr(sign * low))


def _normal(score: float) -> float:
    return math.erfc(-score / math.sqrt(2)) / 2

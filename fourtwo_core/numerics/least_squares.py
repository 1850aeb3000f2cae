"""Levenberg-Marquardt in a box, for many small problems that advance together.

scipy's solver takes one problem at a time. Here one call of the residual function serves every start and
every expiry, which is what makes a many-start search cheap under numpy. Coordinates should be scaled so that
a change of 1 is large.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fourtwo_core.checks import Floats

#: (points [problem, coordinate], the problems' numbers) → residuals [problem, i], Jacobian [problem, i, :].
Residuals: TypeAlias = Callable[[Floats, NDArray[np.intp]], tuple[Floats, Floats]]
#: Residuals → (each one's cost, its weight in the next step).
Loss: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-9


class Stop(IntEnum):
    STEP_LIMIT = 0
    CONVERGED = 1
    EXACT = 2
    STALLED = 3
    UNDEFINED = 4


class Solutions(NamedTuple):
    """A row a problem. `cost` is infinite where the start could not be evaluated."""

    point: Floats
    cost: Floats
    stop: NDArray[np.intp]
    steps: NDArray[np.intp]


def squared(residuals: Floats) -> tuple[Floats, Floats]:
    return residuals**2, np.ones_like(residuals)


def soft_l1(scale: float) -> Loss:
    """Squared for residuals well under `scale`, and 2·scale·abs(r) beyond."""

    def loss(residuals: Floats) -> tuple[Floats, Floats]:
        root = np.sqrt(1 + (residuals / scale) ** 2)
        return 2 * residuals**2 / (1 + root), 1 / root

    return loss


def cauchy(scale: float) -> Loss:
    """Squared for residuals well under `scale`; the pull of a far larger one fades to nothing."""

    def loss(residuals: Floats) -> tuple[Floats, Floats]:
        square = (residuals / scale) ** 2
        return scale**2 * np.log1p(square), 1 / (1 + square)

    return loss


def minimise(
    residuals: Residuals,
    starts: Floats,
    lower: Floats,
    upper: Floats,
    *,
    steps: int,
    tolerance: float,
    exact: float = 0.0,
    loss: Loss = squared,
    damping: float = 1e-2,
) -> Solutions:
    """Minimise each problem's summed loss, from its row of `starts`, in at most `steps` steps.

    A problem stops when two steps running gain under `tolerance` of its cost, or at a cost of `exact`.
    """
    point = np.clip(starts, lower, upper)
    count, size = point.shape
    cost, slope, curve = _quadratic(residuals, loss, point, np.arange(count))
    stop = np.where(cost <= exact, Stop.EXACT, np.where(np.isfinite(cost), Stop.STEP_LIMIT, Stop.UNDEFINED))
    taken, idle, growth = np.zeros(count, dtype=np.intp), np.zeros(count), np.full(count, 2.0)
    if size == 0:
        return Solutions(point, cost, np.where(stop == Stop.STEP_LIMIT, Stop.CONVERGED, stop), taken)
    brake = damping * np.trace(curve, axis1=1, axis2=2) / size + 1e-100
    for _ in range(steps):
        live = np.flatnonzero(stop == Stop.STEP_LIMIT)
        if live.size == 0:
            break
        trial = _trial(point[live], slope[live], curve[live], brake[live], lower, upper)
        step = trial - point[live]
        expected = -np.einsum("pi,pi->p", step, 2 * slope[live] + np.einsum("pij,pj->pi", curve[live], step))
        new_cost, new_slope, new_curve = _quadratic(residuals, loss, trial, live)
        gain = cost[live] - new_cost
        better = gain > 0
        # Nielsen's rule, with a quicker release when the quadratic model is exact.
        agreement = np.clip(np.where(better, gain, 0.0) / np.maximum(expected, 1e-200), 0.0, 1.0)
        brake[live] *= np.where(better, np.maximum(0.15, 1 - (2 * agreement - 1) ** 3), growth[live])
        growth[live] = np.where(better, 2.0, np.minimum(2 * growth[live], 1e3))
        small = np.maximum(np.abs(gain), expected) <= tolerance * cost[live]
        idle[live] = np.where(small, idle[live] + 1, 0)
        taken[live] += 1
        moved = live[better]
        point[moved], cost[moved] = trial[better], new_cost[better]
        slope[moved], curve[moved] = new_slope[better], new_curve[better]
        stop[live[np.abs(step).max(axis=1) < _SHORTEST_STEP]] = Stop.STALLED
        stop[live[(idle[live] >= 2) | ~step.any(axis=1)]] = Stop.CONVERGED
        stop[live[cost[live] <= exact]] = Stop.EXACT
    return Solutions(point, cost, stop, taken)


def _quadratic(
    residuals: Residuals, loss: Loss, points: Floats, problems: NDArray[np.intp]
) -> tuple[Floats, Floats, Floats]:
    """The cost, half its gradient, and half the Gauss-Newton Hessian. A point that fails costs infinity."""
    with np.errstate(all="ignore"):
        values, jacobian = residuals(points, problems)
        costs, weights = loss(values)
        weighted = (jacobian * weights[:, :, None]).transpose(0, 2, 1)
        cost, slope, curve = costs.sum(axis=1), (weighted @ values[:, :, None])[:, :, 0], weighted @ jacobian
        failed = ~np.isfinite(cost + curve.sum(axis=(1, 2)))
    cost[failed], slope[failed], curve[failed] = np.inf, 0.0, 0.0
    return cost, slope, curve


def _trial(
    point: Floats, slope: Floats, curve: Floats, brake: Floats, lower: Floats, upper: Floats
) -> Floats:
    """The damped step. A coordinate that would leave the box stops on its wall; the rest are solved again."""
    identity = np.eye(point.shape[1])
    # The floor keeps the system solvable when the brake is off and a direction is flat.
    brake = np.maximum(brake, 1e-15 * np.trace(curve, axis1=1, axis2=2))
    system = curve + brake[:, None, None] * identity
    walled = ((point <= lower) & (slope > 0)) | ((point >= upper) & (slope < 0))
    step = np.zeros_like(point)
    for _ in range(2):
        reduced = np.where(walled[:, :, None], identity, system)
        step = np.linalg.solve(reduced, np.where(walled, step, -slope)[:, :, None])[:, :, 0]
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        trial = np.clip(point + step, lower, upper)
        outside = trial != point + step
        if not outside.any():
            break
        walled, step = walled | outside, trial - point
    return trial

"""Levenberg-Marquardt in a box, for many small problems that advance together.

scipy's solver takes one problem at a time. Here one call of the residual function serves every start and
every expiry, which is what makes a many-start search cheap under numpy. Coordinates should be scaled so that
a change of 1 is large.

Each step solves (hessian + damping·I)·step = −gradient. Throughout, `gradient` is half the cost's gradient
and `hessian` half its Gauss-Newton Hessian, so a step should change the cost by
2·gradient·step + step·hessian·step. A robust loss enters as weights on the residuals, renewed at every step.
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

#: In any one coordinate. It keeps a start from leaping out of its basin.
_LONGEST_STEP = 1.0
#: A problem whose step is shorter in every coordinate has stalled.
_SHORTEST_STEP = 1e-9
#: One step that gains little may only have been damped too hard; two running mean the minimum.
_IDLE_STEPS = 2

#: The least that a good step leaves of the damping. Nielsen has 1/3; this frees the step sooner.
_QUICKEST_RELEASE = 0.15
#: A failed step multiplies the damping by a factor that starts at the first, and doubles up to the second.
_FIRST_GROWTH, _MOST_GROWTH = 2.0, 1e3
#: As a share of the Hessian's trace. It keeps the system solvable when a direction is flat.
_LEAST_DAMPING = 1e-15
#: These two only keep 0/0 away: a Hessian that is all zero, and a step that is expected to gain nothing.
_TINY_DAMPING, _TINY_GAIN = 1e-100, 1e-200


class Stop(IntEnum):
    """Why a problem stopped."""

    #: It was still gaining at the last step allowed. Until then, this marks the problems that run.
    STEP_LIMIT = 0
    #: Its steps gain less than the tolerance, or the walls of the box leave it none.
    CONVERGED = 1
    #: Its cost is no more than `exact`.
    EXACT = 2
    #: Its step has shrunk to nothing.
    STALLED = 3
    #: Its start could not be evaluated.
    UNDEFINED = 4


class Solutions(NamedTuple):
    """A row a problem. `cost` is infinite where the start could not be evaluated."""

    point: Floats
    cost: Floats
    stop: NDArray[np.intp]
    steps: NDArray[np.intp]


def squared(residuals: Floats) -> tuple[Floats, Floats]:
    """The plain `Loss`: each residual costs its square, and all weigh the same.

    >>> squared(np.array([-3.0, 0.5]))
    (array([9.  , 0.25]), array([1., 1.]))
    """
    return residuals**2, np.ones_like(residuals)


def soft_l1(scale: float) -> Loss:
    """A `Loss` that is squared for residuals well under `scale`, and 2·scale·abs(r) beyond.

    scale: in the units of the residuals.

    >>> costs, weights = soft_l1(1.0)(np.array([0.1, 100.0]))
    >>> costs.round(2).tolist(), weights.round(2).tolist()
    ([0.01, 198.01], [1.0, 0.01])
    """

    def loss(residuals: Floats) -> tuple[Floats, Floats]:
        root = np.sqrt(1 + (residuals / scale) ** 2)
        return 2 * residuals**2 / (1 + root), 1 / root

    return loss


def cauchy(scale: float) -> Loss:
    """A `Loss` that is squared for residuals well under `scale`; a far larger one's pull fades to nothing.

    scale: in the units of the residuals.

    >>> costs, weights = cauchy(1.0)(np.array([0.1, 100.0]))
    >>> costs.round(2).tolist(), weights.round(4).tolist()
    ([0.01, 9.21], [0.9901, 0.0001])
    """

    def loss(residuals: Floats) -> tuple[Floats, Floats]:
        square = (residuals / scale) ** 2
        return scale**2 * np.log1p(square), 1 / (1 + square)

    return loss


def fading(scale: float, count: int) -> Loss:
    """A `Loss` that is `cauchy(scale)` on the first `count` residuals, and squared on the others.

    >>> fading(1.0, 1)(np.array([[100.0, 100.0]]))[0].round(2).tolist()
    [[9.21, 10000.0]]
    """

    def loss(residuals: Floats) -> tuple[Floats, Floats]:
        costs, weights = squared(residuals)
        costs[:, :count], weights[:, :count] = cauchy(scale)(residuals[:, :count])
        return costs, weights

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
    """Minimise each problem's summed loss, from its row of `starts`.

    residuals: is given the points of the problems that still run, and their rows in `starts`.
    starts: [problem, coordinate]. One outside the box is moved to its wall.
    lower, upper: the box, a value a coordinate.
    steps: the most that a problem may take, failed ones included.
    tolerance: a problem stops when two steps running gain under this share of its cost.
    exact: a problem stops at this cost.
    loss: `squared`, `soft_l1(scale)` or `cauchy(scale)`.
    damping: of the first step, as a share of the Hessian's mean diagonal. Less suits a good start.

    The square roots of 2 and 25, in a box that ends at 4:

    >>> def residuals(points, problems):
    ...     return points**2 - np.array([[2.0], [25.0]])[problems], 2 * points[:, :, None]
    >>> box = np.array([0.0]), np.array([4.0])
    >>> minimise(residuals, np.ones((2, 1)), *box, steps=50, tolerance=1e-12).point.round(6).tolist()
    [[1.414214], [4.0]]
    """
    point = np.clip(starts, lower, upper)
    count, size = point.shape
    cost, gradient, hessian = _quadratic_model(residuals, loss, point, np.arange(count))
    stop = np.where(cost <= exact, Stop.EXACT, np.where(np.isfinite(cost), Stop.STEP_LIMIT, Stop.UNDEFINED))
    steps_taken = np.zeros(count, dtype=np.intp)
    if size == 0:
        return Solutions(point, cost, np.where(stop == Stop.STEP_LIMIT, Stop.CONVERGED, stop), steps_taken)

    dampings = damping * np.trace(hessian, axis1=1, axis2=2) / size + _TINY_DAMPING
    growth = np.full(count, _FIRST_GROWTH)
    idle_steps = np.zeros(count)
    for _ in range(steps):
        live = np.flatnonzero(stop == Stop.STEP_LIMIT)
        if live.size == 0:
            break
        trial = _trial_point(point[live], gradient[live], hessian[live], dampings[live], lower, upper)
        step = trial - point[live]
        expected_gain = _expected_gain(step, gradient[live], hessian[live])
        trial_cost, trial_gradient, trial_hessian = _quadratic_model(residuals, loss, trial, live)
        gain = cost[live] - trial_cost
        steps_taken[live] += 1

        factor, growth[live] = _nielsen_rule(gain, expected_gain, growth[live])
        dampings[live] *= factor
        is_idle = np.maximum(np.abs(gain), expected_gain) <= tolerance * cost[live]
        idle_steps[live] = np.where(is_idle, idle_steps[live] + 1, 0)

        better = gain > 0
        moved = live[better]
        point[moved], cost[moved] = trial[better], trial_cost[better]
        gradient[moved], hessian[moved] = trial_gradient[better], trial_hessian[better]

        # Of two reasons to stop, the later line is the one reported.
        stop[live[np.abs(step).max(axis=1) < _SHORTEST_STEP]] = Stop.STALLED
        stop[live[(idle_steps[live] >= _IDLE_STEPS) | ~step.any(axis=1)]] = Stop.CONVERGED
        stop[live[cost[live] <= exact]] = Stop.EXACT
    return Solutions(point, cost, stop, steps_taken)


def _quadratic_model(
    residuals: Residuals, loss: Loss, points: Floats, problems: NDArray[np.intp]
) -> tuple[Floats, Floats, Floats]:
    """The cost, gradient and Hessian at each point. A point that fails costs infinity."""
    with np.errstate(all="ignore"):
        values, jacobian = residuals(points, problems)
        costs, weights = loss(values)
        weighted_transpose = (jacobian * weights[:, :, None]).transpose(0, 2, 1)
        cost = costs.sum(axis=1)
        gradient = (weighted_transpose @ values[:, :, None])[:, :, 0]
        hessian = weighted_transpose @ jacobian
        failed = ~np.isfinite(cost + hessian.sum(axis=(1, 2)))
    cost[failed], gradient[failed], hessian[failed] = np.inf, 0.0, 0.0
    return cost, gradient, hessian


def _expected_gain(step: Floats, gradient: Floats, hessian: Floats) -> Floats:
    """The fall in the cost that the quadratic model predicts."""
    return -np.einsum("pi,pi->p", step, 2 * gradient + np.einsum("pij,pj->pi", hessian, step))


def _nielsen_rule(gain: Floats, expected_gain: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """The factor for the damping, and the next `growth`.

    A step that gained what was expected lowers the damping, and one that gained half of it leaves it alone.
    Each failure in a row raises it faster than the last.
    """
    better = gain > 0
    agreement = np.clip(np.where(better, gain, 0.0) / np.maximum(expected_gain, _TINY_GAIN), 0.0, 1.0)
    after_success = np.maximum(_QUICKEST_RELEASE, 1 - (2 * agreement - 1) ** 3)
    next_growth = np.where(better, _FIRST_GROWTH, np.minimum(2 * growth, _MOST_GROWTH))
    return np.where(better, after_success, growth), next_growth


def _trial_point(
    point: Floats, gradient: Floats, hessian: Floats, damping: Floats, lower: Floats, upper: Floats
) -> Floats:
    """The damped step's end. A coordinate that would leave the box stops on its wall; the rest are redone."""
    identity = np.eye(point.shape[1])
    damping = np.maximum(damping, _LEAST_DAMPING * np.trace(hessian, axis1=1, axis2=2))
    damped_hessian = hessian + damping[:, None, None] * identity
    on_wall = ((point <= lower) & (gradient > 0)) | ((point >= upper) & (gradient < 0))
    step = np.zeros_like(point)
    for _ in range(2):
        # The equation of a coordinate on a wall says only that it keeps the step that it has.
        matrix = np.where(on_wall[:, :, None], identity, damped_hessian)
        right_side = np.where(on_wall, step, -gradient)
        step = np.linalg.solve(matrix, right_side[:, :, None])[:, :, 0]
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        trial = np.clip(point + step, lower, upper)
        outside = trial != point + step
        if not outside.any():
            break
        on_wall, step = on_wall | outside, trial - point
    return trial

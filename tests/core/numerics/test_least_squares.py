import numpy as np
import pytest
from scipy.optimize import least_squares

from fourtwo_core.numerics.least_squares import Stop, minimise, soft_l1

WIDE = np.full(2, -5.0), np.full(2, 5.0)


def rosenbrock(points, _=None):
    """Rosenbrock's valley as two residuals, with their Jacobian. Both are 0 at (1, 1), and only there."""
    x, y = points.T
    one = np.ones_like(x)
    return np.array([10 * (y - x**2), 1 - x]).T, np.array([[-20 * x, 10 * one], [-one, 0 * one]]).transpose(
        2, 0, 1
    )


def test_every_start_reaches_the_end_of_a_curved_valley():
    starts = np.random.default_rng(0).uniform(-3, 3, (20, 2))
    found = minimise(rosenbrock, starts, *WIDE, steps=100, tolerance=1e-12, exact=1e-20)
    # A cost of 1e-20 leaves residuals of 1e-10; the bar is loose, to allow for the other ways to stop.
    assert found.point == pytest.approx(1, abs=1e-7)


def test_a_wall_and_a_robust_loss_give_scipys_answer():
    # The wall at y = 1.5 shuts out (1, 1). scipy starts next to the answer, and stops at its default 1e-8
    # of the cost, which fixes the point only to about the root of that.
    lower, upper = np.array([-5.0, 1.5]), np.array([5.0, 5.0])
    found = minimise(
        rosenbrock, np.full((1, 2), 2.0), lower, upper, steps=99, tolerance=1e-14, loss=soft_l1(0.1)
    )
    theirs = least_squares(
        lambda x: rosenbrock(x[None])[0][0], [1.3, 1.7], bounds=(lower, upper), loss="soft_l1", f_scale=0.1
    )
    assert found.point[0] == pytest.approx(theirs.x, abs=1e-5)


def test_a_start_that_cannot_be_evaluated_does_not_stop_the_others():
    found = minimise(rosenbrock, np.array([[np.nan, 0.0], [0.0, 0.0]]), *WIDE, steps=3, tolerance=1e-12)
    assert found.stop.tolist() == [Stop.UNDEFINED, Stop.STEP_LIMIT]
    assert found.steps.tolist() == [0, 3]
    assert found.cost[1] < 1

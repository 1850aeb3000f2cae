"""The integrals of V and 1/V over one step, against Bessel functions in mpmath."""

import mpmath
import numpy as np
import pytest

from fourtwo_core.simulation.near_zero import draw_clock
from fourtwo_core.simulation.step import _bridge_coefficients, _clock_moments


def transform(nu, z, s):
    return mpmath.besseli(mpmath.sqrt(mpmath.mpf(nu) ** 2 + 2 * s), z) / mpmath.besseli(nu, z)


@pytest.mark.parametrize("nu", [1e-6, 0.01, 0.5, 8])
@pytest.mark.parametrize("z", [1e-9, 0.3, 2, 12])
def test_near_zero_the_clock_has_the_hartman_watson_law(nu, z):
    drawn = draw_clock(np.random.default_rng(0), nu, np.full(50_000, z))
    for s in np.array([0.1, 1, 3]) / np.median(drawn.value):
        sample = np.exp(-s * drawn.value)
        assert sample.mean() == pytest.approx(float(transform(nu, z, s)), abs=4 * sample.std() / 50_000**0.5)
    assert (1 / drawn.value).mean() == pytest.approx(drawn.inverse_mean[0], rel=0.02)
    assert (1 / drawn.value).var() == pytest.approx(drawn.inverse_variance[0], rel=0.1)


@pytest.mark.parametrize(("nu", "z"), [(0.5, 16), (0.01, 40), (10, 13), (16, 0.01), (300, 50), (5, 3000)])
def test_away_from_zero_the_clock_has_its_exact_moments(nu, z):
    with mpmath.workdps(40):
        first, second = (mpmath.diff(lambda s: mpmath.log(transform(nu, z, s)), 0, n) for n in (1, 2))
    mean, variance = _clock_moments(nu, np.array(z), 1 / np.hypot(nu, z))
    assert mean == pytest.approx(-float(first), rel=5e-5)
    assert variance == pytest.approx(float(second), rel=1e-2)


@pytest.mark.parametrize("x", [1e-9, 0.1, 0.999, 1.001, 25])
def test_the_bridge_coefficients_are_their_defining_sums(x):
    def total(power, order):
        def term(n):
            return (mpmath.pi * n) ** power / (x**2 + (mpmath.pi * n) ** 2) ** order

        return float(mpmath.nsum(term, [1, mpmath.inf], method="euler-maclaurin"))

    sums = (2 * total(2, 2), 2 * total(2, 3), total(0, 1) / 2, total(0, 2) / 4)
    assert _bridge_coefficients(x) == pytest.approx(sums, rel=1e-12)

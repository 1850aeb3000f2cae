import mpmath as mp
import numpy as np
import pytest

from fourtwo_core.numerics.noncentral_gamma import log_density, log_excess


def column(value):
    return np.array([[value]], dtype=float)


# Shapes 29 and 33, and shift 16, lie either side of the radius of 30 at which the method changes.
@pytest.mark.parametrize("shape", [0.002, 0.25, 1.0, 1.01, 7.0, 29.0, 33.0, 400.0, 5000.0])
@pytest.mark.parametrize("shift", [0.0, 1e-3, 2.0, 16.0, 300.0])
def test_the_density_agrees_with_mpmath_even_with_thousands_of_degrees_of_freedom(shape, shift):
    # √X has a spread of about a half, so ±5 reaches far into both tails.
    x = np.maximum(np.sqrt(shape + shift) + np.linspace(-5, 5, 11), 1e-6) ** 2
    with mp.workdps(30):
        exact = [
            float(
                (shape - 1) * mp.log(v) - v - shift + mp.log(mp.hyp0f1(shape, v * shift) * mp.rgamma(shape))
            )
            for v in map(mp.mpf, x)
        ]
    # Ten times the 2e-12 of the two methods where they meet; far out, the rounding of a large logarithm.
    assert log_density(x[None], column(shape), column(shift))[0] == pytest.approx(exact, abs=2e-11, rel=1e-14)


@pytest.mark.parametrize("order", [1e-6, 0.01, 1.0, 12.0, 800.0])
def test_the_log_excess_keeps_its_digits_where_the_definition_cancels(order):
    """E[ln X] = ψ(shape) + (z/shape) ₂F₂(1, 1; 2, shape + 1; −z), at 40 digits to survive the cancelling."""
    shifts = np.geomspace(1e-12, 2e3, 12)
    with mp.workdps(40):
        shape = 1 + mp.mpf(order)
        exact = [
            float((mp.digamma(shape) + z / shape * mp.hyp2f2(1, 1, 2, shape + 1, -z) - mp.log(z)) / order)
            for z in map(mp.mpf, shifts)
        ]
    assert log_excess(shifts[None], column(order))[0][0] == pytest.approx(exact, rel=1e-13)

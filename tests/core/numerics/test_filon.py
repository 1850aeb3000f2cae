"""Against cosine transforms known in closed form. The error estimate must cover the true error.

Each panel is allowed 1e-12, so under a hundred panels give the bar of 1e-10; 1e-14 is the truth's rounding.
"""

import numpy as np
import pytest

from fourtwo_core.numerics import filon

#: From far less than a turn on a panel to many thousands, so both ways of summing are used.
K = np.r_[0, np.geomspace(1e-3, 1e5, 60), -np.geomspace(1e-3, 1e5, 60)]


def integral(function, k=K, order=25, **options):
    def integrand(_, y):
        return filon.Sample(function(y)[None], function(y))

    panels, error = filon.resolve(
        integrand, np.ones(1), np.ones(1), np.full((1, 1), 1e-12), order=order, **options
    )
    return filon.integrate(panels, np.zeros(len(k), dtype=int), k)[0], error.item(), len(panels.row)


@pytest.mark.parametrize("order", [13, 25])
def test_a_gaussian_at_every_frequency(order):
    """∫ exp(−y²/2) cos ky dy = √(π/2) exp(−k²/2)."""
    found, error, _ = integral(lambda y: np.exp(-y * y / 2 + 0j), order=order)
    assert np.abs(found - np.sqrt(np.pi / 2) * np.exp(-K * K / 2)).max() < error + 1e-14 < 1e-10


def test_a_tail_that_falls_as_the_square_and_turns_all_the_way():
    """∫ cos ky / (1 + y²) dy = (π/2) exp(−abs k)."""
    found, error, panels = integral(lambda y: np.exp(-0.01j * y) / (1 + y * y), K + 0.01)
    assert np.abs(found - np.pi / 2 * np.exp(-np.abs(K))).max() < error + 1e-14 < 1e-10
    # A tail of 1/y falls to 1e-12 in 24 panels that grow by 3.2. Following the turns would take billions.
    assert panels < 50


def test_an_exhausted_budget_shows_in_the_error():
    """∫ cos² 3y / (1 + y²) dy = (π/4)(1 + exp(−6)). f turns both ways, so no rotation can be taken out."""
    found, error, _ = integral(lambda y: np.cos(3 * y) / (1 + y * y) + 0j, np.array([3.0]), budget=100)
    assert 1e-6 < abs(found[0] - np.pi / 4 * (1 + np.exp(-6))) < error


def test_rows_group_equal_keys_and_miss_none():
    keys = np.random.default_rng(0).integers(0, 100, 1000).astype(float)
    rebuilt = np.full(1000, np.nan)
    for distinct, at, row in filon.in_rows(keys):
        assert (np.diff(distinct) > 0).all()
        assert (np.diff(row) >= 0).all()
        rebuilt[at] = distinct[row]
    assert (rebuilt == keys).all()

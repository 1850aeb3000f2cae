"""A term model's prices against its equations, stepped in calendar time with no use of the clock."""

import math

import numpy as np
import pytest

from fourtwo_core import index, variance, vix
from tests.core.pricing.index_oracles import SWEEP, report
from tests.core.pricing.term_oracles import EVENTFUL, calendar_walk, gaps

PATHS, STEPS_A_YEAR, WINDOW = 60_000 * SWEEP, 500, 30 / 365
#: Standard errors. Chance alone puts one of 50 prices beyond it about once in 50 seeds.
BAR = 3.5
POSITIVE_B = EVENTFUL.replace(a=0.5, b=0.02, sigma=0.25, rho=0.4)


@pytest.fixture(scope="module", params=[(EVENTFUL, 0.06), (EVENTFUL, 0.3), (POSITIVE_B, 0.18)])
def walked(request):
    model, expiry = request.param
    rng = np.random.default_rng(12)
    return model, expiry, calendar_walk(model, 0.0, expiry, np.full(PATHS, model.base.v0), STEPS_A_YEAR, rng)


def test_index_options(walked):
    model, expiry, end = walked
    strikes = np.quantile(end.index, [0.02, 0.2, 0.5, 0.8, 0.98])
    sign = np.where(strikes < 1, -1, 1)
    payoffs = np.maximum(sign[:, None] * (end.index - strikes[:, None]), 0)
    kinds = np.where(strikes < 1, "put", "call")
    assert report("index", np.abs(gaps(payoffs, index.price(model, 1, strikes, expiry, kinds)))) < BAR
    # The check can tell a model whose speed is off by a fifth.
    faster = model.replace(speed=1.2 * np.array(model.speed))
    assert np.abs(gaps(payoffs, index.price(faster, 1, strikes, expiry, kinds))).max() > 2 * BAR


def test_variance_swaps_and_options(walked):
    model, expiry, end = walked
    realized = end.quadratic_variation / expiry
    strikes = np.quantile(realized, [0.1, 0.5, 0.9])
    payoffs = np.array([realized, np.sqrt(realized), *np.maximum(realized - strikes[:, None], 0)])
    swaps = variance.swap(model, expiry), variance.volatility_swap(model, expiry)
    assert report("variance", np.abs(gaps(payoffs, [*swaps, *variance.call(model, strikes, expiry)]))) < BAR


def test_vix_futures_and_options(walked):
    model, expiry, end = walked
    # The VIX of each V, from further paths over its 30 days: a smooth curve through their variances.
    starts = np.resize(np.quantile(end.v, np.linspace(0, 1, PATHS)), 4 * PATHS)
    jumpless = model.replace(lambda_=0.0)
    window = calendar_walk(jumpless, expiry, expiry + WINDOW, starts, STEPS_A_YEAR, np.random.default_rng(13))
    diffusive = np.polynomial.Chebyshev.fit(np.log(starts), window.quadratic_variation, 6)(np.log(end.v))
    instants = expiry + WINDOW * (np.arange(10_000) + 0.5) / 10_000
    intensity = np.array(model.lambda_)[np.searchsorted(model.until[:-1], instants)].mean()
    one_jump = 2 * (math.expm1(model.base.mu + model.base.eta**2 / 2) - model.base.mu)
    level = 100 * np.sqrt(diffusive / WINDOW + intensity * one_jump)

    strikes = np.quantile(level, [0.1, 0.5, 0.9])
    payoffs = np.array([level, *np.maximum(level - strikes[:, None], 0)])
    prices = [vix.future(model, expiry), *vix.call(model, strikes, expiry)]
    assert report("VIX", np.abs(gaps(payoffs, prices))) < BAR

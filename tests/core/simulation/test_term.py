"""Simulations of term models, and the limit on a worksheet's work."""

import numpy as np
import pytest

from fourtwo_core import (
    FourTwo,
    InputError,
    TermModel,
    index,
    simulate,
    simulate_paths,
    validate,
    variance,
    vix,
)
from fourtwo_core.simulation.effort import require_quick
from tests.core.pricing.index_oracles import BOTH_TERMS, report
from tests.core.pricing.term_oracles import EVENTFUL, gaps, random_term_models

MAPPED = EVENTFUL.replace(smile_maps=[0.6 * np.sin(np.arange(11) / 2 + period) for period in range(5)])


@pytest.mark.parametrize("steps", [1, 3, 7, None])
def test_prices_hold_whatever_the_steps_make_of_the_periods(steps):
    for check in validate(MAPPED, 0.27, paths=30_000, steps=steps, seed=3):
        if steps == 1 and check.product == "variance put":
            continue  # One step gives realized variance only its mean and variance, in any model.
        assert abs(check.simulated - check.closed_form) < 3.5 * check.standard_error, check


def test_each_date_of_a_path_has_its_own_variance_and_smile_map():
    whole = simulate_paths(MAPPED, 0.3, paths=20_000, steps=7, seed=1)
    dates = whole.times[1:]
    strikes = 1.15 * vix.future(MAPPED, dates)
    calls = np.maximum(whole.vix[:, 1:] - strikes, 0).T
    assert np.abs(gaps(calls, vix.call(MAPPED, strikes, dates))).max() < 3.5
    assert np.abs(gaps(calls, vix.call(MAPPED.bare(), strikes, dates))).max() > 10
    assert np.abs(gaps(whole.variance[:, 1:].T, variance.swap(MAPPED, dates))).max() < 3.5
    puts = np.maximum(0.97 - whole.index[:, 1:], 0).T
    assert np.abs(gaps(puts, index.put(MAPPED, 1.0, 0.97, dates))).max() < 3.5
    assert whole.vix[:, 0] == pytest.approx(vix.spot(MAPPED))
    assert whole.variance[:, 0] == pytest.approx(variance.swap(MAPPED, 0.0))
    end = simulate(MAPPED, 0.3, paths=20_000, steps=7, seed=1)
    assert all(np.array_equal(last, every[:, -1]) for last, every in zip(end, whole[1:], strict=True))


def test_periods_that_are_all_alike_draw_the_constant_models_paths():
    alike = TermModel(base=BOTH_TERMS, until=(0.1, 0.13, 1.0))
    assert np.allclose(simulate(alike, 0.5, 500, seed=2), simulate(BOTH_TERMS, 0.5, 500, seed=2), rtol=1e-9)


def test_sweep_of_fitted_shapes_agrees_with_the_closed_forms():
    found = []
    for model, rng in random_term_models(33, 10):
        maps = rng.uniform(-0.5, 0.5, (len(model.until), 11))
        expiry = min(rng.choice(model.until), 0.7)
        if variance.swap(model, expiry) > 25:
            continue  # A vol of 500%, whose options have strikes beyond the limit.
        for check in validate(model.replace(smile_maps=maps), expiry, paths=4_000, seed=len(found)):
            assert check.closed_form is not None, (model, check)
            # With δ next to 1 the mean of realized variance rests on paths that no small sample holds.
            if check.product != "variance swap" and not check.note and check.standard_error > 1e-9:
                found.append(abs(check.simulated - check.closed_form) / check.standard_error)
    assert report("simulated term models, in standard errors", found) < 4.5


def test_a_sample_with_hardly_a_jump_says_that_its_errors_are_too_small():
    notes = {check.product: check.note for check in validate(BOTH_TERMS, 0.004, paths=1_000)}
    assert notes["volatility swap"].startswith("only 2 jumps are expected")
    assert notes["VIX call"] == ""
    assert not any(check.note for check in validate(BOTH_TERMS.replace(lambda_=1e-17), 0.004, paths=1_000))


def test_whole_paths_under_a_map_have_a_limit_on_their_dates():
    with pytest.raises(InputError, match="steps must be at most 10,000 for whole paths under a smile map"):
        simulate_paths(MAPPED, 1.0, paths=10, steps=10_001)


def test_steps_near_zero_count_for_more_work():
    calm = FourTwo(v0=0.04, kappa=20.0, theta=0.004, sigma=0.05, b=-0.01)
    require_quick(calm, 30.0, 250_000, 300)
    with pytest.raises(InputError, match=r"would take too long.*use at most 6\d,000 paths"):
        require_quick(calm.replace(sigma=0.3999), 30.0, 250_000, 300)

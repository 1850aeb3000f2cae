"""Variance products under term models, and the marks of seasoned and capped swaps."""

import math

import numpy as np
import pytest

from fourtwo_core import DomainError, InputError, TermModel, transform, variance
from tests.core.pricing.index_oracles import BOTH_TERMS, HESTON, SWEEP, plain_fourier, report
from tests.core.pricing.term_oracles import EVENTFUL, calendar_walk, gaps, random_term_models


def test_a_heston_swap_is_the_sum_of_its_periods():
    base = HESTON.replace(mu=-0.1, eta=0.05)
    periods = [(0.1, 3.0, 0.02, 0.0), (0.25, 0.2, 0.0, 4.0), (0.4, 1.5, 0.01, 0.3)]
    v, total = base.v0, 0.0
    for years, speed, extra, intensity in periods:
        reverted = -math.expm1(-speed * base.kappa * years)
        total += speed * base.theta * years + (v - base.theta) * reverted / base.kappa
        total += (extra + intensity * (0.1**2 + 0.05**2)) * years
        v += (base.theta - v) * reverted
    _, speed, extra, intensity = zip(*periods, strict=True)
    model = TermModel(base=base, until=(0.1, 0.35, 0.5), speed=speed, extra=extra, lambda_=intensity)
    assert variance.swap(model, 0.75) == pytest.approx(total / 0.75, rel=1e-13)
    # At expiry 0 only the first period counts.
    assert variance.swap(model, 0.0) == pytest.approx(3.0 * base.v0 + 0.02, rel=1e-13)
    assert variance.volatility_swap(model, 0.0) == pytest.approx(math.sqrt(0.14), rel=1e-13)
    assert variance.put(model, 0.2, 0.0) == pytest.approx(0.06, rel=1e-13)


def test_sweep_of_fitted_shapes_is_never_refused_and_agrees_with_other_integrals():
    put_errors, root_errors = [], []
    for model, rng in random_term_models(32, 12):
        expiries = np.r_[1 / 1460, rng.choice(model.until), 1.5 * model.until[-1]]
        typical = variance.volatility_swap(model, expiries) ** 2
        assert (typical <= variance.swap(model, expiries) * (1 + 1e-9)).all(), model
        strikes = np.minimum(typical * np.array([[0.3], [0.9], [1.1], [6.25]]), 100)
        puts = variance.put(model, strikes, expiries)
        assert (np.diff(puts, axis=0) >= 0).all()
        capped = variance.mark(model, expiries, 0.2, 1.0, elapsed=1.0, realized=0.25, cap=2.5)
        assert (capped <= variance.mark(model, expiries, 0.2, 1.0, elapsed=1.0, realized=0.25)).all()

        expiry, own = expiries[1], strikes[1:3, 1]
        line = 1 / own[0]

        def laplace(s, model=model, expiry=expiry):
            return transform(model, expiry, 0.0, s / expiry)

        # E√X by the trapezoid rule on the public transform, with its two ends in closed form.
        if 1e-4 * variance.swap(model, expiry) < typical[1]:
            s = np.exp(np.arange(-24, math.log(1e9 * expiry * typical[1]), 0.25)) / typical[1]
            terms = (1 - laplace(s).real) / np.sqrt(s)
            if laplace(s[-1]).real < 1e-9:
                root = (terms.sum() + (terms[0] + terms[-1]) / math.expm1(0.125)) / (8 * math.sqrt(math.pi))
                root_errors.append(abs(root - math.sqrt(typical[1])))

        def integrand(y, line=line, laplace=laplace):
            return line * laplace(line * (1 + 1j * y)) / (line * (1 + 1j * y)) ** 2

        if (
            line / expiry < 1e5
            and (integral := plain_fourier(integrand, line * own, 3.0, 20_000)) is not None
        ):
            put_errors.append(np.abs(np.exp(line * own) / np.pi * integral - puts[1:3, 1]).max())
    assert min(len(put_errors), len(root_errors)) >= 5 * SWEEP
    assert report("term variance puts against plain quadrature", put_errors) < 1e-8
    assert report("term volatility swaps against the plain transform", root_errors) < 1e-7


def test_a_mark_is_the_contracts_arithmetic():
    flat = HESTON.replace(v0=0.0625, theta=0.0625)
    # In vol points: 100,000 / (2 × 20) a variance point, and 25² − 20² of them.
    assert variance.mark(flat, 1.0, 0.2, 100_000) == pytest.approx(2_500 * 225)
    # A quarter of its life at 30, and the rest at 25.
    seasoned = variance.mark(flat, 0.75, 0.2, -100_000, elapsed=0.25, realized=0.3, rate=0.04)
    assert seasoned == pytest.approx(-2_500 * (0.25 * 900 + 0.75 * 625 - 400) * math.exp(-0.03))
    # Expired, below and above a cap of 50.
    expired = variance.mark(flat, 0.0, 0.2, 100_000, elapsed=1.0, realized=[0.3, 0.8], cap=2.5)
    assert expired == pytest.approx([2_500 * (900 - 400), 2_500 * (2_500 - 400)])
    # Past its cap with time to run, it is a bond.
    passed = variance.mark(flat, 0.5, 0.2, 100_000, elapsed=0.5, realized=0.8, cap=2.5, rate=0.04)
    assert passed == pytest.approx(2_500 * 2_100 * math.exp(-0.02))


@pytest.mark.parametrize("model", [EVENTFUL, TermModel(base=BOTH_TERMS, until=(1.0,))])
def test_capped_and_seasoned_marks_agree_with_a_simulation(model):
    expiry, strike = 0.3, 0.22
    elapsed = np.array([0.0, 0.0, 0.7, 0.7, 0.2])
    realized, cap = np.array([0.0, 0.0, 0.15, 0.26, 0.3]), np.array([0.0, 1.3, 1.0, 1.2, 1.5])
    paths = calendar_walk(model, 0.0, expiry, np.full(40_000, model.base.v0), 400, np.random.default_rng(4))
    whole = ((elapsed * realized**2)[:, None] + paths.quadratic_variation) / (elapsed + expiry)[:, None]
    ceiling = np.where(cap > 0, (cap * strike) ** 2, np.inf)[:, None]
    payoffs = math.exp(-0.05 * expiry) * 1e5 * 100 / (2 * strike) * (np.minimum(whole, ceiling) - strike**2)
    marks = variance.mark(model, expiry, strike, 1e5, elapsed, realized, cap, 0.05)
    assert report("marks, in standard errors", np.abs(gaps(payoffs, marks))) < 3.5
    uncapped = variance.mark(model, expiry, strike, 1e5, elapsed, realized, rate=0.05)
    assert (gaps(payoffs, uncapped)[1:] < -10).all()


@pytest.mark.parametrize("expiry", [1e-13, 1e-8, 1e-5, 1 / 365])
def test_a_capped_swap_in_its_last_moments_tends_to_its_payoff(expiry):
    value = variance.mark(BOTH_TERMS, expiry, 0.2, 1.0, elapsed=1.0, realized=0.3, cap=2.5)
    assert value == pytest.approx(250 * (0.09 - 0.04), abs=25 * expiry + 1e-6)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"strike": 20}, DomainError, "strike must be at most 3; got 20, which looks like vol points"),
        ({"strike": 0}, DomainError, "strike must be at least"),
        ({"elapsed": 0.5}, InputError, "realized must be given"),
        ({"realized": 0.4}, InputError, "elapsed must be given"),
        ({"elapsed": 0.5, "realized": 18}, DomainError, "realized must be at most 5"),
        ({"elapsed": 90, "realized": 0.2}, DomainError, "elapsed must be from 0 to 30 years"),
        ({"cap": 0.5}, DomainError, "cap must be a multiple of the strike"),
        ({"cap": 50}, DomainError, "cap must be a multiple of the strike"),
    ],
)
def test_a_mark_refuses_terms_in_the_wrong_units(changes, error, message):
    with pytest.raises(error, match=message):
        variance.mark(HESTON, **{"expiry": 1.0, "strike": 0.2, "notional": 1e5} | changes)


def test_a_grid_that_would_take_minutes_is_refused():
    one_size = BOTH_TERMS.replace(eta=0.0, lambda_=5.0)
    with pytest.raises(InputError, match=r"2,000 expiries would take too long.*nearly one size"):
        variance.put(one_size, [[0.05], [0.3]], np.linspace(1, 30, 2_000))

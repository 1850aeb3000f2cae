"""Term models to test with, and routes to their prices that owe nothing to the clock's identity."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fourtwo_core import FourTwo, TermModel
from tests.core.pricing.index_oracles import SWEEP

#: Unequal periods, an event of a week, a period with no jumps, and b < 0 as fits have it.
EVENTFUL = TermModel(
    base=FourTwo(v0=0.05, kappa=3.0, theta=0.06, sigma=0.3, a=1.1, b=-0.02, rho=-0.8, mu=-0.08, eta=0.06),
    until=(0.08, 0.1, 0.22, 0.33, 1.0),
    speed=(0.5, 4.0, 1.3, 0.3, 2.0),
    extra=(0.0, 0.06, 0.004, 0.0, 0.02),
    lambda_=(0.0, 8.0, 0.5, 2.0, 0.2),
)


def random_term_models(seed, count):
    """Martingale models at the edges that fits reach: many periods, δ next to 1, b < 0, abs ρ next to 1."""
    rng = np.random.default_rng(seed)

    def between(low, high, size=None):
        return np.exp(rng.uniform(math.log(low), math.log(high), size))

    for _ in range(count * SWEEP):
        while True:
            kappa, vol, share = between(0.2, 20), between(0.08, 0.5), rng.random()
            b = rng.choice([0, 1 - share, *(-3 * share**2 * rng.uniform(0.3, 1.5, 4))])
            base = FourTwo(
                v0=between(0.05, 5),
                kappa=kappa,
                theta=1.0,
                sigma=math.sqrt(2 * kappa / (1 + between(0.001, 5))),
                a=vol * (1 + 3 * share**2),
                b=vol * b,
                rho=rng.choice([-0.999, -0.99, 0.999, *rng.uniform(-1, 0, 2)]),
                mu=rng.uniform(-0.25, 0.02),
                eta=rng.choice([0, 1e-3, *between(0.01, 0.25, 4)]),
            )
            if base.is_martingale:
                break
        periods = rng.choice([2, 8, 30, 75])
        lengths = np.sort(between(0.3, 90, periods)) / 365
        most_jumps = np.where(lengths < 0.02, 20, 2)
        model = TermModel(
            base=base.rescaled(0.04),
            until=np.cumsum(lengths),
            speed=between(0.05, 20, periods),
            extra=between(1e-5, 0.1, periods) * (rng.random(periods) < rng.choice([0, 0.3, 0.9])),
            lambda_=most_jumps * between(0.003, 1, periods) * (rng.random(periods) < rng.choice([0, 0.5, 1])),
        )
        yield model, rng


class Walked(NamedTuple):
    """An element a path, at expiry: S/F, V, and the quadratic variation of ln S."""

    index: np.ndarray
    v: np.ndarray
    quadratic_variation: np.ndarray


def calendar_walk(model, start, end, v, steps_a_year, rng):
    """The model's equations as they are written, from V = `v` at `start`, in small steps of calendar time.

    V takes Milstein's step, which stays positive well inside the Feller condition. The index takes Euler's,
    with the second-order term that its correlation with V brings.
    """
    base = model.base
    log_index, quadratic_variation = np.zeros((2, len(v)))
    edges = [start, *(until for until in model.until[:-1] if start < until < end), end]
    for begin, finish in pairwise(edges):
        period = sum(until <= begin for until in model.until[:-1])
        speed, extra, intensity = model.speed[period], model.extra[period], model.lambda_[period]
        steps = math.ceil((finish - begin) * steps_a_year * max(speed, 1))
        dt = (finish - begin) / steps
        for _ in range(steps):
            dw, own = math.sqrt(dt) * rng.standard_normal((2, len(v)))
            root, bend = np.sqrt(v), speed * base.sigma * (dw * dw - dt) / 4
            vol = math.sqrt(speed) * (base.a * root + base.b / root)
            v = (
                v
                + speed * base.kappa * (base.theta - v) * dt
                + base.sigma * (math.sqrt(speed) * root * dw + bend)
            )
            rate = (vol**2 + speed * (base.a * v + base.b) ** 2 / v) / 2
            log_index += base.rho * (vol * dw + (base.a - base.b / root**2) * bend)
            log_index += np.sqrt((1 - base.rho**2) * rate + extra) * own - (rate + extra) * dt / 2
            quadratic_variation += (rate + extra) * dt
        struck = np.repeat(np.arange(len(v)), rng.poisson(intensity * (finish - begin), len(v)))
        sizes = rng.normal(base.mu, base.eta, len(struck))
        np.add.at(log_index, struck, sizes)
        np.add.at(quadratic_variation, struck, sizes**2)
        log_index -= intensity * math.expm1(base.mu + base.eta**2 / 2) * (finish - begin)
    return Walked(np.exp(log_index), v, quadratic_variation)


def gaps(payoffs, prices):
    """Each mean payoff less its price, in standard errors. Paths run along the last axis."""
    return (payoffs.mean(axis=-1) - prices) / (payoffs.std(axis=-1) / math.sqrt(payoffs.shape[-1]))

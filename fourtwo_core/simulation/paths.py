"""Seeded simulation of the index, V, the VIX and realized variance, jumps included."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fourtwo_core import checks
from fourtwo_core.checks import Floats
from fourtwo_core.errors import AccuracyError, InputError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.interface import Model, constant_only
from fourtwo_core.pricing import vix
from fourtwo_core.simulation.step import stepper

__all__ = ["Paths", "Terminal", "default_steps", "simulate", "simulate_paths"]

MAX_PATHS = 10_000_000
MAX_STEPS = 100_000
#: Of paths times steps: about a minute's work.
MAX_WORK = 250_000_000
#: Of paths times steps when every step is kept: 320 MB of results.
MAX_KEPT = 10_000_000

#: Paths in a chunk. Each chunk has its own random stream, so changing this changes every seeded result.
_CHUNK = 8192
#: Of kappa times the step. V forgets its start long before this, and e^(κh) must not overflow.
_LONGEST_STEP = 50.0
#: Years in which nothing can move by one digit. A shorter step's square would underflow.
_INSTANT = 1e-60


class Terminal(NamedTuple):
    """An element a path, at expiry: the index over its forward, V, the VIX in points, and RV/T."""

    index: Floats  # type: ignore[assignment]
    v: Floats
    vix: Floats
    variance: Floats


class Paths(NamedTuple):
    """A row a path and a column for each of `times`, which start at 0. The rest is as in `Terminal`."""

    times: Floats
    index: Floats  # type: ignore[assignment]
    v: Floats
    vix: Floats
    variance: Floats


def simulate(
    model: Model, expiry: float, paths: int = 10_000, steps: int | None = None, seed: int = 0
) -> Terminal:
    """Draw the state at `expiry` (years). The same arguments give the same draws.

    V and the VIX have their exact law at any number of steps. The index and the realized variance have a
    bias that falls with the step, and at `default_steps` is lost in the noise of a million paths.
    At expiry 0, `variance` is its limit, (a√v0 + b/√v0)².

    >>> model = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
    >>> end = simulate(model, expiry=0.5, paths=40_000)
    >>> bool(abs(end.vix.mean() - vix.future(model, 0.5)) < 0.05)
    True
    """
    run = _plan(model, expiry, paths, steps, seed, MAX_WORK)
    end = Terminal(*np.empty((4, run.paths)))
    for rows, rng in _chunks(run):
        for step, state in enumerate(_walk(run, rng, rows.stop - rows.start)):
            if step == run.steps:
                for column, values in zip(end, _observe(run.model, run.expiry, state), strict=True):
                    column[rows] = values
    return end


def simulate_paths(
    model: Model, expiry: float, paths: int = 1_000, steps: int | None = None, seed: int = 0
) -> Paths:
    """Draw whole paths on an even grid. Their last column is what `simulate` gives for the same arguments."""
    run = _plan(model, expiry, paths, steps, seed, MAX_KEPT)
    times = np.linspace(0, run.expiry, run.steps + 1)
    kept = np.empty((4, run.paths, times.size))
    for rows, rng in _chunks(run):
        for step, state in enumerate(_walk(run, rng, rows.stop - rows.start)):
            kept[:, rows, step] = np.stack(_observe(run.model, times[step], state))
    return Paths(times, *kept)


def default_steps(model: FourTwo, expiry: float) -> int:
    """At least 16 steps and 24 a year, each at most an eighth of V's reversion time 1/κ.

    Far below the Feller boundary V lingers at zero, and the smallest realized variances need 4/δ steps,
    which are taken up to 400.
    """
    return math.ceil(max(16, 24 * expiry, 8 * model.kappa * expiry, min(4 / model.feller_ratio, 400)))


class _Run(NamedTuple):
    model: FourTwo
    expiry: float
    paths: int
    steps: int
    seed: int


class _State(NamedTuple):
    log_index: Floats
    v: Floats
    realized: Floats


def _plan(model: Model, expiry: float, paths: int, steps: int | None, seed: int, limit: int) -> _Run:
    model = constant_only(model, "a simulation")
    years = checks.years(expiry, checks.MAX_INDEX_YEARS)
    if years.ndim:
        raise InputError(f"expiry must be one number; got {years.size} of them")
    expiry = float(years) if years > _INSTANT else 0.0
    paths = whole_number("paths", paths, 1, MAX_PATHS)
    if steps is None:
        steps = default_steps(model, expiry)
        if steps > MAX_STEPS:
            raise InputError(f"kappa {model.kappa:g} needs {steps:,} steps; the limit is {MAX_STEPS:,}")
    steps = whole_number("steps", steps, 1, MAX_STEPS)
    if steps < (fewest := math.ceil(model.kappa * expiry / _LONGEST_STEP)):
        raise InputError(f"steps must be at least {fewest:,} when kappa is {model.kappa:g}; got {steps:,}")
    if paths * steps > limit:
        raise InputError(
            f"paths times steps must be at most {limit:,}; got {paths:,} x {steps:,}. "
            f"Use at most {limit // steps:,} paths, or fewer steps"
        )
    return _Run(model, expiry, paths, steps, whole_number("seed", seed, 0, 2**128))


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """A sheet sends 1000.0 for 1000, so a float is taken if it is whole."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{name} must be a whole number; got {value!r:.60}")
    if not low <= int(value) <= high:
        rule = f"at least {low}" if value < low else f"at most {high:,}"
        raise InputError(f"{name} must be {rule}; got {format(value, ','):.60}")
    return int(value)


def _chunks(run: _Run) -> Iterator[tuple[slice, np.random.Generator]]:
    for number, first in enumerate(range(0, run.paths, _CHUNK)):
        stream = np.random.SeedSequence(run.seed, spawn_key=(number,))
        yield slice(first, min(first + _CHUNK, run.paths)), np.random.Generator(np.random.PCG64(stream))


def _walk(run: _Run, rng: np.random.Generator, count: int) -> Iterator[_State]:
    """The state now and after each step."""
    model, length = run.model, run.expiry / run.steps
    step = stepper(model, run.expiry, run.steps)
    state = _State(np.zeros(count), np.full(count, model.v0), np.zeros(count))
    yield state
    for _ in range(run.steps):
        if length > 0:
            v, variance, noise = step(rng, state.v)
            own_noise = np.sqrt((1 - model.rho**2) * variance) * rng.standard_normal(count)
            change = model.rho * noise + own_noise - variance / 2
            state = _State(state.log_index + change, v, state.realized + variance)
            if model.lambda_ > 0:
                _add_jumps(model, length, rng, state)
        yield state


def _add_jumps(model: FourTwo, length: float, rng: np.random.Generator, state: _State) -> None:
    """Exact, and as quick for many jumps as for one: normals' sum and scatter are independent."""
    counts = rng.poisson(model.lambda_ * length, state.v.size)
    hit = np.flatnonzero(counts)
    count = counts[hit]
    total = count * model.mu + model.eta * np.sqrt(count) * rng.standard_normal(hit.size)
    state.log_index[:] -= model.lambda_ * model.mean_jump * length
    state.log_index[hit] += total
    state.realized[hit] += total**2 / count + 2 * model.eta**2 * rng.standard_gamma((count - 1) / 2)


def _observe(model: FourTwo, time: float, state: _State) -> Terminal:
    if time > 0:
        variance = state.realized / time
    else:
        variance = model.a**2 * state.v if model.b == 0 else (model.a * state.v + model.b) ** 2 / state.v
    with np.errstate(over="ignore"):
        index = np.exp(state.log_index)
    if not (np.isfinite(index).all() and np.isfinite(variance).all()):
        raise AccuracyError("the simulated index overflows at these parameters; try more steps")
    return Terminal(index, state.v, vix.level(model, state.v), variance)

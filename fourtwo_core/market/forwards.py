"""Forwards and the rate from put-call parity: C − P = D (F − K).

Each strike with both a call and a put gives a forward, known to within its two half spreads. Stale quotes
give one that is wrong by more, so every estimate starts from a weighted median and drops what disagrees.
"""

from dataclasses import dataclass

import numpy as np

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.market.reading.records import groups

#: A rate is taken from parity if its standard error is below this.
MAX_RATE_ERROR = 0.0025
#: Beyond these, the slope of C − P shows stale quotes or American exercise, not a rate.
_LOWEST_RATE, _HIGHEST_RATE = -0.02, 0.25
#: What rounding two mids to their ticks leaves in C − P, however well the pairs agree.
_ROUNDING = 0.005
#: Pairs beyond those that fix the forwards and the rate. Below the second, their scatter is inflated.
_FEWEST_SPARE_PAIRS, _AMPLE_SPARE_PAIRS = 2, 4
#: Neighbouring strikes are marked off one curve, so an expiry's errors count as about so many.
_INDEPENDENT_PAIRS = 10
_RATE_STEPS = 20
#: Pairs that make an expiry's forward: enough to outvote stale ones, few enough to stay near the money.
_NEAREST_PAIRS = 9
#: A wrong forward shows first in the options that are deepest in the money: so many of a side are asked.
_DEEPEST = 6


@dataclass(frozen=True)
class Pairs:
    """Strikes that have a call and a put, as parallel arrays."""

    years: Floats
    strike: Floats
    #: The call's mid less the put's.
    difference: Floats
    #: The sum of their half spreads.
    width: Floats


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])


def _floored(width: Floats) -> Floats:
    """One stale quote with a tight spread must not outweigh the rest."""
    return np.maximum(width, np.sort(width)[len(width) // 2] / 2)


def parity_rate(pairs: Pairs) -> float | None:
    """The one rate that best explains how C − P falls with the strike; None if it is ill determined."""
    expiries = [rows for rows in groups(pairs.years, np.ones(len(pairs.years), dtype=bool)) if len(rows) >= 3]
    if not expiries:
        return None
    index = np.concatenate(expiries)
    group = np.repeat(np.arange(len(expiries)), [len(rows) for rows in expiries])
    years, strike, difference = pairs.years[index], pairs.strike[index], pairs.difference[index]
    width = np.concatenate([_floored(pairs.width[rows]) for rows in expiries])
    starts = [_start(pairs.strike[rows], pairs.difference[rows], pairs.years[rows[0]]) for rows in expiries]
    rates, leverage = np.array(starts).T
    rate = float(np.clip(_weighted_median(rates, leverage), _LOWEST_RATE, _HIGHEST_RATE))
    forward = np.array(
        [
            np.median(pairs.strike[rows] + pairs.difference[rows] * np.exp(rate * pairs.years[rows]))
            for rows in expiries
        ]
    )
    # Gauss-Newton steps in the rate, with each expiry's forward eliminated by centring its pairs.
    for _ in range(_RATE_STEPS):
        grown = difference * np.exp(rate * years)
        residual = strike + grown - forward[group]
        # Cauchy weights: a pair that is several spreads off counts for next to nothing.
        weight = 1 / (width**2 + 4 * residual**2)
        total = np.bincount(group, weight)
        slope = grown * years
        mean_slope = np.bincount(group, weight * slope) / total
        shift = np.bincount(group, weight * residual) / total
        slope -= mean_slope[group]
        information = float(weight @ slope**2)
        if not information > 0:
            return None
        step = -float(weight @ (slope * residual)) / information
        rate += step
        forward += shift + step * mean_slope
        if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
            return None
        if abs(step) < 1e-10:
            break
    if not _rate_error(residual, weight, information, len(expiries)) < MAX_RATE_ERROR:
        return None
    return rate if abs(rate) > 1e-12 else 0.0  # Not -1e-17, which a sheet shows as -0.00%.


def _rate_error(residual: Floats, weight: Floats, information: float, expiries: int) -> float:
    """The standard error of parity's rate; infinite if too few pairs are left over to judge it by."""
    spare = len(residual) - expiries - 1
    if spare < _FEWEST_SPARE_PAIRS:
        return np.inf
    scatter = float(weight @ np.maximum(residual**2, _ROUNDING**2)) / spare
    scatter *= max(1.0, _AMPLE_SPARE_PAIRS / spare) ** 2
    overlap = max(1.0, len(residual) / expiries / _INDEPENDENT_PAIRS)
    return float(np.sqrt(scatter * overlap / information))


def _start(strike: Floats, difference: Floats, years: float) -> tuple[float, float]:
    """An expiry's rate from the median slope between strikes half the chain apart, and its weight."""
    order = np.argsort(strike)
    half = (len(order) + 1) // 2
    low, high = order[: len(order) - half], order[half:]
    span = np.maximum(strike[high] - strike[low], 1e-9)
    discount = np.clip(np.median((difference[low] - difference[high]) / span), 1e-3, 2.0)
    return -float(np.log(discount)) / years, float(span.mean() * years) ** 2


def parity_forwards(pairs: Pairs, rate: float, rate_error: float) -> dict[float, tuple[float, float]]:
    """For each time to expiry, the forward and how well it is known."""
    found = {}
    for rows in groups(pairs.years, np.ones(len(pairs.years), dtype=bool)):
        years = float(pairs.years[rows[0]])
        growth = np.exp(rate * years)
        grown = pairs.difference[rows] * growth
        forwards = pairs.strike[rows] + grown
        # Away from the money, an error in the rate moves the forward too.
        width = _floored(pairs.width[rows]) * growth + np.abs(grown) * years * rate_error
        centre = _weighted_median(forwards, 1 / width)
        near = np.lexsort((np.abs(pairs.strike[rows] - centre), np.round(width, 9)))[:_NEAREST_PAIRS]
        forwards, width = forwards[near], width[near]
        centre = _weighted_median(forwards, 1 / width)
        agrees = np.abs(forwards - centre) <= width + 1e-9
        forward = float(np.average(forwards[agrees], weights=width[agrees] ** -2))
        if forward > 0:
            scatter = float(np.median(np.abs(forwards - forward)))
            found[years] = forward, max(float(width[agrees].min()) / 2, scatter)
    return found


def forward_bounds(
    strike: Floats, bid: Floats, ask: Floats, is_call: Bools, lowest: float, highest: float
) -> tuple[float, float]:
    """The lowest and the highest forward that one expiry's quotes allow, with or without pairs.

    The discount factor lies between `lowest` and `highest`. An option is worth at least what it is in the
    money. The forward is also a call of strike 0, so it lies above the line through any two calls.
    """
    if not len(strike):
        return 0.0, np.inf
    calls, puts = (np.flatnonzero(rows)[np.argsort(strike[rows])] for rows in (is_call, ~is_call))
    deep_calls, deep_puts = calls[:_DEEPEST], puts[::-1][:_DEEPEST]
    high = -_witnessed(-(strike + ask / lowest)[deep_calls])
    low_by_puts = _witnessed((strike - ask / lowest)[deep_puts])
    at_strike_zero = []
    for call in deep_calls:
        higher = calls[strike[calls] > strike[call]]
        slopes = (bid[call] - ask[higher]) / (strike[higher] - strike[call])
        # A slope past the discount factor is an arbitrage between the two calls, whatever the forward.
        at_strike_zero.append(bid[call] + slopes[slopes <= highest].max(initial=0.0) * strike[call])
    low = max(0.0, low_by_puts, _witnessed(np.array(at_strike_zero) / highest))
    return (low, high) if low <= high else (0.0, np.inf)


def _witnessed(floors: Floats) -> float:
    """The highest floor that the deepest option sets, or that two others do, since one may be stale."""
    if not len(floors):
        return -np.inf
    return float(max([floors[0], *np.sort(floors)[-2:-1]]))

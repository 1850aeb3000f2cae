"""Static arbitrage among the strikes of one series, at prices that can be traded.

Call prices fall with the strike, by no more than the strike rises, and are convex. The highest such curve
under the asks is what it costs to cover a call with others; a bid above it is an arbitrage. Three quotes are
involved at most. The one that is blamed is the one without which the series is most nearly sound.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fourtwo_core.checks import Floats
from fourtwo_core.market.reading.cells import Ints

#: Half a cent: below it, a violation is rounding.
TOLERANCE = 0.005
#: After so many odd quotes in a series, the bids that are still too high are flagged all at once.
_MAX_ROUNDS = 20


def odd_quotes(
    strike: Floats, bid: Floats, ask: Floats, is_call: bool, discount: float, forward: float
) -> dict[int, str]:
    """The positions of the quotes to blame, each with its reason.

    Strikes rise and are distinct. `forward` is the most that it can cost, or NaN.
    """
    # Mirrored in the strike, puts obey the rules of calls. `cash` is the discounted strike.
    place = np.arange(len(strike)) if is_call else np.arange(len(strike))[::-1]
    cash = (strike if is_call else -strike)[place] * discount
    bid, ask = bid[place], ask[place]
    if is_call and forward > 0:
        # The forward is a call of strike 0. It covers others, and is never blamed.
        place, cash, bid = np.append(-1, place), np.append(0.0, cash), np.append(0.0, bid)
        ask = np.append(forward * discount, ask)
    reasons: dict[int, str] = {}
    for _ in range(_MAX_ROUNDS):
        excess = bid - _cover(cash, ask)
        worst = int(np.argmax(excess))
        if excess[worst] <= TOLERANCE:
            return reasons
        suspects = [worst, *_covering(cash, ask, worst)]
        _, blamed = min(
            (_disorder(*_without(at, cash, bid, ask, place)), at) for at in suspects if place[at] >= 0
        )
        others = sorted(place[at] for at in suspects if at != blamed)
        against = " and ".join(f"strike {strike[at]:g}" if at >= 0 else "the forward" for at in others)
        side = (
            f"bid {bid[blamed]:.6g} is too high" if blamed == worst else f"ask {ask[blamed]:.6g} is too low"
        )
        reasons[int(place[blamed])] = f"arbitrage: {side} against {against}"
        place, cash, bid, ask = _without(blamed, place, cash, bid, ask)
    for at in np.flatnonzero(bid - _cover(cash, ask) > TOLERANCE):
        reasons[int(place[at])] = f"arbitrage: bid {bid[at]:.6g} is too high against other strikes"
    return reasons


def _without(at: int, *arrays: NDArray[Any]) -> list[NDArray[Any]]:
    return [np.delete(values, at) for values in arrays]


def _hull(cash: Floats, ask: Floats) -> list[int]:
    """The corners of the lower convex hull of the asks, by Andrew's monotone chain."""
    strikes, asks = cash.tolist(), ask.tolist()
    corners: list[int] = []
    for at, (right, top) in enumerate(zip(strikes, asks, strict=True)):
        while len(corners) > 1:
            left, middle = corners[-2], corners[-1]
            rise_to_middle, rise_to_right = asks[middle] - asks[left], top - asks[left]
            if rise_to_middle * (right - strikes[left]) < rise_to_right * (strikes[middle] - strikes[left]):
                break
            corners.pop()
        corners.append(at)
    return corners


def _covers(cash: Floats, ask: Floats, corners: list[int]) -> tuple[Floats, Floats, Floats]:
    """The cost of covering each call with two wings, a lower strike, or a higher strike and cash."""
    higher = np.minimum.accumulate((ask + cash)[::-1])[::-1] - cash
    return np.interp(cash, cash[corners], ask[corners]), np.minimum.accumulate(ask), higher


def _cover(cash: Floats, ask: Floats) -> Floats:
    wings, lower, higher = _covers(cash, ask, _hull(cash, ask))
    return np.minimum(wings, np.minimum(lower, higher))


def _covering(cash: Floats, ask: Floats, at: int) -> list[int]:
    """The quotes that the cheapest cover of the call `at` buys."""
    corners = _hull(cash, ask)
    wings, lower, higher = (cost[at] for cost in _covers(cash, ask, corners))
    if lower <= min(wings, higher):
        return [int(np.argmin(ask[: at + 1]))]
    if higher <= wings:
        return [at + int(np.argmin((ask + cash)[at:]))]
    right = int(np.searchsorted(corners, at))
    return [corners[right - 1], corners[right]]


def _disorder(cash: Floats, bid: Floats, ask: Floats, place: Ints) -> tuple[float, float]:
    """The arbitrage that is left and, to break a tie, how far the mids are from a sound curve."""
    left = np.maximum(bid - _cover(cash, ask) - TOLERANCE, 0).sum()
    mid = np.where(place >= 0, (bid + ask) / 2, ask)
    return round(float(left), 9), round(float((mid - _cover(cash, mid))[place >= 0].sum()), 9)

"""The value and risk of a book of VIX futures and options, today and in scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourtwo_core import checks
from fourtwo_core.checks import Floats
from fourtwo_core.errors import DomainError, InputError
from fourtwo_core.models.constant import FourTwo
from fourtwo_core.models.interface import Model, constant_only
from fourtwo_core.pricing import black, vix
from fourtwo_core.pricing.vix import marking

__all__ = ["FUTURE_MULTIPLIER", "OPTION_MULTIPLIER", "Position", "Risk", "risk", "scenarios"]

#: Dollars a point of Cboe's VX future and of its VIX option.
FUTURE_MULTIPLIER, OPTION_MULTIPLIER = 1000.0, 100.0


@dataclass(frozen=True, kw_only=True)
class Position:
    """`quantity` contracts of a "future", "call" or "put" that expires in `expiry` years.

    `multiplier` is by default Cboe's. `future` is the future's market price, by default the model's.
    `traded` is the price that was dealt at.
    """

    kind: str
    expiry: float
    quantity: float
    strike: float | None = None
    multiplier: float | None = None
    future: float | None = None
    traded: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("future", "call", "put"):
            raise InputError(f"type must be future, call or put; got {self.kind!r:.60}")
        if (self.kind == "future") != (self.strike is None):
            raise InputError(f"a {self.kind} {'needs a' if self.strike is None else 'has no'} strike")
        if not math.isfinite(self.quantity):
            raise InputError(f"quantity must be a finite number; got {self.quantity}")
        checks.years(self.expiry, checks.MAX_VIX_YEARS)
        for name in ("strike", "multiplier", "future", "traded"):
            if (value := getattr(self, name)) is not None:
                (checks.non_negative if name == "traded" else checks.positive)(name, value)

    @property
    def point_value(self) -> float:
        """Money for a point of the price, on one contract."""
        return self.multiplier or (FUTURE_MULTIPLIER if self.kind == "future" else OPTION_MULTIPLIER)

    @property
    def size(self) -> float:
        return self.quantity * self.point_value


class Risk(NamedTuple):
    """One position. `future` and `price` are in points; a future has no `iv`.

    `value`, `pnl`, `vega` (a vol point) and `theta` (a day) are money. A future is settled daily, so its
    value is 0; `pnl` is the gain since `traded`. The deltas count VX futures, and `gamma` their change for
    a point of the future.
    """

    future: float
    price: float
    iv: float | None
    value: float
    pnl: float | None
    delta: float
    model_delta: float
    gamma: float
    vega: float
    theta: float


def risk(model: Model, position: Position, rate: float = 0.0) -> Risk:
    """The marks and sensitivities of `vix.greeks`, scaled to the position.

    >>> model = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
    >>> risk(model, Position(kind="future", expiry=0.25, quantity=-20, multiplier=100)).delta
    -2.0
    """
    size, future = position.size, _future(model, position)
    if position.strike is None:
        # As in an option's theta, the future rolls down the curve only where the model sets it.
        rolls = position.future is None and model.has_dynamics
        tomorrow = float(vix.future(model, max(position.expiry - checks.DAY, 0.0))) if rolls else future
        price, iv, value, unit = future, None, 0.0, [1.0, 1.0, 0.0, 0.0, tomorrow - future]
    else:
        greeks = vix.greeks(model, position.strike, position.expiry, position.kind, rate, position.future)
        price, vol, *unit = map(float, greeks)
        iv, value = vol or None, size * price
    delta, model_delta, gamma = (size * each / FUTURE_MULTIPLIER for each in unit[:3])
    pnl = None if position.traded is None else size * (price - position.traded)
    return Risk(future, price, iv, value, pnl, delta, model_delta, gamma, size * unit[3], size * unit[4])


def scenarios(
    model: Model,
    positions: Sequence[Position],
    moves: ArrayLike,
    days: ArrayLike,
    rate: float = 0.0,
    moved: str | None = None,
) -> Floats:
    """The book's gain, a row for each move in VIX points and a column for each number of days from now.

    moved="spot" moves the model's spot VIX, and the futures follow as the model says; a row is NaN where the
    model cannot reach that VIX. moved="futures" adds the move to every future, and is the default only for
    per-expiry parameters, which have no spot. What has expired by then is settled at the scenario's level.
    """
    moved = moved or ("spot" if model.has_dynamics else "futures")
    if moved not in ("spot", "futures"):
        raise InputError(f"moved must be spot or futures; got {moved!r:.60}")
    if moved == "spot" and not model.has_dynamics:
        raise DomainError(
            "per-expiry parameters have no spot VIX to move: move the futures, or fit a surface"
        )
    shifts, times = (
        np.ravel(checks.finite("moves", moves)),
        np.ravel(checks.non_negative("days", days)) * checks.DAY,
    )
    gains = np.zeros((len(shifts), len(times)))
    if not positions:
        return gains
    book = _Book(model, positions, float(checks.rate(rate)))
    today = book.worth(model, book.future, 0.0)
    for row, shift in enumerate(shifts.tolist()):
        try:
            if moved == "futures":
                worth = [book.worth(model, book.future + shift, time) for time in times]
            else:
                state = _spot_moved(constant_only(model, "a move of the spot VIX"), shift)
                worth = [book.worth(state, book.futures_under(state, time), time) for time in times]
            gains[row] = np.array(worth) - today
        except _OutOfReachError:
            gains[row] = np.nan
    return gains


class _OutOfReachError(Exception):
    pass


class _Book:
    """The positions as arrays."""

    def __init__(self, model: Model, positions: Sequence[Position], rate: float) -> None:
        self.model, self.rate = model, rate
        self.expiry, self.strike, self.size, self.future = np.array(
            [(each.expiry, each.strike or 0.0, each.size, _future(model, each)) for each in positions]
        ).T
        self.is_call = np.array([each.kind == "call" for each in positions])

    def futures_under(self, state: FourTwo, elapsed: float) -> Floats:
        """A market price keeps its ratio to the model's future at first, and loses it by expiry."""
        left = np.maximum(self.expiry - elapsed, 0.0)
        share = np.divide(left, self.expiry, out=np.ones_like(left), where=self.expiry > 0)
        return vix.future(state, left) * (self.future / vix.future(self.model, self.expiry)) ** share

    def worth(self, model: Model, future: Floats, elapsed: float) -> float:
        if (future <= 0).any():
            raise _OutOfReachError
        price, option = future.copy(), self.strike > 0
        if option.any():
            strike, expiry = self.strike[option], self.expiry[option]
            found = marking.marks(model, strike, expiry, future[option], elapsed=elapsed)
            payoff = black.intrinsic(found.future, strike, self.is_call[option]) + found.time_value
            price[option] = np.exp(-self.rate * np.maximum(expiry - elapsed, 0.0)) * payoff
        return float(self.size @ price)


def _future(model: Model, position: Position) -> float:
    return position.future or float(vix.future(model, position.expiry))


def _spot_moved(model: FourTwo, shift: float) -> FourTwo:
    level = vix.spot(model) + shift
    if shift and level <= vix.lowest(model):
        raise _OutOfReachError
    try:
        return vix.with_spot(model, level, vix.branch(model)) if shift else model
    except DomainError:
        raise _OutOfReachError from None

"""The term model: the 4/2 model on a clock, with a smile map for each fitted VIX expiry."""

from __future__ import annotations

import dataclasses
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from fourtwo_core import checks
from fourtwo_core.checks import Floats
from fourtwo_core.errors import DomainError, InputError
from fourtwo_core.models import betas, smile_map, vix_spot
from fourtwo_core.models.constant import PARAMETERS, FourTwo
from fourtwo_core.models.dynamics import Dynamics
from fourtwo_core.models.forwards import IndexForwards
from fourtwo_core.models.interface import BlockColumns, Model, ModelRows, VixAt, checked_sticky

__all__ = ["TermModel"]

#: A full SPX chain and a VIX chain have about 75 expiries between them.
MAX_PERIODS = 250
_SPEED_RANGE = (1e-6, 1e4)
#: A vol of 1000%. A larger `extra` is in variance points, where 20% is 400.
_LARGEST_EXTRA = 100.0
#: Years: under a second. A period with less to run has ended.
_ENDED = 1e-8
#: ln of the least factor by which `at_spot` slows the first periods.
_LOG_CALMEST = -40.0
#: A block's `vix` that is under this share of its lowest is refused: such parameters are not of this market.
_NEAR_LOWEST = 0.5


@dataclass(frozen=True, kw_only=True, slots=True)
class TermModel(Model):
    """One model for every expiry, whose speed, extra variance and jump intensity change on given dates.

    base: v0, κ, θ, σ, a, b, ρ and the sizes of the jumps.
    until: the end of each period, in years. The last period runs on for ever.
    speed: how fast V moves and the index's 4/2 variance accrues in each period; 1 is the constant model.
    extra: a yearly variance of the index, beside that of V, in each period.
    lambda_: jumps a year in each period; by default those of `base`.
    smile_maps: for each period, None or the smile map of the VIX expiry at its end.
    sticky: "moneyness" or "strike": how marks follow a future that is given.

    One number given for `speed`, `extra` or `lambda_` holds for all periods.

    >>> from fourtwo_core import vix
    >>> base = FourTwo(v0=0.04, kappa=3.0, theta=0.05, sigma=0.25, a=0.8, b=0.015)
    >>> event = TermModel(base=base, until=(0.25, 0.26, 1.0), extra=(0.0, 0.1, 0.0))
    >>> [round(vix.future(event, years) - vix.future(base, years), 2) for years in (0.1, 0.2, 0.3)]
    [0.0, 2.4, 0.0]
    """

    column_label: ClassVar[str] = "until"
    own_labels: ClassVar[tuple[str, ...]] = ("until", "speed", "extra", *smile_map.LABELS)
    marks_last_days: ClassVar[bool] = True
    default_move: ClassVar[str] = "beta"

    base: FourTwo
    until: tuple[float, ...]
    speed: tuple[float, ...] = (1.0,)
    extra: tuple[float, ...] = (0.0,)
    lambda_: tuple[float, ...] = ()
    smile_maps: tuple[tuple[float, ...] | None, ...] = ()
    sticky: str = "moneyness"
    forwards: IndexForwards | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.base, FourTwo):
            raise InputError(f"base must be a FourTwo; got {type(self.base).__name__}")
        checked_sticky(self.sticky)
        until = _checked_ends(self.until)
        speed = _for_each_period("speed", self.speed, len(until))
        rule = "speed must be from {:g} to {:g}".format(*_SPEED_RANGE)
        checks.require((speed >= _SPEED_RANGE[0]) & (speed <= _SPEED_RANGE[1]), speed, rule)
        extra = _for_each_period("extra", self.extra, len(until))
        hint = ", which looks like variance points: write a vol of 20% as 0.04"
        checks.require(extra <= _LARGEST_EXTRA, extra, f"extra must be at most {_LARGEST_EXTRA:g}", hint)
        jumps = _for_each_period(
            "lambda", self.lambda_ if np.size(self.lambda_) else self.base.lambda_, len(until)
        )
        for name, values in (("until", until), ("speed", speed), ("extra", extra), ("lambda_", jumps)):
            object.__setattr__(self, name, tuple(values.tolist()))
        object.__setattr__(self, "smile_maps", _checked_maps(self.smile_maps, len(until)))
        base = self.base.replace(lambda_=self.lambda_[0]).marked(sticky="moneyness", forwards=None)
        object.__setattr__(self, "base", base)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, or some parameters of `base`, as in `replace(kappa=2.0)`."""
        of_base = {name: changes.pop(name) for name in PARAMETERS if name in changes and name != "lambda"}
        if of_base:
            changes["base"] = changes.get("base", self.base).replace(**of_base)
        return dataclasses.replace(self, **changes)

    @property
    def is_martingale(self) -> bool:
        """Whether the discounted index is a true martingale. The clock does not bear on it."""
        return self.base.is_martingale

    def dynamics(self, purpose: str) -> Dynamics:
        return Dynamics(self.base, self.until, self.speed, self.extra, self.lambda_)

    def vix_at(self, years: float) -> VixAt:
        return _vix_at(self, years)

    def with_state(self, v0: float) -> Self:
        return self.replace(v0=v0)

    def bare(self) -> Self:
        return self.replace(smile_maps=())

    def later(self, years: float) -> Self:
        """The periods keep their dates, and those that have ended are dropped with their maps."""
        kept = [at for at, end in enumerate(self.until) if end - years > _ENDED]
        until = [self.until[at] - years for at in kept] or [1.0]
        kept = kept or [len(self.until) - 1]
        maps = [self.smile_maps[at] for at in kept] if self.smile_maps else []
        if maps and not any(maps):
            # Beyond the last fitted expiry its map holds, also once that expiry has passed.
            maps[0] = self.map_at(years)
        return self.replace(
            until=until,
            smile_maps=maps,
            forwards=self.forwards and self.forwards.later(years),
            **{name: [getattr(self, name)[at] for at in kept] for name in ("speed", "extra", "lambda_")},
        )

    def at_spot(self, vix: float) -> Self:
        """V follows the VIX down to its lowest. Below that the periods are calmed too, the first most."""
        lowest = vix_spot.within_reach(self, vix)
        moved = vix_spot.with_spot(self, lowest, vix_spot.branch(self))
        if lowest == vix:
            return moved

        def gap(log_factor: float) -> float:
            return vix_spot.spot(moved._calmed(log_factor)) - vix

        if gap(_LOG_CALMEST) > 0:
            raise DomainError(f"vix {vix:.10g} is too far below {lowest:.2f}, the lowest of these parameters")
        from scipy.optimize import brentq

        return moved._calmed(brentq(gap, _LOG_CALMEST, 0.0))

    def _calmed(self, log_factor: float) -> Self:
        """With each period's variance cut by a factor that fades with its start as a future's beta does."""
        factors = np.exp(log_factor * betas.typical([0.0, *self.until[:-1]]))
        return self.replace(
            speed=np.maximum(factors * self.speed, _SPEED_RANGE[0]),
            extra=factors * self.extra,
            lambda_=factors * self.lambda_,
        )

    def map_at(self, years: float) -> tuple[float, ...] | None:
        """An expiry's smile map. It is linear in time from 0 today, and stays at the last that was fitted."""
        fitted = [(end, values) for end, values in zip(self.until, self.smile_maps, strict=False) if values]
        if not fitted:
            return None
        if years >= fitted[-1][0]:
            return fitted[-1][1]
        after = bisect_left(fitted, years, key=lambda pair: pair[0])
        start, earlier = fitted[after - 1] if after else (0.0, (0.0,) * len(smile_map.KNOTS))
        end, later = fitted[after]
        share = (years - start) / (end - start)
        return tuple((1 - share) * low + share * high for low, high in zip(earlier, later, strict=True))

    def rows(self) -> dict[str, list[Any]]:
        rows: dict[str, list[Any]] = {label: [value] for label, value in self.base.to_dict().items()}
        rows |= {"vix": [vix_spot.spot(self)], "branch": [vix_spot.branch(self)]}
        rows |= {"lambda": list(self.lambda_), "until": list(self.until)}
        rows |= {"speed": list(self.speed), "extra": list(self.extra)}
        maps = self.smile_maps or [None] * len(self.until)
        for knot, label in enumerate(smile_map.LABELS):
            rows[label] = [values and values[knot] for values in maps]
        return rows

    @classmethod
    def from_rows(cls, columns: BlockColumns) -> Self:
        """Periods that have ended, as when a block's date is moved on, are dropped."""
        rows, names, _ = columns
        shared = {label: rows[label] for label in (*PARAMETERS, "vix", "branch") if label in rows}
        shared.pop("lambda", None)
        for label, (first, *others) in shared.items():
            if any(value not in (None, first) for value in others):
                raise InputError(
                    f"{label} is the same in every period, so it stands in the first column alone; "
                    "only speed, extra and lambda may change"
                )
        base, vix, branch = FourTwo.before_spot({label: values[0] for label, values in shared.items()})
        # The model is first built as of a day before the first end, when every period was still to run.
        elapsed = checks.DAY - earliest if (earliest := min(rows["until"])) <= _ENDED else 0.0
        model = cls(
            base=base,
            until=tuple(end + elapsed for end in rows["until"]),
            speed=_row(rows, "speed", 1.0, names),
            extra=_row(rows, "extra", 0.0, names),
            lambda_=_row(rows, "lambda", 0.0, names),
            smile_maps=tuple(_map_in(rows, column, name) for column, name in enumerate(names)),
        )
        model = model.later(elapsed) if elapsed else model
        if vix is None:
            return model
        if not _NEAR_LOWEST * (lowest := vix_spot.lowest(model)) <= vix < lowest:
            return vix_spot.with_spot(model, vix, branch)
        return vix_spot.with_spot(model, vix_spot.within_reach(model, vix), branch).at_spot(vix)


@lru_cache(maxsize=256)
def _vix_at(model: TermModel, years: float) -> VixAt:
    return VixAt(*model.dynamics("a VIX price").vix_model(years), smile_map=model.map_at(years))


def _checked_ends(until: Any) -> Floats:
    ends = np.atleast_1d(checks.positive("until", until))
    if ends.ndim > 1 or not 1 <= len(ends) <= MAX_PERIODS:
        raise InputError(f"until must list the ends of 1 to {MAX_PERIODS} periods; got {ends.size}")
    for earlier, later in pairwise(ends.tolist()):
        if later <= earlier:
            raise InputError(f"until must rise; got {365 * later:.6g} days after {365 * earlier:.6g} days")
    return ends


def _for_each_period(name: str, given: Any, periods: int) -> Floats:
    values = np.atleast_1d(checks.non_negative(name, given))
    if values.shape not in ((1,), (periods,)):
        raise InputError(
            f"{name} must have one value, or one for each of {periods} periods; got {values.size}"
        )
    return np.broadcast_to(values, periods)


def _checked_maps(maps: Any, periods: int) -> tuple[tuple[float, ...] | None, ...]:
    """A map or None for each period, or nothing at all if no period has a map."""
    if all(values is None for values in maps):
        return ()
    if len(maps) != periods:
        raise InputError(f"smile_maps must have a map or None for each of {periods} periods; got {len(maps)}")
    given = [values for values in maps if values is not None]
    if any(np.shape(values) != (len(smile_map.KNOTS),) for values in given):
        raise InputError(f"a smile map has {len(smile_map.KNOTS)} values")
    values, limit = checks.finite("a smile map", given), smile_map.LARGEST_VALUE
    checks.require(
        np.abs(values) <= limit, values, f"a smile map's values must be from -{limit:g} to {limit:g}"
    )
    rows = iter(values.tolist())
    return tuple(None if each is None else tuple(next(rows)) for each in maps)


def _row(rows: ModelRows, label: str, default: float, names: Sequence[str]) -> tuple[float, ...]:
    """A value for each period, or the one that was written in the first column."""
    values = rows.get(label, [None])
    if all(value is None for value in values[1:]):
        return (default if values[0] is None else values[0],)
    if None in values:
        raise InputError(
            f"{label} is blank for the period until {names[values.index(None)]} and not for others"
        )
    return tuple(values)


def _map_in(rows: ModelRows, column: int, name: str) -> tuple[float, ...] | None:
    values = [rows[label][column] if label in rows else None for label in smile_map.LABELS]
    if all(value is None for value in values):
        return None
    if None in values:
        raise InputError(
            f"the smile map of {name} has no {smile_map.LABELS[values.index(None)]}: "
            f"give all of {smile_map.LABELS[0]} to {smile_map.LABELS[-1]}, or none"
        )
    return tuple(values)  # type: ignore[arg-type]

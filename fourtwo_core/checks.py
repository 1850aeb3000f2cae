"""Argument checks shared by the pricers. Each returns its argument as an array, or names the bad value."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fourtwo_core.errors import DomainError, InputError

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
#: A float for scalar arguments, else an array of their broadcast shape.
Values: TypeAlias = Any

MAX_VIX_YEARS = 5.0
MAX_INDEX_YEARS = 30.0
MAX_RATE = 0.5
#: A calendar day, in years.
DAY = 1 / 365

_IS_CALL = {"call": True, "c": True, "put": False, "p": False}


def finite(name: str, value: ArrayLike) -> Floats:
    try:
        array = np.asarray(value)
        # numpy would read None as NaN, and dates and durations as counts of their unit.
        if value is None or array.dtype.kind in "mMc":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number; got {value!r:.60}") from None
    require(np.isfinite(array), array, f"{name} must be finite")
    return array


def require(holds: ArrayLike, values: Floats, rule: str, hint: str = "") -> None:
    """Raise DomainError, quoting the first of `values` that breaks `rule`."""
    holds = np.asarray(holds)
    if not holds.all():
        raise DomainError(f"{rule}; got {values[~holds].flat[0]:.10g}{hint}")


def positive(name: str, value: ArrayLike) -> Floats:
    array = finite(name, value)
    require(array > 0, array, f"{name} must be positive")
    return array


def non_negative(name: str, value: ArrayLike) -> Floats:
    array = finite(name, value)
    require(array >= 0, array, f"{name} must not be negative")
    return array


def years(value: ArrayLike, limit: float, name: str = "expiry") -> Floats:
    array = finite(name, value)
    require((array >= 0) & (array <= limit), array, f"{name} must be from 0 to {limit:g} years")
    return array


def rate(value: ArrayLike, name: str = "rate") -> Floats:
    array = finite(name, value)
    rule = f"{name} must be between -{MAX_RATE} and {MAX_RATE}"
    require(np.abs(array) <= MAX_RATE, array, rule, ", which looks like a percentage: write 5% as 0.05")
    return array


def is_call(kind: ArrayLike) -> Bools:
    """Read "call", "put", "c" or "p", in any letter case."""
    words = np.asarray(kind)
    flags = [_IS_CALL.get(str(word).strip().lower()) for word in words.flat]
    if None in flags:
        raise InputError(f"type must be call or put; got {str(words.flat[flags.index(None)])!r:.60}")
    return np.array(flags, dtype=bool).reshape(words.shape)


def choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """One of `choices`, given in any letter case."""
    if (word := str(value).strip().lower()) not in choices:
        allowed = " or ".join(choices) if len(choices) == 2 else f"one of {', '.join(choices)}"
        raise InputError(f"{name} must be {allowed}; got {value!r:.60}")
    return word


def broadcast(**arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"the shapes do not broadcast: {shapes}") from None


def result(array: Floats) -> Values:
    return float(array) if array.ndim == 0 else array

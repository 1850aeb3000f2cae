"""The terms of index options, checked and broadcast to one shape."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourtwo_core import checks
from fourtwo_core.checks import Bools, Floats

#: Of a spot or a strike. Within it, their ratio neither overflows nor vanishes.
_FARTHEST = 1e100


class Contract(NamedTuple):
    """Checked, and of one shape."""

    spot: Floats
    strike: Floats
    expiry: Floats
    is_call: Bools
    rate: Floats
    dividend: Floats

    @property
    def forward(self) -> Floats:
        return self.spot * np.exp((self.rate - self.dividend) * self.expiry)

    @property
    def discount(self) -> Floats:
        return np.exp(-self.rate * self.expiry)


def checked_contract(
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike,
    dividend: ArrayLike,
) -> Contract:
    """From the arguments of `index.price`."""
    level, struck = checks.positive("spot", spot), checks.non_negative("strike", strike)
    rule = f"spot must be from {1 / _FARTHEST:g} to {_FARTHEST:g}"
    checks.require((level >= 1 / _FARTHEST) & (level <= _FARTHEST), level, rule)
    checks.require(struck <= _FARTHEST, struck, f"strike must be at most {_FARTHEST:g}")
    return Contract(
        *checks.broadcast(
            spot=level,
            strike=struck,
            expiry=checks.years(expiry, checks.MAX_INDEX_YEARS),
            kind=checks.is_call(kind),
            rate=checks.rate(rate),
            dividend=checks.rate(dividend, "dividend"),
        )
    )

"""Root finding for functions that cost about the same for one point as for dozens."""

from collections.abc import Callable

import numpy as np

from fourtwo_core.checks import Floats

_SECTIONS = np.linspace(0.0, 1.0, 49)
#: The last step interpolates linearly, which leaves an error of about the square of this width.
_LAST_WIDTH = 1e-7


def rising_root(function: Callable[[Floats], Floats], low: float, high: float) -> float | None:
    """Where a rising function crosses zero in [low, high], or None if it does not."""
    points = low + (high - low) * _SECTIONS
    values = function(points)
    if values[0] > 0 or values[-1] < 0:
        return None
    while True:
        # Rounding may move the crossing just outside a narrow bracket; its nearest end is then the root.
        right = min(max(int(np.count_nonzero(values < 0)), 1), len(points) - 1)
        low, high = float(points[right - 1]), float(points[right])
        if high - low <= _LAST_WIDTH:
            below, rise = -float(values[right - 1]), float(values[right] - values[right - 1])
            return low + (high - low) * (min(max(below / rise, 0.0), 1.0) if rise > 0 else 0.5)
        points = low + (high - low) * _SECTIONS
        values = function(points)

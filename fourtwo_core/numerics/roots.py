"""Root finding for functions that cost about the same for one point as for dozens."""

from collections.abc import Callable

import numpy as np

from fourtwo_core.checks import Floats

#: Each round cuts the bracket into 48, so five rounds narrow it by more than 1e8.
_SECTIONS = np.linspace(0.0, 1.0, 49)
#: The last step interpolates linearly, which leaves an error of about the square of this width.
_LAST_WIDTH = 1e-7


def rising_root(function: Callable[[Floats], Floats], low: float, high: float) -> float | None:
    """Where a rising function crosses zero in [low, high], or None if it does not.

    function: takes and returns an array. Its argument should be scaled so that 1e-7 is a short way.

    >>> round(rising_root(lambda x: x**2 - 2, 0.0, 2.0), 12)
    1.414213562373
    >>> rising_root(lambda x: x + 1, 0.0, 2.0) is None
    True
    """
    points = low + (high - low) * _SECTIONS
    values = function(points)
    if values[0] > 0 or values[-1] < 0:
        return None
    while True:
        # Rounding may move the crossing just outside a narrow bracket; its nearest end is then the root.
        right = min(max(int(np.count_nonzero(values < 0)), 1), len(points) - 1)
        low, high = float(points[right - 1]), float(points[right])
        if high - low <= _LAST_WIDTH:
            shortfall, rise = -float(values[right - 1]), float(values[right] - values[right - 1])
            fraction = min(max(shortfall / rise, 0.0), 1.0) if rise > 0 else 0.5
            return low + (high - low) * fraction
        points = low + (high - low) * _SECTIONS
        values = function(points)

"""What defines a smile map. Stored blocks depend on every number here.

The map bends the model's VIX at one expiry, and keeps its mean. Write q(z) for the model's VIX at the normal
score z, and g(z) for the mapped one. On each step of `SCORES`, and on beyond the two outer steps, ln g is
linear in z with the slope

    (the slope of ln q on that step + OPENING × (ln q(1) − ln q(−1)) / 2) × exp(y at the step's middle),

where y is linear between its values at `KNOTS`. So g rises and is positive whatever y is, and marks that are
its expected payoffs are free of static arbitrage.
"""

import numpy as np

KNOTS = (-4.5, -2.0, -1.375, -0.75, -0.125, 0.5, 1.125, 1.75, 2.375, 3.0, 4.5)
#: The labels of the values of y in a block.
LABELS = tuple(f"map_{number}" for number in range(1, len(KNOTS) + 1))
#: Steps of an eighth, on which ln q is straight to about a ten-thousandth.
SCORES = np.linspace(-4.5, 4.5, 73)
#: ln q is flat at the model's lowest VIX. This lets the map reach below it, where the market bids for puts.
OPENING = 0.1
#: Of abs y. A slope stretched further would overflow in the tails.
LARGEST_VALUE = 5.0

_MIDDLES = (SCORES[1:] + SCORES[:-1]) / 2
#: y on each step, for each unit vector of values at the knots.
STEP_WEIGHTS = np.array([np.interp(_MIDDLES, KNOTS, unit) for unit in np.eye(len(KNOTS))])

"""Weighted errors in VIX options and futures, with their Jacobians, for many points of the search at once."""

import numpy as np
from numpy.typing import NDArray

from fourtwo_core.calibration.search.space import Columns, Decode, Space, jump_vix_variance
from fourtwo_core.calibration.targets import Targets
from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import AccuracyError
from fourtwo_core.models.mean_variance import VarianceMap
from fourtwo_core.numerics.least_squares import Residuals
from fourtwo_core.pricing.vix.gradient import SHIFT, TERM_COUNT, Gradient, flatten, gradient
from fourtwo_core.pricing.vix.law import Resolution, Terms, VixLaw, terms

#: For telling basins apart: prices to about 1e-3 points.
COARSE = Resolution(panels=4, nodes=10, samples=12, depth=13.0, step=0.7, tolerance=None)
#: For the last steps: prices to about 1e-6 points.
FINE = Resolution(panels=6, nodes=14, samples=32, depth=21.0, step=0.5, tolerance=3e-5)

#: Options of each expiry in a coarse objective.
COARSE_OPTIONS = 14
#: Points. A fit with this root-mean-square error is as exact as the fine grid.
EXACT_ERROR = 1e-6

#: Of the forward differences from coordinates to terms, which are elementary functions of them.
BUMP = 1e-7
#: Draws a pinned smile's own future to the market's. It is free: the smile's shape ignores its scale.
SCALE_PULL = 3.0
#: The range of a call's model delta that still makes a usable hedge.
_SOUND_DELTAS = (-0.02, 1.1)


def surface_residuals(decode: Decode, targets: Targets, resolution: Resolution) -> Residuals:
    """One parameter set against every option and future, for `minimise`.

    decode: gives the parameters at the search's points, as `Space.decode` does.
    resolution: `COARSE` or `FINE`.

    A residual is the model's price less the market's, in VIX points, times its weight in `targets`.
    The options come first, then a future for each expiry.

    >>> from fourtwo_core.calibration.targets import vix_targets
    >>> from fourtwo_core.market import quotes, sample
    >>> targets, space = vix_targets(quotes.read_quotes(sample.sample_chain())), Space("4/2", {})
    >>> residuals = surface_residuals(space.decode, targets, COARSE)
    >>> errors, jacobian = residuals(space.encode(sample.MODEL)[None], np.arange(1))
    >>> jacobian.shape == (1, len(targets.row) + len(targets.years), len(space.names))
    True
    """
    expiries, options = len(targets.years), len(targets.row)
    future = np.nan_to_num(targets.future)

    def residuals(points: Floats, _: NDArray[np.intp]) -> tuple[Floats, Floats]:
        count, size = points.shape
        row = (targets.row + expiries * np.arange(count)[:, None]).ravel()
        strike, is_call = np.tile(targets.strike, count), np.tile(targets.is_call, count)
        found = _priced(decode, points, targets.years[None], row, strike, is_call, None, resolution)
        errors = [
            (found.price.reshape(count, options) - targets.price) * targets.weight,
            (found.future.reshape(count, expiries) - future) * targets.future_weight,
        ]
        jacobian = [
            found.d_price.reshape(count, options, size) * targets.weight[:, None],
            found.d_future.reshape(count, expiries, size) * targets.future_weight[:, None],
        ]
        return np.concatenate(errors, axis=1), np.concatenate(jacobian, axis=1)

    return residuals


def smile_residuals(
    space: Space, targets: Targets, expiry_of: NDArray[np.intp], resolution: Resolution
) -> Residuals:
    """Problem i fits the options of expiry `expiry_of[i]` alone, with the VIX scaled to its future.

    expiry_of: places in `targets.years`. Several problems, from different starts, may share one.

    The residuals are weighted as in `surface_residuals`, and padded with zeros to one width. The last of
    each problem is the `SCALE_PULL` on its own future.

    >>> from fourtwo_core.calibration.targets import vix_targets
    >>> from fourtwo_core.market import quotes, sample
    >>> targets, space = vix_targets(quotes.read_quotes(sample.sample_chain())), Space("heston", {})
    >>> points = space.encode(sample.MODEL.replace(a=0.16, b=0.0))[None]
    >>> errors, _ = smile_residuals(space, targets, np.array([2]), COARSE)(points, np.arange(1))
    >>> errors.shape == (1, targets.counts.max() + 1)
    True
    """
    width = targets.counts.max() + 1

    def residuals(points: Floats, problems: NDArray[np.intp]) -> tuple[Floats, Floats]:
        expiry = expiry_of[problems]
        row, slot, at = _options_of(targets, expiry)
        pinned = targets.future[expiry]
        years, strike, is_call = targets.years[expiry, None], targets.strike[at], targets.is_call[at]
        found = _priced(space.decode, points, years, row, strike, is_call, pinned, resolution)
        errors = np.zeros((len(points), width))
        jacobian = np.zeros((*errors.shape, points.shape[1]))
        errors[row, slot] = (found.price - targets.price[at]) * targets.weight[at]
        jacobian[row, slot] = found.d_price * targets.weight[at, None]

        pull = np.where(np.isnan(pinned) | (not space.scales_freely), 0.0, SCALE_PULL)
        errors[:, -1] = pull * np.log(found.future / np.where(np.isnan(pinned), 1.0, pinned))
        jacobian[:, -1] = found.d_future * (pull / found.future)[:, None]
        return errors, jacobian

    return residuals


def hedges_oddly(space: Space, targets: Targets, expiry_of: NDArray[np.intp], points: Floats) -> Bools:
    """Whether each smile gives a call a model delta well outside 0 to 1, as next to the bottom of the U.

    points: a row a smile. expiry_of: each one's place in `targets.years`.

    Heston's VIX has no U:

    >>> from fourtwo_core.calibration.targets import vix_targets
    >>> from fourtwo_core.market import quotes, sample
    >>> targets, space = vix_targets(quotes.read_quotes(sample.sample_chain())), Space("heston", {})
    >>> points = space.encode(sample.MODEL.replace(a=0.16, b=0.0))[None]
    >>> hedges_oddly(space, targets, np.array([2]), points).tolist()
    [False]
    """
    row, _, at = _options_of(targets, expiry_of)
    with np.errstate(all="ignore"):
        law = VixLaw(_terms(space.decode(points), targets.years[expiry_of, None]), COARSE)
        scale = np.nan_to_num(targets.future[expiry_of] / law.future, nan=1.0)
        found = gradient(law, row, targets.strike[at] / scale[row], np.ones(len(at), dtype=bool))
        # v0 moves the law only through its shift.
        delta = found.d_price[:, SHIFT] / found.d_future[row, SHIFT]
    odd = ~((delta > _SOUND_DELTAS[0]) & (delta < _SOUND_DELTAS[1]))
    return np.bincount(row[odd], minlength=len(points)) > 0


def bumped(points: Floats, bump: float = BUMP) -> Floats:
    """The points, and then the points with each coordinate raised in turn, along a new first axis.

    >>> bumped(np.array([[1.0, 2.0]]), 0.5).tolist()
    [[[1.0, 2.0]], [[1.5, 2.0]], [[1.0, 2.5]]]
    """
    size = points.shape[1]
    return points + bump * np.eye(size + 1, size, -1)[:, None, :]


def _options_of(targets: Targets, expiry: NDArray[np.intp]) -> tuple[NDArray[np.intp], ...]:
    """For each option of these expiries: its expiry's place, its own place in that, and in `targets`."""
    counts = targets.counts
    row, slot = np.nonzero(np.arange(counts.max()) < counts[expiry, None])
    return row, slot, (np.cumsum(counts) - counts)[expiry][row] + slot


def _terms(values: Columns, years: Floats) -> Terms:
    v0, kappa, theta, sigma, a, b = (
        values[name][..., None] for name in ("v0", "kappa", "theta", "sigma", "a", "b")
    )
    return terms(v0, kappa, theta, sigma, a, b, jump_vix_variance(values)[..., None], years)


def _priced(
    decode: Decode,
    points: Floats,
    years: Floats,
    row: NDArray[np.intp],
    strike: Floats,
    is_call: Bools,
    pinned: Floats | None,
    resolution: Resolution,
) -> Gradient:
    """Prices and derivatives in the coordinates. The law has a row for each point and column of `years`."""
    every = _terms(decode(bumped(points)), years)
    return priced_terms(every, len(points) * years.shape[1], row, strike, is_call, pinned, resolution)


def priced_terms(
    every: Terms,
    rows: int,
    row: NDArray[np.intp],
    strike: Floats,
    is_call: Bools,
    pinned: Floats | None,
    resolution: Resolution,
) -> Gradient:
    """Prices and derivatives from the terms at `bumped` points: `rows` of them, and as many a bump."""
    flat = flatten(every).reshape(-1, rows, TERM_COUNT)
    # As [row, term, coordinate], for the chain rule.
    d_terms = ((flat[1:] - flat[0]) / BUMP).transpose(1, 2, 0)
    unbumped_map = VarianceMap(*(part[:rows] for part in every.square))
    base = Terms(every.shape[:rows], every.shift[:rows], unbumped_map)
    try:
        law = VixLaw(base, resolution)
    except AccuracyError:
        # One wild point must not end the search for the others; the result is priced exactly in the end.
        law = VixLaw(base, resolution._replace(tolerance=None))
    in_terms = gradient(law, row, strike, is_call, pinned)
    return in_terms._replace(
        d_price=np.einsum("qt,qtn->qn", in_terms.d_price, d_terms[row]),
        d_future=np.einsum("rt,rtn->rn", in_terms.d_future, d_terms),
    )

"""What a term fit asks of the markets. A residual of 1 is about one quote's ordinary error.

VIX options alone count in half spreads. With index options both markets count in vols, each by its mean
squared error, since no model comes near the index's spreads.
"""

from dataclasses import dataclass, replace

import numpy as np

from fourtwo_core.calibration.fits import joint
from fourtwo_core.calibration.fits.job import Job
from fourtwo_core.calibration.fits.term.index_values import index_values, variance_vols
from fourtwo_core.calibration.fits.term.values import Errors, Residuals, Values
from fourtwo_core.calibration.fits.term.vix_values import STEERED, VixValues, vix_values
from fourtwo_core.calibration.search.space import Columns
from fourtwo_core.calibration.search.vix_objective import COARSE, COARSE_OPTIONS, FINE
from fourtwo_core.calibration.targets import Targets, vix_targets, with_firm_vols
from fourtwo_core.checks import Floats
from fourtwo_core.market.quotes import Quotes
from fourtwo_core.market.strips import StripVols, strip_vols
from fourtwo_core.models import betas

#: Points, added in quadrature to each half spread. The map takes up the cents, so the bare model's penny-wide
#: far calls must not decide its shape.
_SLACK = 0.1
#: Of a point in a future or the spot, in the coarse stage and in the fine one. Matching does the rest.
_COARSE_LEVEL_WEIGHT, _FINE_LEVEL_WEIGHT = 30.0, 100.0
#: Of an error of 1 in a beta, for each root of the number of options. It chooses the basin of every fit.
#: Beside index options the fine stage keeps only a share of it, since no map takes up what it costs the
#: index.
_BETA_WEIGHT, _JOINT_STEERING = 2.0, 0.5
#: V alone should be able to lower the spot by this share of it, or the next day's fall finds it at the bottom
#: of the U, where its vol vanishes. A want of room weighs this many times a beta's error.
_ROOM, _ROOM_WEIGHT = 0.15, 4.0
#: Beside index options a fit may start V far from its mean on a fast clock, and holding V for a day, as theta
#: does, would then move the futures by points. A day's drift beyond this share of the VIX has this weight.
_DRIFT, _DRIFT_WEIGHT = 0.005, 100.0
#: A chain counts as at least this many options in the weight of the betas.
_FEWEST_OPTIONS = 25

#: Beside index options each market counts as this many quotes, with these ordinary errors in vol points.
_JOINT_COUNT, _INDEX_VOL_ERROR, _VIX_VOL_ERROR = 200, 0.3, 2.3
#: Deltas from 5 to 95 do not see the tails, where a model can hide any variance. So the index's strips count
#: as this many quotes.
_STRIP_COUNT = 40
#: Years between expiries beyond which their midpoint has a strip too, and its uncertainty as a share of it.
_LONG_GAP, _MIDPOINT_UNCERTAINTY = 10 / 365, 0.03
#: Index strikes of each expiry; then the expiries and strikes of the coarse stage.
_INDEX_STRIKES, _COARSE_EXPIRIES, _COARSE_STRIKES = 16, 7, 8
#: Of the forward: the index pricer's tolerance in the coarse stage and in the fine one.
_COARSE_TOLERANCE, _FINE_TOLERANCE = 1e-4, 3e-6


@dataclass(frozen=True)
class Markets:
    """The quotes that are fitted, with their weights, and the spot VIX if it is known."""

    vix: Targets | None
    index: Targets | None
    spot: float | None
    beta: float | None
    #: Of an error of 1 in a beta.
    steering: float
    strips: StripVols | None = None
    is_coarse: bool = False

    @staticmethod
    def of(job: Job) -> "Markets":
        spot = job.quotes.spot if job.quotes else None
        if job.index_quotes is None:
            assert job.quotes is not None
            vix = vix_targets(job.quotes).loosened(_SLACK)
            return Markets(
                vix, None, spot, job.beta, _BETA_WEIGHT * max(len(vix.row), _FEWEST_OPTIONS) ** 0.5
            )
        index = _in_vols(joint.index_options(job.index_quotes, with_firm_vols), _INDEX_VOL_ERROR).thinned(
            _INDEX_STRIKES
        )
        if job.quotes is None:
            return Markets(None, index, None, None, 0.0).with_strips(job.index_quotes)
        vix = _in_vols(joint.vix_options(job.quotes, with_firm_vols), _VIX_VOL_ERROR)
        return Markets(vix, index, spot, job.beta, _BETA_WEIGHT * _JOINT_COUNT**0.5)

    def with_strips(self, index_quotes: Quotes) -> "Markets":
        strips = strip_vols(index_quotes)
        return replace(self, strips=_with_midpoints(strips)) if len(strips.years) else self

    @property
    def level(self) -> float:
        """A typical level of the VIX, in points."""
        if self.vix is None:
            assert self.index is not None
            return 100 * float(np.median(joint.market_vols(self.index)))
        return self.vix.level

    @property
    def ordinary_cost(self) -> float:
        """The cost of a fit that misses every quote by an ordinary error."""
        if self.index is None:
            assert self.vix is not None
            return len(self.vix.row)
        return _JOINT_COUNT * (1 + (self.vix is not None))

    @property
    def expiries(self) -> Floats:
        """Of every VIX future and every option, in years."""
        of_index = np.zeros(0) if self.index is None else self.index.years[self.index.counts > 0]
        return of_index if self.vix is None else np.union1d(self.vix.years, of_index)

    def coarse(self) -> "Markets":
        """Fewer quotes, priced roughly, to tell basins apart."""
        vix = self.vix and self.vix.thinned(COARSE_OPTIONS)
        index = self.index and joint.thinned(self.index, _COARSE_EXPIRIES, _COARSE_STRIKES)
        return replace(self, vix=vix, index=index, is_coarse=True)

    def errors(self, ends: Floats) -> Errors:
        """The options' errors, then the strips'; then those of the futures and the spot, and of the betas."""

        def errors(parameters: Columns) -> Residuals:
            found = Residuals([], [])
            if self.index is not None:
                tolerance = _COARSE_TOLERANCE if self.is_coarse else _FINE_TOLERANCE
                found.quotes.append(
                    index_values(parameters, ends, self.index, tolerance).vol_errors(self.index)
                )
            if (vix := self.vix) is not None:
                values = vix_values(parameters, ends, vix, COARSE if self.is_coarse else FINE)
                options = values.options
                found.quotes.append(
                    options.vol_errors(vix) if self.index else options.errors(vix.price, vix.weight)
                )
                found.others.extend(
                    self._levels(values, _COARSE_LEVEL_WEIGHT if self.is_coarse else _FINE_LEVEL_WEIGHT)
                )
                found.others.extend(self._dynamics(values))
            if self.strips is not None:
                years, vols, uncertainty = self.strips
                weight = (_STRIP_COUNT / len(years)) ** 0.5 / np.hypot(_INDEX_VOL_ERROR, uncertainty)
                found.quotes.append(variance_vols(parameters, ends, years).errors(vols, weight))
            return found

        return errors

    def misfits(self, ends: Floats, parameters: Columns) -> Floats:
        """For a joint fit, each market's mean squared error, in ordinary errors, as (point, market)."""
        squares = [(part.value**2).sum(axis=1) for part in self.errors(ends)(parameters).quotes[:2]]
        return np.nan_to_num(np.column_stack(squares) / _JOINT_COUNT, nan=np.inf)

    def level_errors(self, ends: Floats, weight: float) -> Errors:
        """The errors of the futures and the spot alone."""
        assert self.vix is not None
        one_option = self.vix.keep(np.arange(1))
        return lambda parameters: Residuals(
            [], self._levels(vix_values(parameters, ends, one_option, FINE), weight)
        )

    def _levels(self, values: VixValues, weight: float) -> list[Values]:
        assert self.vix is not None
        known = np.isfinite(self.vix.future)
        errors = [values.futures.take(known).errors(self.vix.future[known], weight)]
        return errors if self.spot is None else [*errors, values.spot.errors(self.spot, weight)]

    def _dynamics(self, values: VixValues) -> list[Values]:
        """The errors of the betas, any want of room below the spot, and any excess of drift."""
        weight = self.steering * (_JOINT_STEERING if self.index and not self.is_coarse else 1.0)
        cramped = values.room.errors(_ROOM, np.where(values.room.value < _ROOM, weight * _ROOM_WEIGHT, 0.0))
        errors = [values.betas.errors(betas.typical(STEERED, self.beta), weight), cramped]
        if self.index is None:
            return errors
        allowed = np.clip(values.drift.value, -_DRIFT * self.level, _DRIFT * self.level)
        return [*errors, values.drift.errors(allowed, _DRIFT_WEIGHT * (allowed != values.drift.value))]


def _in_vols(targets: Targets, ordinary_error: float) -> Targets:
    count = len(targets.row)
    return replace(targets, weight=np.full(count, (_JOINT_COUNT / count) ** 0.5 / ordinary_error))


def _with_midpoints(strips: StripVols) -> StripVols:
    """With a strip in each long gap, so that the fit cannot heap a period's variance at one end."""
    known = np.append(0.0, strips.years)
    years = ((known[:-1] + known[1:]) / 2)[np.diff(known) > _LONG_GAP]
    vol = np.sqrt(np.interp(years, known, np.append(0.0, strips.vol**2 * strips.years)) / years)
    uncertainty = np.interp(years, strips.years, strips.uncertainty) + _MIDPOINT_UNCERTAINTY * vol
    together = np.hstack([strips, [years, vol, uncertainty]])
    return StripVols(*together[:, together[0].argsort()])

"""One parameter set for every VIX option and future, with errors counted in half spreads."""

from fourtwo_core.calibration.search.basins import Objective
from fourtwo_core.calibration.search.starts import starts
from fourtwo_core.calibration.search.vix_objective import COARSE, FINE, surface_residuals
from fourtwo_core.calibration.targets import Targets

#: Points. One parameter set misses a chain by more than a tick whatever the spreads, so a tick is added to
#: each half spread. Without it the penny-wide far calls would decide the fit.
_SLACK = 0.05
#: Options of each expiry in the coarse objective.
COARSE_OPTIONS = 14
#: Points. A fit with this root-mean-square error is as exact as the fine grid.
EXACT_ERROR = 1e-6


def surface_objective(targets: Targets) -> Objective:
    targets = targets.loosened(_SLACK)
    thin = targets.thinned(COARSE_OPTIONS)
    return Objective(
        coarse=lambda space: surface_residuals(space.decode, thin, COARSE),
        fine=lambda space: surface_residuals(space.decode, targets, FINE),
        starts=lambda space: starts(space, targets.level),
        exact=float(((EXACT_ERROR * targets.weight) ** 2).sum()),
    )

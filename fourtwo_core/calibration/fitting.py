"""`calibrate`: checks the request, runs the fit that it asks for, and reports on it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fourtwo_core.calibration.fits import joint, paper
from fourtwo_core.calibration.fits.per_expiry import LEAST_OPTIONS, fit_smiles
from fourtwo_core.calibration.fits.surface import surface_objective
from fourtwo_core.calibration.result import Calibration
from fourtwo_core.calibration.scoring.tables import FitErrors, fit_table, futures_arpe, score, scorer
from fourtwo_core.calibration.search.basins import FAMILY_NAMES, Found, Progress, search, stop_in_words
from fourtwo_core.calibration.search.space import Space, checked_hold, with_leverage
from fourtwo_core.calibration.targets import least_price, paper_calls, require_some, usable, vix_targets
from fourtwo_core.checks import Bools, choice
from fourtwo_core.errors import DomainError, InputError
from fourtwo_core.market.quotes import Quotes
from fourtwo_core.models.constant import PARAMETERS, FourTwo
from fourtwo_core.models.per_expiry import PerExpiry, Smile, one_model
from fourtwo_core.numerics.least_squares import Stop
from fourtwo_core.pricing import vix

#: A fitted v0 whose VIX is further than this share from the market's spot is remarked on.
_SPOT_GAP = 0.03
#: Points. A spot VIX outside this is a decimal vol or another index.
_SPOT_RANGE = (1, 500)
#: A fit with a smaller share of its quotes inside bid and ask is not fit to mark them.
_MARKS_WELL = 0.5


def calibrate(
    quotes: Quotes | None = None,
    *,
    model: str = "4/2",
    fit: str = "surface",
    method: str = "desk",
    hold: Mapping[str, float] | None = None,
    index_quotes: Quotes | None = None,
    history: "pd.Series[float] | None" = None,
    start: FourTwo | PerExpiry | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the model to quotes from `read_quotes`. It needs no guess, and is deterministic and bounded.

    model: "4/2", "3/2" or "heston".
    fit: "surface" for one parameter set, or "per-expiry" for a smile for each VIX expiry.
    method: "desk" weights errors by the spread; "paper" is the paper's estimation, with stage 1 on `history`.
    hold: parameters to keep at given values, as {"kappa": 3.0}.
    index_quotes: index options, fitted jointly with the VIX quotes, or alone.
    start: the last fit's model; the refit is quicker and stays near it.
    progress: called with a line of text at each stage.
    """
    family = choice("model", model, tuple(FAMILY_NAMES))
    fit, method = choice("fit", fit, ("surface", "per-expiry")), choice("method", method, ("desk", "paper"))
    quotes, index_quotes = _markets(quotes, index_quotes)
    if index_quotes is not None and (fit, method) != ("surface", "desk"):
        raise InputError("index options are fitted with fit=surface and method=desk only")
    if (fit, method) == ("per-expiry", "paper"):
        raise InputError("method=paper fits one parameter set; leave out fit=per-expiry")
    if start is not None and not (fit == "per-expiry" and isinstance(start, PerExpiry)):
        start = one_model(start, "the start of a surface fit")
    space = Space(family, checked_hold(hold), index=index_quotes is not None, feller=method == "paper")
    job = _Job(space, progress or (lambda _: None), cold=start is None)
    if history is not None and method != "paper":
        job.notes.append("the history was not used: only method=paper fits it")
    single = start if isinstance(start, FourTwo) else None
    if index_quotes is not None:
        found = job.joint(quotes, index_quotes, single)
    else:
        assert quotes is not None
        if fit == "per-expiry":
            found = job.per_expiry(quotes, start)
        else:
            found = job.paper(quotes, history, single) if method == "paper" else job.surface(quotes, single)
    markets = [market for market in (quotes, index_quotes) if market is not None]
    sources = [market.forwards["source"][market.forwards["forward"] > 0].tolist() for market in markets]
    held = {*space.held, *(() if space.index else ("rho",))}
    return Calibration(
        family=family,
        fit=fit,
        method=method,
        date=markets[0].date,
        rate=markets[0].rate,
        rate_source=markets[0].rate_source,
        forward_source=", ".join(sorted(set().union(*sources))) or "none",
        held=tuple(name for name in PARAMETERS if name in held),
        notes=tuple(dict.fromkeys([*job.notes, *(note for market in markets for note in market.notes)])),
        **found,
    )


@dataclass
class _Job:
    """One calibration. Each kind of fit returns the fields of `Calibration` that are its own."""

    space: Space
    progress: Progress
    cold: bool
    notes: list[str] = field(default_factory=list)

    def surface(self, quotes: Quotes, start: FourTwo | None) -> dict[str, Any]:
        targets = vix_targets(quotes)
        self._note_if_few(len(targets.row) + int(np.count_nonzero(targets.future_weight)))
        found = search(self.space, surface_objective(targets), start, self.progress)
        model = self._reported(found.space.search_model(found.point))
        errors = self._errors(model, quotes, usable(quotes))
        if errors.inside is not None and errors.inside < _MARKS_WELL:
            self.notes.append("most quotes are priced outside bid and ask: to mark them, use fit=per-expiry")
        self._note_spot(model, quotes)
        return self._searched(found, model) | {"errors": errors}

    def paper(
        self, quotes: Quotes, history: "pd.Series[float] | None", start: FourTwo | None
    ) -> dict[str, Any]:
        spot = quotes.spot
        if spot is None:
            raise InputError("method=paper backs v0 out of the spot VIX, and the quotes have none: set vix")
        if not _SPOT_RANGE[0] <= spot <= _SPOT_RANGE[1]:
            raise DomainError(f"vix must be from {_SPOT_RANGE[0]} to {_SPOT_RANGE[1]} points; got {spot:g}")
        chosen = paper_calls(quotes)
        require_some(quotes, chosen, f"usable call of {least_price(quotes):.2f} or more")
        self._note_if_few(int(chosen.sum()))
        first = (
            None if history is None else paper.fit_history(self.space, history, quotes.date, self.progress)
        )
        self.notes.append(f"stage 1 used {first.days} closes" if first else "stage 1 was skipped: no history")
        targets, seeds = vix_targets(quotes, chosen, by_spread=False), [first.model] if first else []
        model, found = paper.fit_calls(self.space, targets, spot, seeds, start, self.progress)
        model = self._reported(model)
        self._note_spot(model, quotes)
        table = fit_table(model, quotes)
        return self._searched(found, model) | {
            "errors": score(quotes, table, chosen, futures_arpe(model, quotes)),
            "objective": float(table["error"][chosen].abs().sum()),
            "history_arpe": first.arpe if first else None,
        }

    def joint(self, quotes: Quotes | None, index_quotes: Quotes, start: FourTwo | None) -> dict[str, Any]:
        liquid = joint.fitted_quotes(index_quotes)
        index = joint.index_targets(index_quotes, liquid)
        chosen = None if quotes is None else joint.fitted_quotes(quotes)
        both = None if quotes is None or chosen is None else joint.joint_vix_targets(quotes, chosen, index)
        self._note_if_few(len(index.row) + (0 if both is None else len(both.row)))
        expiries = np.count_nonzero(index.counts)
        self.notes.append(f"{len(index.row)} index options of {expiries} expiries were fitted")
        found = search(self.space, joint.joint_objective(index, both), start, self.progress)
        model = self._reported(found.space.search_model(found.point))
        fields = self._searched(found, model) | {"errors": None}
        if quotes is not None and chosen is not None:
            fields["errors"] = self._errors(model, quotes, chosen)
            self._note_spot(model, quotes)
        return fields | {"index_errors": score(index_quotes, fit_table(model, index_quotes), liquid, None)}

    def per_expiry(self, quotes: Quotes, start: FourTwo | PerExpiry | None) -> dict[str, Any]:
        targets = vix_targets(quotes)
        fitted = fit_smiles(self.space, targets, start, self.progress)
        model = PerExpiry(tuple(Smile(one.years, self._reported(one.model), one.future) for one in fitted))
        self._note_if_few(int(targets.counts[targets.counts >= LEAST_OPTIONS].min()) + 1)
        table, used = fit_table(model, quotes), usable(quotes)
        years = table["years"].to_numpy(dtype=float)
        dates = dict(zip(years[used].tolist(), table["expiry"][used].tolist(), strict=True))
        days: dict[float, dt.date | None] = {
            expiry: None if pd.isna(date) else date.date() for expiry, date in dates.items()
        }
        if left := [_name(expiry, day) for expiry, day in sorted(days.items()) if not model.find(expiry)]:
            self.notes.append(f"not fitted, with under {LEAST_OPTIONS} usable quotes: {', '.join(left)}")
        if odd := [_name(one.years, days[one.years]) for one in fitted if one.hedges_oddly]:
            self.notes.append(f"model_delta is unreliable for {', '.join(odd)}: hedge with delta")
        walls = [wall for one in fitted for wall in one.found.space.at_bound(one.found.point)]
        limited = [one for one in fitted if one.found.stop == Stop.STEP_LIMIT]
        reason = stop_in_words(Stop.CONVERGED, 0)
        if limited:
            names = ", ".join(_name(one.years, days[one.years]) for one in limited)
            reason = f"{names}: {limited[0].found.stop_reason}; any other expiry converged"
        errors = scorer(quotes, table)
        return {
            "model": model,
            "errors": errors(used, futures_arpe(model, quotes)),
            "expiries": tuple(days[one.years] for one in fitted),
            "smile_errors": tuple(errors(used & (years == one.years), None) for one in fitted),
            "objective": sum(one.found.cost for one in fitted),
            "stop_reason": reason,
            "at_bound": tuple(
                f"{wall} in {walls.count(wall)} of {len(fitted)}" for wall in dict.fromkeys(walls)
            ),
        }

    def _reported(self, found: FourTwo) -> FourTwo:
        # A refit keeps the sign of b that it started with.
        model = self.space.reported(self.space.with_fewest_jumps(found) if self.cold else found)
        if not self.space.index and "rho" not in self.space.hold:
            return with_leverage(model, vix.slope(model))
        if not model.is_martingale:
            self.notes.append("the held rho breaks the martingale condition, so index options are refused")
        return model

    def _searched(self, found: Found, model: FourTwo) -> dict[str, Any]:
        if found.space.family != self.space.family:
            self.notes.append(f"the best 4/2 fit is its special case {FAMILY_NAMES[found.space.family]}")
        return {
            "model": model,
            "objective": found.cost,
            "stop_reason": found.stop_reason,
            "at_bound": found.space.at_bound(found.point),
        }

    def _errors(self, model: FourTwo, quotes: Quotes, chosen: Bools) -> FitErrors:
        return score(quotes, fit_table(model, quotes), chosen, futures_arpe(model, quotes))

    def _note_if_few(self, count: int) -> None:
        if count < len(self.space.names):
            self.notes.append(f"{count} prices cannot determine {len(self.space.names)} parameters")

    def _note_spot(self, model: FourTwo, quotes: Quotes) -> None:
        if quotes.spot is not None and abs((own := vix.spot(model)) / quotes.spot - 1) > _SPOT_GAP:
            self.notes.append(f"the model's spot VIX is {own:.2f}, and the market's {quotes.spot:.2f}")


def _markets(quotes: Quotes | None, index_quotes: Quotes | None) -> tuple[Quotes | None, Quotes | None]:
    """(VIX quotes, index quotes), at least one of them, and of one day."""
    for name, given in (("quotes", quotes), ("index_quotes", index_quotes)):
        if given is not None and not isinstance(given, Quotes):
            raise InputError(f"{name} must come from read_quotes; got {type(given).__name__}")
    if index_quotes is None:
        if quotes is None:
            raise InputError("there are no quotes to fit")
        return (None, quotes) if quotes.underlying == "index" else (quotes, None)
    if index_quotes.underlying != "index":
        raise InputError("index_quotes are VIX options; give those as quotes")
    if quotes is not None and quotes.underlying == "index":
        raise InputError("quotes and index_quotes are both index options; quotes is for the VIX options")
    if quotes is not None and quotes.date and index_quotes.date:
        days = f"{quotes.date:%Y-%m-%d}", f"{index_quotes.date:%Y-%m-%d}"
        if days[0] != days[1]:
            raise InputError(f"the VIX quotes are of {days[0]} and the index quotes of {days[1]}")
    return quotes, index_quotes


def _name(years: float, day: dt.date | None) -> str:
    return f"{years * 365:.4g} days" if day is None else day.isoformat()

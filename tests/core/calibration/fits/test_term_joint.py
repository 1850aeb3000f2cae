"""fit=term with index options: beside VIX options, and alone."""

import numpy as np
import pytest

from fourtwo_core import InputError, calibrate, fit_table, index, read_quotes, variance, vix
from fourtwo_core.calibration.scoring.consistency import variance_doubts
from fourtwo_core.market.strips import strip_vols
from tests.core.pricing.term_oracles import EVENTFUL
from tests.reference.joint_selection import joint_selection
from tests.reference.real_chains import FEBRUARY, chain


def index_chain(model, expiries):
    rows = [["expiry", "strike", "type", "price", "future"]]
    for expiry in expiries:
        for strike in np.round(4000 * np.exp(np.sqrt(expiry) * np.linspace(-0.3, 0.2, 10))).tolist():
            kind = "put" if strike < 4000 else "call"
            rows.append([expiry, strike, kind, index.price(model, 4000, strike, expiry, kind), 4000])
    return read_quotes(rows)


def test_an_event_gets_its_own_variance():
    fit = calibrate(index_chain(EVENTFUL, EVENTFUL.until[:4]), fit="term")
    assert fit.model.until == EVENTFUL.until[:4]
    assert fit.index_errors.vol_rmse < 0.001
    true = np.diff(EVENTFUL.dynamics("").vix_variance(np.array([0, *fit.model.until])))
    assert fit.diagnostics()["forward_variance"] == pytest.approx(
        true / np.diff([0, *fit.model.until]), rel=0.05
    )


@pytest.mark.parametrize(
    ("name", "close"),  # Cboe's VIX on that day.
    [("cboe_2011-01-24.csv", 17.65), ("cboe_2022-06-10.csv", 27.75), ("vols_2023-02-15.csv", 18.23)],
)
def test_a_fit_to_the_index_alone_hides_no_variance_in_its_tails(market, name, close):
    quotes = read_quotes(market / "index_options" / name)
    fit, strips = calibrate(quotes, fit="term"), strip_vols(quotes)
    assert vix.spot(fit.model) == pytest.approx(close, rel=0.06)
    at = np.abs(strips.years - 0.5).argmin()
    assert 100 * variance.swap(fit.model, strips.years[at]) ** 0.5 == pytest.approx(strips.vol[at], rel=0.1)
    assert not any("prices variance" in note for note in fit.notes)


def test_a_variance_that_contradicts_the_strips_is_named():
    quotes = index_chain(EVENTFUL, EVENTFUL.until[2:4])
    assert variance_doubts(EVENTFUL, quotes) == []
    (doubt,) = variance_doubts(EVENTFUL.replace(extra=0.1), quotes)
    assert "and a strip of the index's options at" in doubt


def test_markets_that_contradict_each_other_are_fitted_and_the_variance_is_named():
    expiries, strikes = (0.1, 0.2), (26.0, 29.0, 32.0, 36.0, 42.0)
    rows = [["expiry", "strike", "type", "price", "future"]]
    high = EVENTFUL.replace(extra=0.06)
    for expiry in expiries:
        future = vix.future(high, expiry)
        rows += [[expiry, each, "call", vix.call(high, each, expiry), future] for each in strikes]
    fit = calibrate(read_quotes(rows), index_quotes=index_chain(EVENTFUL, (0.1, 0.2, 0.3)), fit="term")
    assert fit.quality != "good"
    assert fit.errors.futures_arpe < 1e-4
    assert any("and a strip of the index's options at" in note for note in fit.notes)


def test_too_many_index_expiries_are_refused_at_once():
    rows = [["expiry", "strike", "type", "price", "future"]]
    rows += [[days / 365, 4000, "call", 17 * days**0.5, 4000] for days in range(1, 122)]
    with pytest.raises(InputError, match="121 expiries; a term fit takes at most 120"):
        calibrate(read_quotes(rows), fit="term")


def test_the_monthly_expiries_of_15_february_2023_are_within_the_bars(market):
    vix_quotes, index_quotes = map(read_quotes, joint_selection(market))
    fit = calibrate(vix_quotes, index_quotes=index_quotes, fit="term")
    assert fit.errors.inside >= 0.97
    assert fit.index_errors.vol_rmse <= 0.0025
    bare = fit_table(fit.model.bare(), vix_quotes)
    assert np.sqrt(np.mean((bare["model_vol"].fillna(0) - bare["market_vol"]) ** 2)) <= 0.025
    curve = vix_quotes.forwards
    assert vix.future(fit.model, curve["years"]) == pytest.approx(curve["forward"].to_numpy(), abs=0.01)
    assert fit.model.is_martingale
    # A day's theta rolls a future down the curve by cents, and never by points.
    tomorrow = vix.future(fit.model.later(1 / 365), curve["years"] - 1 / 365)
    assert np.abs(tomorrow - curve["forward"]).max() < 0.15
    assert any(f"{vix.beta(fit.model, 180 / 365):.2f} at 180" in note for note in fit.notes)


def test_the_whole_chains_of_15_february_2023_are_fitted_at_every_expiry(market):
    vix_quotes, index_quotes = (
        chain(market, FEBRUARY),
        read_quotes(market / "index_options/vols_2023-02-15.csv"),
    )
    fit = calibrate(vix_quotes, index_quotes=index_quotes, fit="term")
    assert fit.index_errors.count > 4000
    assert fit.index_errors.vol_rmse <= 0.006
    assert fit.errors.inside >= 0.97
    assert fit.errors.futures_arpe < 1e-5
    assert fit.model.is_martingale
    assert {*index_quotes.forwards["years"], *vix_quotes.forwards["years"]} <= set(fit.model.until)

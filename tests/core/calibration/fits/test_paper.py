"""The paper's estimation, on chains that a known model priced, so that the right error is 0.

The bars on ARPE, 1e-4 and 1e-3, leave room for where the search stops. 16.22 is the spot VIX of the paper's
day, 13 March 2014, which `PAPER` gives.
"""

import numpy as np
import pandas as pd
import pytest

from fourtwo_core import (
    DomainError,
    InputError,
    calibrate,
    compare,
    error_table,
    fit_table,
    on_day,
    read_quotes,
    vix,
)
from fourtwo_core.calibration.fits.paper import expected_vix
from tests.core.calibration.fits.test_surface import NEAR_THREE_HALVES, PAPER, SLOW
from tests.reference import PRICES, model_of
from tests.reference.vix_models import chain


def at_spot(model, **settings):
    return chain(model, spot=vix.spot(model), **settings)


@pytest.mark.parametrize("model", [PAPER, SLOW, NEAR_THREE_HALVES], ids=["high root", "low root", "near 3/2"])
def test_v0_comes_from_the_spot_on_either_root(model):
    fit = calibrate(at_spot(model), method="paper")
    assert vix.spot(fit.model) == pytest.approx(vix.spot(model), abs=1e-9)
    assert fit.errors.arpe < 1e-4
    assert "stage 1 was skipped: no history" in fit.notes


def test_the_spot_is_met_when_a_held_value_forbids_scaling():
    fit = calibrate(at_spot(PAPER), method="paper", hold={"a": PAPER.a, "lambda": 0.2})
    assert (fit.model.a, fit.model.lambda_) == (PAPER.a, 0.2)
    assert vix.spot(fit.model) == pytest.approx(16.22, abs=1e-6)
    assert fit.errors.arpe < 1e-3


def test_held_jumps_that_alone_pass_the_spot_are_refused():
    """Five jumps a year of the usual size make a VIX of 39 on their own."""
    with pytest.raises(DomainError, match=r"vix 16\.22 is below .* the held values"):
        calibrate(at_spot(PAPER), model="heston", method="paper", hold={"lambda": 5})


def test_the_feller_condition_is_kept_for_heston_too():
    """The model behind these quotes breaks it."""
    assert calibrate(at_spot(model_of(PRICES[6])), model="heston", method="paper").model.feller_margin > 0


def test_the_expected_vix_is_the_root_mean_square_of_the_priced_law():
    """E[VIX²] = 2 ∫ call(K) dK. The trapezoid rule, in steps of 0.01, sets the bar."""
    strikes = np.linspace(0, 300, 30_001)
    mean_square = 2 * np.trapezoid(vix.call(PAPER, strikes, 0.4), strikes)
    assert expected_vix(PAPER, np.array([0, 0.4])) == pytest.approx([16.22, np.sqrt(mean_square)], rel=1e-6)


def test_stage_1_fits_the_year_up_to_the_date_and_no_later():
    days = pd.bdate_range("2013-03-14", "2014-06-30")
    history = pd.Series(expected_vix(PAPER, np.asarray((days - days[0]).days) / 365), days)
    history["2014-03-14":] = 80.0  # So far off that one such close would spoil the fit.
    fit = calibrate(at_spot(PAPER, date="2014-03-13"), method="paper", history=history)
    assert fit.history_arpe < 1e-3
    with pytest.raises(InputError, match="history has 0 closes"):
        calibrate(at_spot(PAPER, date="2012-03-13"), method="paper", history=history)


def test_the_bands_count_the_calls_of_1_50_or_more_by_log_moneyness():
    quotes, wrong = at_spot(PAPER), PAPER.replace(sigma=0.5)
    calls = fit_table(wrong, quotes).query("market >= 1.5")
    near = calls[np.abs(np.log(16.22 / calls["strike"])) < 0.1]
    table = error_table(wrong, quotes).set_index("band")
    assert table["count"].iloc[:-2].sum() == table.loc["total", "count"] == len(calls)
    assert table.loc["(-0.1, 0.1)"].tolist() == pytest.approx(
        [len(near), (near.error / near.market).abs().mean()]
    )
    assert table.loc["futures", "count"] == len(quotes.forwards)


def test_another_day_keeps_the_branch():
    assert on_day(SLOW, vix.spot(SLOW) + 2).v0 < SLOW.v0
    assert on_day(PAPER, 18.22).v0 > PAPER.v0


def test_14_august_2023_in_sample_and_on_the_next_day(market):
    """The spots are Cboe's closes of the two days."""
    today, tomorrow = (
        read_quotes(market / f"daily/vixvol_202308{day}.csv", spot=spot)
        for day, spot in ((14, 14.82), (15, 16.46))
    )
    table = compare(today, next_quotes=tomorrow)
    # Ceilings against a worse fit, not outside truths.
    assert table.loc["OPTARPE", "4/2"] <= 0.06
    assert table.loc["next OPTARPE", "4/2"] <= 0.09
    # An independent run of the paper's protocol gave these for Black on the spot.
    assert table.loc[["OPTARPE", "next OPTARPE"], "Black"].tolist() == pytest.approx([0.176, 0.217], abs=6e-4)

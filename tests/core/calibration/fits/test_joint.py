import numpy as np
import pytest

from fourtwo_core import InputError, calibrate, fit_table, index, read_quotes, vix
from tests.reference import PRICES, model_of
from tests.reference.joint_selection import joint_selection
from tests.reference.vix_models import chain

MODEL = model_of(PRICES[9])


def index_chain(model=MODEL, **settings):
    rows = [["expiry", "strike", "type", "price", "future"]]
    for expiry in (0.08, 0.25, 0.6):
        for strike in np.round(4000 * np.exp(np.sqrt(expiry) * np.linspace(-0.3, 0.15, 10))).tolist():
            kind = "put" if strike < 4000 else "call"
            rows.append([expiry, strike, kind, index.price(model, 4000, strike, expiry, kind), 4000])
    return read_quotes(rows, **settings)


def test_both_markets_together_give_back_rho_and_the_jumps():
    fit = calibrate(chain(MODEL), index_quotes=index_chain())
    assert fit.model.to_dict() == pytest.approx(MODEL.to_dict(), rel=0.01)
    assert fit.held == ("theta",)


def test_index_options_alone_with_a_held_rho():
    heston = model_of(PRICES[6])
    fit = calibrate(index_chain(heston), model="heston", hold={"rho": heston.rho})
    assert fit.errors is None
    assert fit.index_errors.vol_rmse < 1e-5
    assert fit.model.rho == heston.rho


def test_15_february_2023_is_within_the_bars_in_both_markets(market):
    vix_quotes, index_quotes = map(read_quotes, joint_selection(market))
    fit = calibrate(vix_quotes, index_quotes=index_quotes)
    assert fit.index_errors.vol_rmse <= 0.0075
    # On the model's own futures, which is how these bars were set. `vol_rmse` counts their errors too.
    table = fit_table(fit.model, vix_quotes)
    own_vols = vix.implied_vol(fit.model, table["strike"], table["years"])
    assert np.sqrt(np.mean((own_vols - table["market_vol"]) ** 2)) <= 0.07 < fit.errors.vol_rmse
    assert fit.model.is_martingale


def test_the_full_chain_of_20_march_2020_is_thinned_and_scored_whole(market):
    fit = calibrate(read_quotes(market / "index_options/cboe_2020-03-20.dat"))
    assert fit.model.is_martingale
    assert fit.index_errors.count > 2000
    assert fit.index_errors.vol_rmse < 0.06
    assert any("8 expiries were fitted" in note for note in fit.notes)


def test_markets_that_do_not_belong_together_are_refused():
    with pytest.raises(InputError, match="2024-01-02 and the index quotes of 2024-01-03"):
        calibrate(chain(MODEL, date="2024-01-02"), index_quotes=index_chain(date="2024-01-03"))
    with pytest.raises(InputError, match="index_quotes are VIX options"):
        calibrate(index_quotes=chain(MODEL))
    with pytest.raises(InputError, match="fit=surface or fit=term"):
        calibrate(index_chain(), fit="per-expiry")

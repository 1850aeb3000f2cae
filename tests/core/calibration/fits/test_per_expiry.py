import numpy as np
import pytest

from fourtwo_core import InputError, calibrate, fit_table, read_quotes, vix
from tests.core.calibration.fits.test_surface import REACHED, SLOW
from tests.reference import PRICES, model_of
from tests.reference.vix_models import EXPIRIES, chain, chain_rows

DAYS = [f"daily/vixvol_202308{day}.csv" for day in (15, 16, 17, 18, 21, 22, 23, 24, 25)]


def fitted(rows, **options):
    return calibrate(read_quotes(rows, underlying="vix"), fit="per-expiry", **options)


@pytest.mark.parametrize("name", [*REACHED, *DAYS])
def test_real_chains_are_marked_inside_the_spread(market, name):
    quotes = read_quotes(market / name)
    fit = calibrate(quotes, fit="per-expiry")
    model = fit.model
    table = fit_table(model, quotes).query("bid > 0 and years > 4.5 / 365")
    calls = table.query("type == 'call' and market >= 1.5")
    assert table["inside"].fillna(False).mean() >= 0.75
    assert (calls["error"].abs() / calls["market"]).mean(skipna=False) <= 0.015
    deltas = vix.greeks(model, table["strike"], table["years"], "call").model_delta
    assert deltas.min() > -0.05 or any("model_delta is unreliable" in note for note in fit.notes)
    forwards = dict(zip(quotes.forwards["years"], quotes.forwards["forward"], strict=True))
    for smile in model.smiles:
        assert smile.future == forwards[smile.expiry]
        assert vix.future(smile.model, smile.expiry) == pytest.approx(smile.future, abs=1e-8)


def test_one_bad_print_does_not_bend_the_smile():
    rows = chain_rows(SLOW, half_spread=0.02)
    # The last strike of an expiry, too dear but no arbitrage, so that only the loss can reject it.
    last = max(at for at, row in enumerate(rows) if row[0] == EXPIRIES[3])
    bid = rows[last][3] + 0.9 * (rows[last - 1][3] - rows[last][3])
    rows[last][3:5] = [bid, bid + 0.04]
    quotes = read_quotes(rows, underlying="vix")
    table = fit_table(calibrate(quotes, fit="per-expiry").model, quotes)
    assert table["status"][last - 1] == "ok"
    assert table["error"].drop(last - 1).abs().max() < 0.01


def test_a_refit_stays_near_its_start_unless_the_quotes_demand_otherwise():
    rows = chain_rows(SLOW)
    first = fitted(rows)
    rng = np.random.default_rng(0)
    noisy = [rows[0]]
    for expiry, strike, kind, bid, ask, future in rows[1:]:
        noise = 0.1 * rng.uniform(-1, 1) * (ask - bid)
        noisy.append([expiry, strike, kind, bid + noise, ask + noise, future])
    for before, after in zip(first.model.smiles, fitted(noisy, start=first.model).model.smiles, strict=True):
        assert after.model.to_dict() == pytest.approx(before.model.to_dict(), rel=0.25)
    moved = fitted(chain_rows(SLOW.replace(sigma=0.2, b=0.0, lambda_=0.0)), start=first.model)
    assert moved.errors.inside == 1


def test_a_smile_may_be_heston_with_feller_broken():
    assert fitted(chain_rows(model_of(PRICES[6]))).errors.rmse < 1e-4


def test_a_surface_as_the_start_is_no_anchor():
    rows = chain_rows(SLOW)
    assert fitted(rows, start=SLOW.replace(kappa=3.0, sigma=0.5)).errors.rmse < 1e-3


def test_an_expiry_with_too_few_quotes_is_left_out_and_named():
    rows = [*chain_rows(SLOW), [1.0, 25.0, "C", 2.0, 2.2, 21.0]]
    fit = fitted(rows)
    assert len(fit.model.smiles) == len(EXPIRIES)
    assert any("365 days" in note for note in fit.notes)
    assert fit_table(fit.model, read_quotes(rows, underlying="vix"))["status"].iloc[-1].endswith("not fitted")
    with pytest.raises(InputError, match="no expiry has"):
        fitted(rows[:3])


def test_calls_without_a_future_give_one():
    fit = fitted([row[:5] for row in chain_rows(SLOW, half_spread=0.01)])
    assert vix.future(fit.model, EXPIRIES) == pytest.approx(vix.future(SLOW, EXPIRIES), abs=0.02)


@pytest.mark.parametrize("hold", [{"kappa": 2.0}, {"a": 0.7, "lambda": 0.5}])
def test_held_parameters_hold_in_every_smile_and_the_futures_still_match(hold):
    fit = calibrate(chain(SLOW), fit="per-expiry", hold=hold)
    assert all(hold.items() <= smile.model.to_dict().items() for smile in fit.model.smiles)
    assert vix.future(fit.model, EXPIRIES) == pytest.approx(vix.future(SLOW, EXPIRIES), abs=1e-9)
    assert fit.errors.inside > 0.9

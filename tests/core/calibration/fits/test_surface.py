import itertools

import numpy as np
import pytest

from fourtwo_core import DomainError, InputError, calibrate, fit_table, read_quotes, vix
from fourtwo_core.calibration.search.space import Space
from fourtwo_core.calibration.search.starts import starts
from fourtwo_core.calibration.search.vix_objective import FINE, smile_residuals, surface_residuals
from fourtwo_core.calibration.targets import vix_targets
from tests.reference import PRICES, model_of
from tests.reference.vix_models import chain, chain_rows, random_model

PAPER, NEAR_THREE_HALVES, SLOW = (model_of(PRICES[at]) for at in (0, 5, 8))
#: The RMSE over calls that a plain many-start search reached.
REACHED = {
    "vix_options/datashop_2016-06-01.csv": 0.088,
    "vix_options/cboe_2019-08-29.dat": 0.168,
    "vix_options/vols_2023-02-15.csv": 0.137,
    "daily/vixvol_20230814.csv": 0.156,
}


def worst_error(fit, quotes):
    return fit_table(fit.model, quotes)["error"].abs().max()


@pytest.mark.parametrize("model", [*map(model_of, PRICES), *map(random_model, range(10))])
def test_quotes_from_known_parameters_are_refitted_in_every_basin(model):
    quotes = chain(model)
    assert worst_error(calibrate(quotes), quotes) < 1e-4


@pytest.mark.parametrize(("name", "reached"), REACHED.items())
def test_real_chains_fit_as_well_as_a_many_start_search_and_better_than_the_special_cases(
    market, name, reached
):
    quotes = read_quotes(market / name)
    fit = calibrate(quotes)
    calls = fit_table(fit.model, quotes).query("type == 'call' and bid > 0 and years > 4.5 / 365")
    assert fit.errors.arpe <= 0.06
    assert fit.errors.rmse == pytest.approx(np.sqrt(np.mean(calls["error"] ** 2)))
    assert fit.errors.rmse <= 1.15 * reached
    assert fit.objective <= min(calibrate(quotes, model=special).objective for special in ("heston", "3/2"))
    assert fit.model.is_martingale


@pytest.mark.parametrize("family", ["4/2", "3/2", "heston"])
def test_the_jacobians_agree_with_differences(family):
    space, targets = Space(family, {}), vix_targets(chain(SLOW))
    points = starts(space, 20)[-2:]
    if family == "heston":
        # δ = 0.08, where a twentieth of the mass is the atom at zero.
        points[1, space.names.index("feller")] = -2.5
    for residuals in (
        surface_residuals(space.decode, targets, FINE),
        smile_residuals(space, targets, np.array([1, 3]), FINE),
    ):
        _, jacobian = residuals(points, np.arange(2))
        for at, bump in enumerate(1e-3 * np.eye(points.shape[1])):
            up, down = (residuals(points + side * bump, np.arange(2))[0] for side in (1, -1))
            assert jacobian[..., at] == pytest.approx((up - down) / 2e-3, abs=0.03, rel=5e-3)


@pytest.mark.parametrize(
    "names",
    [
        "v0",
        "kappa",
        "theta",
        "sigma",
        "a",
        "b",
        "rho",
        "a b",
        "theta sigma",
        "kappa theta sigma",
        "lambda mu eta",
    ],
)
def test_any_parameter_can_be_held(names):
    hold = {name: PAPER.to_dict()[name] for name in names.split()}
    quotes = chain(PAPER)
    fit = calibrate(quotes, hold=hold)
    assert hold.items() <= fit.model.to_dict().items()
    assert set(hold) <= set(fit.held)
    assert worst_error(fit, quotes) < 1e-4


@pytest.mark.parametrize(
    ("model", "hold"),
    [(SLOW, {"b": 1.0}), (SLOW, {"a": -1.0}), (model_of(PRICES[3]), {"b": 0.0, "v0": 1.0})],
    ids=["b positive", "a negative", "b zero"],
)
def test_a_held_value_that_only_sets_the_scale_or_the_sign_costs_nothing(model, hold):
    quotes = chain(model)
    assert worst_error(calibrate(quotes, hold=hold), quotes) < 1e-4


def test_no_corner_of_the_box_is_inadmissible():
    for family in ("4/2", "3/2", "heston"):
        space = Space(family, {})
        for corner in itertools.product(*zip(space.lower, space.upper, strict=True)):
            assert space.reported(space.search_model(np.array(corner))).kappa > 0


def test_holding_everything_scores_the_model():
    fit = calibrate(chain(PAPER), hold=PAPER.to_dict())
    assert fit.model == PAPER
    assert fit.errors.rmse < 1e-8


@pytest.mark.parametrize(
    ("request_", "error", "message"),
    [
        ({"model": "heston", "hold": {"b": 0.1}}, InputError, "b is held"),
        ({"hold": {"lamda": 0.1}}, InputError, "lamda"),
        ({"hold": {"rho": 3}}, DomainError, "rho must be"),
        ({"hold": {"kappa": 1, "theta": 0.04, "sigma": 1, "b": 0.1}}, DomainError, "Feller"),
        ({"model": "sabr"}, InputError, "model must be one of"),
        ({"method": "paper"}, InputError, "set vix"),
    ],
)
def test_an_impossible_request_is_refused(request_, error, message):
    with pytest.raises(error, match=message):
        calibrate(chain(PAPER), **request_)


def test_heston_may_hold_values_that_break_feller():
    hold = {"kappa": 2, "theta": 0.05, "sigma": 0.894427191}
    fit = calibrate(chain(model_of(PRICES[6])), model="heston", hold=hold)
    assert (fit.model.b, fit.model.a) == (0, 1)
    assert fit.errors.rmse < 1e-5


@pytest.mark.parametrize("size", [1e-9, 2.0])
def test_flat_or_tiny_prices_give_admissible_parameters(size):
    rows = [["expiry", "strike", "type", "price"]]
    rows += [[expiry, strike, "C", size] for expiry in (0.1, 0.3) for strike in (30, 35, 40, 50)]
    fit = calibrate(read_quotes(rows, underlying="vix"))
    assert np.isfinite([*fit.model.to_dict().values(), fit.objective, vix.spot(fit.model)]).all()
    assert fit.errors.rmse < max(0.3 * size, 1e-4)


def test_the_fit_is_deterministic_and_says_what_it_did():
    lines = []
    first, second = calibrate(chain(SLOW), progress=lines.append), calibrate(chain(SLOW))
    assert first == second
    assert lines
    assert first.held == ("theta", "rho", "mu", "eta")
    assert first.stop_reason.startswith("converged")
    assert first.errors.count == len(chain_rows(SLOW)) - 1


def test_a_parameter_on_a_bound_is_named():
    assert "kappa (lower)" in calibrate(chain(SLOW.replace(kappa=1e-5, theta=9000))).at_bound


@pytest.mark.parametrize("model", [PAPER, NEAR_THREE_HALVES, SLOW])
def test_the_stated_rho_makes_the_index_fall_as_the_vix_rises(model):
    fitted = calibrate(chain(model)).model
    assert fitted.rho * (fitted.a * fitted.v0 + fitted.b) * vix.slope(fitted) < 0
    assert fitted.is_martingale


@pytest.mark.parametrize("start", [SLOW.replace(v0=0.048), *(model_of(PRICES[at]) for at in (1, 2, 6))])
def test_a_start_near_or_far_ends_at_the_right_fit(start):
    quotes = chain(SLOW)
    assert worst_error(calibrate(quotes, start=start), quotes) < 1e-4


def test_stressed_days_give_admissible_fits_whose_errors_are_the_tables(market):
    curve = market / "futures/stressed_days_curve.csv"
    for day in (line[:10] for line in curve.read_text().splitlines()[1:]):
        quotes = read_quotes(market / "vix_options/stressed_days_calls.csv", date=day, futures=curve)
        fit = calibrate(quotes)
        used = fit_table(fit.model, quotes).query("status == 'ok'")
        assert fit.errors.count == len(used)
        assert fit.errors.rmse == pytest.approx(np.sqrt(np.mean(used["error"] ** 2)))
        assert fit.errors.futures_arpe < 0.15
        assert fit.quality == "poor" or fit.errors.arpe <= 0.1 or fit.errors.inside >= 0.9

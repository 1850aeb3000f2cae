"""What `fourtwo calibrate` wrote in a release still prices, and still starts a refit."""

import json

import pytest

from fourtwo_addin import call
from tests.released.layouts import FITS, NEXT_VIX, RELEASES, block_of, fourtwo, read_json

PARAMETERS = ("v0", "kappa", "theta", "sigma", "a", "b", "rho", "lambda", "mu", "eta")
STARTS = [
    pytest.param(folder / file, refit, id=f"{folder.name}/{file}")
    for folder in RELEASES
    for file, refit in read_json(folder / "refits.json").items()
]


def same_fit(result, released):
    """With another processor's rounding a surface's parameters move by 1e-6, and one smile's by 2e-4."""
    tolerance = 5e-3 if isinstance(released["v0"], list) else 1e-4
    return all(result[name] == pytest.approx(released[name], rel=tolerance, abs=1e-6) for name in PARAMETERS)


@pytest.mark.parametrize("fit", FITS)
def test_a_stored_result_gives_the_prices_that_it_gave(release, fit):
    block = block_of(read_json(release / "results" / f"{fit}.json"))
    for name, arguments, price in read_json(release / "prices.json")[fit]:
        assert call(name, block, *arguments) == [[pytest.approx(price, rel=1e-8)]], name


@pytest.mark.parametrize("fit", FITS)
def test_the_same_quotes_give_the_same_fit(release, fit):
    released = read_json(release / "results" / f"{fit}.json")
    result = json.loads(fourtwo("calibrate", *FITS[fit], "--json"))
    assert same_fit(result, released), result
    for key, value in released.items():
        if value is not None:
            assert type(result[key]) is type(value), key


@pytest.mark.parametrize(("file", "refit"), STARTS)
def test_a_stored_file_starts_the_refit_that_it_started(file, refit):
    result = json.loads(fourtwo("calibrate", NEXT_VIX, *refit["options"], "--start", file, "--json"))
    assert same_fit(result, refit["fit"]), result


@pytest.mark.parametrize("file", ["results/joint.json", "starts/block.csv", "starts/per-expiry.xlsx"])
def test_a_start_that_was_dropped_would_show_for_each_kind_of_file(release, file):
    refit = read_json(release / "refits.json")[file]
    assert not same_fit(json.loads(fourtwo("calibrate", NEXT_VIX, *refit["options"], "--json")), refit["fit"])

import subprocess
import sys

import pytest

import fourtwo_core
from fourtwo_core import DomainError, FourTwo, InputError

PLAIN = {"v0": 0.04, "kappa": 2.0, "theta": 0.04, "sigma": 0.35}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rho": 3}, "rho must be between -1 and 1; got 3"),
        ({"v0": -0.04}, "v0 must be positive; got -0.04"),
        ({"theta": -0.04}, "theta must be positive"),
        ({"kappa": -1}, "kappa must be positive; got -1"),
        ({"kappa": float("nan")}, "kappa must be finite"),
        ({"lambda": -1}, "lambda must not be negative"),
        ({"eta": -0.1}, "eta must not be negative"),
        ({"mu": -14}, "mu must be between"),
        ({"a": 0}, "a and b must not both be 0"),
        ({"v0": 0, "b": 0.01}, "v0 must be positive"),
        ({"b": 0.01, "sigma": 0.5}, "Feller"),
    ],
)
def test_an_inadmissible_parameter_is_refused_by_name(change, message):
    with pytest.raises(DomainError, match=message):
        FourTwo.from_dict(PLAIN | change)


@pytest.mark.parametrize("change", [{"lamda": 0.5}, {"kappa": "2"}, {"kappa": True}, {"kappa": None}])
def test_what_is_not_a_parameter_or_a_number_is_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        FourTwo.from_dict(PLAIN | change)


def test_a_negative_sigma_mirrors_rho():
    assert FourTwo(**PLAIN | {"sigma": -0.35}, rho=0.6) == FourTwo(**PLAIN, rho=-0.6)


def test_the_martingale_condition_runs_opposite_to_the_papers():
    # Simulation gives E[S/F] = 0.8586 at rho = -0.9, and 1 at rho = -0.3.
    assert not FourTwo(**PLAIN, b=0.08, rho=-0.9).is_martingale
    assert FourTwo(**PLAIN, b=0.08, rho=-0.3).is_martingale


def test_every_public_name_exists():
    assert all(getattr(fourtwo_core, name) is not None for name in fourtwo_core.__all__)


def test_pricing_imports_neither_pandas_nor_a_spreadsheet_library():
    script = (
        "import sys; from fourtwo_core import FourTwo, vix;"
        "vix.call(FourTwo(v0=.04, kappa=3, theta=.05, sigma=.25, b=.01), 20, .1);"
        "print([name for name in ('pandas', 'xlwings', 'scipy.optimize') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"

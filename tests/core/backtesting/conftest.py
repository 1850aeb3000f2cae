import pytest

from fourtwo_core.backtesting.run import backtest
from tests.core.backtesting.days import QUICK, write_days


@pytest.fixture
def folder(tmp_path):
    return write_days(tmp_path / "days")


@pytest.fixture(scope="session")
def baseline(tmp_path_factory):
    """The backtest of `folder`, untouched, in this process."""
    return backtest(write_days(tmp_path_factory.mktemp("baseline") / "days"), **QUICK)

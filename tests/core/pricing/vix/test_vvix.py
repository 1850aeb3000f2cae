"""The VVIX against a strip of our own options, which is how the exchange computes it."""

import math

import numpy as np
import pytest

from fourtwo_core import vix
from tests.core.portfolio.books import FAST_START, MODEL, SMILES, TERM

DAYS = (2, 30, 200)


@pytest.mark.parametrize(
    ("model", "days"),
    [*((model, days) for model in (MODEL, TERM, FAST_START) for days in DAYS), (SMILES, 0.25 * 365)],
)
def test_vvix_is_a_strip_of_the_marks(model, days):
    expiry = days / 365
    future = vix.future(model, expiry)
    strikes = future * np.exp(np.linspace(-6, 4, 10_001))
    prices = vix.price(model, strikes, expiry, np.where(strikes < future, "put", "call"))
    strip = 100 * math.sqrt(2 / expiry * np.trapezoid(prices / strikes, np.log(strikes)))
    assert vix.vvix(model, expiry) == pytest.approx(strip, abs=0.01)

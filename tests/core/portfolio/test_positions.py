"""What a position refuses."""

import pytest

from fourtwo_core import FourTwoError, Position


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"kind": "call"}, "needs a strike"),
        ({"kind": "future", "strike": 20.0}, "has no strike"),
        ({"kind": "swap"}, "future, call, put or variance"),
        ({"kind": "future", "multiplier": 0.0}, "multiplier must be positive"),
        ({"kind": "future", "traded": "17"}, "traded must be a finite number"),
        ({"kind": "future", "cap": 2.5}, "a future has no cap"),
        ({"kind": "put", "strike": 4000.0}, "set underlying to index"),
        ({"kind": "variance", "strike": 20.0}, "write 20% as 0.2"),
        ({"kind": "variance", "strike": 0.2, "elapsed": 0.1}, "needs realized"),
        ({"kind": "variance", "strike": 0.2, "realized": 0.1}, "needs its start"),
        ({"kind": "variance", "strike": 0.2, "cap": 0.5}, "multiple of the strike"),
        ({"kind": "variance", "strike": 0.2, "underlying": "vix"}, "not on the VIX"),
    ],
)
def test_a_position_that_makes_no_sense_is_refused(terms, words):
    with pytest.raises(FourTwoError, match=words):
        Position(expiry=0.25, quantity=1, **terms)


def test_a_strike_of_0_on_a_future_is_no_strike():
    assert Position(kind="future", expiry=0.25, quantity=1, strike=0.0).strike is None

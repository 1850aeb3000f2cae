"""The labels and words that release 0.1's manual told users to type. Add to these; remove none."""

import pytest

from fourtwo_addin import call
from tests.addin.sheet import VALUES, assert_fails, block

SETTINGS = {
    "model": ["4/2", "3/2", "heston"],
    "fit": ["surface", "per-expiry"],
    "method": ["desk", "paper"],
    "date": ["2025-09-09"],
    "vix": [16.5],
    "spot": [6000.0],
    "rate": [0.04],
    "min_price": [0.1],
    "quote": ["price", "vol"],
    "index_quote": ["price", "vol"],
    "underlying": ["vix", "index"],
    "date_order": ["mdy", "dmy"],
    "decimal": ["point", "comma"],
    "expiry": ["V25"],
} | {name: [0.5] for name in ("v0", "kappa", "theta", "sigma", "a", "b", "rho", "lambda", "mu", "eta")}
GREEK = {"kappa": "κ", "theta": "θ", "sigma": "σ", "rho": "ρ", "lambda": "λ", "mu": "μ", "eta": "η"}
HISTORY = [["Date", "Close"], ["2025-09-08", 15.0], ["2025-09-09", 16.0]]


@pytest.mark.parametrize(("label", "value"), [(label, v) for label in SETTINGS for v in SETTINGS[label]])
def test_a_setting_is_taken_as_text_and_as_a_range(label, value):
    """HISTORY checks every setting, and has no use for most, which makes it quick."""
    other = "b" if label == "a" else "a"
    assert call("HISTORY", HISTORY, f"{label}={value}") == call("HISTORY", HISTORY)
    assert call("HISTORY", HISTORY, [[label, value], [other, 0.5]]) == call("HISTORY", HISTORY)
    assert len(call("HISTORY", HISTORY)) == len(HISTORY)


def test_a_setting_that_did_not_exist_would_be_refused():
    assert_fails(call("HISTORY", HISTORY, "minimum=0.1"), "#VALUE!", "minimum")


def test_greek_letters_stand_for_the_parameters():
    spelled = VALUES | {"lambda": 0.5, "mu": -0.1, "eta": 0.15}
    lettered = {GREEK.get(name, name): value for name, value in spelled.items()}
    [[price]] = call("PUT", block(spelled), 100.0, 90.0, 0.5)
    assert price > 0
    assert call("PUT", block(lettered), 100.0, 90.0, 0.5) == [[price]]


def test_vix_and_branch_stand_for_v0():
    low, high = (call("VIXFUT", block(v0=None, vix=25.0, branch=b), "30d")[0][0] for b in ("low", "high"))
    assert 0 < low != high
    assert call("VIXFUT", block(v0=None, vix=25.0), "30d") == [[high]]


def test_a_table_of_positions_keeps_its_headings_and_words():
    positions = [
        ["expiry", "type", "strike", "quantity", "multiplier", "future", "traded"],
        ["30d", "future", None, 2.0, 10.0, 21.0, 20.0],
        ["60d", "call", 20.0, 1.0, None, None, None],
        ["60d", "put", 20.0, 1.0, None, None, None],
    ]
    headings, future, *_ = call("POSITIONS", block(), positions)
    assert future[headings.index("pnl")] == pytest.approx(2 * 10 * (21 - 20))
    for moved in ("spot", "futures"):
        assert isinstance(call("SCENARIOS", block(), positions, 1.0, 0.0, moved)[0][0], float)

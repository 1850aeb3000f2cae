"""Blocks that a release wrote, for the synthetic sample. Add a file when the format grows; edit none."""

import json
from pathlib import Path

import pytest

from fourtwo_addin import call
from fourtwo_core.market.sample import sample_chain

STORED = [
    pytest.param(case, id=f"{path.stem}-{case['fit']}")
    for path in sorted(Path(__file__).with_name("stored").glob("blocks-*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("case", STORED)
def test_a_stored_block_gives_the_prices_it_gave_and_keeps_its_labels(case):
    assert call("VIXCALL", case["block"], [case["strikes"]], case["expiry"])[0] == pytest.approx(
        case["calls"], abs=1e-8
    )
    refit = call("CALIBRATE", sample_chain(), f"fit={case['fit']}", None, None, None, case["block"])
    assert {row[0] for row in case["block"]} <= {row[0] for row in refit}

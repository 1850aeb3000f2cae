"""Where the real vendor files are. The project may not redistribute them, so a clone can be without."""

import os
from pathlib import Path

import pytest

VARIABLE = "FOURTWO_MARKET_DATA"
CLONE = Path(__file__).resolve().parents[1]


def folder(clone=CLONE):
    """The folder that `VARIABLE` names, else ../shared/market.

    The calling test skips only if there is neither the variable nor ../shared. Where there is one of them,
    missing files are a failure, so that a slip in the set-up cannot pass for a green run.
    """
    named, shared = os.environ.get(VARIABLE), clone.parent / "shared"
    if not named and not shared.exists():
        pytest.skip(f"no vendor files: {VARIABLE} is not set, and there is no ../shared")
    market = Path(named) if named else shared / "market"
    if not market.is_dir():
        pytest.fail(f"the vendor files should be in {market}, which is not a folder")
    return market.resolve()

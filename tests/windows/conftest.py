"""Tests that need Windows itself, but not Excel. `.ci/windows` runs them under Wine.

They write only to temporary folders, and end only the processes that they start.
"""

import faulthandler
import sys

import pytest

collect_ignore_glob = [] if sys.platform == "win32" else ["*.py"]


@pytest.fixture(scope="session", autouse=True)
def _no_fault_handler():
    """It takes each exception that COM raises and handles for a crash, and can cause one as it reports it."""
    faulthandler.disable()


@pytest.fixture(scope="session")
def real_server():
    from tests.windows.real_server import RealServer

    with RealServer() as running:
        yield running

"""What `fourtwo doctor` does for either host: a link of the chain, a price through it, and the report."""

import datetime as dt
import locale
import math
import platform
import sys
from collections.abc import Iterable
from importlib import metadata
from typing import NamedTuple

from fourtwo_addin import call
from fourtwo_addin.hosts.excel.bootstrap import GET_PYTHON, STORE_PYTHON, is_store_python

BLOCK = [["v0", 0.04], ["kappa", 3.0], ["theta", 0.05], ["sigma", 0.25], ["a", 0.8], ["b", 0.015]]
STRIKE, EXPIRY = 25.0, 0.25
SECONDS_TO_WAIT = 120
_REPORTED_PACKAGES = ("fourtwo", "numpy", "scipy", "pandas", "xlwings", "pywin32", "pyOpenVBA")


class Finding(NamedTuple):
    """One link of the chain. It holds unless there is something to mend."""

    link: str
    found: str
    mend: str = ""

    def lines(self) -> list[str]:
        """As `doctor` prints it.

        >>> Finding("Excel", "was not found", "Install it.").lines()
        ['FAIL  Excel: was not found', '      Install it.']
        """
        if self.mend:
            return [f"FAIL  {self.link}: {self.found}", f"      {self.mend}"]
        return [f"ok    {self.link}: {self.found}"]


def store_python() -> Finding | None:
    """The fault of running on the Microsoft Store's Python, which no host can use; None on any other."""
    return Finding("Python", f"{sys.base_prefix} {STORE_PYTHON}", GET_PYTHON) if is_store_python() else None


def core() -> Finding:
    """Whether this Python prices an option by itself."""
    price = call("VIXCALL", BLOCK, STRIKE, EXPIRY)[0][0]
    if isinstance(price, float):
        return Finding("Python", f"prices a VIX call at {price:.6f}")
    return Finding("Python", str(price), "Install FourTwo again, in a fresh virtual environment.")


def priced(link: str, answer: object, mend: str) -> Finding:
    """Whether what came back through this link is the core's price."""
    expected = call("VIXCALL", BLOCK, STRIKE, EXPIRY)[0][0]
    if (
        isinstance(answer, float)
        and isinstance(expected, float)
        and math.isclose(answer, expected, rel_tol=1e-8)
    ):
        return Finding(link, f"gives the same price, {answer:.6f}")
    return Finding(link, f"gave {' '.join(str(answer).split())[-300:] or 'nothing'}", mend)


def report(findings: Iterable[Finding]) -> str:
    """The findings under what a reader of a bug report must know about the computer. It holds no workbook."""
    lines = [
        f"fourtwo doctor, {dt.datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        f"System: {platform.platform()}, {platform.machine()}, code page {locale.getencoding()}",
        f"Python: {platform.python_version()} at {sys.executable}, from {sys.base_prefix}",
        f"Packages: {', '.join(map(_with_version, _REPORTED_PACKAGES))}",
        "",
        *(line for finding in findings for line in finding.lines()),
    ]
    return "\n".join(lines) + "\n"


def _with_version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"

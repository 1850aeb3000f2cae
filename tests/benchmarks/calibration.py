"""Calibrations to real quotes, from pasted cells to the parameter block."""

import subprocess
import sys
import time

import psutil

from fourtwo_core.market.reading.files import read_cells
from tests.benchmarks.timing import Row, against, checked
from tests.reference.joint_selection import joint_selection


def moved(rows, share):
    """A vol table with its forwards and vols higher by `share`."""
    columns = [at for at, name in enumerate(rows[0]) if name in ("Bid", "Ask", "Fwd")]
    rows = [list(row) for row in rows]
    for row in rows[1:]:
        for at in columns:
            if row[at] not in (None, "", "NA"):
                row[at] = float(row[at]) * (1 + share)
    return rows


def calibrations(quantlib, market):
    chain = read_cells(market / "daily/vixvol_20230814.csv")
    chains = [moved(chain, 1e-5 * repeat) for repeat in range(8)]
    later = [moved(chain, 0.005 + 1e-5 * repeat) for repeat in range(8)]
    vix_rows, index_rows = joint_selection(market)
    index_chains = [moved(index_rows, 1e-6 * repeat) for repeat in range(4)]

    def cold(settings):
        return lambda i: [chains[i], settings]

    def refit(settings):
        start = checked("CALIBRATE", chain, settings)
        return lambda i: [later[i], settings, None, None, None, start]

    def joint(settings):
        return lambda i: [vix_rows, settings, None, index_chains[i]]

    again, term = "The same from `start`, after a move of 0.5%", "fit=term; vix=14.82"
    jobs = (
        ("Term fit, cold", cold(term), 7, 100, 40),
        (again, refit(term), 7, 30, 10),
        ("Surface fit, cold", cold(None), 7, 75, 15),
        (again, refit(None), 7, 10, 3),
        ("Per-expiry fit, cold", cold("fit=per-expiry"), 5, 200, 25),
        ("Joint term fit, monthly expiries", joint("fit=term"), 3, 300, None),
        ("Joint surface fit, monthly expiries", joint(None), 3, 500, 100),
    )
    for job in jobs:
        yield _timed_fit(quantlib, *job)


def whole_chains(quantlib, market):
    vix_file, index_file = (
        market / folder / "vols_2023-02-15.csv" for folder in ("vix_options", "index_options")
    )
    vix_rows, index_rows = read_cells(vix_file), read_cells(index_file)
    index_chains = [moved(index_rows, 1e-6 * repeat) for repeat in range(4)]
    name = "Joint term fit, whole chains"
    yield _timed_fit(quantlib, name, lambda i: [vix_rows, "fit=term", None, index_chains[i]], 3, 1000, None)

    command = [
        sys.executable,
        "-m",
        "fourtwo_addin",
        "calibrate",
        vix_file,
        "--index",
        index_file,
        "--fit",
        "term",
    ]
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError("fourtwo calibrate failed")
    yield Row("Its peak memory, from the command line", 0, peak / 1e6, "MB", 1000)


def _timed_fit(quantlib, name, arguments, repeats, must, aim):
    seconds, ratio, rows = against(quantlib, lambda i: checked("CALIBRATE", *arguments(i)), repeats)
    fit = {row[0]: row[1] for row in rows}
    error = f"ARPE {fit['arpe']:.1%}, {fit['inside']:.0%} inside"
    if fit["index_vol_rmse"] != "":
        error = f"{100 * fit['index_vol_rmse']:.2f} vol points on SPX, {100 * fit['vol_rmse']:.1f} on VIX"
    return Row(name, seconds, ratio, "Q", must, aim, error)

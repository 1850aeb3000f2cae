"""Calibrations to real quotes, from pasted cells to the parameter block."""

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
    start = checked("CALIBRATE", chain)
    jobs = (
        ("Surface calibration, cold", lambda i: [chains[i]], 7, 75, 15),
        (
            "The same from start, after a move of 0.5%",
            lambda i: [later[i], None, None, None, None, start],
            7,
            10,
            3,
        ),
        ("Per-expiry calibration, cold", lambda i: [chains[i], "fit=per-expiry"], 5, 200, 25),
        ("Joint calibration", lambda i: [vix_rows, None, None, index_chains[i]], 3, 500, 100),
    )
    for name, arguments, repeats, must, aim in jobs:
        seconds, ratio, rows = against(
            quantlib, lambda i, arguments=arguments: checked("CALIBRATE", *arguments(i)), repeats
        )
        fit = {row[0]: row[1] for row in rows}
        error = f"ARPE {fit['arpe']:.1%}, RMSE {fit['rmse']:.3f}, {fit['inside']:.0%} inside"
        if fit["index_vol_rmse"] != "":
            error = f"{100 * fit['index_vol_rmse']:.2f} vol points on SPX, {100 * fit['vol_rmse']:.1f} on VIX"
        yield Row(name, seconds, ratio, "Q", must, aim, error)

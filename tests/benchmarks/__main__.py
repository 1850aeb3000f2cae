"""Prints the table of docs/speed.md. Name some of the parts to run only those."""

import os
import sys
from pathlib import Path

for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[pool] = "1"

from tests.benchmarks import bridge, calibration, pricing, recalculation, scaling, term_pricing  # noqa: E402


def main(wanted):
    quantlib = pricing.quantlib_surface(64)
    market = os.environ.get("FOURTWO_MARKET_DATA")
    parts = {
        "surfaces": lambda: pricing.surfaces(quantlib),
        "term-prices": lambda: term_pricing.surfaces(quantlib),
        "calibrations": lambda: calibration.calibrations(quantlib, Path(market)),
        "import": pricing.first_price,
        "libreoffice": lambda: recalculation.desk(quantlib),
        "dll": bridge.costs,
        "cliffs": scaling.cliffs,
        "growth": scaling.growth,
        "memory": scaling.memory,
    }
    if unknown := set(wanted) - set(parts):
        sys.exit(f"{unknown.pop()} is not one of {', '.join(parts)}")
    print("| Job | Time | Measured | Must | Aim | Error |\n|---|---|---|---|---|---|")
    for name in wanted or parts:
        if name == "calibrations" and not market:
            print("The calibrations are left out: FOURTWO_MARKET_DATA is not set.", file=sys.stderr)
            continue
        for row in parts[name]():
            time = f"{1000 * row.seconds:,.{1 if row.seconds < 0.1 else 0}f} ms" if row.seconds else ""
            must, aim = (
                "" if bar is None else f"{bar:g}{'' if row.ratio <= bar else ' (missed)'}"
                for bar in (row.must, row.aim)
            )
            times = "" if row.unit in ("Q", "MB") else "× "
            print(
                f"| {row.job} | {time} | {row.ratio:.3g} {times}{row.unit} | {must} | {aim} | {row.error} |"
            )


main(sys.argv[1:])

"""`fourtwo demo`: the main job, on the built-in sample."""

import itertools
import os
from pathlib import Path
from typing import Annotated

import typer

from fourtwo_addin.commands import output
from fourtwo_addin.commands.calibrate import check_workbook, print_fit
from fourtwo_addin.commands.options import Force
from fourtwo_addin.engine.dispatch import call

_NAME = "fourtwo_demo"


def register(app: typer.Typer) -> None:
    app.command(short_help="Fit a synthetic VIX chain, and write the desk workbook.")(demo)


def demo(
    workbook: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.xlsx",
            help=f"The workbook to write. By default {_NAME}.xlsx, numbered if that exists.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Calibrate to a synthetic VIX chain, print the fit, and write the desk workbook."""
    numbered = (Path(f"{_NAME}_{n}.xlsx" if n > 1 else f"{_NAME}.xlsx") for n in itertools.count(1))
    workbook = workbook or next(path for path in numbered if force or not os.path.lexists(path))
    check_workbook(workbook, force, [])
    with output.progress() as report:
        report("Calibrating to the built-in sample, which is synthetic and not market data")
        from fourtwo_addin.sheets import write_template
        from fourtwo_core.market.sample import sample_chain

        block = call("CALIBRATE", sample_chain())
        report(f"Writing {workbook}")
        with output.new_file(workbook, force) as path:
            write_template("vix_desk", path)
    print_fit(block)
    output.note(f"Wrote {workbook}. To make its formulas live in Excel or LibreOffice, run: fourtwo install")

"""`fourtwo backtest`: many days of fits, next-day errors and overnight hedges."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fourtwo_addin.commands import output
from fourtwo_addin.commands.calibrate import check_workbook
from fourtwo_addin.commands.options import Force, with_settings
from fourtwo_addin.inputs.settings import Settings
from fourtwo_addin.sheets.reports import backtest_tables
from fourtwo_core.blocks.values import model_name

_SETTINGS = ("fit", "method", "rate", "min_price", "quote", "date_order", "decimal")
_SAVED = "fourtwo-fits"
_FORMATS = {"left": "", "count": ",", "percent": ".2%", "vol": ".1%", "fine": ".4f"}


def register(app: typer.Typer) -> None:
    app.command()(backtest)


@with_settings(*_SETTINGS)
def backtest(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A file of VIX option quotes a day.")],
    history: Annotated[
        list[Path] | None,
        typer.Option("--history", metavar="FILE", help="Daily VIX closes: the spot of files that have none."),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model", metavar="NAME", help="4/2, 3/2 or heston. Repeat for several; by default all."
        ),
    ] = None,
    max_gap: Annotated[
        int, typer.Option("--max-gap", metavar="N", help="The most trading days from a file to its next day.")
    ] = 1,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", help="Local processes. By default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
    ] = None,
    saved: Annotated[
        Path | None,
        typer.Option(
            "--saved",
            metavar="FOLDER",
            help=f"Fits to resume from. By default {_SAVED}, beside the workbook.",
        ),
    ] = None,
    workbook: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.xlsx", help="The workbook to write.")
    ] = Path("backtest.xlsx"),
    values: Annotated[
        bool, typer.Option("--values", help="Changes nothing: this workbook never holds a formula.")
    ] = False,
    force: Force = False,
    *,
    settings: Settings,
) -> None:
    """Fit each day, price the next, and hedge overnight."""
    history = history or []
    check_workbook(workbook, force, history)
    choices: dict[str, Any] = settings.given(*_SETTINGS)
    if models:
        choices["models"] = [model_name(name) for each in models for name in each.split(",")]

    from fourtwo_addin.inputs.fitting import read_history
    from fourtwo_addin.sheets.reports.backtest import write_backtest
    from fourtwo_core.backtesting import run

    with output.progress() as report:
        result = run.backtest(
            folder,
            history=read_history(history, settings),
            max_gap=max_gap,
            workers=workers,
            scheduler=scheduler,
            saved=saved or workbook.parent / _SAVED,
            ignore=[workbook, *history],
            progress=report,
            **choices,
        )
    for line in backtest_tables.grouped_notes(result):
        output.note(line)
    print(backtest_tables.span(result))
    for title, table in backtest_tables.summaries(result):
        if len(table):
            print(f"\n{title}\n{_as_text(list(table.columns), backtest_tables.rows_of(table))}")
    if caution := backtest_tables.caution(result):
        print(f"\n{caution}")
    with output.new_file(workbook, force) as path:
        write_backtest(path, result)
    output.note(f"Wrote {workbook}")


def _as_text(names: list[str], rows: list[list[Any]]) -> str:
    columns = []
    for at, name in enumerate(names):
        heading, style = backtest_tables.COLUMNS[name]
        texts = [heading, *("-" if row[at] is None else format(row[at], _FORMATS[style]) for row in rows)]
        width = max(map(len, texts))
        columns.append([text.ljust(width) if style == "left" else text.rjust(width) for text in texts])
    return "\n".join("  ".join(line) for line in zip(*columns, strict=True))

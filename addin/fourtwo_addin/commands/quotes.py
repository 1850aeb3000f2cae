"""`fourtwo quotes`: how a quote file is understood."""

import sys

import typer

from fourtwo_addin.commands.options import FuturesFiles, QuoteFiles, with_settings
from fourtwo_addin.commands.output import note, write_csv
from fourtwo_addin.inputs import chains
from fourtwo_addin.inputs.settings import Settings


def register(app: typer.Typer) -> None:
    app.command()(quotes)


@with_settings(*chains.READING)
def quotes(files: QuoteFiles, futures: FuturesFiles = None, *, settings: Settings) -> None:
    """Print the quotes as CSV, each with its forward and status. If none is usable, the exit status is 2."""
    chain = chains.read(files, settings, futures)
    write_csv(chains.quote_rows(chain), sys.stdout)
    for remark in chain.notes:
        note(remark)
    chain.check_usable()

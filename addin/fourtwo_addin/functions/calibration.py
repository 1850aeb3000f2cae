"""Calibration, and how well a block fits."""

from collections.abc import Iterable

from fourtwo_addin.engine import progress
from fourtwo_addin.engine.arguments import FUTURES, HISTORY, PARAMS, QUOTES, SETTINGS, START, data_argument
from fourtwo_addin.engine.registry import worksheet
from fourtwo_addin.inputs import chains, fitting
from fourtwo_addin.inputs.blocks import Block
from fourtwo_addin.inputs.settings import Settings
from fourtwo_core.cells import Rows

TOPIC = "Calibration"
SCORED = (PARAMS, QUOTES, SETTINGS, FUTURES)
OUT_OF_SAMPLE = "Given another day's date and vix, it keeps the parameters and backs out v0 afresh."


@worksheet(
    TOPIC,
    # Blank is allowed, for a fit to index_quotes alone.
    QUOTES.but(may_be_blank=True),
    SETTINGS,
    FUTURES,
    data_argument("index_quotes", "Index option quotes, to fit together with the VIX quotes, or alone."),
    HISTORY,
    START,
    help="Fits the model to the quotes. Returns a parameter block, with its diagnostics, that feeds every "
    "other function as it stands.",
    layout="table",
)
def calibrate(
    quotes: Rows | None,
    settings: Settings,
    futures: Rows | None,
    index_quotes: Rows | None,
    history: Rows | None,
    start: Block | None,
) -> Iterable[Iterable[object]]:
    result = fitting.calibrate(quotes, settings, futures, index_quotes, history, start, progress.report)
    return [[label, *values] for label, values in result.block.items()]


@worksheet(
    TOPIC,
    *SCORED,
    help="A row for each quote: market and model price, error, both vols, inside the spread or not. "
    f"{OUT_OF_SAMPLE}",
    layout="table",
)
def fit(block: Block, quotes: Rows, settings: Settings, futures: Rows | None) -> Iterable[Iterable[object]]:
    from fourtwo_core.calibration import fit_table

    return chains.rows_of_frame(fit_table(*fitting.to_score(block, quotes, settings, futures)))


@worksheet(
    TOPIC,
    *SCORED,
    help="The count and the average relative pricing error (ARPE) by moneyness band, in total, and for "
    f"futures. {OUT_OF_SAMPLE}",
    layout="table",
)
def errors(
    block: Block, quotes: Rows, settings: Settings, futures: Rows | None
) -> Iterable[Iterable[object]]:
    from fourtwo_core.calibration import error_table

    return chains.rows_of_frame(error_table(*fitting.to_score(block, quotes, settings, futures)))


@worksheet(
    TOPIC,
    QUOTES,
    SETTINGS,
    FUTURES,
    HISTORY,
    data_argument("next_quotes", "The next day's quotes, for the out-of-sample test."),
    SETTINGS.but(
        name="next_settings", help="The next day's date and vix, where its quotes do not give them."
    ),
    help="4/2, 3/2, Heston and Black side by side: parameters and errors, in sample and on the next day.",
    layout="table",
)
def compare(
    quotes: Rows,
    settings: Settings,
    futures: Rows | None,
    history: Rows | None,
    next_quotes: Rows | None,
    next_settings: Settings,
) -> Iterable[Iterable[object]]:
    progress.report("fitting 4/2, 3/2 and Heston")
    table = fitting.compare(quotes, settings, futures, history, next_quotes, next_settings)
    return chains.rows_of_frame(table.reset_index(names="model"))

"""The VIX, its futures and its options."""

from collections.abc import Iterable

import fourtwo_core as core
from fourtwo_addin.engine.arguments import (
    PARAMS,
    RATE,
    STRIKE,
    TYPE,
    VIX_EXPIRY,
    number_argument,
    one_model_argument,
)
from fourtwo_addin.engine.registry import worksheet
from fourtwo_addin.inputs.blocks import Block
from fourtwo_core.checks import Values
from fourtwo_core.models.constant import FourTwo

TOPIC = "VIX"
FUTURE = number_argument(
    "future",
    "The future's market price. Terminal VIX is scaled to this mean, so marks follow it.",
    optional=True,
)
OPTION = (PARAMS, STRIKE, VIX_EXPIRY)


@worksheet(TOPIC, one_model_argument("the spot VIX"), help="The model's spot VIX, in points.")
def vix(block: Block) -> Values:
    return core.vix.spot(block.one_model)


@worksheet(TOPIC, PARAMS, VIX_EXPIRY, help="The VIX future, in points. It is not discounted.")
def vixfut(block: Block, expiry: Values) -> Values:
    return core.vix.future(block.model, expiry)


@worksheet(TOPIC, *OPTION, RATE, FUTURE, help="The price of a VIX call, in points.")
def vixcall(block: Block, strike: Values, expiry: Values, rate: Values, future: Values) -> Values:
    return core.vix.call(block.model, strike, expiry, rate, future)


@worksheet(TOPIC, *OPTION, RATE, FUTURE, help="The price of a VIX put, in points.")
def vixput(block: Block, strike: Values, expiry: Values, rate: Values, future: Values) -> Values:
    return core.vix.put(block.model, strike, expiry, rate, future)


@worksheet(
    TOPIC,
    *OPTION,
    FUTURE,
    help="The model's Black-76 vol of a VIX option, as a decimal.",
    nan_means="the option's time value is too small to give a vol",
)
def vixiv(block: Block, strike: Values, expiry: Values, future: Values) -> Values:
    return core.vix.vols_or_nan(block.model, strike, expiry, future)


@worksheet(
    TOPIC,
    *OPTION,
    TYPE,
    RATE,
    FUTURE,
    help="A row for each VIX option. delta, gamma and vega (a vol point) are Black-76 at the model's vol; "
    "model_delta is the number of futures that offsets a move in v0; theta is for a calendar day.",
    layout="rows",
    columns=("price", "iv", "delta", "model_delta", "gamma", "vega", "theta"),
)
def vixgreeks(
    block: Block, strike: Values, expiry: Values, kind: Values, rate: Values, future: Values
) -> Values:
    return core.vix.greeks(block.model, strike, expiry, kind, rate, future)


@worksheet(
    TOPIC,
    PARAMS,
    help="The Feller and martingale margins, the lowest possible VIX, the long-run VIX, and both values "
    "of v0 that give the spot VIX. A per-expiry block gets a column for each expiry.",
    layout="table",
)
def check(block: Block) -> Iterable[Iterable[object]]:
    models = (
        [block.model] if isinstance(block.model, FourTwo) else [each.model for each in block.model.smiles]
    )
    figures = [_figures(model) for model in models]
    return [[label, *(column[label] for column in figures)] for label in figures[0]]


def _figures(model: FourTwo) -> dict[str, object]:
    spot = core.vix.spot(model)
    roots = core.vix.states(model, spot)
    return {
        "feller_margin": model.feller_margin,
        "martingale_margin": model.martingale_margin,
        "lowest_vix": core.vix.lowest(model),
        "long_run_vix": core.vix.long_run(model),
        "v0_low": roots.low,
        "v0_high": roots.high,
        "vix": spot,
        "feller_ratio": model.feller_ratio,
        "is_martingale": model.is_martingale,
    }

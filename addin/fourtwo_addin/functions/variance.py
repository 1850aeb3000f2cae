"""Swaps and options on realized variance."""

import fourtwo_core as core
from fourtwo_addin.engine.arguments import EXPIRY, RATE, dynamic_params, number_argument
from fourtwo_addin.engine.registry import worksheet
from fourtwo_addin.inputs.blocks import Block
from fourtwo_core.checks import Values

TOPIC = "Variance"
MODEL = dynamic_params("realized variance")
OPTION = (MODEL, number_argument("strike", "The strike in variance: 0.04 for a vol of 20%."), EXPIRY, RATE)


@worksheet(TOPIC, MODEL, EXPIRY, help="The fair variance E[RV/T], jumps included: 0.04 for a vol of 20%.")
def varswap(block: Block, expiry: Values) -> Values:
    return core.variance.swap(block.model, expiry)


@worksheet(TOPIC, MODEL, EXPIRY, help="The fair volatility E[sqrt(RV/T)], jumps included, as a decimal.")
def volswap(block: Block, expiry: Values) -> Values:
    return core.variance.volatility_swap(block.model, expiry)


@worksheet(TOPIC, *OPTION, help="The price of a call on the realized variance RV/T.")
def varcall(block: Block, strike: Values, expiry: Values, rate: Values) -> Values:
    return core.variance.call(block.model, strike, expiry, rate)


@worksheet(TOPIC, *OPTION, help="The price of a put on the realized variance RV/T.")
def varput(block: Block, strike: Values, expiry: Values, rate: Values) -> Values:
    return core.variance.put(block.model, strike, expiry, rate)

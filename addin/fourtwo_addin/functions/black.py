"""Black-76, as screens quote it."""

import fourtwo_core as core
from fourtwo_addin.engine.arguments import EXPIRY, RATE, STRIKE, TYPE, number_argument
from fourtwo_addin.engine.registry import worksheet
from fourtwo_core.checks import Values

TOPIC = "Black-76"
OPTION = (
    number_argument("forward", "The future or forward."),
    STRIKE,
    EXPIRY.but(
        help="Years (at most 30) or a tenor (30d, 3m). There is no valuation date to count a date from."
    ),
)
TERMS = (TYPE, RATE.but(help="The continuous interest rate, as a decimal. By default 0."))


@worksheet(
    TOPIC,
    *OPTION,
    number_argument("vol", "The volatility, as a decimal."),
    *TERMS,
    help="The Black-76 price.",
)
def black(*option: Values) -> Values:
    return core.black.price(*option)


@worksheet(
    TOPIC,
    number_argument("price", "The option's price."),
    *OPTION,
    *TERMS,
    help="The Black-76 vol of a price, as a decimal. A price out of bounds is refused, naming the bound.",
)
def impliedvol(*option: Values) -> Values:
    return core.black.implied_vol(*option)

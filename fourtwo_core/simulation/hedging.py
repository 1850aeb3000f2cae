"""The released import path of `fourtwo_core.backtesting.hedging`."""

from fourtwo_core.backtesting.hedging import *  # noqa: F403
from fourtwo_core.backtesting.hedging import __all__ as __all__

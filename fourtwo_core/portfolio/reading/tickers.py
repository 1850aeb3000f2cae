"""What a ticker says of a position: an option's symbol, a future's code, or a bare root."""

import datetime as dt
import math
import re
from functools import lru_cache
from typing import NamedTuple

from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.reading.symbols import Symbol, read_root, read_symbol
from fourtwo_core.market.time import calendar
from fourtwo_core.market.time.dates import from_serial
from fourtwo_core.portfolio.contracts import KNOWN_ROOTS, contract_of

#: ESZ5, /MESZ25, ESZ25 Index. They are listed for March, June, September and December.
_INDEX_FUTURE = re.compile(r"[/@]?(?P<root>M?ES) ?(?P<month>[HMUZ] ?(?:\d{4}|\d\d?))(?: INDEX)?")
#: thinkorswim adds the exchange: /VXU23:XCBF.
_EXCHANGE = re.compile(r":X[A-Z]{3}$")


class Ticker(NamedTuple):
    """Each part is None where the ticker does not give it."""

    root: str | None
    kind: str | None = None
    expiry: dt.date | None = None
    strike: float | None = None


@lru_cache(maxsize=4096)
def read_ticker(text: str, date: dt.date | None = None) -> Ticker:
    """The parts of a ticker in any form that quotes may have. `date` settles the decade of a code like U3.

    >>> read_ticker("VIX US 09/20/23 C20 Index")
    Ticker(root='VIX', kind='call', expiry=datetime.date(2023, 9, 20), strike=20.0)
    >>> read_ticker("/MESZ23")
    Ticker(root='MES', kind='future', expiry=datetime.date(2023, 12, 15), strike=None)
    """
    if symbol := read_symbol(text):
        return Ticker(symbol.root, "call" if symbol.is_call else "put", _settlement(symbol), symbol.strike)
    if future := read_future(text, date):
        return future
    if root := read_root(text.strip().removeprefix("/")):
        return Ticker(root)
    raise InputError(
        f"ticker {text!r:.60} is not an option's, such as VIX230920C00020000, or a future's, such as VXU23"
    )


@lru_cache(maxsize=4096)
def read_future(text: str, date: dt.date | None) -> Ticker | None:
    """The future that a code names, or None if `text` is no code.

    >>> read_future("VXMU23", None).root
    'VXM'
    """
    code = _EXCHANGE.sub("", " ".join(text[:60].upper().split()))
    if match := _INDEX_FUTURE.fullmatch(code):
        return Ticker(match["root"], "future", calendar.contract_expiry(match["month"], date, "index"))
    if (root := calendar.contract_root(code)) is None:
        return None
    return Ticker(root or None, "future", calendar.contract_expiry(code, date))


def names_a_contract(cell: object, date: dt.date | None) -> bool:
    """Whether free text is an option's symbol, a future's code or a known root.

    >>> [names_a_contract(text, None) for text in ("VXMU23", "VXX", "HEDGE", "my hedge")]
    [True, True, False, False]
    """
    if not isinstance(cell, str):
        return False
    try:
        ticker = read_ticker(cell, date)
    except FourTwoError:
        return False
    return ticker.root in KNOWN_ROOTS or ticker.strike is not None


def _settlement(symbol: Symbol) -> dt.date | None:
    """Some brokers date a VIX option by its last trading day, and until 2015 SPX options bore a Saturday."""
    if math.isnan(symbol.expiry):
        return None
    day = from_serial(symbol.expiry)
    if contract_of(symbol.root).underlying == "index":
        return calendar.last_trading_day(day)
    settlement = calendar.settlement_in_week(day)
    return settlement if day == calendar.last_trading_day(settlement - dt.timedelta(days=1)) else day

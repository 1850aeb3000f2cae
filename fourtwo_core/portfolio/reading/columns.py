"""Which columns of a table of positions are ours. The rest are the user's own, and are left alone."""

import difflib
from collections.abc import Collection, Mapping

from fourtwo_core.blocks.labels import label_of
from fourtwo_core.cells import Cell, Rows, pass_error, shown
from fourtwo_core.errors import InputError

#: Each of our columns, and what brokers call it. Of several in one table, the earliest here is used.
_SPELLINGS = {
    "expiry": "expiration expiry_date expiration_date exp_date exp maturity",
    "type": "put/call call/put put_call call_put c/p p/c option_type right kind",
    "strike": "strike_price",
    "quantity": "qty qty_(quantity) position pos contracts lots notional",
    "multiplier": "mult contract_size",
    "future": "future_price futures_price live_future",
    "traded": "traded_price trade_price",
    "ticker": "option_symbol local_symbol symbol financial_instrument instrument security contract",
    "underlying": "underlying_symbol",
    "root": "root_symbol option_root trading_class",
    "settlement": "settlement_price final_settlement",
    "start": "start_date",
    "elapsed": "",
    "realized": "realised realized_vol realised_vol",
    "cap": "",
    "side": "buy/sell buy_sell b/s long/short long_short l/s buy_or_sell long_or_short",
    "action": "direction position_type pos_type",
}
COLUMNS = tuple(_SPELLINGS)
_MEANINGS = {
    spelling: (column, rank)
    for column, others in _SPELLINGS.items()
    for rank, spelling in enumerate([column, *others.split()])
}
#: Beside a column of expiries, these are more likely to hold the user's own names than tickers.
_VAGUE_TICKERS = ("instrument", "security", "contract")
#: Columns that may be the user's own, but that set the contract wherever a cell names one.
_MAY_NAME_CONTRACTS = (*_VAGUE_TICKERS, "product", "class", "code", "name", "description")
#: A word that is near to one of these is no misspelling of it.
_NEVER_MISSPELT = ("side", "action", "root")
#: difflib's ratio. It passes a dropped, added or swapped letter in any of our names of five letters or more.
_ALIKE = 0.8
#: As near to one of ours as a misspelling, but words in their own right.
_OWN_WORDS = frozenset(
    [
        "trader",
        "traders",
        "trade",
        "trades",
        "ticket",
        "tick",
        "strat",
        "state",
        "quality",
        "unrealized",
        "unrealised",
        "expired",
    ]
)
_OWN_ENDINGS = ("id", "date", "time", "ccy", "pl", "p&l", "p/l", "pnl", "no", "ref")
#: An export may have this many lines of titles above its header.
_MOST_TITLE_ROWS = 20


def find_header(rows: Rows) -> tuple[int, dict[str, int]]:
    """The header's row, and the place in it of each of our columns.

    >>> find_header([["Account U123"], ["Symbol", "Book", "Qty"]])
    (1, {'ticker': 0, 'quantity': 2})
    """
    for at, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        found = {_MEANINGS[label][0] for label in map(_label, row) if label in _MEANINGS}
        if "quantity" in found and found & {"ticker", "expiry"}:
            return at, _places(row)
    if not _places(rows[0]):
        raise InputError(
            "the first row of positions must be its header: expiry, type, strike and quantity, or ticker and "
            f"quantity; got {shown(next(filter(None, rows[0]), None))}"
        )
    # Each row will say what it lacks.
    return 0, _places(rows[0])


def naming_places(header: list[Cell], places: Mapping[str, int]) -> list[int]:
    """The columns that are not in `places`, but may hold a root or a ticker.

    >>> naming_places(["Product", "Expiry", "Qty"], {"expiry": 1, "quantity": 2})
    [0]
    """
    named = [at for at, cell in enumerate(header) if _label(cell) in _MAY_NAME_CONTRACTS]
    return [at for at in named if at not in places.values()]


def _label(cell: Cell) -> str:
    return label_of(cell.lstrip("\ufeff")) if isinstance(cell, str) else ""


def _places(header: list[Cell]) -> dict[str, int]:
    for cell in header:
        pass_error(cell, "positions")
    labels = [_label(cell) for cell in header]
    places: dict[str, int] = {}
    for label in sorted(
        (label for label in labels if label in _MEANINGS), key=lambda each: _MEANINGS[each][1]
    ):
        column = _MEANINGS[label][0]
        if column not in places:
            if labels.count(label) > 1:
                raise InputError(f"positions has {label} twice")
            places[column] = labels.index(label)
    if "expiry" in places and "ticker" in places and labels[places["ticker"]] in _VAGUE_TICKERS:
        del places["ticker"]
    absent = [column for column in COLUMNS if column not in places and column not in _NEVER_MISSPELT]
    for cell, label in zip(header, labels, strict=True):
        if label not in _MEANINGS and (meant := _misspelt(label, absent)):
            raise InputError(
                f"the first row of positions has an unknown label, {shown(cell)}; did you mean {meant}? "
                "If the column is your own, give it a name less like that"
            )
    return dict(sorted(places.items(), key=lambda pair: pair[1]))


def _misspelt(label: str, columns: Collection[str]) -> str | None:
    """The one of `columns` that `label` looks like."""
    if label in _OWN_WORDS or label.endswith(_OWN_ENDINGS):
        return None
    shuffled = [column for column in columns if sorted(column) == sorted(label)]
    return next(iter(shuffled or difflib.get_close_matches(label, columns, n=1, cutoff=_ALIKE)), None)

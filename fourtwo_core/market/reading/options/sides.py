"""Which column of a table of options holds what, for its one side or for its calls and its puts."""

from dataclasses import dataclass, field

from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, PUT_WORDS, QUOTE_FIELDS, Name, key_of

_MAIN_FIELDS = ("bid", "ask", "bid_vol", "ask_vol")
#: Fields of which a second column under the same name would change the result.
_UNIQUE_FIELDS = ("strike", "expiry", "type", "bid", "ask", "price")


@dataclass
class Side:
    #: "call" or "put" if the header says so, "left" or "right" if only the position might, else "".
    label: str
    columns: dict[str, Name] = field(default_factory=dict)
    #: Every column that might hold a symbol, best first.
    symbols: list[Name] = field(default_factory=list)


def sides_of(table: Table) -> list[Side]:
    header = table.header
    plain = [name for name in header.names if not name.side]
    marked = [name for name in header.names if name.side]
    if not any(name.field in QUOTE_FIELDS for name in header.names):
        # Strike, Call, Put: with no other prices, these are not Cboe's columns of symbols.
        marked = [Name(name.column, "price", name.side, 0, name.key) for name in marked]
    quoted = [name for name in marked if name.field in _MAIN_FIELDS]
    if not quoted and not any(name.field in _MAIN_FIELDS for name in plain):
        quoted = [name for name in marked if name.field in QUOTE_FIELDS]
    if quoted:
        shared = [name for name in plain if name.field not in QUOTE_FIELDS]
        labels = dict.fromkeys(name.side for name in quoted)
        return [
            _side(table, label, [name for name in marked if name.side == label] + shared) for label in labels
        ]
    lead = next((found for kind in QUOTE_FIELDS if (found := header.all(kind))), [])
    twins = [name for name in lead if name.key == lead[0].key]
    if len(twins) != 2 or len(header.all("type")) == 1:
        return [_side(table, "", plain + [name for name in marked if name.field == "symbol"])]
    return _left_and_right(table, plain, [name for name in marked if name.field == "symbol"])


def _left_and_right(table: Table, plain: list[Name], symbols: list[Name]) -> list[Side]:
    halves: tuple[list[Name], list[Name]] = ([], [])
    for key in dict.fromkeys(name.key for name in plain):
        names = [name for name in plain if name.key == key]
        if len(names) == 2:
            halves[0].append(names[0])
            halves[1].append(names[1])
        elif names[0].field in _UNIQUE_FIELDS or names[0].field not in (*QUOTE_FIELDS, "symbol"):
            halves[0].extend(names)
            halves[1].extend(names)
    labels = [name.side for name in symbols] or _banner(table)
    if sorted(labels) != ["call", "put"]:
        labels, symbols = ["left", "right"], []
    for half, symbol in zip(halves, symbols, strict=False):
        half.append(symbol)
    sides = [_side(table, label, half) for label, half in zip(labels, halves, strict=True)]
    if any(name.field in _MAIN_FIELDS and sides[0].columns[name.field] is name for name in halves[1]):
        raise InputError(
            f"{table.prefix}the header has a bid or an ask twice, but not both: "
            "name them call bid, call ask, put bid and put ask"
        )
    return sides


def _banner(table: Table) -> list[str]:
    """The order of Calls and Puts on the line above the header."""
    keys = [key_of(cell) for _, row in table.preamble[-1:] for cell in row if isinstance(cell, str)]
    return list(
        dict.fromkeys("call" if key in CALL_WORDS else "put" for key in keys if key in CALL_WORDS | PUT_WORDS)
    )


def _side(table: Table, label: str, names: list[Name]) -> Side:
    side = Side(label)
    for name in sorted(names, key=lambda name: (not name.side, name.rank)):
        if name.field == "symbol":
            side.symbols.append(name)
        best = side.columns.setdefault(name.field, name)
        twice = (
            best is not name
            and (best.key, best.side) == (name.key, name.side)
            and name.field in _UNIQUE_FIELDS
        )
        if twice and table.column(best) != table.column(name):
            raise InputError(
                f"{table.prefix}columns {best.column + 1} and {name.column + 1} are both headed "
                f"{name.field}, and differ: remove or rename one"
            )
    return side

"""Which column of a table of options holds what, for its one side or for its calls and its puts."""

from dataclasses import dataclass, field

from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.cells import distinct, is_number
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
    #: For "left" and "right": the type that a label above this half gives, if the prices do not show it.
    hint: str = ""
    #: Whether `label` is only the opposite of the other side's.
    is_inferred: bool = False


def sides_of(table: Table) -> list[Side]:
    """The one side of a table with a row for each quote, or the two of one with calls beside puts."""
    header = table.header
    plain = [name for name in header.names if not name.side]
    marked = [_as_price_if_numbers(table, name) for name in header.names if name.side]
    has_spreads = header.has(*_MAIN_FIELDS)
    quoted = [name for name in marked if name.field in (_MAIN_FIELDS if has_spreads else QUOTE_FIELDS)]
    if quoted and not _has_both_types(table):
        return _labelled_sides(table, plain, marked, quoted)
    symbols = [name for name in marked if name.field == "symbol"]
    lead = next((found for kind in QUOTE_FIELDS if (found := header.all(kind))), [])
    twins = [name for name in lead if name.key == lead[0].key]
    if len(twins) != 2 or len(header.all("type")) == 1:
        return [_side(table, "", plain + symbols)]
    return _left_and_right(table, plain, symbols)


def _as_price_if_numbers(table: Table, name: Name) -> Name:
    """Under a bare Call or Put stand Cboe's symbols, or else prices."""
    if name.key or table.header.has(*_MAIN_FIELDS):
        return name
    holds_prices = not table.header.has(*QUOTE_FIELDS) or (
        any(map(is_number, table.sample(name.column))) and table.header.first("price", "settle", "last")
    )
    return Name(name.column, "price", name.side, 0, name.key) if holds_prices else name


def _has_both_types(table: Table) -> bool:
    """Whether the unlabelled quotes are calls in some rows and puts in others, so not one side."""
    types = table.header.all("type")
    if len(types) != 1 or not table.header.first("bid", "price"):
        return False
    keys = {key_of(str(cell)[:40]) for cell in distinct(table.column(types[0]))[0]}
    return bool(keys & CALL_WORDS and keys & PUT_WORDS)


def _labelled_sides(table: Table, plain: list[Name], marked: list[Name], quoted: list[Name]) -> list[Side]:
    """If only one side is labelled, the same columns without a label are the other."""
    shared = [name for name in plain if name.field not in QUOTE_FIELDS]
    labels = list(dict.fromkeys(name.side for name in quoted))
    sides = [
        _side(table, label, [name for name in marked if name.side == label] + shared) for label in labels
    ]
    twins = [name for name in plain if name.field in {each.field for each in quoted}]
    if len(sides) == 2 or not twins or _are_constant(table, twins):
        return sides
    label = "put" if labels == ["call"] else "call"
    other = _side(table, label, [name for name in marked if name.side == label] + plain)
    other.is_inferred = True
    return [other, *sides] if twins[0].column < quoted[0].column else [*sides, other]


def _are_constant(table: Table, names: list[Name]) -> bool:
    """The underlying's own bid and ask are the same on every row."""
    return len(table.rows) > 1 and all(len(distinct(table.column(name))[0]) == 1 for name in names)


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
    marks = {name.side: name.column for name in symbols} or _banner(table)
    sides = []
    if len(marks) == 2:
        for half, label in zip(halves, marks, strict=True):
            sides.append(_side(table, label, half + [name for name in symbols if name.side == label]))
    else:
        sides = [_side(table, "left", halves[0]), _side(table, "right", halves[1])]
        last_on_left = max(name.column for name in halves[0] if name.field in QUOTE_FIELDS)
        for label, column in marks.items():
            labelled = sides[column > last_on_left]
            labelled.hint = label
            labelled.symbols += symbols
    if any(name.field in _MAIN_FIELDS and sides[0].columns[name.field] is name for name in halves[1]):
        raise InputError(
            f"{table.prefix}the header has a bid or an ask twice, but not both: "
            "name them call bid, call ask, put bid and put ask"
        )
    return sides


def _banner(table: Table) -> dict[str, int]:
    """The columns of Calls and Puts on the line above the header, from left to right."""
    found: dict[str, int] = {}
    for _, row in table.preamble[-1:]:
        for column, cell in enumerate(row):
            if isinstance(cell, str) and (key := key_of(cell)) in CALL_WORDS | PUT_WORDS:
                found.setdefault("call" if key in CALL_WORDS else "put", column)
    return found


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

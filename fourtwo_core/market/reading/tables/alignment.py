"""A header that has more cells than its rows, or fewer, lined up with them by what the cells hold.

Each way of dropping headers, or of leaving cells without one, is tried on a sample of the rows. A way makes
sense if the strikes are numbers, the types are types, the bids lie just below the asks, and so on. Of those,
the ones that explain the most headers count, and they must agree on every column that is read.
"""

import dataclasses
import datetime as dt
import itertools
import operator
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from fourtwo_core.checks import Floats
from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.reading.cells import is_blank, is_missing, is_number, number_readings, used_width
from fourtwo_core.market.reading.symbols import read_symbol
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, PUT_WORDS, Header, Name, key_of
from fourtwo_core.market.time.dates import readings
from fourtwo_core.market.time.expiries import parse_expiry

#: For each column of the header, the column of the rows that it heads; None if it heads none.
Placing: TypeAlias = tuple[int | None, ...]

_SAMPLE_ROWS = 40
#: The share of a column's cells that must fit its header. The rest may be faults of their own rows.
_MOST = 0.8
#: Up to this many cells may be missing or extra, side by side. Two may also lie apart.
_WIDEST_GAP = 3
#: Wider headers are tried with one gap only, as the pairs of gaps would take seconds.
_WIDEST_FOR_TWO_GAPS = 40
#: Among the dearer half of a chain, a typical ask is less than this many times its bid.
_WIDEST_SPREAD = 3.0
#: From strike to strike, bids and asks have at least this correlation.
_IN_STEP = 0.8
#: A column headed mid is within this share of the spread, and a cent, of the middle.
_MID_SHARE, _CENT = 0.3, 0.011
#: Fields that no alignment may drop, and the others whose place changes what is read.
_NEEDED = ("strike", "type", "expiry", "month", "bid", "ask", "bid_vol", "ask_vol")
_OPTIONAL = ("date", "years", "days", "forward", "spot", "price")
_SINGLE_PRICES = ("price", "settle", "last", "vol")


def align(table: Table) -> None:
    """Line the header of a table of options up with its rows, in place, or refuse it with both counts."""
    header, rows = table.header, table.rows
    if not rows or not (header.has("strike") or any(map(read_symbol, rows[0]))):
        return
    sample = rows[:: max(1, len(rows) // _SAMPLE_ROWS)]
    widths = [used_width(row) for row in sample]
    is_longer = sum(width > header.width for width in widths) > _MOST * len(widths)
    if not is_longer and max(widths) >= header.width:
        _align_at_blank_column(table, sample)
        return
    cells = max(widths)
    # Blanks at the end of a row may be an empty column, but cells that are not there at all are a sign.
    is_ragged = is_longer or all(len(row) < header.width for row in sample)
    judge = _Judge(header, sample)
    as_written: Placing = tuple(range(header.width))
    if not is_ragged and judge.is_flawless(as_written):
        return
    if is_longer and not table.is_unsplit() and (min(widths) != cells or not _has_fractions(sample)):
        return  # Unquoted commas have split some numbers, and each such row is flagged.
    best = judge.best(as_written, list(_placings(header, cells)), is_ragged=is_ragged)
    if best == [as_written] or not (best or is_ragged):
        return
    if len(best) != 1:
        raise InputError(
            f"{table.prefix}the header has {header.width} cells and the rows from {table.numbers[0]} have "
            f"{cells}, and their content does not show how they line up: give each column one header"
        )
    table.header = _placed(header, best[0], cells)
    table.notes.append(
        f"{table.prefix}the header has {header.width} cells and the rows {cells}: "
        "they are lined up by what the cells hold"
    )


def _align_at_blank_column(table: Table, sample: list[Any]) -> None:
    """A column added to the right of rows that are a cell short evens the counts, and leaves a blank one."""
    header = table.header
    blank = [at for at in range(header.width) if all(at >= len(row) or is_blank(row[at]) for row in sample)]
    if not blank or header.width > _WIDEST_FOR_TWO_GAPS:
        return
    judge = _Judge(header, sample)
    as_written: Placing = tuple(range(header.width))
    if not judge.has_misplaced_contracts(as_written):
        return
    placings = [_moved_to(gap, dropped, header.width) for gap in blank for dropped in range(header.width)]
    best = judge.best(as_written, placings, is_ragged=False)
    if len(best) == 1:
        table.header = _placed(header, best[0], header.width)
        table.notes.append(
            f"{table.prefix}the rows lack a cell of the header: they are lined up by what the cells hold"
        )


def _has_fractions(sample: list[Any]) -> bool:
    """Numbers that were split at unquoted decimal commas are all whole, and may line up by chance."""
    return any(value % 1 > 0 for row in sample for cell in row for value in number_readings(cell))


def _placings(header: Header, cells: int) -> Iterator[Placing]:
    width, gap = header.width, abs(header.width - cells)
    # The last columns may be empty, or have no header, without anything having moved.
    for count in range(1, min(gap, _WIDEST_GAP) + 1):
        places = [tuple(range(start, start + count)) for start in range(width - count + 1)]
        if cells > width:
            places = [(start,) * count for start in range(width)]
        if count == 2 and width <= _WIDEST_FOR_TWO_GAPS:
            places += itertools.combinations(range(width), 2)
        for gaps in places:
            yield _with_extra_cells(width, gaps) if cells > width else _without_headers(width, gaps)
    if gap > _WIDEST_GAP:
        yield (
            _with_extra_cells(width, (0,) * gap) if cells > width else _without_headers(width, (*range(gap),))
        )


def _with_extra_cells(width: int, before: tuple[int, ...]) -> Placing:
    return tuple(column + sum(gap <= column for gap in before) for column in range(width))


def _without_headers(width: int, dropped: tuple[int, ...]) -> Placing:
    return tuple(
        None if column in dropped else column - sum(gap < column for gap in dropped)
        for column in range(width)
    )


def _moved_to(gap: int, dropped: int, width: int) -> Placing:
    """The headers but one, over the columns but the blank one at `gap`."""
    columns = iter(column for column in range(width) if column != gap)
    return tuple(None if column == dropped else next(columns) for column in range(width))


def _placed(header: Header, placing: Placing, cells: int) -> Header:
    titles = {place: title for place, title in zip(placing, header.titles, strict=True) if place is not None}
    width = max(cells, max(titles) + 1)
    names = [
        dataclasses.replace(name, column=place)
        for name in header.names
        if (place := placing[name.column]) is not None
    ]
    return Header(tuple(names), width, tuple(titles.get(column, "") for column in range(width)))


class _Judge:
    """Tries placings of a header on a sample of its rows."""

    def __init__(self, header: Header, sample: list[Any]) -> None:
        self.header, self.sample = header, sample
        bids, asks = ([name for name in header.names if name.field == side] for side in ("bid", "ask"))
        by_side = operator.attrgetter("side")
        self.spreads = list(zip(sorted(bids, key=by_side), sorted(asks, key=by_side), strict=False))
        single = next((field for field in _SINGLE_PRICES if header.has(field)), None)
        needed = {
            *_NEEDED,
            *(() if self.spreads else (single,)),
            *(() if header.has("strike") else ("symbol",)),
        }
        self.needed = [name for name in header.names if name.field in needed]
        self.read = self.needed + [name for name in header.names if name.field in _OPTIONAL]
        #: Each column of mids, with the bid and the ask that it stands nearest to.
        self.mids = {
            name: min(self.spreads, key=lambda spread: _distance(name, spread))
            for name in header.names
            if self.spreads and name.field == "price" and ("mid" in name.key or name.key == "mark")
        }
        self._share: Callable[[str, Any], float] = lru_cache(maxsize=None)(self._fitting_share)
        self._numbers: Callable[[Any], Floats] = lru_cache(maxsize=None)(self._column_numbers)
        self._is_spread = lru_cache(maxsize=None)(self._holds_spread)

    def best(self, as_written: Placing, others: list[Placing], *, is_ragged: bool) -> list[Placing]:
        """Of the placings that make sense and explain most, one for each way of reading the table."""
        others = [placing for placing in others if self.makes_sense(placing)]
        if not self.makes_sense(as_written):
            return self._explaining_most(others)
        # The header as written gives way only to one that reads other quotes, and reads them better.
        quotes, flaws = self._places(self.needed, as_written), self._flaws(as_written)
        rivals = [placing for placing in others if self._places(self.needed, placing) != quotes]
        if better := [placing for placing in rivals if self._flaws(placing) < flaws]:
            return self._explaining_most(better)
        explained = self._explained(as_written)
        equals = [
            each for each in rivals if self._flaws(each) == flaws and self._explained(each) >= explained
        ]
        return [as_written, *equals] if is_ragged else [as_written]

    def _explaining_most(self, placings: list[Placing]) -> list[Placing]:
        scores = {placing: (-self._flaws(placing), self._explained(placing)) for placing in placings}
        highest = max(scores.values(), default=None)
        ways: dict[Placing, Placing] = {}
        for placing, score in scores.items():
            if score == highest:
                ways.setdefault(self._places(self.read, placing), placing)
        return list(ways.values())

    def has_misplaced_contracts(self, placing: Placing) -> bool:
        """Whether a strike, type or expiry stands over other cells, which bad prices cannot explain."""
        names = [name for name in self.needed if name.field in ("strike", "type", "expiry")]
        return any(self._fits(name, placing) is False for name in names)

    def is_flawless(self, placing: Placing) -> bool:
        return self.makes_sense(placing) and not self._flaws(placing)

    def makes_sense(self, placing: Placing) -> bool:
        """Whether every column that is needed could be what its header says. An empty one could."""
        for name in self.needed:
            place = placing[name.column]
            if place is None or self._share(name.field, place) < _MOST:
                return False
            if name.field == "strike" and np.isnan(self._numbers(place)).all():
                return False
        return all(self._has_spread(bid, ask, placing) for bid, ask in self.spreads)

    def _has_spread(self, bid: Name, ask: Name, placing: Placing) -> bool:
        bid_place, ask_place = placing[bid.column], placing[ask.column]
        if bid_place is None or ask_place is None:
            return False
        are_parted = ask.column - bid.column == 1 and ask_place - bid_place != 1
        return not are_parted and self._is_spread(bid_place, ask_place)

    def _places(self, names: list[Name], placing: Placing) -> Placing:
        """The column that each of `names` would be read from; None for one that is dropped or empty."""
        return tuple(None if self._fits(name, placing) is None else placing[name.column] for name in names)

    def _flaws(self, placing: Placing) -> int:
        """Two for a known header over cells that do not fit it; one for a needed one, or a mid, over none."""
        misfits = sum(self._fits(name, placing) is False for name in self.header.names)
        return 2 * misfits + self._places([*self.needed, *self.mids], placing).count(None)

    def _explained(self, placing: Placing) -> int:
        """How many known headers the cells bear out. Any number could be a forward, so none is."""
        return sum(
            bool(self._fits(name, placing)) and self._is_evidence(name, placing[name.column])
            for name in self.header.names
        )

    def _fits(self, name: Name, placing: Placing) -> bool | None:
        """Whether the cells under a header could be what it says; None if there are none."""
        place = placing[name.column]
        if place is None or np.isnan(share := self._share(name.field, place)):
            return None
        if name in self.mids and share >= _MOST:
            bid, ask = (placing[side.column] for side in self.mids[name])
            return bid is not None and ask is not None and self._is_middle(place, bid, ask)
        return share >= _MOST

    def _is_evidence(self, name: Name, place: int | None) -> bool:
        if name.field == "expiry":
            return self._share("date", place) >= _MOST or self._share("symbol", place) >= _MOST
        if name.field in _SINGLE_PRICES and name in self.needed:
            return len(np.unique(self._numbers(place))) > 1
        return name in self.mids or name.field == "date" or name.field not in _OPTIONAL

    def _is_middle(self, column: int, bid_column: int, ask_column: int) -> bool:
        mid, bid, ask = map(self._numbers, (column, bid_column, ask_column))
        is_off = np.abs(mid - (bid + ask) / 2) > _MID_SHARE * (ask - bid) + _CENT
        return bool(is_off.mean() <= 1 - _MOST)

    def _cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else None for row in self.sample]

    def _column_numbers(self, column: int) -> Floats:
        both: Floats = np.array([number_readings(cell) for cell in self._cells(column)])
        return np.where(np.isnan(both[:, 0]), both[:, 1], both[:, 0])

    def _fitting_share(self, field: str, column: int) -> float:
        """Of the column's cells that are not missing, the share that could be of `field`; NaN if all are."""
        cells = [cell for cell in self._cells(column) if not is_missing(cell)]
        fits = _FITS.get(field, _is_vol if field.endswith("vol") else _is_amount)
        return sum(map(fits, cells)) / len(cells) if cells else np.nan

    def _holds_spread(self, bid_column: int, ask_column: int) -> bool:
        bid, ask = self._numbers(bid_column), self._numbers(ask_column)
        quoted = (bid > 0) & (ask > 0)
        if not quoted.any():
            return not (bid > 0).any()
        bid, ask = bid[quoted], ask[quoted]
        dearer = bid >= np.median(bid)
        if len(bid) > 2 and np.ptp(bid) > 0 and not (np.ptp(ask) and np.corrcoef(bid, ask)[0, 1] > _IN_STEP):
            return False
        is_ordered = (bid <= ask).mean() >= _MOST and (bid < ask).mean() > 0.5
        return bool(is_ordered and np.median((ask / bid)[dearer]) < _WIDEST_SPREAD)


def _distance(name: Name, spread: tuple[Name, Name]) -> tuple[bool, int]:
    return name.side != spread[0].side, min(abs(name.column - each.column) for each in spread)


def _is_vol(cell: object) -> bool:
    return any(value >= 0 for value in number_readings(cell))


def _is_amount(cell: object) -> bool:
    """A price or a strike has no sign and is no percentage, unlike a change."""
    return _is_vol(cell) and not (isinstance(cell, str) and ("%" in cell or "+" in cell[:1]))


def _is_type(cell: object) -> bool:
    return key_of(str(cell)[:40]) in CALL_WORDS | PUT_WORDS | {"true", "false", "0", "1", "00", "10"}


def _is_date(cell: object) -> bool:
    return any(readings(cell))


def _is_expiry(cell: object) -> bool:
    if _is_date(cell) or _is_amount(cell):
        return True
    try:
        parse_expiry(cell, _ANY_DAY)
    except FourTwoError:
        return False
    return True


def _is_text(cell: object) -> bool:
    return isinstance(cell, str) and not is_number(cell) and not _is_date(cell) and not _is_type(cell)


#: A contract code with one digit of the year needs a day, though any will do to show that it is one.
_ANY_DAY = dt.date(2020, 1, 1)
_FITS: dict[str, Callable[[object], bool]] = {
    "type": _is_type,
    **dict.fromkeys(("date", "traded"), _is_date),
    **dict.fromkeys(("expiry", "month"), _is_expiry),
    **dict.fromkeys(("symbol", "root", "underlying"), _is_text),
}

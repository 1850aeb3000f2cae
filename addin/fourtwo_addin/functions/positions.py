"""A book of VIX futures and options."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fourtwo_addin.engine.arguments import PARAMS, RATE, VIX_EXPIRY, Argument
from fourtwo_addin.engine.broadcast import read_cell
from fourtwo_addin.engine.registry import worksheet
from fourtwo_addin.inputs.blocks import Block
from fourtwo_addin.inputs.cells import rows_of
from fourtwo_core.blocks.labels import MAX_LABELLED_CELLS, label_of, unknown_label
from fourtwo_core.cells import Cell, Rows, number, pass_error, word
from fourtwo_core.errors import FourTwoError, InputError

if TYPE_CHECKING:
    from fourtwo_core.portfolio.positions import Position

TOPIC = "Positions"
COLUMNS = ("expiry", "type", "strike", "quantity", "multiplier", "future", "traded")
#: Each scenario prices the whole book afresh.
MAX_SCENARIOS = 1_000

_KINDS = {"future": "future", "f": "future", "call": "call", "c": "call", "put": "put", "p": "put"}
_OUT_OF_REACH = "#NUM! the model cannot reach this level of the VIX"

POSITIONS = Argument(
    name="positions",
    help=(
        "A table headed expiry, type (future, call or put), strike and quantity. It may have multiplier (by "
        "default 1,000 for a future and 100 for an option), future (its live price) and traded (the price "
        "dealt)."
    ),
    is_range=True,
    read=lambda value, name: rows_of(value, name, MAX_LABELLED_CELLS),
)


def _numbers(value: object, name: str) -> list[float | None]:
    cells = (cell for row in rows_of(value, name, MAX_SCENARIOS) for cell in row)
    return [None if cell is None else number(cell, name) for cell in cells]


@worksheet(
    TOPIC,
    PARAMS,
    POSITIONS,
    RATE,
    help=(
        "A row for each position: its marks, value, pnl and risk. Deltas and gamma count VX futures; vega "
        "(a vol point) and theta (a day) are money. One bad row fails all, so that no total is short."
    ),
    layout="table",
)
def positions(block: Block, rows: Rows, rate: float) -> Iterable[Iterable[object]]:
    from fourtwo_core.portfolio.positions import Risk, risk

    table: list[tuple[object, ...]] = [("days", "multiplier", *Risk._fields)]
    for position in _read(rows, block):
        terms = (365 * position.expiry, position.point_value) if position else ()
        table.append((*terms, *risk(block.model, position, rate)) if position else ())
    return table


@worksheet(
    TOPIC,
    PARAMS,
    POSITIONS,
    Argument(
        name="moves", help="Moves of the VIX, in points.", is_range=True, read=_numbers, may_be_blank=True
    ),
    Argument(name="days", help="Calendar days from now.", is_range=True, read=_numbers, may_be_blank=True),
    Argument(
        name="moved",
        help=(
            "spot: the futures follow the spot VIX as the model says. futures: each future moves by as "
            "much. By default spot, but futures for a per-expiry block."
        ),
        optional=True,
        read=lambda cell, name, _: word(cell, name, {"spot": "spot", "futures": "futures"}),
    ),
    RATE,
    help="The positions' gain in money: a row for each move of the VIX, a column for each number of days. "
    "What has expired by then is settled at the scenario's level.",
    layout="table",
)
def scenarios(
    block: Block,
    rows: Rows,
    moves: list[float | None] | None,
    days: list[float | None] | None,
    moved: str | None,
    rate: float,
) -> Iterable[Iterable[object]]:
    from fourtwo_core.portfolio.positions import scenarios

    # A lone 0 arrives as an omitted range.
    moves, days = moves or [0.0], days or [0.0]
    if (count := len(moves) * len(days)) > MAX_SCENARIOS:
        raise InputError(f"moves and days make {count:,} scenarios, and the limit is {MAX_SCENARIOS:,}")
    book = [position for position in _read(rows, block) if position]
    gains = scenarios(block.model, book, [x or 0.0 for x in moves], [x or 0.0 for x in days], rate, moved)
    return [
        [
            None if move is None or day is None else _OUT_OF_REACH if math.isnan(gain) else gain
            for day, gain in zip(days, row, strict=True)
        ]
        for move, row in zip(moves, gains.tolist(), strict=True)
    ]


def _read(rows: Rows, block: Block) -> list[Position | None]:
    """A position for each row below the header, or None for a blank row."""
    labels: list[str | None] = []
    for column, cell in enumerate(rows[0]):
        pass_error(cell, "positions")
        label = label_of(cell) if isinstance(cell, str) else None
        if label not in COLUMNS and any(row[column] is not None for row in rows):
            raise unknown_label(cell, "the first row of positions", COLUMNS)
        if label and label in labels:
            raise InputError(f"positions has {label} twice")
        labels.append(label)
    found: list[Position | None] = []
    for at, row in enumerate(rows[1:], 1):
        cells: dict[str, Cell] = {
            label: cell for label, cell in zip(labels, row, strict=True) if label and cell is not None
        }
        try:
            found.append(_position(cells, block) if cells else None)
        except FourTwoError as error:
            raise type(error)(f"{error} (position {at})") from None
    return found


def _position(cells: dict[str, Cell], block: Block) -> Position:
    from fourtwo_core.portfolio.positions import Position

    if missing := [label for label in ("expiry", "type", "quantity") if label not in cells]:
        raise InputError(f"there is no {' or '.join(missing)}")
    kind, expiry = word(cells.pop("type"), "type", _KINDS), cells.pop("expiry")
    # A future with a price of its own needs no fitted smile.
    if kind == "future" and "future" in cells:
        block = Block(next(iter(block.model.parts())), block.date)
    numbers = {label: number(cell, label) for label, cell in cells.items()}
    return Position(kind=kind, expiry=read_cell(VIX_EXPIRY, expiry, block), **numbers)

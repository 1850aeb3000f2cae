"""Help, and the reasons for errors."""

from collections.abc import Iterable

from fourtwo_addin.engine.arguments import Argument
from fourtwo_addin.engine.broadcast import MAX_GRID_CELLS
from fourtwo_addin.engine.registry import PREFIX, find, functions, worksheet
from fourtwo_addin.inputs.cells import rows_of
from fourtwo_core.cells import Cell, Rows, is_error, split_error

TOPIC = "Help"


@worksheet(
    TOPIC,
    Argument(
        name="cell",
        help="A cell that shows an error from a FOURTWO_ function.",
        is_range=True,
        may_be_blank=True,
        read=lambda value, name: rows_of(value, name, MAX_GRID_CELLS),
    ),
    help="The reason for that cell's error, or empty text if it has none.",
    layout="table",
)
def why(cells: Rows | None) -> Iterable[Iterable[object]]:
    return [map(_reason, row) for row in cells or [[None]]]


def _reason(cell: Cell) -> str:
    if not (isinstance(cell, str) and is_error(cell)):
        return ""
    code, reason = split_error(cell)
    return reason or f"no reason is known for this {code}"


@worksheet(
    TOPIC,
    Argument(
        name="name", help="A function's name, such as VIXCALL.", optional=True, read=lambda cell, *_: cell
    ),
    help="The list of functions, or one function's arguments.",
    layout="table",
)
def help(name: Cell) -> Iterable[Iterable[object]]:
    if name is None:
        return [(PREFIX + each.name, each.argument_list, each.help) for each in functions()]
    function = find(name)
    arguments = [
        (each.name, ("Optional. " if each.optional else "") + each.help) for each in function.arguments
    ]
    return [(function.signature, function.help), *arguments]

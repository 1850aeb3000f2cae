"""Fitting a result to a fixed range.

Both hosts pad a computed table themselves, to spare it a second journey. They must agree with this.
"""

from fourtwo_addin.engine.arguments import Argument, number_argument
from fourtwo_addin.engine.registry import worksheet
from fourtwo_addin.inputs.cells import Table, check_size, rows_of, table_of
from fourtwo_core.cells import Rows, is_error, shown
from fourtwo_core.errors import InputError
from fourtwo_core.market import limits


@worksheet(
    "Layout",
    Argument(
        name="table",
        help="The result of another function, such as FOURTWO_QUOTES(Quotes).",
        is_range=True,
        read=lambda value, name: rows_of(value, name, limits.MAX_CELLS),
    ),
    number_argument("rows", "The least number of rows to return: the height of the array formula's range."),
    number_argument("columns", "The least number of columns to return."),
    help="The table with empty text below and beside it, so that an array formula over a larger range shows "
    "no #N/A. It never cuts a table, and it passes a lone error on.",
    layout="cells",
)
def pad(table: Rows, rows: float, columns: float) -> Table:
    for name, count in (("rows", rows), ("columns", columns)):
        if not (count.is_integer() and count >= 1):
            raise InputError(f"{name} must be a whole number, at least 1; got {shown(count)}")
    cells = table_of(table)
    if len(cells) == len(cells[0]) == 1 and is_error(cells[0][0]):
        return cells
    height, width = max(int(rows), len(cells)), max(int(columns), len(cells[0]))
    check_size(height * width, "the result", limits.MAX_CELLS)
    cells += [[] for _ in range(height - len(cells))]
    return [row + [""] * (width - len(row)) for row in cells]

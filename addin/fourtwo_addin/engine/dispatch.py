"""The one door: every host and every headless test goes through `call`."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from fourtwo_addin.engine.arguments import Argument, is_omitted
from fourtwo_addin.engine.blanks import without_trailing_blanks
from fourtwo_addin.engine.broadcast import evaluate, read_cell
from fourtwo_addin.engine.registry import Function, find
from fourtwo_addin.inputs.blocks import Block
from fourtwo_addin.inputs.cache import Cache, fingerprint
from fourtwo_addin.inputs.cells import Table, failure, rows_of, table_of
from fourtwo_core.blocks.labels import MAX_LABELLED_CELLS
from fourtwo_core.errors import InputError

#: About 40 MB of cells. Each table counts for 1,000 more, which bounds the number of small ones.
_tables: Cache[Table] = Cache(1_000_000, weigh=lambda table: len(table) * len(table[0]) + 1_000)


def call(name: str, *args: object) -> Table:
    """Evaluate a worksheet function, named with or without FOURTWO_.

    An argument is a float, str, bool, datetime or None (blank or omitted), or rows of those. The result is
    always a list of rows of float, str or bool, with dates as serials. This never raises: a failed cell is
    text such as "#NUM! kappa must be positive; got -1".
    """
    try:
        return _evaluate(find(name), args)
    except Exception as error:
        return [[failure(error)]]


def _evaluate(function: Function, args: Sequence[object]) -> Table:
    arguments = function.arguments
    if len(args) > len(arguments):
        raise InputError(f"too many arguments for {function.signature}")
    for argument in arguments[len(args) :]:
        if not argument.optional:
            raise InputError(f"{argument.name} is missing from {function.signature}")
    given: list[tuple[Any, object]] = list(zip_longest(arguments, args))
    if function.layout == "cells":
        return _arrange(function, given)
    block = _read_range(*given.pop(0)) if arguments[0].name == "params" else None
    if function.layout != "table":
        return evaluate(function, block, given)
    values = [_read_range(*pair) if pair[0].is_range else _read_single(*pair, block) for pair in given]
    values = [block, *values] if block else values
    table = _tables.get(fingerprint((function.name, values)), lambda: table_of(function.compute(*values)))
    return [row.copy() for row in table]


def _arrange(function: Function, given: list[tuple[Argument, object]]) -> Table:
    (argument, value), *others = given
    cells = argument.read(value, argument.name)
    return function.compute(cells, *(_read_single(*pair, None) for pair in others))


def _read_range(argument: Argument, value: object) -> Any:
    value = without_trailing_blanks(value)
    content = None if is_omitted(value) else argument.read(value, argument.name)
    if content is not None:
        return content
    if not (argument.optional or argument.may_be_blank):
        raise InputError(f"{argument.name} is empty: select its range")
    return argument.default(None)


def _read_single(argument: Argument, value: object, block: Block | None) -> Any:
    """An argument of a function that returns a table, where there is no room to broadcast."""
    rows = rows_of(value, argument.name, MAX_LABELLED_CELLS)
    if len(rows) * len(rows[0]) > 1:
        raise InputError(f"{argument.name} must be one cell; got {len(rows)} by {len(rows[0])}")
    if rows[0][0] is not None:
        return read_cell(argument, rows[0][0], block)
    if not argument.optional:
        raise InputError(f"{argument.name} is blank")
    return argument.default(block)

"""Every worksheet function as an xlwings UDF, named FOURTWO_VIXCALL and so on.

The add-in calls these. So can xlwings' own "Import Functions", with `fourtwo_addin.udfs` as the UDF module;
a failed cell then shows its error and reason as text, because only VBA can return a real error.
"""

import datetime as dt
import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw

from fourtwo_addin import call
from fourtwo_addin.engine.registry import PREFIX, Function, functions
from fourtwo_addin.hosts.excel.wrappers import argument_name
from fourtwo_addin.inputs.cells import Table

#: xlwings' converter that converts nothing. Its default one visits every cell, makes a row and a column look
#: alike, and an error look like a blank; `call` reads all of them as COM sends them.
_AS_IT_IS = "raw"
_PLAIN = frozenset({float, int, str, bool, type(None)})


def _udf(function: Function) -> Callable[..., Table]:
    """The function as xlwings wants it: with a real signature, and help for each argument."""
    signature = inspect.Signature(
        [
            inspect.Parameter(
                argument_name(argument.name),
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=None if argument.optional else inspect.Parameter.empty,
            )
            for argument in function.arguments
        ]
    )

    def udf(*args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return call(function.name, *map(_without_time_zones, bound.args))

    udf.__name__ = udf.__qualname__ = PREFIX + function.name
    udf.__doc__ = function.help
    udf.__signature__ = signature  # type: ignore[attr-defined]
    # xlwings would read a type hint as a converter.
    udf.__annotations__ = {}
    decorated = udf
    for name, argument in zip(signature.parameters, function.arguments, strict=True):
        decorated = xw.arg(name, _AS_IT_IS, doc=argument.help)(decorated)
    return xw.func(category="FourTwo")(xw.ret(_AS_IT_IS)(decorated))


def _without_time_zones(value: Any) -> Any:
    """A cell or rows of them, with each date as the sheet shows it. pywin32 labels every date as UTC."""
    if isinstance(value, dt.datetime):
        return dt.datetime.combine(value.date(), value.time())
    # Looking at the kinds first spares a call for each cell of a paste.
    if isinstance(value, tuple) and not _PLAIN.issuperset(map(type, value)):
        return tuple(map(_without_time_zones, value))
    return value


__all__ = [PREFIX + function.name for function in functions()]
globals().update({PREFIX + function.name: _udf(function) for function in functions()})

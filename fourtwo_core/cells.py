"""One value of a block or a setting, read as a number or a word, or refused by name."""

import datetime as dt
from collections.abc import Mapping
from typing import TypeAlias

from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.numbers import number_in_text

#: None is blank, and a value that its source could not compute is the text of that error.
Cell: TypeAlias = float | str | bool | dt.date | None
Rows: TypeAlias = list[list[Cell]]

CLASSIC_ERRORS = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
#: A function cannot return these, so they are passed on as #VALUE!.
MODERN_ERRORS = (
    "#GETTING_DATA",
    "#SPILL!",
    "#CONNECT!",
    "#BLOCKED!",
    "#UNKNOWN!",
    "#FIELD!",
    "#CALC!",
    "#BUSY!",
)
_ERRORS = (*CLASSIC_ERRORS, *MODERN_ERRORS, "#PYTHON!", "Err:")


class PassedError(FourTwoError):
    """An argument holds an error. The message is the whole cell, code included."""


def is_error(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith(_ERRORS)


def split_error(cell: str) -> tuple[str, str]:
    """The code and the reason of an error cell."""
    code, _, reason = cell.partition(" ")
    return code, reason.strip()


def pass_error(cell: Cell, name: str) -> None:
    """Raise if the cell is an error, keeping its code and, if it has one, its reason."""
    if not (isinstance(cell, str) and is_error(cell)):
        return
    code, reason = split_error(cell)
    if code not in CLASSIC_ERRORS:
        raise PassedError(f"#VALUE! {name} holds the error {code:.20}")
    raise PassedError(f"{code} {reason or f'{name} holds this error'}")


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.10g}"
    if isinstance(cell, dt.date):
        return f"the date {cell.isoformat()[:10]}"
    return "a blank" if cell is None else f"{cell!r:.60}"


def number(cell: Cell, name: str) -> float:
    """A number, also when it is stored as text."""
    if isinstance(cell, float):
        return cell
    pass_error(cell, name)
    if isinstance(cell, str) and (value := number_in_text(cell)) is not None:
        return value
    raise InputError(f"{name} must be a number; got {shown(cell)}")


def word(cell: Cell, name: str, choices: Mapping[str, str]) -> str:
    """What `choices` makes of the cell, whatever its letter case."""
    pass_error(cell, name)
    if isinstance(cell, str) and (key := cell.strip().lower()) in choices:
        return choices[key]
    *others, last = dict.fromkeys(choices.values())
    raise InputError(f"{name} must be {', '.join(others)} or {last}; got {shown(cell)}")

"""Settings: a label/value range, or one string such as "model=heston; rate=0.05"."""

import dataclasses
import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from fourtwo_addin.inputs.cells import Cell, date_of, number, pass_error, rows_of, shown, word
from fourtwo_addin.inputs.labels import (
    MAX_LABELLED_CELLS,
    is_remark,
    label_of,
    labelled,
    trimmed,
    unknown_label,
)
from fourtwo_core import checks
from fourtwo_core.errors import DomainError, FourTwoError, InputError
from fourtwo_core.models.constant import PARAMETERS

_MODELS = {"4/2": "4/2", "3/2": "3/2", "heston": "heston"}
#: What the formulas =4/2 and =3/2 give.
_MODEL_QUOTIENTS = {2.0: "4/2", 1.5: "3/2"}
#: Excel makes a date of a typed 4/2 or 3/2, in either day order.
_MODEL_DATES = {(4, 2): "4/2", (2, 4): "4/2", (3, 2): "3/2", (2, 3): "3/2"}
#: Below this a spot VIX is a decimal vol, and above it the level of the index.
_VIX_RANGE = (1.0, 500.0)
#: A comma parts two settings only where a name and = follow, since values may hold commas.
_SEPARATOR = re.compile(r"[;\r\n]|,(?=\s{0,9}[^\W\d]\w{0,20}\s{0,9}=)")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user set. None is "not set"."""

    model: str | None = None
    fit: str | None = None
    method: str | None = None
    date: dt.date | None = None
    vix: float | None = None
    rate: float | None = None
    min_price: float | None = None
    quote: str | None = None
    index_quote: str | None = None
    spot: float | None = None
    underlying: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    expiry: Cell = None
    hold: tuple[tuple[str, float], ...] = ()

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The settings that are set, under their labels."""
        values = {label: getattr(self, label) for label in _READERS}
        return {label: value for label, value in values.items() if value is not None} | dict(self.hold)

    def given(self, *labels: str) -> dict[str, Any]:
        """Those of `labels` that are set, as keyword arguments, so that defaults stand once, in the core."""
        return {label: value for label, value in self.to_dict().items() if label in labels}


def model_name(cell: Cell, name: str = "model") -> str:
    """4/2, 3/2 or heston, whatever a spreadsheet has made of the name."""
    if isinstance(cell, float) and cell in _MODEL_QUOTIENTS:
        return _MODEL_QUOTIENTS[cell]
    if isinstance(cell, str) and (key := "".join(cell.lower().split()).lstrip("'")) in _MODELS:
        return _MODELS[key]
    try:
        if isinstance(cell, str) and re.fullmatch(r"[\d.]+", cell.strip()):
            return model_name(number(cell, name))
        # Saved as CSV, that date loses its year: 02-Apr.
        no_year = isinstance(cell, str) and re.fullmatch(r"\d\d?\W+[^\W\d]+\.?|[^\W\d]+\W+\d\d?", cell[:20])
        date = date_of(f"{cell} 2000" if no_year else cell, name, "mdy")
        return _MODEL_DATES[date.month, date.day]
    except (FourTwoError, KeyError):
        return word(cell, name, _MODELS)


def _checked(check: Callable[[str, float], Any]) -> Callable[[Cell, str], float]:
    return lambda cell, name: float(check(name, number(cell, name)))


def _spot_vix(cell: Cell, name: str) -> float:
    if not _VIX_RANGE[0] <= (vix := number(cell, name)) <= _VIX_RANGE[1]:
        raise DomainError(f"{name} must be in index points, such as 16.22; got {shown(vix)}")
    return vix


def _one_of(*words: str, **other_spellings: str) -> Callable[[Cell, str], str]:
    return partial(word, choices={choice: choice for choice in words} | other_spellings)


_QUOTE = _one_of("price", "vol", prices="price", vols="vol")
_READERS: dict[str, Callable[[Cell, str], Any]] = {
    "model": model_name,
    "fit": _one_of("surface", "per-expiry", **{"per_expiry": "per-expiry", "per expiry": "per-expiry"}),
    "method": _one_of("desk", "paper"),
    "date": date_of,
    "vix": _spot_vix,
    "rate": lambda cell, name: float(checks.rate(number(cell, name))),
    "min_price": _checked(checks.non_negative),
    "quote": _QUOTE,
    "index_quote": _QUOTE,
    "spot": _checked(checks.positive),
    "underlying": _one_of("vix", "index", spx="index"),
    "date_order": _one_of("mdy", "dmy"),
    "decimal": _one_of("point", "comma", **{".": "point", ",": "comma"}),
    "expiry": lambda cell, name: cell,
}
HELP = {
    "model": "4/2 (the default), 3/2 or heston.",
    "fit": "surface (the default): one parameter set; or per-expiry: one for each expiry.",
    "method": "desk (the default): errors weighted by the spread; or paper: the paper's estimation.",
    "date": "The valuation date, with its New York time if that matters.",
    "vix": "The spot VIX.",
    "rate": "The continuous interest rate, as a decimal.",
    "min_price": "Leave out options that cost less than this.",
    "quote": "price or vol: what bid and ask are.",
    "index_quote": "The same for the index quotes of a joint fit, if they differ.",
    "spot": "The index level, for index options.",
    "underlying": "vix or index: what the options are on.",
    "date_order": "mdy or dmy: how to read 03/04/2024.",
    "decimal": "point or comma: how to read 1,250.",
    "expiry": "The expiry of quotes that do not state one.",
}
SETTINGS = (*_READERS, *PARAMETERS)


def settings_of(cells: Mapping[str, Cell]) -> Settings:
    """Settings from the value of each label. A blank is not set."""
    given = {label: cell for label, cell in cells.items() if cell is not None}
    for label, cell in given.items():
        pass_error(cell, label)
    readers = dict(_READERS)
    if "date_order" in given:
        readers["date"] = partial(date_of, order=readers["date_order"](given["date_order"], "date_order"))
    return Settings(
        hold=tuple((label, number(given[label], label)) for label in PARAMETERS if label in given),
        **{label: read(given[label], label) for label, read in readers.items() if label in given},
    )


def read_settings(value: object, name: str = "settings") -> Settings:
    """Settings from an argument: a label/value range, one string, or several strings in a range."""
    rows = rows_of(value, name, MAX_LABELLED_CELLS)
    size = len(rows) * len(rows[0])
    cells = [cell for row in trimmed(rows, name) for cell in row if cell is not None]
    texts = [cell for cell in cells if isinstance(cell, str) and ("=" in cell or size == 1)]
    if len(texts) == len(cells):
        return settings_of(_pairs(";".join(texts), name))
    found = labelled(rows, name, SETTINGS)
    if len(found) == size:
        raise InputError(f"{name} holds only labels: select their values too")
    for label, (_, *others) in found.items():
        if not all(map(is_remark, others)):
            raise InputError(f"{name} has more than one value beside {label}")
    return settings_of({label: row[0] for label, row in found.items()})


def _pairs(text: str, name: str) -> dict[str, Cell]:
    found: dict[str, Cell] = {}
    for part in filter(str.strip, _SEPARATOR.split(text)):
        key, equals, value = part.partition("=")
        if not equals:
            raise InputError(f'{name} must look like "model=heston; rate=0.05"; got {shown(part.strip())}')
        if (label := label_of(key)) not in SETTINGS:
            raise unknown_label(key.strip(), name, SETTINGS)
        if label in found:
            raise InputError(f"{name} has {label} twice")
        found[label] = value.strip() or None
    return found

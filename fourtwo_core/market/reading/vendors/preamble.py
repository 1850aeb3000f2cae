"""What the lines around a table say: the date and spot above it, and the expiry or type of a section."""

import re
from dataclasses import dataclass, field
from typing import Any

from fourtwo_core.market.reading.cells import Row, is_blank, is_number
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, PUT_WORDS, key_of
from fourtwo_core.market.time.dates import readings

_LONGEST_LINE = 300
_DATE_LABEL = re.compile(
    r"(?:^(?:# *)?(?:(?:valuation|quote|trade|pricing)[ _])?(?:date|datum)|\bas[ _]?of(?:[ _]date)?)"
    r"\b *[:=,]? *(.+)",
    re.I,
)
_EXPIRY_LABEL = re.compile(
    r"\b(?:expiry|expiration|expires|expiring|exp|maturity)\b(?: date)?[ :=,.]*(.+)", re.I
)
_SPOT_LABEL = re.compile(
    r"(?:(vix)(?: spot| close)?|spot(?: (vix))?|last|underlying(?: price)?) *[:=] *(.+)", re.I
)
_SPOT_KEYS = {"spot": UNKNOWN, "underlyingprice": UNKNOWN, "vixspot": VIX, "spotvix": VIX, "vixclose": VIX}
_VIX_NAME = re.compile(r"[\^$._]?vix(?: \(.*\)| index)?:?|cboe (?:market )?volatility index.{0,8}", re.I)
_INDEX_NAME = re.compile(
    r"[\^$._]?spx(?: index)?:?|[\^$._]?[a-z]{2,5} \(.*index.*\)"
    r"|(?:s&p|standard & poor'?s) 500(?: index)?.{0,8}",
    re.I,
)
#: Bloomberg's OMON: 17-May-17 (14d); CSize 100; R .96; UXK7 12.10
_SECTION = re.compile(r"(?P<expiry>[^();]{6,20}?) *\((?P<days>\d{1,5}) ?d?\)(?P<rest>.*)", re.I)
_SECTION_FORWARD = re.compile(r"\b(?P<name>IFwd|UX[FGHJKMNQUVXZ]\d\d?) +(?P<price>\d+(?:[.,]\d+)?)", re.I)


@dataclass
class Preamble:
    """Cells as they stand, to be read with the table's date order and decimal mark."""

    date: Any = None
    date_row: int = 0
    #: By what each is the spot of: VIX, INDEX or UNKNOWN.
    spots: dict[int, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    """What a line says of the rows below it."""

    expiry: Any = None
    days: float | None = None
    forward: str | None = None
    #: The future that `forward` is the price of, if it is not the section's own forward.
    contract: str | None = None
    kind: str | None = None


def filled(row: Row) -> list[Any]:
    return [cell.strip() if isinstance(cell, str) else cell for cell in row if not is_blank(cell)]


def is_preamble(cells: list[Any]) -> bool:
    """Whether the filled cells of a row are a line about a table, even though they hold numbers."""
    if not cells or not isinstance(first := cells[0], str) or len(first) > _LONGEST_LINE:
        return False
    if _SECTION.fullmatch(first) or _DATE_LABEL.match(first) or ("@" in first and any(readings(first))):
        return True
    if len(cells) == 2 and (key_of(first) in _SPOT_KEYS or _DATE_LABEL.match(f"{first} 0")):
        return True
    return len(cells) <= 3 and _named(first) != UNKNOWN


def read_preamble(lines: list[tuple[int, Row]]) -> Preamble:
    found = Preamble()
    for number, row in lines:
        cells = [cell for cell in filled(row)[:12] if len(str(cell)) <= _LONGEST_LINE]
        if cells and (date := _date_in(cells)) is not None:
            found.date, found.date_row = date, number
        if cells and (spot := _spot_in(cells)) is not None:
            found.spots[spot[1]] = spot[0]
    return found


def _date_in(cells: list[Any]) -> Any:
    first = cells[0]
    if any(readings(first)) and (len(cells) == 1 or "@" in str(first)):
        return first
    return _labelled_date(cells, _DATE_LABEL)


def _labelled_date(cells: list[Any], label: re.Pattern[str]) -> Any:
    for start in range(len(cells)):
        # A date with commas in it may have been split into as many as three cells.
        for stop in (start + 3, start + 2, start + 1):
            text = ", ".join(
                f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells[start:stop]
            )
            if (match := label.search(text)) and any(readings(date := match[1].strip(" ,"))):
                return date
    return None


def _named(text: str) -> int:
    return VIX if _VIX_NAME.fullmatch(text) else INDEX if _INDEX_NAME.fullmatch(text) else UNKNOWN


def _spot_in(cells: list[Any]) -> tuple[Any, int] | None:
    named = _named(cells[0]) if isinstance(cells[0], str) else UNKNOWN
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if not isinstance(cell, str):
            continue
        if (match := _SPOT_LABEL.fullmatch(cell)) and is_number(match[3]):
            return match[3], VIX if match[1] or match[2] else named
        if is_number(following) and (_named(cell) != UNKNOWN or key_of(cell) in _SPOT_KEYS):
            return following, _named(cell) or _SPOT_KEYS[key_of(cell)]
    return None


def read_section(row: Row, *, bare_date: bool) -> Section | None:
    """`bare_date` allows a date with no label, which above a header is the day of the quotes instead."""
    cells = [cell for cell in filled(row)[:12] if len(str(cell)) <= _LONGEST_LINE]
    if not cells:
        return None
    text = "; ".join(map(str, cells))
    if (match := _SECTION.fullmatch(text)) and any(readings(match["expiry"])):
        forward = _SECTION_FORWARD.search(match["rest"])
        if forward is None:
            return Section(match["expiry"], float(match["days"]))
        contract = None if forward["name"].lower() == "ifwd" else forward["name"]
        return Section(match["expiry"], float(match["days"]), forward["price"], contract)
    words = set(re.findall("[a-z]{3,}", text.lower()))
    calls, puts = bool(words & CALL_WORDS), bool(words & PUT_WORDS)
    kind = None if calls == puts or len(words) > 5 else "call" if calls else "put"
    expiry = _labelled_date(cells, _EXPIRY_LABEL)
    if expiry is None and bare_date and len(set(cells)) == 1 and any(readings(cells[0])):
        expiry = cells[0]
    return None if expiry is None and kind is None else Section(expiry, kind=kind)

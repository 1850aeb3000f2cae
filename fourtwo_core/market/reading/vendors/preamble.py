"""What the lines around a table say: the date and spot above it, and the expiry or type of a section."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from fourtwo_core.market.reading.cells import Row, filled, is_number
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX, read_root
from fourtwo_core.market.reading.vendors import bloomberg, thinkorswim
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, PUT_WORDS, key_of
from fourtwo_core.market.time.dates import readings

#: Of a line, so many cells are searched, if they have at most so many characters.
_CELLS_SEARCHED, _LONGEST_LINE = 12, 300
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


@dataclass
class Preamble:
    """Cells as they stand, to be read with the table's date order and decimal mark."""

    date: Any = None
    date_row: int = 0
    #: By what each is the spot of: VIX, INDEX or UNKNOWN.
    spots: dict[int, Any] = field(default_factory=dict)
    #: The underlying, if a title names it.
    ticker: str = ""
    #: Whether it is the title of an export, which speaks for each of that export's tables.
    is_title: bool = False
    #: Whether the date stands elsewhere on the sheet than right above the table.
    is_distant: bool = False

    def below(self, earlier: "Preamble", *, same_header: bool) -> "Preamble":
        """This, with what it leaves unsaid taken from the lines further up its sheet."""
        if self.is_title or (self.date is not None and self.date != earlier.date):
            return self
        if earlier.is_title and same_header:
            return earlier
        # A spot without a name is that of the table under it, which may be on another underlying.
        spots = {name: spot for name, spot in earlier.spots.items() if name != UNKNOWN} | self.spots
        if self.date is not None:
            return replace(self, spots=spots)
        return Preamble(earlier.date, earlier.date_row, spots, is_distant=True)


@dataclass(frozen=True)
class Section:
    """What a line says of the rows below it."""

    expiry: Any = None
    days: float | None = None
    forward: str | None = None
    #: The future that `forward` is the price of, if it is not the section's own forward.
    contract: str | None = None
    kind: str | None = None
    #: Whether it says that its options settle on the close.
    settles_pm: bool = False
    #: The cell and the row number of a line that gives the rows below it another day.
    date: tuple[Any, int] | None = None

    def after(self, earlier: "Section") -> "Section":
        """This, with what it leaves unsaid taken from the section above."""
        about_expiry = self if self.expiry is not None else earlier
        return replace(about_expiry, kind=self.kind or earlier.kind, date=self.date or earlier.date)


def is_preamble(cells: list[Any]) -> bool:
    """Whether the filled cells of a row are a line about a table, even though they hold numbers."""
    if not cells or not isinstance(first := cells[0], str) or len(first) > _LONGEST_LINE:
        return False
    if bloomberg.SECTION.fullmatch(first) or thinkorswim.TITLE.fullmatch(first):
        return True
    if _DATE_LABEL.match(first) or ("@" in first and any(readings(first))):
        return True
    if len(cells) == 2 and (key_of(first) in _SPOT_KEYS or _DATE_LABEL.match(f"{first} 0")):
        return True
    return len(cells) <= 3 and _named(first) != UNKNOWN


def read_preamble(lines: list[tuple[int, Row]]) -> Preamble:
    """What the numbered `lines` above a header say. Of two dates, or two spots, the lower one counts."""
    found = Preamble()
    for number, row in lines:
        if not (cells := _first_cells(row)):
            continue
        date = _date_in(cells)
        if title := thinkorswim.TITLE.fullmatch(str(cells[0])):
            found.ticker, found.is_title = read_root(title["ticker"]), True
            date = title["date"] if any(readings(title["date"])) else None
        if date is not None:
            found.date, found.date_row = date, number
        if (spot := _spot_in(cells)) is not None:
            found.spots[spot[1]] = spot[0]
    if (last := thinkorswim.spot_in([row for _, row in lines])) is not None:
        found.spots[UNKNOWN] = last
    return found


def labelled_day(row: Row) -> Any:
    """The date of a line such as `Date, 2025-09-08` or `As of 8 Sep 2025`; None for any other line."""
    cells = _first_cells(row)
    return (
        _labelled_date(cells, _DATE_LABEL) if cells and _labelled_date(cells, _EXPIRY_LABEL) is None else None
    )


def _first_cells(row: Row) -> list[Any]:
    return [cell for cell in filled(row)[:_CELLS_SEARCHED] if len(str(cell)) <= _LONGEST_LINE]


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
    """What a line says of the rows below it; None if nothing.

    `bare_date` allows an expiry with no label, which above a header is the day of the quotes instead.
    """
    if not (cells := _first_cells(row)):
        return None
    text = "; ".join(map(str, cells))
    if (match := bloomberg.SECTION.fullmatch(text)) and any(readings(match["expiry"])):
        forward, contract = bloomberg.forward_in(match["rest"])
        settles_pm = bool(thinkorswim.SETTLES_PM.search(match["rest"]))
        return Section(match["expiry"], float(match["days"]), forward, contract, settles_pm=settles_pm)
    words = set(re.findall("[a-z]{3,}", text.lower()))
    calls, puts = bool(words & CALL_WORDS), bool(words & PUT_WORDS)
    kind = None if calls == puts or len(words) > 5 else "call" if calls else "put"
    expiry = _labelled_date(cells, _EXPIRY_LABEL)
    if expiry is None and bare_date and len(set(cells)) == 1 and any(readings(cells[0])):
        expiry = cells[0]
    return None if expiry is None and kind is None else Section(expiry, kind=kind)

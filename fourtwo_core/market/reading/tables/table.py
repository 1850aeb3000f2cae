"""A table: a header, its rows, and the lines around them."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from fourtwo_core.market.reading.cells import Column, Row, is_number, number_readings
from fourtwo_core.market.reading.symbols import read_symbol
from fourtwo_core.market.reading.vendors.headers import (
    EXPIRY_FIELDS,
    QUOTE_FIELDS,
    Header,
    Name,
)
from fourtwo_core.market.reading.vendors.preamble import Preamble

Line: TypeAlias = tuple[int, Row]

PRICED_FIELDS = (*QUOTE_FIELDS, "forward", "spot", "generic")
_SAMPLE_ROWS = 20


@dataclass
class Table:
    #: The file, or "" for a range.
    name: str
    header: Header
    preamble: list[Line] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    #: The 1-based source row of each of `rows`.
    numbers: list[int] = field(default_factory=list)
    #: Lines among the rows that hold no data, each with the count of rows above it.
    remarks: list[tuple[int, Line]] = field(default_factory=list)
    #: The date, spot and underlying that its sheet states for it.
    stated: Preamble = field(default_factory=Preamble)
    #: What was assumed in cutting it out, in words.
    notes: list[str] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        return f"{self.name}: " if self.name else ""

    @property
    def place(self) -> str:
        """The table as a message names it."""
        return f"the table from row {self.numbers[0]}" + (f" of {self.name}" if self.name else "")

    def column(self, name: Name) -> Column:
        at = name.column
        return [row[at] if at < len(row) else None for row in self.rows]

    def title(self, column: int) -> str:
        return self.header.titles[column] if column < len(self.header.titles) else ""

    def sample(self, column: int) -> Column:
        """Cells from all the way down a column, enough to tell what it holds."""
        rows = self.rows[:: max(1, len(self.rows) // _SAMPLE_ROWS)]
        return [row[column] if column < len(row) else None for row in rows]

    def overflowing(self) -> list[int]:
        """The rows with a number just past the last header: an unquoted comma has shifted their cells."""
        at = self.header.width
        found = [
            index
            for index, row in enumerate(self.rows)
            if len(row) > at and row[at] is not None and is_number(row[at])
        ]
        return [] if len(found) > 0.9 * len(self.rows) and self.is_unsplit() else found

    def is_unsplit(self) -> bool:
        """Whether no number was split at an unquoted comma.

        Decimal commas would have left only whole numbers, and thousands commas strikes of one digit.
        """
        values = {
            name: np.array([number_readings(cell) for cell in self.column(name)[:200]]).ravel()
            for name in self.header.names
            if name.field in (*PRICED_FIELDS, "strike")
        }
        strikes = [column for name, column in values.items() if name.field == "strike"]
        return any((column % 1 > 0).any() for column in values.values()) and all(
            (column >= 10).any() for column in strikes
        )

    @property
    def holds_options(self) -> bool:
        if self.header.has("strike"):
            return True
        columns = [name.column for name in self.header.names if name.field == "symbol"]
        return any(read_symbol(row[at]) for row in self.rows[:50] for at in columns if at < len(row))

    @property
    def holds_futures(self) -> bool:
        header = self.header
        has_contracts = header.has("symbol", *EXPIRY_FIELDS) or any(
            name.key in ("future", "futures") for name in header.names
        )
        has_prices = header.has("price", "bid", "settle", "last", "forward")
        return not self.holds_options and (header.has("generic") or (has_contracts and has_prices))

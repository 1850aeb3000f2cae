"""Dates and numbers with two readings, such as 08/11/2023 and 1,500. The table's other cells settle them."""

import math

from fourtwo_core.cells import Cell
from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.cells import check_not_half_converted, number_readings, settle_date_order
from fourtwo_core.market.time.dates import ambiguity, readings

_DATES = ("expiry", "start")
_NUMBERS = (
    "strike",
    "quantity",
    "multiplier",
    "future",
    "traded",
    "settlement",
    "elapsed",
    "realized",
    "cap",
)


class Notation:
    """How one table writes them. `rows` give the filled cells by column."""

    def __init__(self, rows: list[dict[str, Cell]]) -> None:
        dates = list({row[column]: None for row in rows for column in _DATES if column in row})
        try:
            self._order = settle_date_order(dates, "in positions, ")
            check_not_half_converted(dates, "in positions, ")
        except InputError as error:
            # Quotes have that setting, and positions do not.
            raise InputError(str(error).partition(", or set date_order")[0]) from None
        texts = {cell for row in rows for column in _NUMBERS if isinstance(cell := row.get(column), str)}
        one_reading = [pair for pair in map(number_readings, texts) if sum(map(math.isnan, pair)) == 1]
        self._marks = {"," if math.isnan(with_point) else "." for with_point, _ in one_reading}

    def settled(self, row: dict[str, Cell]) -> dict[str, Cell]:
        """The row, with each such cell replaced by what it means."""
        found = dict(row)
        for column, cell in row.items():
            if isinstance(cell, str) and column in _NUMBERS:
                found[column] = self._number(cell, column)
            # Beside a ticker, an expiry may be only a check of it.
            elif isinstance(cell, str) and column in _DATES and (self._order or "ticker" not in row):
                found[column] = self._date(cell, column)
        return found

    def _number(self, text: str, column: str) -> Cell:
        with_point, with_comma = number_readings(text)
        if not abs(with_point - with_comma) > 0:
            return text
        if self._marks == {","}:
            return with_comma
        # With no comma in sight, 10.500 is ten and a half.
        if self._marks == {"."} or not (self._marks or "," in text):
            return with_point
        raise InputError(
            f"{column} {text.strip()} may be {with_point:.10g} or {with_comma:.10g}: "
            "enter it as a number, with no separator of thousands"
        )

    def _date(self, text: str, column: str) -> Cell:
        month_first, day_first, _ = readings(text)
        if not (month_first and day_first and month_first != day_first):
            return text
        if self._order is None:
            raise InputError(f"{column} {ambiguity(text)}: write it like {month_first:%Y-%m-%d}")
        return month_first if self._order == "mdy" else day_first

"""The daily closes of the VIX."""

import numpy as np
import pandas as pd

from fourtwo_core.checks import Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market.futures import LOWEST_VIX
from fourtwo_core.market.reading import cells as _cells
from fourtwo_core.market.reading.context import Settings, TableDates
from fourtwo_core.market.reading.futures import HIGHEST_VIX
from fourtwo_core.market.reading.records import median
from fourtwo_core.market.reading.tables.loading import Source, load, no_table
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.reading.vendors.headers import EXPIRY_FIELDS
from fourtwo_core.market.time import dates

__all__ = ["read_history"]


def read_history(
    source: Source, *, date_order: str | None = None, decimal: str | None = None
) -> "pd.Series[float]":
    """VIX closes in index points, by rising date. Days without a close, as FRED lists holidays, are left out.

    `source` is a path, several paths, rows of cells or a DataFrame. `date_order` and `decimal` are as in
    `read_quotes`.

    >>> read_history([["Date", "Close"], ["2014-03-13", 16.22], ["2014-03-12", 14.47]]).tolist()
    [14.47, 16.22]
    """
    settings = Settings(date_order=dates.date_order(date_order), decimal=_cells.decimal_mark(decimal))
    parts = [np.empty((2, 0))]
    for sheets in load(source, "history", "History"):
        tables = [table for sheet in sheets for table in sheet.tables if _holds_closes(table)]
        if not any(sheet.tables for sheet in sheets):
            tables = [table for sheet in sheets if (table := sheet.with_header(("date", "close")))]
        if not tables:
            raise no_table(sheets, "VIX closes", "date and close")
        parts += [_read(table, settings) for table in tables]
    days, closes = np.unique(np.concatenate(parts, axis=1), axis=1)
    if not len(days):
        raise InputError("the history has a header but no closes")
    if len(twice := np.flatnonzero(np.diff(days) == 0)):
        at = twice[0]
        raise InputError(
            f"the history has two closes for {_cells.iso(days[at])}, "
            f"{closes[at]:g} and {closes[at + 1]:g}: keep one"
        )
    if not LOWEST_VIX < (typical := median(closes)) < HIGHEST_VIX:
        raise InputError(
            f"the history must be of the VIX, in index points such as 16.22; its median is {typical:g}"
        )
    return pd.Series(closes, index=pd.DatetimeIndex(_cells.as_datetimes(days), name="date"), name="vix")


def _holds_closes(table: Table) -> bool:
    header = table.header
    of_contracts = header.has("settle", *EXPIRY_FIELDS) and not header.has("spot")
    return (
        header.has("date")
        and header.has("spot", "last", "price")
        and not table.holds_options
        and not of_contracts
    )


def _read(table: Table, settings: Settings) -> Floats:
    date, close = table.header.first("date"), table.header.first("spot", "last", "price")
    assert date is not None
    assert close is not None
    stamps, cells = table.column(date), table.column(close)
    days = np.floor(TableDates(table, settings, [stamps]).days(stamps))
    closes = _cells.read_numbers({0: cells}, settings.decimal, table.numbers, table.prefix)[0][0]
    problems = dict.fromkeys(
        table.overflowing(), "there is a number past the last header, so the cells may have shifted"
    )
    for at in np.flatnonzero(np.isnan(days) | ~(closes > 0)).tolist():
        if not _cells.is_missing(cells[at]):
            cell, wanted = (stamps[at], "date") if np.isnan(days[at]) else (cells[at], "positive number")
            problems[at] = f"{_cells.shown(cell)} is not a {wanted}"
    if problems:
        raise InputError(
            f"{table.prefix}history row {table.numbers[min(problems)]}: {problems[min(problems)]}"
        )
    return np.array([days, closes])[:, closes > 0]

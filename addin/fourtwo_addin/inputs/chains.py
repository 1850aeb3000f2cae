"""Quotes read under the user's settings, from cells or from files, and turned back into rows."""

from __future__ import annotations

import dataclasses
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import fourtwo_core as core
from fourtwo_addin.inputs.cache import Cache, fingerprint
from fourtwo_addin.inputs.settings import Settings
from fourtwo_core.cells import Rows

if TYPE_CHECKING:
    import pandas as pd

    from fourtwo_core.market.quotes import Quotes

#: Cells from a sheet, or files from the command line. A sheet cannot make a Path, so it cannot open a file.
Source: TypeAlias = Rows | list[Path]

QUOTE_COLUMNS = ("expiry", "strike", "type", "bid", "ask", "mid", "forward", "status")
_PARSING = ("date", "rate", "min_price", "quote", "underlying", "date_order", "decimal", "expiry")
#: The settings that bear on reading quotes.
READING = (*_PARSING, "vix", "spot")

#: QUOTES, CALIBRATE, FIT and ERRORS of one sheet read the same paste. The weight is in quotes.
_chains: Cache[Quotes] = Cache(200_000, weigh=lambda quotes: len(quotes.table) + 10_000)


def read(source: Source, settings: Settings, futures: Source | None = None) -> Quotes:
    """The quotes in `source`. `vix` is the spot of VIX options, and `spot` that of index options."""
    from fourtwo_core.market.reading.vendors.generic_futures import SETTLEMENT_NOTE

    def parse(**more: Any) -> Quotes:
        options = settings.given(*_PARSING) | more
        reading = partial(core.read_quotes, source, futures=futures, **options)
        if any(isinstance(each[0], Path) for each in (source, futures) if each):
            return reading()
        return _chains.get(fingerprint((source, futures, options)), reading)

    quotes = parse()
    spot = settings.vix if quotes.underlying == "vix" else settings.spot
    # Only on a settlement day can the spot change what is read. Otherwise a live tick reads nothing again.
    if spot is not None and any(note.startswith(SETTLEMENT_NOTE) for note in quotes.notes):
        return parse(spot=spot)
    return quotes if spot is None else dataclasses.replace(quotes, spot=spot)


def quote_rows(quotes: Quotes) -> list[list[object]]:
    """The QUOTES table, header first."""
    return rows_of_frame(quotes.table, QUOTE_COLUMNS)


def rows_of_frame(frame: pd.DataFrame, columns: tuple[str, ...] | None = None) -> list[list[object]]:
    """A header and rows of plain values: None for what is missing, and years for an expiry with no date."""
    names = list(columns or frame.columns)
    values = {name: frame[name].astype(object).where(frame[name].notna(), None).tolist() for name in names}
    if "expiry" in values and "years" in frame:
        years = frame["years"].astype(object).where(frame["years"].notna(), None)
        dates = zip(values["expiry"], years, strict=True)
        values["expiry"] = [time if date is None else date.date() for date, time in dates]
    return [[*names], *map(list, zip(*values.values(), strict=True))]

"""The tables of options in a source, and those of futures that came with them."""

import numpy as np

from fourtwo_core.errors import InputError
from fourtwo_core.market.reading import cells
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.options import unused
from fourtwo_core.market.reading.tables.loading import Sheet, Source, load, no_table
from fourtwo_core.market.reading.tables.table import Table

#: The columns of Cboe's worked example of the VIX, which has no header.
_BARE_CHAIN = ("strike", "call bid", "call ask", "put bid", "put ask")
_NEEDS = "expiry, strike, type, and bid and ask (or price)"


def gather(source: Source, settings: Settings) -> tuple[list[list[Table]], list[Table]]:
    """For each sheet that has any, its tables of options; and all the tables of futures."""
    options: list[list[Table]] = []
    futures: list[Table] = []
    files = load(source, "quotes", "Quotes")
    for sheets in files:
        by_sheet = [sheet.tables for sheet in sheets]
        if not any(by_sheet):
            by_sheet = [[table] for sheet in sheets if (table := _bare_chain(sheet))]
        tables = [table for own in by_sheet for table in own]
        if not any(table.holds_options or table.holds_futures for table in tables):
            raise no_table(sheets, "option quotes", _NEEDS)
        options += [[table for table in own if table.holds_options] for own in by_sheet]
        futures += [table for table in tables if table.holds_futures]
        for table in tables:
            if table.rows and not (table.holds_options or table.holds_futures):
                settings.note(
                    f"{table.prefix}the table from row {table.numbers[0]} holds neither options nor futures"
                )
        unused.note_outside_tables(sheets, tables, settings)
    if not (headed := [table for own in options for table in own]):
        raise no_table(files[0], "option quotes", _NEEDS)
    if not any(table.rows for table in headed):
        raise InputError(f"{headed[0].prefix}the quotes have a header but no rows")
    return [filled for own in options if (filled := [table for table in own if table.rows])], futures


def _bare_chain(sheet: Sheet) -> Table | None:
    """Five columns of numbers are a chain if, down the rising strikes, two fall and the next two rise."""
    table = sheet.with_header(_BARE_CHAIN)
    if table is None or len(table.rows) < 3:
        return None
    columns = {name.column: table.column(name) for name in table.header.names}
    values = cells.read_numbers(columns, None, table.numbers, table.prefix)[0].values()
    trends = [np.sign(np.nansum(np.sign(np.diff(column)))) for column in values]
    return table if [trend * trends[0] for trend in trends] == [1, -1, -1, 1, 1] else None

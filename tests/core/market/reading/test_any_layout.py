"""One chain in many layouts gives the same quotes, or a refusal that names the cause."""

import datetime as dt
import random
import re

import pytest

from fourtwo_core import InputError, read_quotes
from tests.core.market.chains import FORWARDS, TODAY, chain, index_chain, pairs, text
from tests.core.market.workbooks import ODDITIES, repack, write_xlsx

LAYOUTS = 250
TOMORROW = TODAY + dt.timedelta(days=1)
#: Columns that a vendor adds, each with its cell for a quote.
EXTRAS = {
    "Volume": lambda q: int(37 * q.strike) % 500,
    "Last": lambda q: round(q.bid + (int(2 * q.strike) % 5 - 1) * 0.04, 2),
    "Mid": lambda q: round((q.bid + q.ask) / 2, 3),
    "IV": lambda q: "90.00%",
    "Change": lambda q: "-0.05",
}


class Layout:
    """A seeded choice of how to write quotes."""

    def __init__(self, seed):
        draw = self.draw = random.Random(seed)
        self.labelled = draw.choice(["by row", "both", "call", "put", "neither", "banner", "one banner"])
        self.label = draw.choice(["{side} {name}", "{name}_{side}", "{letter}_{name}", "{side}s {name}"])
        self.order = draw.sample(["call", "put"], 2)
        self.columns = draw.sample(list(EXTRAS), draw.randint(0, 3))
        at = draw.randint(0, len(self.columns))
        self.columns[at:at] = ["Bid", "Ask"]
        self.dated = draw.choice(["column", "above each table", "at the top of the sheet"])
        self.split = draw.choice(["one table", "a table an expiry", "a sheet an expiry"])
        self.shift = draw.choice([None, None, "a header too many", "a header too few"])
        self.place = draw.random()
        self.neighbour = draw.choice([None, "index", "another day"])
        self.container = draw.choice(["paste", "csv", *ODDITIES])

    def cells(self, quote):
        spread = {"Bid": quote.bid, "Ask": quote.ask}
        return [spread[name] if name in spread else EXTRAS[name](quote) for name in self.columns]

    def titles(self, side):
        if self.labelled not in ("both", side):
            return self.columns
        return [self.label.format(side=side, letter=side[0], name=name) for name in self.columns]

    def table(self, quotes, day):
        if self.labelled == "by row":
            header = ["Expiry", "Strike", *self.columns, "Type"]
            rows = [[str(q.expiry), q.strike, *self.cells(q), q.type] for q in quotes]
        else:
            header = ["Expiry", *self.titles(self.order[0]), "Strike", *self.titles(self.order[1])]
            both = [pair if self.order[0] == "call" else pair[::-1] for pair in pairs(quotes)]
            rows = [[str(a.expiry), *self.cells(a), a.strike, *self.cells(b)] for a, b in both]
        if self.dated == "column":
            header, rows = ["Date", *header], [[str(day), *row] for row in rows]
        at = int(self.place * len(header))
        if self.shift == "a header too many":
            header.insert(at, "Ratio")
        elif self.shift == "a header too few":
            rows = [[*row[:at], 1000 + 7 * (number % 3), *row[at:]] for number, row in enumerate(rows)]
        banner = [f"{self.order[0]}s", *[None] * len(self.columns), f"{self.order[1]}s"]
        above = [["Date", str(day)]] if self.dated == "above each table" else []
        above += {"banner": [banner], "one banner": [banner[:1]]}.get(self.labelled, [])
        return [*above, header, *rows, []]

    def sheets(self):
        def sheet(tables, day=TODAY):
            top = [["As of", str(day)], []] if self.dated == "at the top of the sheet" else []
            return top + [row for quotes in tables for row in self.table(quotes, day)]

        tables = [[q for q in chain() if q.expiry == expiry] for expiry in FORWARDS]
        tables = [chain()] if self.split == "one table" else tables
        if self.neighbour == "index":
            tables.insert(self.draw.randint(0, len(tables)), index_chain())
        sheets = [sheet([each]) for each in tables] if self.split == "a sheet an expiry" else [sheet(tables)]
        if self.neighbour == "another day":
            other = chain({expiry: forward + 0.3 for expiry, forward in FORWARDS.items()})
            sheets.insert(self.draw.randint(0, len(sheets)), sheet([other[:18], other[18:]], TOMORROW))
        return sheets

    def write(self, folder):
        sheets = self.sheets()
        if self.container == "paste":
            rows = [row for sheet in sheets for row in sheet]
            return [[*row, *[None] * (20 - len(row))] for row in rows]
        if self.container == "csv":
            for at, sheet in enumerate(sheets):
                (folder / f"{at}.csv").write_text(text(sheet))
            return [folder / f"{at}.csv" for at in range(len(sheets))]
        path = write_xlsx(folder / "book.xlsx", {f"S{at}": sheet for at, sheet in enumerate(sheets)})
        return repack(path, ODDITIES[self.container])


def outcome(layout, folder):
    source = layout.write(folder)
    try:
        if layout.neighbour == "another day":
            with pytest.raises(InputError, match=f"{TODAY}, {TOMORROW}|the header has"):
                read_quotes(source)
        found = read_quotes(source, date=TODAY if layout.neighbour == "another day" else None)
    except InputError as error:
        names_the_cause = layout.shift and re.search(r"header has \d+ cells .* have \d+", str(error))
        return "refused" if names_the_cause else str(error)
    table = found.table[found.table.status == "ok"]
    quotes = sorted(zip(table.expiry.dt.date, table.strike, table.type, table.bid, table.ask, strict=True))
    return "read" if (found.date, quotes) == (TODAY, sorted(chain())) else f"misread: {found.notes}"


def test_the_same_quotes_or_a_refusal(tmp_path):
    outcomes = {seed: outcome(Layout(seed), tmp_path) for seed in range(LAYOUTS)}
    assert {seed: found for seed, found in outcomes.items() if found not in ("read", "refused")} == {}
    # Only a shifted header may be refused, and half the layouts have one.
    assert list(outcomes.values()).count("read") > 0.8 * LAYOUTS

"""One table of options to records."""

import math
import re

import numpy as np

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.reading import cells as _cells
from fourtwo_core.market.reading import symbols as _symbols
from fourtwo_core.market.reading.cells import Column, Ints
from fourtwo_core.market.reading.context import (
    Settings,
    TableDates,
    settle_last_trading_days,
    settle_saturdays,
)
from fourtwo_core.market.reading.options import meaning, timing
from fourtwo_core.market.reading.options.sides import Side, sides_of
from fourtwo_core.market.reading.records import Records, median
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, EXPIRY_FIELDS, PUT_WORDS, Name, key_of
from fourtwo_core.market.reading.vendors.preamble import Section, filled, read_section
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.calendar import contract_expiry
from fourtwo_core.market.time.expiries import DAYS_A_YEAR, parse_expiry

_MONTH_AND_DAY = re.compile(r"[A-Za-z]{3} \d\d?")
_NUMERIC_FIELDS = ("strike", "years", "days", "forward", "spot", "am")
#: No VIX chain has half its strikes above the first, and none is listed from the second upwards only.
_HIGHEST_VIX_MEDIAN, _HIGHEST_VIX_START = 250.0, 60.0
#: The VIX has not closed above 83, so a forward of 100 is a textbook's index.
_HIGHEST_VIX_FUTURE = 90.0


def guess_underlying(records: Records, stated: str | None) -> str:
    """For quotes that do not name their underlying."""
    strike = records.strike
    if median(strike) > _HIGHEST_VIX_MEDIAN:
        return "index"
    low = (strike < _HIGHEST_VIX_START).any() or np.isnan(strike).all()
    return stated or ("vix" if low and not median(records.forward) > _HIGHEST_VIX_FUTURE else "index")


def read_options(table: Table, settings: Settings) -> Records:
    reader = _Reader(table, settings)
    parts = [reader.side(side) for side in reader.sides]
    if len(parts) == 1:
        records = parts[0]
    else:
        meaning.tell_sides_apart(parts, reader.sides, table)
        listed = np.column_stack([reader.is_listed(side) for side in reader.sides])
        listed[:, 0] |= ~listed.any(axis=1)
        order = np.arange(listed.size).reshape(len(parts), -1).T
        records = Records.join(parts).take(order[listed])
    meaning.settle(records, reader.sides[0], reader.fields, table, settings, reader.call_mid())
    return records


class _Reader:
    def __init__(self, table: Table, settings: Settings) -> None:
        self.table, self.settings, self.size = table, settings, len(table.rows)
        self.sides = sides_of(table)
        self.fields = meaning.quote_fields(self.sides[0], table, settings)
        self._cells: dict[int, Column] = {}
        names = [
            name
            for side in self.sides
            for field, name in side.columns.items()
            if field in _NUMERIC_FIELDS or field in self.fields.values()
        ]
        names += table.header.all("price", "call")[:1]
        columns = {name.column: self.cells(name) for name in names}
        self.numbers, self.mark = _cells.read_numbers(columns, settings.decimal, table.numbers, table.prefix)
        shared = self.sides[0].columns
        self.dates = TableDates(
            table, settings, [self.cells(shared[name]) for name in ("date", "expiry") if name in shared]
        )
        self.sections, self.section_of = self._sections()

    def cells(self, name: Name) -> Column:
        if name.column not in self._cells:
            self._cells[name.column] = self.table.column(name)
        return self._cells[name.column]

    def number(self, side: Side, field: str | None) -> Floats:
        name = side.columns.get(field or "")
        return np.full(self.size, np.nan) if name is None else self.numbers[name.column].copy()

    def one_number(self, cell: object) -> float:
        point, comma = _cells.number_readings(cell)
        return comma if math.isnan(point) or (self.mark == "," and not math.isnan(comma)) else point

    def call_mid(self) -> Floats | None:
        """A vol table's own price of each call."""
        names = self.table.header.all("price", "call")
        return self.numbers[names[0].column] if names and len(self.sides) == 1 else None

    def is_listed(self, side: Side) -> Bools:
        """A strike of a side-by-side table may have a call and no put, or the reverse."""
        listed = np.zeros(self.size, dtype=bool)
        quoted = [side.columns[field] for field in self.fields.values() if field in side.columns]
        for name in quoted:
            listed |= ~np.isnan(self.numbers[name.column])
        columns = [self.cells(name) for name in quoted + side.symbols[:1]]
        for at in np.flatnonzero(~listed).tolist():
            listed[at] = any(not _cells.is_blank(column[at]) for column in columns)
        return listed

    def _sections(self) -> tuple[list[Section], Ints]:
        sections, starts = [Section()], [0]
        lines = [(0, line, False) for line in self.table.preamble]
        header = self.table.header
        # Nasdaq's rows say only "Mar 20", under a line with the whole date.
        first = self.cells(name)[0] if (name := header.first("expiry")) else None
        bare_date = not header.has(*EXPIRY_FIELDS) or bool(_MONTH_AND_DAY.fullmatch(str(first)))
        lines += [(start, line, bare_date) for start, line in self.table.remarks]
        skipped = []
        for at, (start, (number, row), bare) in enumerate(lines):
            if (found := read_section(row, bare_date=bare)) is None:
                if at >= len(self.table.preamble) and not all(map(_cells.is_missing, row)):
                    skipped.append((number, filled(row)[0]))
                continue
            last = found if found.expiry is not None else sections[-1]
            sections.append(
                Section(last.expiry, last.days, last.forward, last.contract, found.kind or sections[-1].kind)
            )
            starts.append(start)
        if skipped:
            more = f", nor do {len(skipped) - 1} more" if len(skipped) > 1 else ""
            self.settings.note(
                f"{self.table.prefix}row {skipped[0][0]} ({_cells.shown(skipped[0][1])}) holds no quote{more}"
            )
        return sections, np.searchsorted(starts, np.arange(self.size), side="right") - 1

    def side(self, side: Side) -> Records:
        blank = np.full(self.size, np.nan)
        records = Records(
            file=np.full(self.size, self.table.name, dtype=object),
            row=np.array(self.table.numbers, dtype=np.intp),
            day=blank.copy(),
            expiry=blank.copy(),
            years=self.number(side, "years"),
            strike=self.number(side, "strike"),
            call=blank.copy(),
            bid=self.number(side, self.fields.get("bid")),
            ask=self.number(side, self.fields.get("ask")),
            price=self.number(side, self.fields.get("price")),
            is_vol=np.zeros(self.size, dtype=bool),
            forward=self.number(side, "forward"),
            spot=self.number(side, "spot"),
            pm=1 - np.sign(np.abs(self.number(side, "am"))),
            named=np.full(self.size, UNKNOWN, dtype=np.intp),
            ticker=np.full(self.size, "", dtype="U6"),
            status=np.full(self.size, "ok", dtype=object),
            ok=np.ones(self.size, dtype=bool),
        )
        shifted = "the row has a number past the last header, so its cells may have shifted"
        records.flag_each(dict.fromkeys(self.table.overflowing(), shifted))
        listed = self._symbols(side, records)
        self._types(side, records, listed)
        self._strikes(side, records, listed)
        underlying = self._underlying(records)
        self._expiries(side, records, listed[0], underlying)
        if underlying == "index":
            settle_saturdays(records.expiry, self.settings)
        self._section_forwards(records)
        for label, field in self.fields.items():
            if field in side.columns and label in ("bid", "ask", "price"):
                self._flag_unreadable(side, field, records, label)
        # With no number in it, a column of futures holds their codes.
        if "forward" in side.columns and not np.isnan(self.number(side, "forward")).all():
            self._flag_unreadable(side, "forward", records, "future")
        spots = self.dates.preamble.spots
        spot = spots.get(VIX if underlying == "vix" else INDEX, spots.get(UNKNOWN))
        records.spot[np.isnan(records.spot)] = self.one_number(spot)
        return records

    def _flag_unreadable(self, side: Side, field: str, records: Records, label: str) -> None:
        cells = self.cells(side.columns[field])
        empty = np.flatnonzero(np.isnan(self.numbers[side.columns[field].column])).tolist()
        records.flag_each(
            {
                at: f"{label} {_cells.shown(cells[at])} is not a number"
                for at in empty
                if not _cells.is_missing(cells[at])
            }
        )

    def _symbols(self, side: Side, records: Records) -> Floats:
        """Rows of expiry, call and strike from the symbols; also notes what the tickers say."""
        listed = np.full((3, self.size), np.nan)
        tickers = [
            (side.columns[field], field == "underlying")
            for field in ("root", "underlying")
            if field in side.columns
        ]
        for name in side.symbols:
            cells = self.cells(name)
            if not any(
                map(_symbols.read_symbol, cells[:20] if len(cells) < 40 else cells[:: len(cells) // 20])
            ):
                tickers.insert(0, (name, False))
            elif np.isnan(listed).all():
                symbols = [_symbols.read_symbol(cell) or ("", np.nan, np.nan, np.nan) for cell in cells]
                roots, *parts = zip(*symbols, strict=True)
                listed = np.array(parts, dtype=float)
                self._name(records, roots, certain=True, settles=True)
        for name, certain in tickers:
            # Some vendors write SPX for the weeklies too, so only a root tells when an option settles.
            self._name(records, self.cells(name), certain=certain, settles=name.field == "root")
        return listed

    def _name(self, records: Records, column: Column, *, certain: bool, settles: bool) -> None:
        cells, index = _cells.distinct(column)
        roots = [_symbols.read_root(cell) for cell in cells]
        if not settles:
            # A column that says VIX or SPX in one row holds tickers in the others too.
            certain |= any(_symbols.underlying_of(root, certain=False) for root in roots)
        named = np.array([_symbols.underlying_of(root, certain=certain) for root in roots])[index]
        tickers = np.array([_symbols.ticker_of(root) for root in roots], dtype="U6")[index]
        records.ticker = np.where(named == INDEX, tickers, records.ticker)
        records.named = np.where(named != UNKNOWN, named, records.named)
        pm = np.array([_symbols.settles_pm(root) for root in roots])[index]
        records.pm = np.where(np.isnan(records.pm) & (settles | (pm == 1)), pm, records.pm)

    def _types(self, side: Side, records: Records, listed: Floats) -> None:
        column = None
        if side.label in ("call", "put"):
            records.call[:] = side.label == "call"
        elif name := side.columns.get("type"):
            column = self.cells(name)
            cells, index = _cells.distinct(column)
            records.call = np.array([_is_call(cell, name.key) for cell in cells])[index]
        elif len(self.sides) == 1 and np.isnan(listed[1]).all():
            records.call = np.array([_is_call(section.kind, "") for section in self.sections])[
                self.section_of
            ]
        records.flag(np.abs(records.call - listed[1]) > 0, "the symbol and the type disagree")
        records.call = np.where(np.isnan(records.call), listed[1], records.call)
        if column is not None:
            missing = np.array([_cells.is_missing(cell) for cell in cells])[index]
            records.flag(missing & np.isnan(records.call), "type is missing")
            records.flag(
                np.isnan(records.call), lambda at: f"type must be call or put; got {_cells.shown(column[at])}"
            )

    def _strikes(self, side: Side, records: Records, listed: Floats) -> None:
        strike, name = records.strike, side.columns.get("strike")
        known = strike[strike > 0]
        # OptionMetrics and ThetaData store strikes times 1,000, unless their user has divided them.
        likely = (name and name.key == "strikeprice") or (records.named == VIX).all()
        if median(known) >= (9000 if likely else 200_000) and not (known % 125).any():
            strike /= 1000
            self.settings.note("the strikes are divided by 1,000, as some vendors store them so")
        if any(section.days is not None for section in self.sections):
            # Bloomberg cuts a ticker to the width of its column: C763 for a strike of 7635.
            for at in np.flatnonzero(strike > listed[2]).tolist():
                if f"{strike[at]:g}".startswith(f"{listed[2, at]:g}"):
                    listed[2, at] = strike[at]
        differs = (np.abs(strike - listed[2]) > 1e-6) & (np.abs(strike - 1000 * listed[2]) > 1e-3)
        records.flag(
            differs, lambda at: f"the symbol has strike {listed[2, at]:g}, but the row {strike[at]:g}"
        )
        records.strike = np.where(np.isnan(listed[2]) | differs, strike, listed[2])
        if name and np.isnan(listed[2]).all():
            self._flag_unreadable(side, "strike", records, "strike")
        records.flag(np.isnan(records.strike), "strike is missing" if name else "the symbol cannot be read")
        records.flag(records.strike <= 0, lambda at: f"strike must be positive; got {records.strike[at]:g}")

    def _underlying(self, records: Records) -> str:
        if records.named.any():
            return "vix" if (records.named == VIX).any() else "index"
        return guess_underlying(records, self.settings.underlying)

    def _expiries(self, side: Side, records: Records, listed: Floats, underlying: str) -> None:
        name = side.columns.get("expiry") or side.columns.get("month")
        months = name is not None and name.field == "month"
        column = self._expiry_cells(name)
        self.dates.order = self.dates.order or timing.order_shown_by(column, listed)
        self._days(side, records)
        stamp = self.dates.stamp() if np.isnan(records.day).all() else math.nan
        near = np.append(records.day, stamp)
        records.expiry, years, problems = self.dates.expiries(column, near, underlying, months=months)
        if name and name.key == "lasttradedateorcontractmonth" and underlying == "vix":
            settle_last_trading_days(records.expiry, self.settings)
        timing.reconcile(records, listed, months=months)

        days = np.array([section.days for section in self.sections], dtype=float)[self.section_of]
        days = np.where(np.isnan(days), self.number(side, "days"), days)
        if np.isnan(records.day).all():
            # What several expiries agree on outweighs a title, which may be the date of an export.
            trusted = math.isnan(stamp) or len(np.unique(records.expiry)) > 1
            implied = timing.implied_days(records.expiry, records.years, days) if trusted else None
            records.day = np.full(self.size, stamp) if implied is None else implied
            if implied is not None and self.settings.date is None:
                self.settings.note("the date is inferred from the expiries and their times to run")

        dated = ~np.isnan(records.expiry)
        if name:
            # Beside a date, a time to run only serves to price vols; it does not stand in for a bad one.
            records.years = np.where(dated, records.years, years)
        elif self.table.header.has(*EXPIRY_FIELDS):
            records.years = np.where(np.isnan(records.years), days / DAYS_A_YEAR, records.years)
        elif not dated.any():
            self._expiry_from_settings(records, underlying)
        records.flag(np.isnan(records.expiry) & np.isnan(records.years), problems.__getitem__)

    def _expiry_cells(self, name: Name | None) -> Column:
        if name and len(self.sections) == 1:
            return self.cells(name)
        above = [self.sections[at].expiry for at in self.section_of.tolist()]
        if name is None:
            return above
        return [
            line if line is not None and _MONTH_AND_DAY.fullmatch(str(cell)) else cell
            for cell, line in zip(self.cells(name), above, strict=True)
        ]

    def _days(self, side: Side, records: Records) -> None:
        if (name := side.columns.get("date")) is None:
            return
        cells = self.cells(name)
        self.dates.order = self.dates.order or timing.order_shown_by(
            cells, np.full(self.size, self.settings.day)
        )
        records.day = self.dates.days(cells)
        if len(np.unique(np.floor(records.day[~np.isnan(records.day)]))) > 1:
            records.flag(np.isnan(records.day), lambda at: f"date {_cells.shown(cells[at])} cannot be read")

    def _expiry_from_settings(self, records: Records, underlying: str) -> None:
        settings = self.settings
        if settings.expiry is None:
            raise InputError(
                f"{self.table.prefix}the quotes have no expiry: add a column headed expiry, "
                "or set expiry to a date, a tenor or years"
            )
        found = parse_expiry(settings.expiry, settings.date, underlying=underlying, order=settings.date_order)
        if isinstance(found, float):
            records.years[:] = found
        else:
            records.expiry[:] = math.floor(dates.to_serial(found))

    def _section_forwards(self, records: Records) -> None:
        for at, section in enumerate(self.sections):
            if section.forward is None:
                continue
            rows = (self.section_of == at) & np.isnan(records.forward) & ~np.isnan(records.expiry)
            if section.contract and rows.any():
                # Bloomberg shows a weekly option against a monthly future, which is not its forward.
                expiry = dates.from_serial(records.expiry[rows][0])
                try:
                    if contract_expiry(section.contract, expiry) != expiry:
                        continue
                except FourTwoError:
                    continue
            records.forward[rows] = self.one_number(section.forward)


def _is_call(cell: object, header: str) -> float:
    key = key_of(str(cell)[:40])
    if header == "iscall":
        return {"true": 1.0, "1": 1.0, "10": 1.0, "false": 0.0, "0": 0.0, "00": 0.0}.get(key, math.nan)
    return 1.0 if key in CALL_WORDS else 0.0 if key in PUT_WORDS else math.nan

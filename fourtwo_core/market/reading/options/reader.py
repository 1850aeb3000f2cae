"""One table of options to records."""

import math
import re
from typing import NamedTuple

import numpy as np

from fourtwo_core.checks import Bools, Floats
from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.reading import cells as _cells
from fourtwo_core.market.reading import symbols as _symbols
from fourtwo_core.market.reading.cells import Column, Ints, filled
from fourtwo_core.market.reading.context import (
    Settings,
    TableDates,
    settle_last_trading_days,
    settle_saturdays,
)
from fourtwo_core.market.reading.options import meaning, timing, underlyings, unused
from fourtwo_core.market.reading.options.sides import Side, sides_of
from fourtwo_core.market.reading.records import Records, median
from fourtwo_core.market.reading.symbols import INDEX, UNKNOWN, VIX
from fourtwo_core.market.reading.tables.table import Table
from fourtwo_core.market.reading.vendors.headers import CALL_WORDS, EXPIRY_FIELDS, PUT_WORDS, Name, key_of
from fourtwo_core.market.reading.vendors.preamble import Section, labelled_day, read_section
from fourtwo_core.market.time import dates
from fourtwo_core.market.time.calendar import contract_expiry
from fourtwo_core.market.time.expiries import DAYS_A_YEAR, parse_expiry

_MONTH_AND_DAY = re.compile(r"[A-Za-z]{3} \d\d?")
_NUMERIC_FIELDS = ("strike", "years", "days", "forward", "spot", "am")
#: The lowest median strike of a chain, times 1,000. Every listed strike is a whole number of eighths.
_LOWEST_VIX_THOUSANDTHS, _LOWEST_INDEX_THOUSANDTHS, _EIGHTH_IN_THOUSANDTHS = 9_000, 200_000, 125


def read_options(table: Table, settings: Settings) -> Records:
    """A record for each quote of `table`, in its order. One that cannot be read is flagged with why."""
    for note in table.notes:
        settings.note(note)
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
    unused.note_columns(table, reader.sides, reader.quote_columns(), settings)
    return records


class _Listed(NamedTuple):
    """What each row's symbol says, as `Records` has it."""

    expiry: Floats
    call: Floats
    strike: Floats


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

    def quote_columns(self) -> list[Name]:
        """The columns that the prices come from, or that tell a vol table from one of prices."""
        fields = self.fields.values()
        names = [side.columns[field] for side in self.sides for field in fields if field in side.columns]
        is_vol_table = self.call_mid() is not None and "forward" in self.sides[0].columns
        return names + self.table.header.all("price", "call")[:is_vol_table]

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
        """What the lines above and among the rows say, and for each row which of those holds for it."""
        sections, starts = [Section()], [0]
        lines = [(0, line, False) for line in self.table.preamble]
        header = self.table.header
        # Nasdaq's rows say only "Mar 20", under a line with the whole date.
        first = self.cells(name)[0] if (name := header.first("expiry")) else None
        bare_date = not header.has(*EXPIRY_FIELDS) or bool(_MONTH_AND_DAY.fullmatch(str(first)))
        lines += [(start, line, bare_date) for start, line in self.table.remarks]
        skipped = []
        for at, (start, (number, row), bare) in enumerate(lines):
            is_remark = at >= len(self.table.preamble)
            if is_remark and start < self.size and (date := labelled_day(row)) is not None:
                found: Section | None = Section(date=(date, number))
            else:
                found = read_section(row, bare_date=bare)
            if found is not None:
                sections.append(found.after(sections[-1]))
                starts.append(start)
            elif is_remark and number != self.table.stated.date_row and not all(map(_cells.is_missing, row)):
                skipped.append((number, filled(row)[0]))
        if skipped:
            more = f", nor do {len(skipped) - 1} more" if len(skipped) > 1 else ""
            self.settings.note(
                f"{self.table.prefix}row {skipped[0][0]} ({_cells.shown(skipped[0][1])}) holds no quote{more}"
            )
        return sections, np.searchsorted(starts, np.arange(self.size), side="right") - 1

    def side(self, side: Side) -> Records:
        """A record for each row, from the columns of `side`."""
        records = self._numbers_of(side)
        self._flag_shifted(records)
        listed = self._symbols(side, records)
        self._types(side, records, listed)
        self._strikes(side, records, listed)
        is_vix = self._is_vix(side, records)
        self._expiries(side, records, listed.expiry, is_vix)
        self._section_forwards(records)
        for label, field in self.fields.items():
            if field in side.columns:
                self._flag_unreadable(side, field, records, label)
        # With no number in it, a column of futures holds their codes.
        if "forward" in side.columns and not np.isnan(self.number(side, "forward")).all():
            self._flag_unreadable(side, "forward", records, "future")
        spots = self.table.stated.spots
        vix, index = (self.one_number(spots.get(name, spots.get(UNKNOWN))) for name in (VIX, INDEX))
        records.spot = np.where(np.isnan(records.spot), np.where(is_vix, vix, index), records.spot)
        settles_pm = np.array([section.settles_pm for section in self.sections])[self.section_of]
        records.pm[settles_pm & ~is_vix & np.isnan(records.pm)] = 1
        return records

    def _numbers_of(self, side: Side) -> Records:
        records = Records.blank(self.size)
        records.file[:] = self.table.name
        records.row[:] = self.table.numbers
        records.years, records.strike = self.number(side, "years"), self.number(side, "strike")
        records.forward, records.spot = self.number(side, "forward"), self.number(side, "spot")
        records.bid, records.ask, records.price = (
            self.number(side, self.fields.get(label)) for label in ("bid", "ask", "price")
        )
        records.pm = 1 - np.sign(np.abs(self.number(side, "am")))
        return records

    def _flag_shifted(self, records: Records) -> None:
        rows, width = self.table.rows, self.table.header.width
        records.flag_each(
            {
                at: "the row has a number past the last header, so its cells may have shifted: "
                f"{_cells.used_width(rows[at])} cells under {width} headers"
                for at in self.table.overflowing()
            }
        )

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

    def _symbols(self, side: Side, records: Records) -> _Listed:
        """What the symbols say of each contract. Also names the underlyings, from them and from tickers."""
        listed = None
        tickers = [
            (side.columns[field], field == "underlying")
            for field in ("root", "underlying")
            if field in side.columns
        ]
        for name in side.symbols:
            if not self._holds_symbols(name.column):
                tickers.insert(0, (name, False))
            elif listed is None:
                listed = self._read_symbols(name, records)
                if len(self.sides) > 1 and all(name in each.symbols for each in self.sides):
                    listed.call[:] = np.nan  # One symbol on a row of a call and a put.
                if "strike" in side.columns and any(map(_symbols.is_ric, self.table.sample(name.column))):
                    listed.strike[~np.isnan(records.strike)] = np.nan
        if listed is None and (name_of_unknown := self._symbols_under_unknown_header()):
            self._read_symbols(name_of_unknown, records)
        if self.table.stated.ticker and not records.named.any():
            self._name(records, [self.table.stated.ticker] * self.size, certain=True, settles=False)
        for name, certain in tickers:
            # Some vendors write SPX for the weeklies too, so only a root tells when an option settles.
            self._name(records, self.cells(name), certain=certain, settles=name.field == "root")
        return listed or _Listed(*np.full((3, self.size), np.nan))

    def _holds_symbols(self, column: int) -> bool:
        return any(map(_symbols.read_symbol, self.table.sample(column)))

    def _symbols_under_unknown_header(self) -> Name | None:
        """Such symbols may be of anything, a hedge for one, so they name the underlying and no more."""
        known = {name.column for name in self.table.header.names}
        for column, cell in enumerate(self.table.rows[0]):
            if column not in known and _symbols.read_symbol(cell):
                return Name(column, "symbol", "", 0, "")
        return None

    def _read_symbols(self, name: Name, records: Records) -> _Listed:
        symbols = [_symbols.read_symbol(cell) or ("", np.nan, np.nan, np.nan) for cell in self.cells(name)]
        roots, *parts = zip(*symbols, strict=True)
        self._name(records, roots, certain=True, settles=True)
        return _Listed(*np.array(parts, dtype=float))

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

    def _types(self, side: Side, records: Records, listed: _Listed) -> None:
        column = None
        if side.label in ("call", "put"):
            records.call[:] = side.label == "call"
        elif name := side.columns.get("type"):
            column = self.cells(name)
            cells, index = _cells.distinct(column)
            records.call = np.array([_is_call(cell, name.key) for cell in cells])[index]
        elif len(self.sides) == 1 and np.isnan(listed.call).all():
            of_sections = np.array([_is_call(section.kind, "") for section in self.sections])
            records.call = of_sections[self.section_of]
        records.flag(np.abs(records.call - listed.call) > 0, "the symbol and the type disagree")
        records.call = np.where(np.isnan(records.call), listed.call, records.call)
        if column is not None:
            missing = np.array([_cells.is_missing(cell) for cell in cells])[index]
            records.flag(missing & np.isnan(records.call), "type is missing")
            records.flag(
                np.isnan(records.call), lambda at: f"type must be call or put; got {_cells.shown(column[at])}"
            )

    def _strikes(self, side: Side, records: Records, listed: _Listed) -> None:
        strike, name = records.strike, side.columns.get("strike")
        if _are_thousandths(strike, name, records):
            strike /= 1000
            self.settings.note("the strikes are divided by 1,000, as some vendors store them so")
        if any(section.days is not None for section in self.sections):
            # Bloomberg cuts a ticker to the width of its column: C763 for a strike of 7635.
            for at in np.flatnonzero(strike > listed.strike).tolist():
                if f"{strike[at]:g}".startswith(f"{listed.strike[at]:g}"):
                    listed.strike[at] = strike[at]
        differs = (np.abs(strike - listed.strike) > 1e-6) & (np.abs(strike - 1000 * listed.strike) > 1e-3)
        records.flag(
            differs, lambda at: f"the symbol has strike {listed.strike[at]:g}, but the row {strike[at]:g}"
        )
        records.strike = np.where(np.isnan(listed.strike) | differs, strike, listed.strike)
        if name and np.isnan(listed.strike).all():
            self._flag_unreadable(side, "strike", records, "strike")
        records.flag(np.isnan(records.strike), "strike is missing" if name else "the symbol cannot be read")
        records.flag(records.strike <= 0, lambda at: f"strike must be positive; got {records.strike[at]:g}")

    def _is_vix(self, side: Side, records: Records) -> Bools:
        """Which rows are read as VIX options, whose contract months and spot are not an index's."""
        if (records.named == UNKNOWN).any():
            name = side.columns.get("expiry") or self.table.header.first(*EXPIRY_FIELDS)
            if underlyings.name_by_size(records, _cells.distinct(self._expiry_cells(name))[1]):
                self.settings.note(
                    f"{self.table.prefix}VIX and index options are told apart by the size of their strikes"
                )
        if records.named.any():
            return (records.named != INDEX) & (records.named == VIX).any()
        return np.full(self.size, underlyings.guess_underlying(records, self.settings.underlying) == "vix")

    def _expiries(self, side: Side, records: Records, listed: Floats, is_vix: Bools) -> None:
        """Fill in each row's day, and its expiry or its years to run. `listed` are the symbols' expiries."""
        name = side.columns.get("expiry") or side.columns.get("month")
        column = self._expiry_cells(name)
        self.dates.order = self.dates.order or timing.order_shown_by(column, listed)
        self._days(side, records)
        days_to_run = np.array([section.days for section in self.sections], dtype=float)[self.section_of]
        days_to_run = np.where(np.isnan(days_to_run), self.number(side, "days"), days_to_run)
        self._settle_order_of_stamp(column, days_to_run)
        near = np.append(records.day, self._stamp_if_plain())
        years, problems = self._read_expiries(records, column, name, near, is_vix)
        timing.reconcile(records, listed, months=name is not None and name.field == "month")
        underlying = "vix" if is_vix.any() else "index"
        if times := side.columns.get("years"):
            counts = np.unique(records.years[~np.isnan(records.years)])
            if np.isnan(records.expiry).all() and self.dates.are_days(counts, times, underlying):
                records.years /= DAYS_A_YEAR
        if np.isnan(records.day).all():
            records.day = self._days_without_column(records, days_to_run)

        dated = ~np.isnan(records.expiry)
        if name:
            # Beside a date, a time to run only serves to price vols; it does not stand in for a bad one.
            records.years = np.where(dated, records.years, years)
        elif self.table.header.has(*EXPIRY_FIELDS):
            records.years = np.where(np.isnan(records.years), days_to_run / DAYS_A_YEAR, records.years)
        elif not dated.any():
            self._expiry_from_settings(records, underlying)
        records.flag(np.isnan(records.expiry) & np.isnan(records.years), problems.__getitem__)
        of_index = records.expiry[~is_vix]
        settle_saturdays(of_index, self.settings)
        records.expiry[~is_vix] = of_index

    def _read_expiries(
        self, records: Records, column: Column, name: Name | None, near: Floats, is_vix: Bools
    ) -> tuple[Floats, dict[int, str]]:
        """Fill in the expiries that are dates. Returns the years of the others, and what cannot be read."""
        years = np.full(self.size, np.nan)
        problems: dict[int, str] = {}
        for underlying, rows in (("vix", is_vix), ("index", ~is_vix)):
            if rows.any():
                serials, times, reasons = self.dates.expiries(column, near, underlying, name=name)
                if name and name.key == "lasttradedateorcontractmonth" and underlying == "vix":
                    serials[~rows] = np.nan
                    settle_last_trading_days(serials, self.settings)
                records.expiry[rows], years[rows] = serials[rows], times[rows]
                problems |= {at: reason for at, reason in reasons.items() if rows[at]}
        return years, problems

    def _settle_order_of_stamp(self, expiries: Column, days_to_run: Floats) -> None:
        """An expiry less its days to run shows whether the date above the table has its month first."""
        if self.dates.order is None and not np.isnan(days_to_run).all():
            at = int(np.argmax(~np.isnan(days_to_run)))
            first, second, _ = dates.readings(expiries[at])
            if first and first == second:
                implied = np.array([dates.to_serial(first) - days_to_run[at]])
                self.dates.order = timing.order_shown_by([self.table.stated.date], implied)

    def _stamp_if_plain(self) -> float:
        """The stated day, give or take its order, which is near enough to settle a code's decade."""
        first, second, _ = dates.readings(self.table.stated.date)
        return dates.to_serial(day) if (day := first or second) else math.nan

    def _days_without_column(self, records: Records, days_to_run: Floats) -> Floats:
        """Each row's day from its time to run, else from the nearest date above it on the sheet."""
        stated, settings = self.table.stated, self.settings
        implied = timing.implied_days(records.expiry, records.years, days_to_run)
        if implied is not None and stated.is_distant and not any(each.date for each in self.sections):
            stamps = np.full(self.size, np.nan)
        else:
            stamps = self._stamps()
        # What several expiries agree on outweighs a title, which may be the date of an export.
        is_one_day = len(np.unique(stamps)) == 1
        is_trusted = np.isnan(stamps).all() or (is_one_day and len(np.unique(records.expiry)) > 1)
        if implied is None or not is_trusted:
            if stated.is_distant and stamps[0] > 0 and stamps[0] != settings.day:
                settings.note(f"{self.table.place} takes its date from row {stated.date_row}")
            return stamps
        if settings.date is None:
            differs = stamps[0] > 0 and stamps[0] != median(implied)
            unlike = f", though row {stated.date_row} says {_cells.iso(stamps[0])}" if differs else ""
            settings.note(f"the date is inferred from the expiries and their times to run{unlike}")
        return implied

    def _stamps(self) -> Floats:
        above = self.dates.stamp()
        days = [self.dates.day_in(*section.date) if section.date else above for section in self.sections]
        return np.array(days)[self.section_of]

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


def _are_thousandths(strike: Floats, name: Name | None, records: Records) -> bool:
    """OptionMetrics and ThetaData store strikes times 1,000, unless their user has divided them."""
    known = strike[strike > 0]
    is_likely = (name and name.key == "strikeprice") or (records.named == VIX).all()
    lowest = _LOWEST_VIX_THOUSANDTHS if is_likely else _LOWEST_INDEX_THOUSANDTHS
    return median(known) >= lowest and not (known % _EIGHTH_IN_THOUSANDTHS).any()


def _is_call(cell: object, header: str) -> float:
    key = key_of(str(cell)[:40])
    if header == "iscall":
        return {"true": 1.0, "1": 1.0, "10": 1.0, "false": 0.0, "0": 0.0, "00": 0.0}.get(key, math.nan)
    return 1.0 if key in CALL_WORDS else 0.0 if key in PUT_WORDS else math.nan

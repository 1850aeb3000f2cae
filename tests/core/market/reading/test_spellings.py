"""The same quotes as people, locales and spreadsheets write them."""

import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.market.futures import read_futures
from fourtwo_core.market.history import read_history
from fourtwo_core.market.quotes import read_quotes
from fourtwo_core.market.reading.files import read_cells
from tests.core.market.chains import (
    HEADER,
    TODAY,
    assert_reads_as,
    cboe,
    chain,
    index_chain,
    plain,
    serial,
    text,
)


def european(rows):
    return text(
        [[f"{cell}".replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows],
        ";",
    )


SAVED = {
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "utf-32": lambda rows: text(rows).encode("utf-32"),
    "cp1252": lambda rows: ("Échéances de février\n" + text(rows)).encode("cp1252"),
    "cp932": lambda rows: ("オプション価格\n" + text(rows)).encode("cp932"),
    "old mac": lambda rows: text(rows, end="\r").encode(),
    "doubled returns": lambda rows: text(rows, end="\r\r\n").encode(),
    "decimal commas": lambda rows: ("sep=;\n" + european(rows)).encode(),
    "pipes and spaces": lambda rows: text(rows, " | ").encode(),
    "capitals": lambda rows: text(rows).upper().encode(),
    "quoted": lambda rows: text([[f'"{cell}"' for cell in row] for row in rows], ", ").encode(),
    "whole lines quoted": lambda rows: text([[f'"{line}"'] for line in text(rows).splitlines()]).encode(),
    "stray quotation marks": lambda rows: ('"Report\n' + text(rows) + 'end"\n').encode(),
    "blank lines and a footer": lambda rows: (
        text(rows, end=",\n \n") + ",,,,\nSource: a desk, 2024\n\x1a"
    ).encode(),
    "a total": lambda rows: text([*rows, ["Total", *[99.5] * (len(rows[-1]) - 1)]]).encode(),
    "a nul": lambda rows: text(rows).replace("\n", "\x00\n", 1).encode(),
}


@pytest.mark.parametrize("layout", [plain, cboe])
@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving(tmp_path, layout, way):
    path = tmp_path / "quotes é.DAT"
    path.write_bytes(SAVED[way](layout()))
    assert_reads_as(read_quotes(path, date=TODAY))
    assert_reads_as(read_quotes(read_cells(path), date=TODAY))


@pytest.mark.parametrize("written", [text, european, lambda rows: text(rows, "\t")])
def test_text_pasted_into_one_column_or_one_cell(written):
    lines = written(cboe()).splitlines()
    for rows in ([[None, line, ""] for line in lines], [["\n".join(lines)]]):
        found = read_quotes(rows)
        assert_reads_as(found)
        assert found.spot == 14.82


def test_aligned_columns():
    assert_reads_as(read_quotes([["".join(f"{cell:>12}" for cell in row)] for row in plain()], date=TODAY))


def test_pasted_files_with_different_delimiters():
    lines = (text(plain(chain()[:18])) + european(plain(chain()[18:]))).splitlines()
    assert_reads_as(read_quotes([[line] for line in lines], date=TODAY))


@pytest.mark.parametrize("blank", [None, ""])
def test_cells_as_excel_sends_them(blank):
    rows = cboe()
    for row, quote in zip(rows[3:], chain()[::2], strict=True):
        row[0], row[2] = serial(quote.expiry), "#N/A N/A"
    rows.insert(10, rows[2])
    rows.append(["#N/A"] * 18)
    padded = [[blank, *row, *[blank] * (30 - len(row))] for row in [[], *rows, *[[]] * 3000]]
    found = read_quotes(padded)
    assert_reads_as(found)
    assert (found.table.row[0], found.notes) == (5, ())


@pytest.mark.parametrize(
    "number",
    [
        lambda x: f"{x:,.2f}",
        lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
        lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u202f,")),
        lambda x: f"{x:,.2f}".replace(",", "'"),
        lambda x: f" ${x} ",
        lambda x: f"{x:.6E}",
        lambda x: f"{x:.3f}",
    ],
)
def test_numbers_as_text(number):
    rows = [
        HEADER,
        *([q.expiry, number(q.strike), q.type, number(q.bid), number(q.ask)] for q in index_chain()),
    ]
    assert_reads_as(read_quotes(rows, date=TODAY), index_chain())


def test_other_numbers_settle_a_thousands_mark():
    def strike(cell, bid, **settings):
        return read_quotes([HEADER, [0.5, cell, "put", bid, 90.0]], **settings).table.strike[0]

    assert (
        strike("4,100", "80.5") == strike("4.100", "80,5") == strike("4,100", 80.5, decimal="point") == 4100
    )
    assert strike("10,500", "8,5") == strike("10.500", 8.5) == strike("10,500", 8.5, decimal="comma") == 10.5
    with pytest.raises(InputError, match=r"row 2: 4,100 may be 4100 or 4\.1: set decimal"):
        strike("4,100", 80.5)


def test_unquoted_decimal_commas_are_not_misread():
    rows = [
        HEADER,
        *([q.expiry, int(q.strike), q.type, *f"{q.bid:.2f}.{q.ask:.2f}".split(".")] for q in chain()),
    ]
    assert read_quotes(rows, date=TODAY).table.status.str.contains("shifted").all()


def test_a_last_column_without_a_header_is_harmless():
    assert_reads_as(read_quotes([HEADER, *([*row, at] for at, row in enumerate(plain()[1:]))], date=TODAY))


def expiries(cells, **settings):
    rows = [HEADER, *([cell, 15 + at, "call", 1.0, 1.1] for at, cell in enumerate(cells))]
    return [f"{day:%m-%d}" for day in read_quotes(rows, date=TODAY, **settings).table.expiry]


def test_other_dates_settle_the_order():
    assert expiries(["03/04/2024", "17/04/2024"]) == ["04-03", "04-17"]
    assert expiries(["03/04/2024", "04/17/2024"]) == ["03-04", "04-17"]
    assert expiries(["03/04/2024"], date_order="dmy") == expiries(["03.04.2024"]) == ["04-03"]
    with pytest.raises(InputError, match=r"row 2: 03/04/2024 may be 4 March or 3 April.*date_order"):
        expiries(["03/04/2024"])
    with pytest.raises(InputError, match="month first"):
        expiries(["04/17/2024", "17/04/2024"])


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    with pytest.raises(InputError, match="swapped"):
        expiries([serial(dt.date(2024, 3, 4)), "04/17/2024"])


@pytest.mark.parametrize("cell", ["04/03/2024", "03/04/2024", serial(dt.date(2024, 3, 4))])
def test_a_symbol_settles_its_own_date(cell):
    quotes = chain({dt.date(2024, 4, 3): 15.9})
    rows = cboe(quotes)
    for row in rows[3:]:
        row[0] = cell
    assert_reads_as(read_quotes(rows), quotes)


def test_a_cell_is_never_opened_as_a_file(tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text(text(cboe()))
    with pytest.raises(InputError, match="no option quotes"):
        read_quotes([[str(path)]])


CELLS = st.one_of(
    st.sampled_from(
        [None, "", " ", True, "#N/A", "call", "put", "H24", "VXH4", "3m", "03/04/2024", "1,234", "Total"]
    ),
    st.sampled_from(
        [*HEADER, "price", "Calls", "Fwd", "Texp", "date", "dte", "UX1", "close", "bid vol", "month"]
    ),
    st.sampled_from(
        [0.0, -1.0, 1e-300, 5e-324, 9e11, 45371.0, 10**400, "VIX240320C00015000", "20-Mar-24 (29d); IFwd 0"]
    ),
    st.floats(),
    st.text(max_size=6),
    st.datetimes(),
)
STARTS = [
    plain()[:12],
    cboe()[:9],
    [["date", "expiry", "price"], ["2024-02-20", "H24", 15.4], ["2024-02-20", "J24", 16.3]],
    [["date", "close", "UX1", "UX2"], ["2024-02-20", 14.8, 15.4, 16.3]],
    [
        ["Expiry", "Texp", "Strike", "Bid", "Ask", "Fwd"],
        *([20240320, 29 / 365, k, 0.8, 0.9, 15.4] for k in (14, 15, 16)),
    ],
]


@settings(max_examples=300)
@given(
    st.sampled_from(STARTS),
    st.lists(st.tuples(st.integers(0, 11), st.integers(0, 17), CELLS), max_size=8),
    st.booleans(),
)
def test_any_damage_gives_a_result_or_a_message(start, edits, dated):
    rows = [list(row) for row in start]
    for row, column, cell in edits:
        rows[row % len(rows)][column % len(rows[row % len(rows)])] = cell
    date = TODAY if dated else None
    for read in (
        lambda: read_futures(rows, date=date).price,
        lambda: read_history(rows),
        lambda: usable(read_quotes(rows, date=date)),
    ):
        try:
            values = read()
        except FourTwoError:
            continue
        assert ((values > 0) & (values < 1e13)).all(axis=None)


def usable(quotes):
    table = quotes.table[quotes.table.status == "ok"]
    assert table.type.isin(["call", "put"]).all()
    return table[["years", "strike", "mid", "discount"]]

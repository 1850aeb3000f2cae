"""What is not read is named, and a table's day and underlying are its own."""

import datetime as dt

import pytest

from fourtwo_core import InputError, read_quotes
from tests.core.market.chains import (
    FORWARDS,
    HEADER,
    TODAY,
    assert_reads_as,
    chain,
    index_chain,
    pairs,
    plain,
    text,
)
from tests.core.market.workbooks import write_xlsx


def beside(header, cells=lambda call, put: [call.bid, call.ask, put.bid, put.ask]):
    return [["expiry", "strike", *header], *([c.expiry, c.strike, *cells(c, p)] for c, p in pairs())]


def usable(found):
    return found.table[found.table.status == "ok"]


@pytest.mark.parametrize(
    ("header", "note"),
    [
        (["bid", "ask", "bid_y", "ask_y"], "columns 5 ('bid_y'), 6 ('ask_y') are not used"),
        (["call bid", "call ask", "put last", "put volume"], "column 5 ('put last') is not used"),
        (["call bid", "call ask"], "columns 5 (no header), 6 (no header) are not used"),
    ],
)
def test_a_side_that_is_not_read_is_named(header, note):
    def cells(call, put):
        return [call.bid, call.ask, 1000 - put.bid, 900 - put.ask]

    found = read_quotes(beside(header, cells), date=TODAY, quote="price")
    assert (set(found.table.type), found.notes[0 if "call" in header[0] else 1]) == ({"call"}, note)


def test_the_underlyings_bid_and_ask_are_no_side():
    rows = beside(["call bid", "call ask", "bid", "ask"], lambda call, _: [call.bid, call.ask, 14.8, 14.9])
    found = read_quotes(rows, date=TODAY)
    assert_reads_as(found, chain()[::2])
    assert found.notes[0] == "columns 5 ('bid'), 6 ('ask') are not used"


def test_unlabelled_columns_that_are_not_the_other_side_are_refused():
    with pytest.raises(InputError, match="only one side is labelled"):
        read_quotes(beside(["call bid", "call ask", "bid", "ask"], lambda c, _: [*c[3:]] * 2), date=TODAY)


@pytest.mark.parametrize("header", [["price", "put price"], ["price", "put"], ["last", "put last"]])
def test_single_prices_with_one_side_labelled(header):
    found = read_quotes(beside(header, lambda call, put: [call.ask, put.ask]), date=TODAY)
    assert usable(found).mid.tolist() == [q.ask for q in chain()]


def test_one_symbol_for_a_call_and_a_put():
    rows = beside(["symbol", "bid", "ask", "put bid", "put ask"], lambda c, p: [c.occ(), *c[3:], *p[3:]])
    assert_reads_as(read_quotes(rows, date=TODAY))


def test_a_sheet_under_an_unknown_header_and_one_beside_quotes_are_named(tmp_path):
    foreign = [["Laufzeit", "Basis", "Art", "Kauf", "Verkauf"], *plain()[1:]]
    found = read_quotes(write_xlsx(tmp_path / "a.xlsx", {"A": plain(), "B": foreign}), date=TODAY)
    assert found.notes == (
        "a.xlsx, sheet B: rows 3 to 38 hold numbers under no header that is known, and are not read",
    )
    found = read_quotes(write_xlsx(tmp_path / "b.xlsx", {"Quotes": plain(), "More": plain()}), date=TODAY)
    assert found.notes[0].endswith("are not read: 'More'")


def test_a_header_that_lines_up_in_two_ways_is_refused():
    with pytest.raises(InputError, match="header has 5 cells and the rows from 2 have 6"):
        read_quotes([HEADER, *([*q[:4], (q.bid + q.ask) / 2, q.ask] for q in chain())], date=TODAY)


@pytest.mark.parametrize("end", [[], [None]])
def test_an_empty_last_column_takes_no_others_cells(end):
    rows = [[*HEADER, "volume", "future"], *([*q, 20, *end] for q in chain())]
    found = read_quotes(rows, date=TODAY)
    assert_reads_as(found)
    assert set(found.forwards.source) == {"parity"}


def test_row_names_without_a_header_as_r_writes_them():
    assert_reads_as(read_quotes([HEADER, *([at, *q] for at, q in enumerate(chain(), 1))], date=TODAY))


def test_a_sheet_is_not_dated_by_another(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", {"A": [["Date", TODAY], *plain()[:19]], "B": plain(chain()[18:])})
    with pytest.raises(InputError, match=r"sheet B does not say which day .* 2024-02-20: set date"):
        read_quotes(path)
    assert_reads_as(read_quotes(path, date=TODAY))


def test_a_date_among_the_rows_holds_for_those_below_it():
    rows = [["Date", TODAY], *plain(), ["Date", "2024-02-21"], *plain()[1:]]
    with pytest.raises(InputError, match="2024-02-20, 2024-02-21"):
        read_quotes(rows)
    assert usable(read_quotes(rows, date="2024-02-21")).row.min() == 40


def test_each_sheets_futures_are_of_its_own_day(tmp_path):
    def sheet(day, price):
        return [["Date", day], *plain(), [], ["expiry", "price"], ["H24", price]]

    path = write_xlsx(tmp_path / "a.xlsx", {"A": sheet(TODAY, 15.4), "B": sheet("2024-02-21", 15.45)})
    assert read_quotes(path, date="2024-02-21").futures.price.tolist() == [15.45]
    assert read_quotes(sheet(TODAY, 15.4), date="2024-02-21").futures.price.tolist() == [15.4]


@pytest.mark.parametrize("gap", [[], [HEADER], [["VIX"], HEADER]])
def test_vix_and_index_options_with_no_symbols(gap):
    rows = [*plain(index_chain()), *gap, *plain()[1:]]
    assert len(usable(read_quotes(rows, date=TODAY))) == len(chain())
    assert usable(read_quotes(rows, date=TODAY, underlying="index")).strike.min() == 4000


def test_an_index_chain_keeps_its_lowest_strikes():
    quotes = chain({dt.date(2024, 6, 21): 1200.0}, [50.0, 100.0, 150.0, 1100.0, 1150.0, 1200.0, 1250.0], 0.2)
    assert not read_quotes(plain(quotes), date=TODAY).table.status.str.contains("VIX").any()


def test_two_indices_with_no_symbols_are_refused():
    small = chain({dt.date(2024, 6, 21): 504.0}, [490.0, 500.0, 510.0], 0.2)
    with pytest.raises(InputError, match="two underlyings, with strikes from 490 to 510 and from 4000"):
        read_quotes(plain(index_chain() + small), date=TODAY)


def thinkorswim(ticker="VIX", stamp="2/20/24", last="14.82", day=TODAY, quotes=None):
    rows = [
        [f"Stock quote and option quote for {ticker} on {stamp} 16:15:02"],
        [],
        ["UNDERLYING"],
        ["LAST", "LX", "Net Chng", "BID", "BX", "ASK", "AX", "Size", "Volume", "Open", "High", "Low"],
        [last, " ", "+.31", "14.1", " ", "15.9", " ", "0 x 0", "<empty>", "14.5", "15.2", "14.4"],
        [],
        ["UNDERLYING EXTRA INFO"],
        ["Yield", "PE", "Div", "Div.Freq", "Ex Div.Date", "52High", "52Low", "Shares", "Beta"],
        ["N/A", "N/A", "N/A", "<empty>", "<empty>", "30.81", "11.81", "<empty>", "-3.9"],
    ]
    side = ["LAST", "LX", "BID", "BX", "ASK", "AX"]
    for expiry in FORWARDS:
        name = f"{expiry:%d %b %y}".upper()
        rows += [
            [],
            [f"{name}  ({(expiry - day).days})  100"],
            ["", "", *side, "Exp", "Strike", *side, "", ""],
        ]
        for pair in pairs(quotes):
            call, put = ([q.ask, "C", q.bid, "C", q.ask, "C"] for q in pair)
            rows += [["", "", *call, name, pair[0].strike, *put, "", ""]] * (pair[0].expiry == expiry)
    return rows


def test_thinkorswim_gives_its_spot(tmp_path):
    (path := tmp_path / "a.csv").write_text(text(thinkorswim()))
    found = read_quotes(path)
    assert_reads_as(found)
    assert (found.spot, found.date, found.underlying, found.notes) == (14.82, TODAY, "vix", ())


def test_thinkorswim_names_its_underlying():
    assert read_quotes(thinkorswim("VXX")).underlying == "index"


def test_two_thinkorswim_exports_under_each_other():
    earlier = dt.date(2024, 2, 9)
    rows = thinkorswim(stamp="2/9/24", last="12.93", day=earlier) + thinkorswim()
    with pytest.raises(InputError, match="2024-02-09, 2024-02-20"):
        read_quotes(rows)
    assert [read_quotes(rows, date=day).spot for day in (earlier, TODAY)] == [12.93, 14.82]


def test_barcharts_footer_dates_the_table_above_it():
    def download(stamp):
        return [*plain(), [f"Downloaded from Barchart.com as of {stamp} 03:20pm CST"]]

    assert_reads_as(read_quotes(download("02-20-2024")))
    both = read_quotes(download("02-09-2024") + download("02-20-2024"), date=TODAY).table.status
    assert both.tolist() == ["another day: 2024-02-09"] * 36 + ["ok"] * 36


def test_the_main_reason_is_the_commonest_kind():
    rows = [[0.1, 15, "call", 0, 1], *([0.1, k, "call", k, 1] for k in (16, 17))]
    with pytest.raises(InputError, match=r"crossed: bid 16.00 is above ask 1.00 \(2 of 3\)"):
        read_quotes([HEADER, *rows]).check_usable()

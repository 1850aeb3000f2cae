"""Synthetic tables under the headers of vendors whose files we have only seen described."""

import datetime as dt
import json

import pytest

from fourtwo_core.errors import InputError
from fourtwo_core.market.futures import read_futures
from fourtwo_core.market.history import read_history
from fourtwo_core.market.quotes import read_quotes
from tests.core.market.chains import HEADER, TODAY, assert_reads_as, cboe, chain, index_chain, pairs, plain


def on(ticker, quotes):
    return [[ticker, *quote] for quote in quotes]


def dearer(quotes):
    return [q._replace(bid=q.bid + 1, ask=q.ask + 1) for q in quotes]


@pytest.mark.parametrize("column", ["UnderlyingSymbol", "ticker"])
@pytest.mark.parametrize("other", ["VIXY", "VXX", "AAL"])
def test_options_on_a_stock_or_a_vix_fund_are_not_vix_options(column, other):
    found = read_quotes([[column, *HEADER], *on(other, dearer(chain())), *on("VIX", chain())], date=TODAY)
    assert found.table.status.tolist() == ["not a VIX option"] * 36 + ["ok"] * 36


def test_spy_beside_spx_does_not_enter_its_forwards():
    spy = [q._replace(strike=q.strike / 10, bid=q.bid / 10, ask=q.ask / 10) for q in index_chain()]
    found = read_quotes([["underlying", *HEADER], *on("SPY", spy), *on("SPX", index_chain())], date=TODAY)
    assert found.table.status.tolist() == ["not an SPX option"] * 60 + ["ok"] * 60
    assert found.forwards.forward.tolist() == pytest.approx([5040, 5130], abs=0.05)


def test_two_other_underlyings_are_refused():
    with pytest.raises(InputError, match=r"2 underlyings \(NDX, RUT\)"):
        read_quotes([["root", *HEADER], *on("NDXP", index_chain()), *on("RUT", index_chain())], date=TODAY)


def test_thetadata_strikes_are_in_thousandths():
    for root, quotes in (("VIX", chain()), ("SPX", index_chain())):
        rows = on(root, [q._replace(strike=1000 * q.strike) for q in quotes])
        assert_reads_as(read_quotes([["root", *HEADER], *rows], date=TODAY), quotes)


def test_orats_stock_price_is_the_future_and_not_the_spot():
    header = ["ticker", "stkPx", "expirDate", "strike", "cBidPx", "cAskPx", "pBidPx", "pAskPx", "spot_px"]
    rows = [["VIX", 15.4, c.expiry, c.strike, c.bid, c.ask, p.bid, p.ask, 14.82] for c, p in pairs()[:9]]
    assert read_quotes([header, *rows], date=TODAY).spot == 14.82


def test_barchart_price_with_a_tilde_is_the_underlying():
    rows = [[*HEADER, "Price~"], [0.1, 15, "call", 1.0, 1.1, 14.82], [0.1, 16, "call", None, None, 14.82]]
    found = read_quotes(rows)
    assert (found.spot, found.table.status.tolist()) == (14.82, ["ok", "no bid"])


def test_intraday_quotes_give_the_last_snapshot_even_where_it_has_no_bid():
    morning = [["2024-02-20 10:00", 15.82, *q] for q in dearer(chain())]
    close = [["2024-02-20 16:00", 14.82, *q] for q in [*chain()[:-1], chain()[-1]._replace(bid=0.0)]]
    found = read_quotes([["quote_datetime", "underlying_bid", *HEADER], *morning, *close])
    assert found.table.row[found.table.status == "ok"].tolist() == list(range(38, 73))
    assert found.spot == 14.82


def test_nasdaq_mar_20_is_a_day_of_the_section_above_and_not_march_2020():
    rows = [["Exp. Date", "Bid", "Ask", "Strike", "Bid", "Ask"]]
    for series in (pairs()[:9], pairs()[9:]):
        rows += [[f"{series[0][0].expiry:%B %d, %Y}"]]
        rows += [[f"{c.expiry:%b %d}", c.bid, c.ask, c.strike, p.bid, p.ask] for c, p in series]
    assert_reads_as(read_quotes(rows, date=TODAY))


def test_omon_tickers_cut_short_keep_the_strike_of_their_column():
    quotes = index_chain()[:30]
    rows = [["Ticker", "Strike", "Bid", "Ask"] * 2, ["21-Jun-24 (122d); CSize 100; ; IDiv .71; R 4.11; FF 0"]]
    for pair in pairs(quotes):
        sides = [[f"SPX 6/21/24 {q.type[0]}{q.strike // 10:g}", q.strike, q.bid, q.ask] for q in pair]
        rows.append(sides[0] + sides[1])
    assert_reads_as(read_quotes(rows), quotes)


@pytest.mark.parametrize("early", [0, 1])
def test_interactive_brokers_dates_a_vix_option_by_its_last_trading_day(early):
    rows = [[f"{q.expiry - dt.timedelta(early):%Y%m%d}", *q[1:]] for q in chain()]
    assert_reads_as(read_quotes([["lastTradeDateOrContractMonth", *HEADER[1:]], *rows], date=TODAY))


def test_interactive_brokers_screen_names():
    rows = [[f"VIX {q.expiry:%b%d}'24 {q.strike:g} {q.type.upper()}", q.bid, q.ask] for q in chain()]
    assert_reads_as(read_quotes([["Financial Instrument", "Bid", "Ask"], *rows], date=TODAY))


def _polygon(q):
    details = {"contract_type": q.type, "expiration_date": str(q.expiry), "strike_price": q.strike}
    return {"last_trade": {"price": 9.0}, "details": details, "last_quote": {"ask": q.ask, "bid": q.bid}}


def _broker(q):
    return {"symbol": q.occ(), "bid": q.bid, "ask": q.ask}


@pytest.mark.parametrize(
    "document",
    [
        {"results": [_polygon(q) for q in chain()]},
        {"options": {"option": [_broker(q) for q in chain()]}},
        {"callExpDateMap": {"2024-03-20:29": {str(at): [_broker(q)] for at, q in enumerate(chain())}}},
    ],
    ids=["Polygon", "Tradier", "Schwab"],
)
def test_options_are_found_at_any_depth_of_json(document):
    assert_reads_as(read_quotes([[json.dumps(document)]], date=TODAY))


@pytest.mark.parametrize("stamp", ["20. Februar 2024 um 22:20 MEZ", "February 21, 2024 at 6:20 AM JST"])
def test_cboe_stamp_in_the_browsers_zone(stamp):
    assert_reads_as(read_quotes([[f"Date: {stamp}"], *cboe()[2:]]))


CFE_DAILY = [
    ["Product", "Symbol", "Expiration Date", "Price"],
    ["VX", "VX09/G4", "2024-02-28", "15.4"],
    ["VX", "VX10/H4", "2024-03-06", "15.1"],
    ["VX", "VX/H4", "2024-03-20", "15.4"],
    ["VX", "VX/J4", "2024-04-17", "16.3*"],
    ["VXM", "VXM/H4", "2024-03-20", "15.4"],
    ["VA", "VA/H4", "2024-03-15", "158.75"],
    ["IBHY", "IBHY/M4", "2024-06-03", "150.2"],
]


def test_cfe_daily_settlements_keep_only_vix_futures_with_a_price_of_their_own():
    found = read_quotes(plain(), date=TODAY, futures=CFE_DAILY)
    assert found.futures.price.tolist() == [15.1, 15.4, 16.3]
    assert found.notes == (
        "futures on other products are left out: IBHY, VA",
        "weekly futures that only repeat a monthly's price are left out",
    )


def test_a_live_screen_gives_its_last_trades_and_not_yesterdays_settlements():
    rows = [["Symbol", "Last Price", "Settlement"], ["VX09/G4", "-", 15.0], ["VX/H4", 15.4, 15.1]]
    assert read_futures([*rows, ["VX/J4", 16.3, 16.0]], date=TODAY).price.tolist() == [15.4, 16.3]


def test_barchart_futures():
    rows = [["Contract", "Last"], ["VIY00 (Cash)", "14.82s"], ["VIH24 (Mar '24)", "15.45s"]]
    found = read_quotes(plain(), date=TODAY, futures=rows)
    assert (found.spot, found.forwards.forward[0]) == (14.82, 15.45)


@pytest.mark.parametrize(
    "header",
    [
        ["Time", "High", "Latest"],
        ["Index", "VIX.High", "VIX.Close"],
        ["", "VIX.High", "VIX.Close"],
        ["Date", "High", "Close Close price adjusted for splits."],
    ],
    ids=["Barchart", "zoo", "R", "Yahoo"],
)
def test_histories_under_other_headers(header):
    closes = read_history([header, ["2024-02-20", 15.9, 14.82]])
    assert (closes.index.date.tolist(), closes.tolist()) == ([TODAY], [14.82])

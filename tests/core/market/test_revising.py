"""`at_rate` and `to_last_day`. The truth is a second reading of the same source."""

import dataclasses
import datetime as dt
import pickle

import pandas as pd
import pytest

from fourtwo_core import FourTwoError, Quotes, read_quotes
from fourtwo_core.market import screening
from tests.core.market.chains import FORWARDS, TODAY, chain, plain

RATE = 0.2
SHORT = "four days or less to run"


def prices():
    """With an expiry of one day, an arbitrage in it, and a put that is one only at a low rate."""
    rows = plain(chain({TODAY + dt.timedelta(days=1): 15.0} | FORWARDS, half=0.02))
    rows[3][3:] = [2.5, 2.6]
    return [*rows, ["2024-04-17", 100.0, "put", 81.0, 81.5]]


def vols():
    header = ["expiry", "texp", "strike", "bid vol", "ask vol", "fwd"]
    rows = [[day, (day - TODAY).days / 365, k, 0.8, 0.9, f] for day, f in FORWARDS.items() for k in (14, 18)]
    return [header, *rows]


def read(rows=None, **settings):
    return read_quotes(rows or prices(), date=TODAY, min_price=0.1, **settings)


def by_hand(quotes):
    fields = [field.name for field in dataclasses.fields(quotes) if not field.name.startswith("_")]
    return Quotes(*(getattr(quotes, name) for name in fields))


def assert_same(found, expected):
    for name in ("table", "forwards", "futures"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name), check_exact=True)
    for name in ("rate", "rate_source", "notes", "spot", "date", "min_price"):
        assert getattr(found, name) == getattr(expected, name)


@pytest.mark.parametrize("rows", [prices(), vols()])
@pytest.mark.parametrize("futures", [None, [["expiry", "price"], ["2024-04-17", 16.9]]])
def test_at_rate_is_a_reading_at_that_rate(rows, futures):
    quotes = pickle.loads(pickle.dumps(read(rows, futures=futures)))
    assert_same(quotes.at_rate(RATE), read(rows, futures=futures, rate=RATE))
    assert_same(quotes.at_rate(RATE).at_rate(quotes.rate, quotes.rate_source), read(rows, futures=futures))


def test_the_rate_changes_a_status():
    assert read(rate=0).table.status.iloc[-1].startswith("arbitrage")
    assert read(rate=0).at_rate(RATE).table.status.iloc[-1] == "ok"


@pytest.mark.parametrize("rows", [prices(), vols()])
def test_a_filter_a_spot_and_a_status_are_kept(rows):
    def edit(quotes):
        table = quotes.table[quotes.table.type == "call"].iloc[:0:-1].reset_index(drop=True)
        table.loc[0, "status"] = "stale"
        return dataclasses.replace(quotes, table=table, spot=14.0, notes=("mine", *quotes.notes))

    assert_same(edit(read(rows)).at_rate(RATE), edit(read(rows, rate=RATE)))


def test_an_edit_in_place_outlasts_a_rate_that_agrees_with_it():
    quotes = read(rate=0)
    quotes.table.loc[len(quotes.table) - 1, "status"] = "ok"
    assert quotes.at_rate(RATE).at_rate(0).table.status.iloc[-1] == "ok"


def test_an_edited_price_stays_while_the_other_vols_are_discounted():
    quotes, expected = read(vols()), read(vols(), rate=RATE)
    for each in (quotes, expected):
        each.table.loc[0, ["bid", "ask", "mid"]] = [2.0, 2.2, 2.1]
    assert_same(quotes.at_rate(RATE), expected)


def test_quotes_built_by_hand():
    assert_same(by_hand(read()).at_rate(RATE), read(rate=RATE))
    assert_same(by_hand(read()).to_last_day(), read().to_last_day())


def test_a_bare_table_built_by_hand_keeps_its_forward():
    columns = {"years": 0.5, "strike": [15.0, 20.0], "type": "call", "mid": [4.0, 2.0], "forward": 17.0}
    table = pd.DataFrame(columns | {"status": "ok"})
    quotes = Quotes(table, pd.DataFrame(), pd.DataFrame(), "vix", None, None, 0.0, "default", ())
    found = quotes.at_rate(0.04, "parity")
    assert found.table[list(table)].equals(table)
    assert found.table.discount.tolist() == pytest.approx([0.980199] * 2, abs=1e-6)  # exp(-0.02)
    assert found.rate_source == "parity"


def test_to_last_day_is_a_reading_without_the_rule(monkeypatch):
    quotes = read()
    found = [quotes.to_last_day().at_rate(RATE), quotes.at_rate(RATE).to_last_day().to_last_day()]
    freed = quotes.to_last_day().table.status[quotes.table.status == SHORT]
    assert {status.split()[0] for status in freed} == {"ok", "arbitrage:", "below"}
    monkeypatch.setattr(screening, "SHORTEST_DAYS", 0)
    for each in found:
        assert_same(each, read(rate=RATE))


def test_to_last_day_keeps_a_filter_and_a_status():
    quotes = read()
    table = quotes.table.iloc[[0, 2, 4]].assign(status=["stale", SHORT, SHORT])
    found = dataclasses.replace(quotes, table=table).to_last_day().table.status
    assert [status.split()[0] for status in found] == ["stale", "arbitrage:", "ok"]


@pytest.mark.parametrize(("arguments", "message"), [((4,), "rate"), ((0.04, "guess"), "source must be")])
def test_bad_arguments(arguments, message):
    with pytest.raises(FourTwoError, match=message):
        read().at_rate(*arguments)

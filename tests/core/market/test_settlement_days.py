"""Which future is the first on the day that one settles, and futures that the options contradict."""

import datetime as dt

import pytest

from fourtwo_core import InputError, read_quotes
from fourtwo_core.market.futures import read_futures
from tests.core.market.chains import chain, plain

#: February 2024 settled on the 14th. The chain's forwards are 15.4 for March and 16.3 for April.
DAY = dt.date(2024, 2, 14)
KEPT, ROLLED = [14.3, 15.4, 16.3], [15.4, 16.3, 17.0]
CALLS = chain(strikes=(10.0, 12.0, 14.0, 16.0, 18.0), vol=0.6)[::2]


def curve(prices, style="F", **more):
    return [["Date", *more, *(f"{style}{n}" for n in (1, 2, 3))], [DAY, *more.values(), *prices]]


@pytest.mark.parametrize("quotes", [chain(), CALLS], ids=["pairs", "calls"])
@pytest.mark.parametrize(("prices", "first"), [(KEPT, "2024-02-14"), (ROLLED, "2024-03-20")])
@pytest.mark.parametrize("style", ["F", "UX"])
def test_the_options_decide(quotes, prices, first, style):
    found = read_quotes(plain(quotes), futures=curve(prices, style))
    assert found.forwards.forward.tolist() == [15.4, 16.3]
    assert any(f"the first contract is read as that of {first}" in note for note in found.notes)


@pytest.mark.parametrize("prices", [KEPT, ROLLED])
def test_else_the_spot_decides(prices):
    far_calls = plain(chain(strikes=(20.0, 22.0))[::2])
    for found in (
        read_quotes(far_calls, futures=curve(prices, VIX=14.38)),
        read_quotes(far_calls, futures=curve(prices), spot=14.38),
    ):
        assert found.forwards.forward.tolist() == [15.4, 16.3]
        assert any("judging by the spot, 14.38" in note for note in found.notes)
    assert read_futures(curve(prices, VIX=14.38)).price.tolist()[:2] == [15.4, 16.3]


def test_with_no_evidence_the_note_says_so():
    found = read_quotes(plain(chain(strikes=(20.0, 22.0))[::2]), futures=curve(KEPT))
    assert any("that of 2024-02-14, which nothing here confirms" in note for note in found.notes)


def test_bloombergs_first_contract_stays_after_a_fall_from_the_open():
    futures = read_futures(curve(KEPT, "UX", VIX=13.2))
    assert futures.price.tolist() == [15.4, 16.3]
    assert "though its price is far from the spot" in futures.attrs["notes"][0]


def test_contracts_as_rows_roll_too():
    rows = [["ticker", "px_last"], *([f"UX{n} Index", price] for n, price in enumerate(ROLLED, 1))]
    assert read_quotes(plain(), date=DAY, futures=rows).forwards.forward.tolist() == [15.4, 16.3]


@pytest.mark.parametrize("month", [3.0, "3,0", "Mar", "H24", "2024-03-20"])
def test_a_stated_first_month_beats_the_spot(month):
    futures = read_futures(curve(ROLLED, VIX=15.4, **{"First Month": month}))
    assert (str(futures.expiry[0].date()), futures.price[0]) == ("2024-03-20", 15.4)


def test_a_first_month_in_the_next_year_and_one_that_is_none():
    rows = [["Date", "First Month", "F1", "F2"], ["2024-12-18", 1, 20.5, 20.1]]
    assert str(read_futures(rows).expiry[0].date()) == "2025-01-22"
    with pytest.raises(InputError, match="row 2: the first month, 13, is not a month"):
        read_futures([rows[0], ["2024-12-18", 13, 20.5, 20.1]])


@pytest.mark.parametrize(("price", "side"), [(16.3, "at most 15."), (14.3, "at least 14.")])
def test_a_future_that_calls_alone_contradict_is_named(price, side):
    found = read_quotes(plain(CALLS), date=DAY, futures=[["H24", price], ["J24", 16.3]])
    assert found.table.status.str.startswith("arbitrage").any()
    (note,) = found.notes
    assert note.startswith(f"the forward of 2024-03-20 is given as {price}, but its options imply {side}")

"""The consistency table, on chains priced by a known model."""

import math

import numpy as np
import pytest

from fourtwo_core import InputError, consistency_table, index, read_quotes, vix
from fourtwo_core.pricing import black
from tests.core.pricing.term_oracles import EVENTFUL

DAY, RATE = 1 / 365, 0.04
HEADER = ["expiry", "strike", "type", "bid", "ask", "forward"]
VIX_DAYS = (14, 35, 63, 98)
#: An index expiry at each end of each VIX window.
MATCHING_DAYS = sorted({days + later for days in VIX_DAYS for later in (0, 30)})
MONTHLY_DAYS = (9, 30, 58, 86, 121, 149)
#: Variance that is uneven as a market's is, with a day of three times the usual.
UNEVEN = EVENTFUL.replace(
    until=(0.08, 0.083, 0.22, 0.33, 1.0),
    speed=(0.9, 2.0, 1.1, 0.9, 1.0),
    extra=(0.0, 0.03, 0.004, 0.0, 0.0),
    lambda_=0.5,
)
#: `EVENTFUL` with the variance of a vol of 10% more, all the time.
DEARER = EVENTFUL.replace(extra=np.array(EVENTFUL.extra) + 0.01)


def rows_of(years, strikes, forward, time_values, half_spread, least_bid):
    """Out-of-the-money quotes, as far out as they have a bid."""
    prices = math.exp(-RATE * years) * time_values
    halves = half_spread * np.sqrt(prices)
    return [
        [years, strike, "call" if strike >= forward else "put", price - half, price + half, forward]
        for strike, price, half in zip(strikes.tolist(), prices.tolist(), halves.tolist(), strict=True)
        if price - half >= least_bid
    ]


def index_rows(model, days=MATCHING_DAYS, half_spread=1e-4, least_bid=1e-4):
    rows, strikes = [HEADER], np.arange(500.0, 7000, 25)
    for years in np.multiply(days, DAY).tolist():
        time_values = index.price(model, 4010, strikes, years, np.where(strikes < 4010, "put", "call"))
        rows += rows_of(years, strikes, 4010.0, time_values, half_spread, least_bid)
    return rows


def vix_rows(model, half_spread=1e-4, least_bid=1e-4):
    rows, strikes = [HEADER], np.r_[5:40:0.5, 40:150:2.5]
    for years in np.multiply(VIX_DAYS, DAY).tolist():
        future = vix.future(model, years)
        time_values = vix.call(model, strikes, years) - np.maximum(future - strikes, 0)
        rows += rows_of(years, strikes, future, np.maximum(time_values, 0), half_spread, least_bid)
    return rows


def table_of(model, of_vix, of_index):
    return consistency_table(model, read_quotes(of_vix, rate=RATE), read_quotes(of_index, rate=RATE))


def test_dense_chains_of_one_model_give_its_forward_variance_three_times():
    table = table_of(EVENTFUL, vix_rows(EVENTFUL), index_rows(EVENTFUL))
    assert table.days.tolist() == pytest.approx(VIX_DAYS)
    assert table.index_strip.tolist() == pytest.approx(table.model.tolist(), abs=0.002)
    assert table.vix_strip.tolist() == pytest.approx(table.model.tolist(), abs=0.002)
    assert (table.uncertainty < 0.03).all()
    assert set(table.note) == {"the markets agree within the uncertainty"}


@pytest.mark.parametrize(
    ("days", "half_spread", "least_bid", "cause"),
    [
        (MATCHING_DAYS, 0.05, 1e-4, "spreads"),
        (MATCHING_DAYS, 1e-4, 2.0, "wings"),
        (MONTHLY_DAYS, 1e-4, 1e-4, "interpolation"),
    ],
)
def test_the_uncertainty_covers_the_error_and_names_its_cause(days, half_spread, least_bid, cause):
    of_vix = vix_rows(UNEVEN, half_spread / 3, least_bid / 20)
    table = table_of(UNEVEN, of_vix, index_rows(UNEVEN, days, half_spread, least_bid))
    assert (table.gap.abs() <= table.uncertainty).all()
    assert (table[["spreads", "wings", "interpolation"]].idxmax(axis=1) == cause).all()


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (0.0, "the model follows the VIX options"),
        (0.01, "the model follows the index options"),
        (0.005, "the model lies between them"),
        (0.03, "above both"),
    ],
)
def test_markets_that_disagree_are_named_with_the_one_that_the_model_follows(extra, words):
    model = EVENTFUL.replace(extra=np.array(EVENTFUL.extra) + extra)
    table = table_of(model, vix_rows(EVENTFUL), index_rows(DEARER))
    assert (table.index_strip**2 - table.vix_strip**2).tolist() == pytest.approx([100] * 4, abs=0.2)
    assert table.note.str.startswith("the markets disagree: index options are").all()
    assert table.note.str.endswith(words).all()
    assert not table.note.str.contains("event").any()


def test_a_wild_week_between_index_expiries_is_offered_as_the_cause_of_a_gap():
    table = table_of(EVENTFUL, vix_rows(EVENTFUL), index_rows(EVENTFUL, MONTHLY_DAYS))
    apart = table[table.gap.abs() > table.uncertainty]
    assert apart.days.tolist() == pytest.approx([14, 35])
    assert apart.note.str.contains("or an event lies between index expiries").all()


def test_a_model_far_from_two_markets_that_agree_is_said_to_be():
    table = table_of(EVENTFUL, vix_rows(DEARER), index_rows(DEARER))
    assert table.note.str.match(r"the markets agree .*; the model is \d\.\d\d below both").all()


def test_calls_alone_give_the_same_strip():
    header, *rows = vix_rows(EVENTFUL)
    calls = [header]
    for years, strike, _, bid, ask, future in rows:
        parity = math.exp(-RATE * years) * float(black.intrinsic(future, strike, True))
        calls.append([years, strike, "call", bid + parity, ask + parity, future])
    table = table_of(EVENTFUL, calls, index_rows(EVENTFUL))
    assert table.vix_strip.tolist() == pytest.approx(table.model.tolist(), abs=0.002)


def test_what_the_quotes_do_not_give_is_left_out_with_the_reason():
    header, *rows = vix_rows(EVENTFUL)
    no_first_puts = [header, *(row for row in rows if row[0] > 20 * DAY or row[2] == "call")]
    table = table_of(EVENTFUL, no_first_puts, index_rows(EVENTFUL, MATCHING_DAYS[:-1]))
    assert table.vix_strip.isna().tolist() == [True, False, False, False]
    assert table.index_strip.isna().tolist() == [False, False, False, True]
    assert table.model.notna().all()
    assert "both sides of the future" in table.note[0]
    assert "no index expiry" in table.note[3]


def test_it_needs_both_markets():
    quotes = read_quotes(vix_rows(EVENTFUL))
    with pytest.raises(InputError, match="needs both"):
        consistency_table(EVENTFUL, quotes, None)
    with pytest.raises(InputError, match="index_quotes are VIX options"):
        consistency_table(EVENTFUL, quotes, quotes)

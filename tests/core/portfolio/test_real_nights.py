"""Scenarios and explanations on real chains, mostly the nine nights of 14 to 25 August 2023."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import fourtwo_core as core
from fourtwo_core.market.time.calendar import vix_settlement

#: The first four monthly expiries with more than a few days to run.
EXPIRIES = [pd.Timestamp(vix_settlement(2023, month)) for month in (9, 10, 11, 12)]


@pytest.fixture(scope="module")
def nights(market):
    """The blocks before and after each night, and its calls of strikes 20 to 40 on both days."""
    closes, days = core.read_history(market / "history/vix_daily.csv"), []
    for path in sorted((market / "daily").glob("*.csv")):
        quotes = core.read_quotes(path, spot=closes[pd.Timestamp(path.stem[-8:])])
        table = quotes.table
        calls = table[
            (table["type"] == "call") & table["strike"].between(20, 40) & table["expiry"].isin(EXPIRIES)
        ]
        days.append((core.read_block(core.write_block(core.calibrate(quotes, fit="term"))), calls))
    return [
        (before, now, old.merge(new, on=["expiry", "strike"], suffixes=("_before", "_now")))
        for (before, old), (now, new) in pairwise(days)
    ]


def one_point(kind, years, strike=None):
    return core.Position(kind=kind, expiry=years, strike=strike, quantity=1, multiplier=1)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_given_each_futures_move_the_scenarios_miss_the_calls_by_little_more_than_fixed_vols_do(nights):
    misses = []
    for before, now, calls in nights:
        for row in calls.itertuples():
            call, move = one_point("call", row.years_before, row.strike), row.forward_now - row.forward_before
            gain = core.scenarios(before, [call], move, (now.date - before.date).days, moved="futures")
            misses.append(gain.item() - (row.mid_now - row.mid_before))
    print(f"{len(misses)} calls: RMS miss {rms(misses):.4f}")
    # The market's own vols, held fixed by strike, miss by 0.034.
    assert len(misses) == 756
    assert rms(misses) <= 0.038


def test_given_the_vixs_move_the_default_betas_explain_most_of_the_futures_moves(nights):
    moves, misses = [], []
    for before, now, calls in nights:
        for row in calls.drop_duplicates("expiry").itertuples():
            move, days = now.market_vix - before.market_vix, (now.date - before.date).days
            moves.append(row.forward_now - row.forward_before)
            misses.append(
                core.scenarios(before, [one_point("future", row.years_before)], move, days).item() - moves[-1]
            )
    print(f"{len(moves)} futures: RMS move {rms(moves):.3f}, RMS miss {rms(misses):.3f}")
    assert rms(misses) < rms(moves) / 3


def test_the_greeks_explain_all_but_a_twentieth_of_the_gains(nights):
    rows = [
        row
        for before, now, calls in nights
        for row in core.explain(
            before, now, [one_point("call", *each) for each in calls[["years_now", "strike"]].to_numpy()]
        )
    ]
    gains, rests = np.array([(row.gain, row.rest) for row in rows]).T
    real = np.concatenate([calls["mid_now"] - calls["mid_before"] for *_, calls in nights])
    print(f"RMS gain {rms(gains):.3f}, rest {rms(rests):.4f}, largest rest {np.abs(rests).max():.3f}")
    assert rms(gains - real) < 0.1 * rms(real)
    assert rms(rests) < 0.05 * rms(gains)


def test_in_a_calm_market_a_term_block_answers_every_fall_from_the_markets_spot(market):
    # The VIX closed at 14.20 on 1 June 2016, and a surface block cannot take it 2 points lower.
    fit = core.calibrate(core.read_quotes(market / "vix_options/datashop_2016-06-01.csv"), fit="term")
    block, moves = core.read_block(core.write_block(fit)), np.array([-14.1, -8.0, -4.0, -2.0])
    future, put = one_point("future", 49 / 365), one_point("put", 49 / 365, 15.0)
    assert (np.diff(core.scenarios(block, [put], moves, 0).ravel()) < 0).all()
    settled = core.risk(block, future).future + core.scenarios(block, [future], moves, 49).ravel()
    assert settled == pytest.approx(14.2 + moves)

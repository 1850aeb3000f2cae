"""Tables of Black vols, and telling them from prices."""

import datetime as dt

import pytest

from fourtwo_core.errors import InputError
from fourtwo_core.market.quotes import read_quotes
from tests.core.market.chains import FORWARDS, TODAY, assert_reads_as, black, chain, index_chain, pairs, plain


def vol_table(day=TODAY, scale=1.0):
    rows = [["", "Expiry", "Texp", "Strike", "Bid", "Ask", "Fwd"]]
    for at, (c, _) in enumerate(pairs()):
        vol = (0.5 + 0.02 * c.strike) * scale
        years = (c.expiry - day).days / 365.25
        rows.append([at, f"{c.expiry:%Y%m%d}", years, c.strike, vol, vol * 1.05, FORWARDS[c.expiry]])
    return rows


@pytest.mark.parametrize(("rate", "scale"), [(None, 1), (0.05, 1), (None, 100)])
def test_a_vol_table_is_priced_with_its_own_time_and_forward(rate, scale):
    found = read_quotes(vol_table(scale=scale), rate=rate)
    first = found.table.iloc[0]
    assert (found.date, first.type, first.years) == (TODAY, "call", 29 / 365)
    assert first.bid == pytest.approx(first.discount * black(15.4, 13, 29 / 365.25, 0.76, "call"), abs=1e-12)
    assert first.discount == pytest.approx(1 if rate is None else 0.996035, abs=1e-6)


def test_vols_or_prices_is_asked_where_nothing_settles_it():
    untyped = [[row[1], *row[3:6]] for row in vol_table()]
    with pytest.raises(InputError, match="quote=vol or quote=price"):
        read_quotes(untyped, date=TODAY)
    with pytest.raises(InputError, match="need a forward"):
        read_quotes(untyped, date=TODAY, quote="vol")
    typed = [[*row, "C" if at else "type"] for at, row in enumerate(vol_table())]
    with pytest.raises(InputError, match="quote=vol"):
        read_quotes(typed)
    assert read_quotes(typed, quote="vol").table.bid.equals(read_quotes(vol_table()).table.bid)


def test_call_prices_in_the_layout_of_a_vol_table_are_not_taken_for_vols():
    rows = vol_table()
    for row, (call, _) in zip(rows[1:], pairs(), strict=True):
        row[4:6] = call.bid, call.ask
    with pytest.raises(InputError, match="quote=price"):
        read_quotes(rows)
    assert_reads_as(read_quotes(rows, quote="price"), chain()[::2])


def test_prices_are_not_taken_for_vols_by_a_stray_setting():
    with pytest.raises(InputError, match="set quote=price"):
        read_quotes(plain(index_chain()), date=TODAY, quote="vol")


def test_rounded_or_trading_time_gives_no_date():
    rows = vol_table()
    for row in rows[1:]:
        row[2] = 0.25 if row[1] == "20240320" else 0.5
    with pytest.raises(InputError, match="set date"):
        read_quotes(rows)


def test_stacked_days_are_noticed_and_date_picks_one():
    rows = vol_table() + vol_table(dt.date(2024, 2, 21))
    with pytest.raises(InputError, match=r"several days.*2024-02-20, 2024-02-21.*set date"):
        read_quotes(rows)
    with pytest.raises(InputError, match="2024-02-22 is none"):
        read_quotes(rows, date="2024-02-22")
    table = read_quotes(rows, date="2024-02-21").table
    assert table.status.tolist() == ["another day: 2024-02-20"] * 18 + ["ok"] * 18
    assert table.years[:18].isna().all()

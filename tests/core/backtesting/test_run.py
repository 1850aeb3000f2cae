import json
import shutil

import numpy as np
import pandas as pd
import pytest

from fourtwo_core.backtesting import fits
from fourtwo_core.backtesting.run import backtest
from fourtwo_core.errors import AccuracyError, FourTwoError, InputError
from fourtwo_core.market.history import read_history
from tests.core.backtesting.days import DATES, HISTORY, MODEL, QUICK, STATES, assert_same, write_day


def run(folder, **changes):
    return backtest(folder, **QUICK | changes)


def said(result, file):
    return " | ".join(note.text for note in result.notes if note.file == file)


def fits_made(folder, **changes):
    lines = []
    result = run(folder, progress=lines.append, **changes)
    return result, sum(line.startswith("Fit ") for line in lines)


def test_in_its_own_world_a_model_prices_tomorrow_and_hedges_best(baseline):
    assert baseline.parameters["v0"].tolist() == pytest.approx(list(STATES.values()), rel=1e-2)
    pricing = baseline.pricing.set_index("test")
    assert pricing["days"].tolist() == [4, 3, 3]
    assert pricing.loc["next day from VIX", "rmse"] < 1e-3
    # Scaling to the future is not how this world moves, so it must show a real error.
    assert 1e-2 < pricing.loc["next day from futures", "rmse"] < 0.2
    rms = baseline.hedging.set_index("hedge")["rms"]
    assert rms["Heston"] < rms["Black"] < rms["none"] / 3
    assert baseline.notes == ()


def test_the_summaries_follow_from_the_options(baseline):
    options = baseline.options.dropna()
    hedged = options["pnl"] - options["delta Black"] * options["future_change"]
    row = baseline.hedging.set_index("hedge").loc["Black"]
    assert (row["count"], row["nights"]) == (3 * 48, 3)
    assert (row["mean"], row["worst"]) == pytest.approx((hedged.mean(), hedged.abs().max()))
    assert row["risk_removed"] == pytest.approx(1 - (hedged**2).sum() / (options["pnl"] ** 2).sum())
    first = baseline.nights.query("hedge == 'Black'").iloc[0]
    assert first["date"] == pd.Timestamp(DATES[1])
    assert first["rms"] == pytest.approx(np.sqrt((hedged.iloc[:48] ** 2).mean()))


@pytest.mark.parametrize("method", ["desk", "paper"])
def test_changing_a_later_day_changes_no_earlier_fit_or_hedge_ratio(folder, method):
    past = pd.Series(20 + np.sin(np.arange(40)), pd.bdate_range(end="2024-01-09", periods=40))
    history = pd.concat([past, HISTORY])
    before = run(folder, method=method, history=history)
    write_day(folder / f"{DATES[2]}.csv", DATES[2], MODEL.replace(v0=0.09, sigma=0.5))
    after = run(folder, method=method, history=history.where(history.index < str(DATES[2]), 30))
    for table, columns in (("parameters", slice(None)), ("options", ["delta Heston", "delta Black"])):
        old, new = getattr(before, table), getattr(after, table)
        day = pd.Timestamp(DATES[2])
        assert old.loc[old["date"] < day, columns].equals(new.loc[new["date"] < day, columns])
        assert not old.loc[old["date"] == day, columns].equals(new.loc[new["date"] == day, columns])


def test_a_fit_is_given_no_close_that_was_not_yet_known(folder, monkeypatch):
    morning = folder / f"{DATES[2]}.csv"
    pd.read_csv(morning).assign(spot=21.5).to_csv(morning, index=False)
    seen = []

    def spy(quotes, history, **_):
        seen.append((history.index[-1].date(), quotes.spot))
        raise AccuracyError("seen")

    monkeypatch.setattr(fits, "calibrate", spy)
    with pytest.raises(InputError, match=r"no day could be fitted.*seen"):
        run(folder, method="paper")
    closes = list(zip(DATES, HISTORY, strict=True))
    assert seen == [*closes[:2], (DATES[1], 21.5), closes[3]]


def test_bad_files_and_a_second_file_of_one_day_are_reported_and_skipped(folder, baseline):
    (folder / "empty.csv").touch()
    (folder / "noise.bin").write_bytes(bytes(range(256)))
    (folder / ".DS_Store").write_text("litter")
    write_day(folder / "0 copy.csv", DATES[1], MODEL.replace(v0=0.2))
    write_day(folder / "undated.csv", DATES[1], dated=False)
    result = run(folder)
    assert_same(result, baseline)
    assert {note.file for note in result.notes} == {"empty.csv", "noise.bin", "0 copy.csv", "undated.csv"}
    assert said(result, "0 copy.csv") == "skipped: 2024-01-11.csv is also of 2024-01-11"
    assert "put its date in the file's name" in said(result, "undated.csv")


def test_days_are_ordered_by_their_quotes_and_a_name_dates_only_an_undated_file(folder, baseline):
    (folder / f"{DATES[0]}.csv").rename(folder / "z 2030-01-01.csv")
    (folder / f"{DATES[1]}.csv").unlink()
    write_day(folder / "vix_20240111.csv", DATES[1], dated=False)
    result = run(folder)
    assert_same(result, baseline)
    assert "its name says 2030-01-01, but its quotes are of 2024-01-10" in said(result, "z 2030-01-01.csv")


def test_a_missing_day_is_a_gap_and_a_holiday_is_not(folder):
    (folder / f"{DATES[1]}.csv").unlink()
    result = run(folder)
    assert said(result, f"{DATES[2]}.csv").startswith("gap: it is 2 trading days after 2024-01-10")
    assert result.nights["date"].dt.date.unique().tolist() == [DATES[3]]
    assert run(folder, max_gap=2).hedging["nights"].tolist() == [2, 2, 2]


def test_without_a_spot_the_rest_still_runs_and_says_so(folder, baseline):
    result = run(folder, history=None)
    assert result.pricing["test"].tolist() == ["in sample", "next day from futures"]
    assert result.hedging.equals(baseline.hedging)
    assert "give a history" in said(result, "")
    assert "its spot VIX" in said(run(folder, history=HISTORY[:3]), f"{DATES[3]}.csv")


def test_a_vix_below_the_models_lowest_counts_against_it(folder):
    result = run(folder, history=HISTORY.where(HISTORY.index != str(DATES[1]), 5.0))
    assert "cannot follow the VIX down to 5.00" in said(result, f"{DATES[1]}.csv")
    assert result.errors.query("test == 'next day from VIX'")["rmse"].iloc[0] > 1


def test_models_are_compared_only_where_all_were_scored(folder, monkeypatch):
    calibrate = fits.calibrate

    def fail_once(quotes, model, **settings):
        if (model, quotes.date) == ("3/2", DATES[1]):
            raise AccuracyError("no luck")
        return calibrate(quotes, model=model, **settings)

    monkeypatch.setattr(fits, "calibrate", fail_once)
    result = run(folder, models=["3/2", "Heston"])
    assert "3/2 could not be fitted: no luck" in said(result, f"{DATES[1]}.csv")
    assert result.pricing["days"].tolist() == [3, 3, 2, 2, 2, 2]
    assert result.pricing.query("test == 'in sample'")["days_best"].tolist() == [0, 3]
    assert result.hedging["count"].tolist() == [2 * 48] * 4


def test_per_expiry_fits_follow_their_contracts_to_the_next_day(folder):
    result = run(folder, fit="per-expiry")
    assert result.parameters.groupby("date")["expiry"].nunique().tolist() == [3] * 4
    tomorrow = result.errors.query("test != 'in sample'")
    assert set(tomorrow["test"]) == {"next day from futures"}
    assert (tomorrow["count"] == 48).all()
    assert tomorrow["rmse"].max() < 0.2
    assert result.hedging.set_index("hedge").loc["Heston", "risk_removed"] > 0.9


def test_a_term_fit_is_shown_beside_the_surface_and_yesterdays_vols(folder, tmp_path):
    result = run(folder, fit="term", saved=tmp_path / "fits")
    pricing = result.pricing.set_index(["test", "model"])
    assert pricing.loc["next day from VIX"].index.tolist() == ["Heston term", "Heston"]
    assert pricing.loc["next day from futures"].index.tolist() == ["Heston term", "Heston", "same vols"]
    assert pricing.loc[("in sample", "Heston term"), "futures_arpe"] < 1e-8
    assert pricing["rmse"].max() < 0.1
    again, made = fits_made(folder, fit="term", saved=tmp_path / "fits")
    assert made == 0
    assert_same(result, again)


def test_tenors_name_no_contract_so_they_are_priced_but_not_hedged(folder):
    for path in folder.iterdir():
        table = pd.read_csv(path, parse_dates=["date", "expiry"])
        table.assign(expiry=(table["expiry"] - table["date"]).dt.days / 365).to_csv(path, index=False)
    result = run(folder)
    assert result.hedging.empty
    assert len(result.pricing) == 3
    assert "nothing is hedged" in said(result, f"{DATES[0]}.csv")


def test_an_interrupted_run_resumes_to_the_same_numbers(folder, tmp_path, baseline):
    def interrupt(line):
        if line.startswith("Fit 3 of 4"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(folder, saved=tmp_path / "fits", progress=interrupt)
    result, made = fits_made(folder, saved=tmp_path / "fits")
    assert made == 1
    assert_same(result, baseline)
    assert sorted(path.name for path in folder.iterdir()) == [f"{date}.csv" for date in DATES]


def test_a_damaged_saved_fit_is_made_again(folder, tmp_path, baseline):
    run(folder, saved=tmp_path / "fits")
    cut, edited, future, _ = sorted((tmp_path / "fits").iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    saved = json.loads(edited.read_text())
    saved["result"]["deltas"][0] += 0.1
    edited.write_text(json.dumps(saved))
    future.write_text(json.dumps(json.loads(future.read_text()) | {"format": fits.FORMAT + 1}))
    result, made = fits_made(folder, saved=tmp_path / "fits")
    assert made == 3
    assert_same(result, baseline)


def test_a_saved_fit_serves_only_its_own_file_settings_and_version(folder, tmp_path, monkeypatch):
    saved = tmp_path / "fits"
    run(folder, saved=saved)
    longer = pd.concat([HISTORY, pd.Series({pd.Timestamp("2024-01-17"): 20.0})])
    assert fits_made(folder.rename(tmp_path / "moved"), saved=saved, history=longer)[1] == 0
    write_day(tmp_path / "moved" / f"{DATES[1]}.csv", DATES[1], MODEL)
    assert fits_made(tmp_path / "moved", saved=saved)[1] == 1
    assert fits_made(tmp_path / "moved", saved=saved, rate=0.04)[1] == 4
    monkeypatch.setattr(fits, "version", lambda: "99")
    assert fits_made(tmp_path / "moved", saved=saved)[1] == 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"models": ["sabr"]}, "model must be one of 4/2, 3/2, heston; got 'sabr'"),
        ({"models": []}, "model must be one of"),
        ({"fit": "per-expiry", "method": "paper"}, "method=paper fits one parameter set"),
        ({"method": "paper", "history": None}, "needs the spot VIX"),
        ({"rate": 5}, "looks like a percentage"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"scheduler": " ", "workers": None}, "scheduler must be an address"),
        ({"scheduler": " "}, "cannot go with a scheduler"),
        ({"history": [20, 21]}, "history must be a series"),
        ({"quote": "cents"}, "quote must be price or vol"),
    ],
)
def test_bad_settings_are_refused_by_name(folder, changes, message):
    with pytest.raises(FourTwoError, match=message):
        run(folder, **changes)


def test_a_folder_without_two_successive_days_is_refused(folder):
    with pytest.raises(InputError, match="is a file"):
        run(folder / f"{DATES[0]}.csv")
    with pytest.raises(InputError, match="does not exist"):
        run(folder / "nowhere")
    for date in DATES[1:3]:
        (folder / f"{date}.csv").unlink()
    with pytest.raises(InputError, match="raise max_gap"):
        run(folder)
    (folder / f"{DATES[0]}.csv").write_text("nothing")
    with pytest.raises(InputError, match=r"two days or more.* has 1\. 2024-01-10.csv: skipped"):
        run(folder)


def test_ten_real_days(market):
    result = backtest(market / "daily", history=read_history(market / "history" / "vix_daily.csv"), workers=1)
    assert not [note for note in result.notes if "skipped" in note.text or "gap" in note.text]
    assert result.pricing["days"].tolist() == [10] * 3 + [9] * 6
    assert result.parameters["market_vix"].iloc[0] == 14.82
    hedging = result.hedging.set_index("hedge")
    assert (hedging["count"] > 5000).all()
    assert (hedging["risk_removed"].drop("none") > 0.5).all()


def test_index_options_among_the_days_are_skipped(folder, market):
    shutil.copy(market / "index_options" / "cboe_2022-06-10.csv", folder / "spx.csv")
    assert said(run(folder), "spx.csv").startswith("skipped")

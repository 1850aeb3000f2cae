"""`fourtwo backtest` and its workbook."""

import contextlib
import os
import signal
import subprocess
import sys
import zipfile
from functools import partial

import openpyxl
import pandas as pd
import pytest

from fourtwo_addin import cli
from fourtwo_addin.sheets.reports.backtest import write_backtest
from fourtwo_core.backtesting.run import backtest
from tests.core.backtesting.days import DATES, HISTORY, QUICK, write_days

COMMAND = "backtest days --history days/vix.csv --model heston --rate 0.05 --workers 1"


@pytest.fixture(autouse=True)
def days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_days(tmp_path / "days")
    HISTORY.rename("close").rename_axis("date").to_csv(folder / "vix.csv")
    return folder


def run(capsys, more=""):
    with pytest.raises(SystemExit) as stop:
        cli.main(f"{COMMAND} {more}".split())
    return stop.value.code, *capsys.readouterr()


def cells(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.iter_rows(values_only=True)]


def test_the_table_and_the_workbook_hold_the_cores_figures(capsys, days):
    (days / "=1+1.csv").write_text("not quotes")
    status, out, err = run(capsys)
    assert status == 0
    assert "=1+1.csv: skipped" in err
    assert "vix.csv" not in err
    assert "Fit 4 of 4" in err
    assert "3 nights prove little" in out
    result = backtest(days, **QUICK)
    black = result.hedging.set_index("hedge").loc["Black"]
    assert (
        next(line for line in out.splitlines() if line.startswith("Black")).split()[4]
        == f"{black['rms']:.4f}"
    )

    book = openpyxl.load_workbook("backtest.xlsx")
    assert book.sheetnames == ["Summary", "Errors", "Hedging", "Parameters", "Notes"]
    assert next(row for row in cells(book["Summary"]) if row[:1] == ["Black"])[1:] == pytest.approx(
        list(black)
    )
    last_night = result.nights[result.nights["date"] == str(DATES[-1])]
    assert cells(book["Hedging"])[-1][0] == pd.Timestamp(DATES[-1])
    assert cells(book["Hedging"])[-1][1:4] == pytest.approx(list(last_night["rms"]))
    assert [len(book[name]._charts) for name in ("Errors", "Hedging", "Parameters")] == [6, 3, 6]
    assert book["Notes"]["A5"].value == "=1+1.csv"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_second_run_needs_force_and_makes_no_fit_again(capsys, days):
    before = sorted(days.iterdir())
    first = run(capsys)[1]
    assert run(capsys) == (2, "", "fourtwo: backtest.xlsx exists; use --force to overwrite it\n")
    status, second, err = run(capsys, "--force")
    assert (status, second) == (0, first)
    assert "0 fits to make; 4 are saved" in err
    assert sorted(days.iterdir()) == before


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("-o report.csv", "must end in .xlsx"),
        ("--model sabr", "model must be"),
        ("--history nowhere.csv", "cannot read nowhere.csv"),
        ("--max-gap 0", "max_gap must be at least 1"),
        ("--saved days/vix.csv", "cannot save the fits in"),
    ],
)
def test_bad_input_gets_one_line(capsys, more, message):
    status, out, err = run(capsys, more)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("case", ["per-expiry", "nothing hedged", "no spot"])
def test_the_workbook_copes_with_what_is_missing(days, case):
    (days / "vix.csv").unlink()
    for path in days.iterdir() if case == "nothing hedged" else ():
        pd.read_csv(path).drop(columns="future").query("type == 'call'").to_csv(path, index=False)
    changes = {"per-expiry": {"fit": "per-expiry"}, "no spot": {"history": None}}.get(case, {})
    write_backtest("report.xlsx", backtest(days, **QUICK | changes))
    with zipfile.ZipFile("report.xlsx") as archive:
        charts = sum(name.startswith("xl/charts/chart") for name in archive.namelist())
    assert charts == {"per-expiry": 13, "nothing hedged": 10, "no spot": 13}[case]
    assert len([row for row in cells(openpyxl.load_workbook("report.xlsx")["Parameters"]) if row]) == 4 + 4


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent to one process group")
@pytest.mark.parametrize("stop", ["Ctrl+C", "kill"])
def test_a_stopped_run_leaves_no_worker_and_no_workbook_and_resumes(capsys, stop):
    command = [sys.executable, "-m", "fourtwo_addin", *COMMAND.split(), "--model", "3/2", "--workers", "2"]
    # A shell's background job, as a CI run may be, inherits an ignored Ctrl+C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=listen
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("Fit 2 of"))
            if stop == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
            # The workers share this pipe, so it closes only when they have all gone.
            err = process.communicate(timeout=60)[1]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    if stop == "Ctrl+C":
        assert (process.returncode, "Traceback" in err) == (130, False)
    assert sorted(os.listdir()) == ["days", "fourtwo-fits"]
    status, _, err = run(capsys)
    assert status == 0
    assert "saved from an earlier run" in err

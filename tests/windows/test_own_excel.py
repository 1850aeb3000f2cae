"""The time limit of `doctor`, with real processes and real COM, and a stand-in for Excel."""

import subprocess
import sys
import uuid
from pathlib import Path

import psutil
import pytest
import win32process
from win32com.client import DispatchEx

from fourtwo_addin.hosts.excel import own_excel
from fourtwo_addin.hosts.excel.own_excel import ExcelError, in_own_excel

AMPLE_SECONDS = 120


class StandIn:
    def __init__(self):
        self.class_id = f"{{{uuid.uuid4()}}}"
        command = [sys.executable, "-P", Path(__file__).with_name("stand_in.py"), self.class_id]
        self.launcher = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self.process = psutil.Process(int(self.launcher.stdout.readline()))

    def connect(self):
        return DispatchEx(self.class_id)

    def exit_status(self):
        return self.launcher.wait(AMPLE_SECONDS)

    def end(self):
        if self.launcher.poll() is None:
            self.process.kill()
        self.launcher.communicate()


@pytest.fixture(scope="module")
def users():
    """The Excel that the user has open, which must outlive every test."""
    running = StandIn()
    yield running
    alive = running.launcher.poll() is None
    running.end()
    assert alive


@pytest.fixture
def ours(users, monkeypatch):
    """The Excel that `doctor` starts. It is started beforehand, so that no time limit has to cover that."""
    running = StandIn()
    others = set(win32process.EnumProcesses()) - {running.process.pid}
    monkeypatch.setattr(win32process, "EnumProcesses", lambda: others)
    monkeypatch.setattr(own_excel, "_start", running.connect)
    yield running
    running.end()


def test_an_excel_that_answers_is_asked_to_quit(ours):
    assert in_own_excel(lambda excel: excel.DisplayAlerts, AMPLE_SECONDS) is False
    assert ours.exit_status() == 0


def test_an_excel_that_hangs_is_ended_at_the_limit(ours):
    with pytest.raises(ExcelError, match="did not finish in 10 seconds, and was ended"):
        in_own_excel(lambda excel: excel.Hang(), 10)
    assert ours.exit_status() == 1


def test_an_excel_that_will_not_quit_is_ended_and_the_jobs_error_is_kept(ours, monkeypatch):
    def job(excel):
        excel.IgnoreQuit()
        raise LookupError("no such sheet")

    monkeypatch.setattr(own_excel, "SECONDS_TO_QUIT", 1)
    with pytest.raises(LookupError, match="no such sheet"):
        in_own_excel(job, AMPLE_SECONDS)
    assert ours.exit_status() == 1


def test_an_excel_that_was_already_running_is_left_alone(users, monkeypatch):
    monkeypatch.setattr(own_excel, "_start", users.connect)
    with pytest.raises(ExcelError, match="already running"):
        in_own_excel(lambda excel: excel.Hang(), AMPLE_SECONDS)
    assert users.launcher.poll() is None

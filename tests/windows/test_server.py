"""Starting, losing and restarting the real server. The add-in's VBA, interpreted, drives the DLL."""

import sys
from pathlib import Path

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAObject, method

from fourtwo_addin.hosts import checkup
from fourtwo_addin.hosts.excel import bridge
from fourtwo_addin.hosts.excel.build import addin_bytes
from tests.addin.hosts.cases import APRIL_16_2014
from tests.addin.hosts.excel import Excel, marshalled, unmarshalled
from tests.windows.real_server import RealServer

SECONDS_TO_END = 60


class RealDll(VBAObject):
    """What the interpreter has in place of the module that declares the DLL."""

    running = None

    @method
    def Holds(self, folder):
        return Path(folder) == bridge.dll_folder(Path(sys.executable))

    @method
    def Activate(self, command, activation):
        if activation == 1:
            self.running = RealServer(command)
        else:
            assert command == self.running.command
            self.running.__exit__()
        return True

    @method
    def CallUDF(self, module, function, arguments):
        try:
            return unmarshalled(self.running.ask(module, function, *marshalled(arguments)))
        except OSError as error:
            raise VBARuntimeError(error.winerror, error.strerror) from None


def test_neither_a_killed_server_nor_a_restart_costs_a_cell(monkeypatch):
    excel = Excel(addin_bytes(sys.executable), None, monkeypatch)
    excel.dll = RealDll()
    try:
        assert excel.compute("EXPIRY", "J14") == APRIL_16_2014
        killed = excel.dll.running.process()
        killed.kill()
        killed.wait(SECONDS_TO_END)
        assert excel.compute("EXPIRY", "H14") == APRIL_16_2014 - 29  # Tuesday 18 March 2014
        stopped = excel.dll.running.process()
        excel.press("restart")
        assert excel.compute("EXPIRY", "J14") == APRIL_16_2014
        stopped.wait(SECONDS_TO_END)
    finally:
        excel.app.interpreter.run("StopPython", [])


@pytest.mark.parametrize("name", ["日本", "Łódź"])  # The code page makes ?? of one, and Lódz of the other.
def test_a_temporary_folder_outside_the_code_page_does_not_end_the_server(tmp_path, monkeypatch, name):
    (folder := tmp_path / name / "Temp").mkdir(parents=True)
    for variable in ("TEMP", "TMP"):
        monkeypatch.setenv(variable, str(folder))
    with RealServer() as server:
        assert server.rows("EXPIRY", "J14") == [[APRIL_16_2014]]
        assert Path(server.evaluate("os.environ['TMP']")).is_dir()


def test_doctors_price_goes_through_the_dll():
    answer = bridge.ask_once(sys.executable, "VIXCALL", (checkup.BLOCK, checkup.STRIKE, checkup.EXPIRY))
    assert checkup.priced("DLL", answer, "mend it").mend == "", answer


def test_doctor_is_told_why_a_server_does_not_start(monkeypatch):
    monkeypatch.setattr(bridge, "SERVER_ARGUMENTS", ("-E", "-P", "-m", "fourtwo_addin.lost"))
    assert "No module named 'fourtwo_addin.lost'" in bridge.ask_once(sys.executable, "EXPIRY", ("J14",))

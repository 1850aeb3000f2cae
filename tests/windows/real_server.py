"""The add-in's server behind xlwings' real DLL, called as VBA calls it."""

import os
import sys

import psutil
from win32com.client.dynamic import DumbDispatch

from fourtwo_addin.hosts.excel.bridge import Bridge, server_command
from tests.windows.variants import Call

UDFS = "fourtwo_addin.udfs"


class RealServer:
    def __init__(self, command=None):
        self.bridge, self.command = Bridge(sys.executable), command or server_command(sys.executable)
        self.held = self.bridge.activate(self.command)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.held = None
        self.bridge.stop(self.command)

    def send(self, call):
        return call.send(self.held)

    def ask(self, module, function, *arguments):
        return self.send(Call(module, function, arguments)).answer()

    def rows(self, name, *arguments):
        """A worksheet function's answer, as rows again: xlwings unwraps one cell and one row."""
        answer = self.ask(UDFS, f"FOURTWO_{name}", *arguments)
        if not isinstance(answer, list):
            return [[answer]]
        return answer if isinstance(answer[0], list) else [answer]

    def evaluate(self, expression):
        """The value of a Python expression in the server, where `os` and `sys` are known."""
        server = DumbDispatch(self.held)
        server._FlagAsMethod("Eval", "Var")
        return server.Var(server.Eval(f"(lambda os, sys: {expression})(*map(__import__, ('os', 'sys')))"))

    def process(self):
        found = psutil.Process(self.evaluate("os.getpid()"))
        assert found.pid != os.getpid()
        return found

"""Reaches the server as the add-in's VBA does, through xlwings' DLL, so that `doctor` meets what Excel meets.

The DLL starts the server, hands back a COM object for it, and ends it on request or with this process.
"""

import ctypes
import subprocess
import sys
import uuid
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fourtwo_addin.engine.registry import PREFIX
from fourtwo_addin.hosts.checkup import SECONDS_TO_WAIT
from fourtwo_addin.hosts.excel.build import SERVER_ARGUMENTS

_START, _STOP = 1, -1


class BridgeError(Exception):
    """The DLL could not start the server. The message is the DLL's."""


class Variant(ctypes.Structure):
    """COM's VARIANT, as far as it holds a pointer."""

    _fields_ = (
        ("kind", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("record", ctypes.c_void_p),
    )


def dll_names() -> list[str]:
    """The DLL's file name for a 32-bit and for a 64-bit Excel."""
    return [f"xlwings{bits}-{version('xlwings')}.dll" for bits in (32, 64)]


def dll_folder(python: Path) -> Path | None:
    """The folder that the add-in loads the DLL from: the interpreter's, or the one above."""
    for folder in (python.parent, python.parent.parent):
        if all((folder / name).is_file() for name in dll_names()):
            return folder
    return None


class Bridge:
    """The 64-bit DLL that belongs to `python`, the full path of a python.exe. It works on Windows only."""

    def __init__(self, python: str) -> None:
        folder = dll_folder(Path(python))
        if sys.platform != "win32" or folder is None:
            raise BridgeError(f"the xlwings DLL is not beside {python}")
        import pythoncom

        pythoncom.CoInitialize()
        self._dll: Any = ctypes.WinDLL(str(folder / dll_names()[1]))

    def activate(self, command: str) -> Any:
        """The COM object of the server with this command line, which is started if it is not running."""
        import pythoncom

        outcome = Variant()
        try:
            if self._activate(outcome, command, _START) != 0:
                raise BridgeError(ctypes.wstring_at(outcome.pointer))
            return pythoncom.ObjectFromAddress(outcome.pointer, pythoncom.IID_IDispatch)
        finally:
            self._clear(outcome)

    def stop(self, command: str) -> None:
        """End the server with this command line."""
        self._activate(Variant(), command, _STOP)

    def _activate(self, outcome: Variant, command: str, mode: int) -> int:
        # VBA hands text to a DLL in the code page.
        return self._dll.XLPyDLLActivateAuto(ctypes.byref(outcome), command.encode("mbcs"), mode)

    @staticmethod
    def _clear(variant: Variant) -> None:
        if sys.platform == "win32":
            ctypes.windll.oleaut32.VariantClear(ctypes.byref(variant))


def server_command(python: str) -> str:
    """A command line as the add-in's, for a server that no other call of this function names."""
    return f'"{python}" {" ".join(SERVER_ARGUMENTS)} $(CLSID) {uuid.uuid4().hex}'


def ask_once(python: str, name: str, arguments: tuple[object, ...]) -> object:
    """Start a server through the DLL, call a worksheet function, such as "VIXCALL", and end the server.

    Returns the function's answer, or the text of what kept the server from starting.
    """
    import pythoncom

    bridge, command = Bridge(python), server_command(python)
    try:
        server = bridge.activate(command)
        member = server.GetIDsOfNames("CallUDF")
        request = ("fourtwo_addin.udfs", PREFIX + name, arguments)
        return server.Invoke(member, 0, pythoncom.DISPATCH_METHOD, True, *request)
    except BridgeError as error:
        return _failure_to_load(python) or str(error)
    finally:
        server = None  # Let go of it while it can still answer.
        bridge.stop(command)


def _failure_to_load(python: str) -> str:
    """What the server's imports print if they fail. The DLL knows only that the process ended."""
    *options, _, module = SERVER_ARGUMENTS
    loading = subprocess.run(
        [python, *options, "-c", f"from {module} import load; load()"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=SECONDS_TO_WAIT,
        check=False,
    )
    return loading.stderr.decode(errors="replace") if loading.returncode else ""

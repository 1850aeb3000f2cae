"""Drives a hidden Excel of our own, within a time limit. The user's Excel is never used, quit or ended.

A call into Excel cannot be interrupted, and a dialog that nobody sees holds it for ever. So the calls are
made on another thread, and when time is up the process is ended by its handle.
"""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Result = TypeVar("Result")

#: How long Excel gets to quit by itself, with its add-ins to unload.
SECONDS_TO_QUIT = 15.0


class ExcelError(Exception):
    """Excel did not answer in time, or was not ours to use."""


def in_own_excel(job: Callable[[Any], Result], seconds: float) -> Result:
    """Return `job(excel)`, where `excel` is the Application object of a new, hidden Excel.

    Started this way, Excel loads nothing from XLSTART. It is gone when this returns. Raises ExcelError if
    starting it and the job take more than `seconds`, and passes on whatever the job raises.
    """
    process: Future[Any] = Future()
    outcome: Future[Result] = Future()
    worker = threading.Thread(target=_drive, args=(job, process, outcome), daemon=True)
    worker.start()
    try:
        in_time = bool(wait([outcome], seconds).done)
    finally:
        if process.done():
            _end(process.result(), SECONDS_TO_QUIT if outcome.done() else 0)
            worker.join(SECONDS_TO_QUIT)
    if in_time:
        return outcome.result()
    fate = "and was ended" if process.done() else "and may still be in Task Manager"
    raise ExcelError(f"Excel did not finish in {seconds:g} seconds, {fate}")


def _drive(job: Callable[[Any], Result], process: Future[Any], outcome: Future[Result]) -> None:
    excel = None
    try:
        excel = _claim(process)
        excel.DisplayAlerts = False
        outcome.set_result(job(excel))
    except Exception as error:
        outcome.set_exception(error)
    if excel is not None:
        with contextlib.suppress(Exception):  # It has been ended, or is about to be.
            excel.Quit()


def _claim(process: Future[Any]) -> Any:
    """Start Excel, put a handle of its process into `process`, and return its Application object."""
    import pythoncom
    import win32api
    import win32con
    import win32process

    pythoncom.CoInitialize()
    running_before = set(win32process.EnumProcesses())
    excel = _start()
    _, process_id = win32process.GetWindowThreadProcessId(excel.Hwnd)
    if process_id in running_before:
        raise ExcelError("Windows gave an Excel that was already running, which was left alone; close it")
    # Unlike its number, a handle cannot come to mean another process.
    rights = win32con.PROCESS_TERMINATE | win32con.SYNCHRONIZE
    process.set_result(win32api.OpenProcess(rights, False, process_id))
    return excel


def _start() -> Any:
    from win32com.client import DispatchEx

    return DispatchEx("Excel.Application")


def _end(handle: Any, seconds_to_quit: float) -> None:
    import pywintypes
    import win32api
    import win32event

    if win32event.WaitForSingleObject(handle, int(1000 * seconds_to_quit)) == win32event.WAIT_TIMEOUT:
        with contextlib.suppress(pywintypes.error):  # It went by itself just now.
            win32api.TerminateProcess(handle, 1)
        win32event.WaitForSingleObject(handle, int(1000 * SECONDS_TO_QUIT))

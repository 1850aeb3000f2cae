"""A COM server in Excel's place: it has a window, and can be made to hang. It is in no registry.

Run as a script with a class id, it prints its process id once it is ready.
"""

import os
import sys
import threading

import pythoncom
import pywintypes
import win32con
import win32gui
from win32com.server import policy, util


class Application:
    _public_methods_ = ("Hang", "IgnoreQuit", "Quit")
    _public_attrs_ = ("Hwnd", "DisplayAlerts")
    DisplayAlerts, quits = True, True

    def __init__(self):
        self.Hwnd = win32gui.CreateWindow("STATIC", "", 0, 0, 0, 0, 0, win32con.HWND_MESSAGE, 0, 0, None)

    def Hang(self):
        threading.Event().wait()

    def IgnoreQuit(self):
        self.quits = False

    def Quit(self):
        if self.quits:
            win32gui.PostQuitMessage(0)


class Policy(policy.DefaultPolicy):
    def _CreateInstance_(self, _, interface):
        return util.wrap(Application(), interface)


if __name__ == "__main__":
    policy.DefaultPolicy = Policy
    class_id = pywintypes.IID(sys.argv[1])
    factory = pythoncom.MakePyFactory(class_id)
    pythoncom.CoRegisterClassObject(
        class_id, factory, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.REGCLS_MULTIPLEUSE
    )
    print(os.getpid(), flush=True)
    pythoncom.PumpMessages()
    os._exit(0)

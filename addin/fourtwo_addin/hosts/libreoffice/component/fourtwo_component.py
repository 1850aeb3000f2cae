"""The UNO component that the Basic wrappers call.

This folder is copied into the profile and runs in LibreOffice's own Python, which may be as old as 3.8
and has only the standard library.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.task import XJob
from fourtwo_calc.bridge import Bridge  # type: ignore[import-not-found]

_bridge = Bridge(json.loads(Path(__file__).with_name("settings.json").read_text(encoding="ascii")))


class Job(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, requests: tuple[Any, ...]) -> Any:
        """Answer one function; with no request, give the child's process id and its calls by name."""
        if not requests:
            return _bridge.child.pid, tuple(_bridge.child.calls.items())
        return _bridge.answer(requests[0].Name, requests[0].Value)


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Job, "fourtwo.Bridge", ())

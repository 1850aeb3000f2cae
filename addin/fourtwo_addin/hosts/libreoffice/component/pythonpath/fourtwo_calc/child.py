"""The one FourTwo process behind all documents, started on first use and again whenever it has died."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import time
from collections import Counter
from typing import Any, Callable  # noqa: UP035  (Python 3.8)

# A broken installation must not start a process for every cell of a recalculation.
_SECONDS_BETWEEN_FAILED_STARTS = 3.0


class ChildError(Exception):
    """The process cannot be started, or died twice over one call."""


class Child:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: Any = None
        self._next_start = 0.0
        self.calls: Counter[str] = Counter()

    @property
    def pid(self) -> int:
        return self._process.pid if self._process else 0

    def call(
        self, name: str, arguments: list[Any], on_stage: Callable[[str], None] = lambda stage: None
    ) -> list[list[Any]]:
        """The function's answer. `on_stage` is given each stage that it reports on the way."""
        request = json.dumps([name, *arguments]).encode("ascii") + b"\n"
        self.calls[name] += 1
        # The functions have no side effects, so a call that was cut short can be sent again.
        for _ in range(2):
            if self._process is None:
                self._start()
            with contextlib.suppress(OSError, ValueError):
                self._process.stdin.write(request)
                self._process.stdin.flush()
                while isinstance(reply := json.loads(self._process.stdout.readline()), dict):
                    on_stage(reply["stage"])
                return reply
            self._stop()
        raise ChildError("Python stopped twice while computing this cell")

    def _start(self) -> None:
        if time.monotonic() >= self._next_start:
            with contextlib.suppress(OSError):
                self._process = subprocess.Popen(
                    [*self._command, "--progress"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    cwd=os.path.dirname(self._command[0]),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                while line := self._process.stdout.readline():
                    if line.strip() == b'"ready"':
                        return
                self._stop()
            self._next_start = time.monotonic() + _SECONDS_BETWEEN_FAILED_STARTS
        raise ChildError(f"{self._command[0]} does not start FourTwo; run `fourtwo doctor`")

    def _stop(self) -> None:
        process, self._process = self._process, None
        process.kill()
        process.wait()
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

"""The stages of a long fit, in the status bar of the document's window.

This drives the window's progress bar itself. The frame's usual status indicator handles waiting events at
each step, so an edit or a repaint could start another calculation in the middle of this one.
"""

from __future__ import annotations

import contextlib
from typing import Any

_STATUS_BAR = "private:resource/statusbar/statusbar"
_PROGRESS_BAR = "private:resource/progressbar/progressbar"
# The number of stages is not known beforehand, so each fills this share of what is left of the bar.
_SHARE_OF_THE_REST = 0.2
_FULL = 100


class StatusBar:
    """Shows nothing until there is a stage to show. A failure to show one never fails the call."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._layout: Any = None
        self._bar: Any = None
        self._done = 0.0

    def show(self, stage: str) -> None:
        text = f"FourTwo: {stage}"
        # A document that is still loading has no window, and UNO has exceptions of its own.
        with contextlib.suppress(Exception):
            if self._bar is None:
                self._start(text)
            if self._bar is not None:
                self._done += _SHARE_OF_THE_REST * (_FULL - self._done)
                self._bar.setText(text)
                self._bar.setValue(int(self._done))

    def clear(self) -> None:
        if self._bar is not None:
            with contextlib.suppress(Exception):
                self._bar.end()
                self._layout.hideElement(_PROGRESS_BAR)

    def _start(self, text: str) -> None:
        self._layout = self._document.getCurrentController().getFrame().LayoutManager
        if self._layout.isElementVisible(_STATUS_BAR):
            self._layout.createElement(_PROGRESS_BAR)
            self._layout.showElement(_PROGRESS_BAR)
            self._bar = self._layout.getElement(_PROGRESS_BAR).getRealInterface()
            self._bar.start(text, _FULL)

"""The stages of a long fit, in the status bar of the document's window."""

from __future__ import annotations

import contextlib
from typing import Any

# The number of stages is not known beforehand, so each fills this share of what is left of the bar.
_SHARE_OF_THE_REST = 0.2
_FULL = 100


class StatusBar:
    """Shows nothing until there is a stage to show. A failure to show one never fails the call."""

    def __init__(self, context: Any, document: Any) -> None:
        self._context, self._document = context, document
        self._indicator: Any = None
        self._done = 0.0

    def show(self, stage: str) -> None:
        text = f"FourTwo: {stage}"
        # A document that is still loading has no window, and UNO has exceptions of its own.
        with contextlib.suppress(Exception):
            if self._indicator is None:
                self._indicator = self._new_indicator()
                self._indicator.start(text, _FULL)
            self._done += _SHARE_OF_THE_REST * (_FULL - self._done)
            self._indicator.setText(text)
            self._indicator.setValue(int(self._done))

    def clear(self) -> None:
        if self._indicator is not None:
            with contextlib.suppress(Exception):
                self._indicator.end()

    def _new_indicator(self) -> Any:
        # The frame's own indicator handles waiting events at each step, so an edit or a repaint could start
        # another calculation in the middle of this one.
        # Unless it may show itself, the bar stays hidden.
        handles_no_events, may_show_itself = True, True
        frame = self._document.getCurrentController().getFrame()
        return self._context.ServiceManager.createInstanceWithArgumentsAndContext(
            "com.sun.star.task.StatusIndicatorFactory",
            (frame, handles_no_events, may_show_itself),
            self._context,
        ).createStatusIndicator()

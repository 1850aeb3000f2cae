"""The stages of a long worksheet function, passed to whichever host is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(stage: str) -> None:
    """Tell the host, in a line of text, what is being computed. With no host listening this does nothing."""
    if listener := _listener.get():
        listener(stage)


@contextmanager
def reported_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass `listener` each stage of the calls made within.

    >>> with reported_to(print):
    ...     report("refining the best")
    refining the best
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

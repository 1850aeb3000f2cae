"""Bounded caches keyed by the content of cells."""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


def fingerprint(content: object) -> bytes:
    """A digest that tells apart what `==` does not: TRUE from 1, and a date from its midnight."""
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, protocol=5)
    pickler.fast = True  # No memo, so equal cells give equal bytes whether or not they are one object.
    pickler.dump(content)
    return hashlib.blake2b(buffer.getbuffer(), digest_size=20).digest()


class Cache(Generic[Value]):
    """Keeps the most recently used values up to a total weight. Values must not be changed once stored."""

    def __init__(self, capacity: int, weigh: Callable[[Value], int] = lambda _: 1) -> None:
        self._capacity = capacity
        self._weigh = weigh
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if entry := self._entries.get(key):
                self._entries.move_to_end(key)
                return entry[0]
        value = make()
        weight = self._weigh(value)
        with self._lock:
            if key not in self._entries and weight <= self._capacity:
                self._entries[key] = value, weight
                self._weight += weight
                while self._weight > self._capacity:
                    self._weight -= self._entries.popitem(last=False)[1][1]
        return value

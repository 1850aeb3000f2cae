"""Calls a COM object with VARIANTs built as VBA builds them, which pywin32 would not.

A range is an array that counts from 1 both ways, a blank is Empty, and an error is a VT_ERROR.
"""

import ctypes
import datetime as dt
import re
import struct
from ctypes import POINTER, byref, c_int, c_long, c_uint, c_ushort, c_void_p
from decimal import Decimal
from typing import NamedTuple

EMPTY, DOUBLE, CURRENCY, DATE, TEXT, ERROR, BOOLEAN, VARIANT, ARRAY = 0, 5, 6, 7, 8, 10, 11, 12, 0x2000
SIZE = 24
_GET_IDS_OF_NAMES, _INVOKE = 5, 6  # Places in IDispatch's table of methods.
_METHOD = 1
_NULL_GUID = bytes(16)

_ole = ctypes.WinDLL("oleaut32")
_ole.SysAllocStringLen.restype = _ole.SafeArrayCreate.restype = c_void_p


class CellError(NamedTuple):
    """VBA's CVErr(number). Number 448 is an argument that was left out."""

    number: int


MISSING = CellError(448)


class _Parameters(ctypes.Structure):
    _fields_ = (("values", c_void_p), ("names", c_void_p), ("count", c_uint), ("named", c_uint))


class Call:
    """`CallUDF(module, function, arguments)`, built once, so that it can be timed without its building.

    An argument is a cell, or a list of rows.
    """

    def __init__(self, module, function, arguments):
        listed = _array([_packed(argument) for argument in arguments], [(len(arguments), 0)])
        # COM takes arguments last first.
        self._values = ctypes.create_string_buffer(listed + _packed(function) + _packed(module))
        self._answer = ctypes.create_string_buffer(SIZE)

    def send(self, dispatch):
        """Make the call on pywin32's PyIDispatch. Raises OSError if COM reports a failure."""
        server = int(re.search(r"obj at (0x\w+)", repr(dispatch))[1], 16)  # pywin32 tells it nowhere else.
        member, name = c_long(), ctypes.c_wchar_p("CallUDF")
        # VBA binds late, so it looks the name up at every call.
        _method(server, _GET_IDS_OF_NAMES, c_void_p, c_void_p, c_uint, c_uint, c_void_p)(
            server, _NULL_GUID, byref(name), 1, 0, byref(member)
        )
        _ole.VariantClear(self._answer)
        parameters = _Parameters(ctypes.addressof(self._values), None, 3, 0)
        _method(server, _INVOKE, c_long, c_void_p, c_uint, c_ushort, *[c_void_p] * 4)(
            server,
            member,
            _NULL_GUID,
            0,
            _METHOD,
            byref(parameters),
            self._answer,
            bytes(64),
            byref(c_uint()),
        )
        return self

    def answer(self):
        """A cell, a list for a row, or a list of rows."""
        return _unpacked(self._answer.raw)

    def __del__(self):
        for place in range(3):
            _ole.VariantClear(byref(self._values, place * SIZE))
        _ole.VariantClear(self._answer)


def _method(server, place, *arguments):
    table = ctypes.cast(server, POINTER(POINTER(c_void_p)))[0]
    return ctypes.WINFUNCTYPE(ctypes.HRESULT, c_void_p, *arguments)(table[place])


def _variant(kind, layout, content):
    return struct.pack(f"<H6x{layout}", kind, content).ljust(SIZE, b"\0")


def _packed(value):
    match value:
        case None:
            return bytes(SIZE)
        case bool():
            return _variant(BOOLEAN, "h", -value)
        case int() | float():
            return _variant(DOUBLE, "d", value)
        case str():
            units = value.encode("utf-16-le")
            return _variant(TEXT, "Q", _ole.SysAllocStringLen(units, len(units) // 2))
        case CellError(448):
            return _variant(ERROR, "I", 0x80020004)
        case CellError(number):
            return _variant(ERROR, "I", 0x800A0000 + number)
        case Decimal():
            return _variant(CURRENCY, "q", int(value * 10_000))
        case dt.datetime():
            return _variant(DATE, "d", (value - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1))
    by_column = [_packed(cell) for column in zip(*value, strict=True) for cell in column]
    return _array(by_column, [(len(value), 1), (len(value[0]), 1)])


def _array(items, bounds):
    """`bounds` has the length and the first index of each dimension."""
    limits = b"".join(struct.pack("<Ii", *bound) for bound in bounds)
    array, cells = c_void_p(_ole.SafeArrayCreate(VARIANT, len(bounds), limits)), c_void_p()
    _ole.SafeArrayAccessData(array, byref(cells))
    ctypes.memmove(cells, b"".join(items), len(items) * SIZE)
    _ole.SafeArrayUnaccessData(array)
    return _variant(ARRAY | VARIANT, "Q", array.value)


def _unpacked(variant):
    (kind,), content = struct.unpack_from("<H", variant), variant[8:16]
    if kind == DOUBLE:
        return struct.unpack("<d", content)[0]
    if kind == BOOLEAN:
        return content[:2] != bytes(2)
    pointer = c_void_p(int.from_bytes(content, "little"))
    if kind == TEXT:
        return ctypes.wstring_at(pointer, _ole.SysStringLen(pointer)) if pointer else ""
    assert kind == ARRAY | VARIANT, f"the add-in's VBA expects no VARIANT of type {kind}"
    lengths = [_length(pointer, dimension + 1) for dimension in range(_ole.SafeArrayGetDim(pointer))]
    height, width = lengths if len(lengths) == 2 else (1, *lengths)
    start = c_void_p()
    _ole.SafeArrayAccessData(pointer, byref(start))
    raw = ctypes.string_at(start, height * width * SIZE)
    _ole.SafeArrayUnaccessData(pointer)
    by_column = [_unpacked(raw[at : at + SIZE]) for at in range(0, len(raw), SIZE)]
    return [by_column[row::height] for row in range(height)] if len(lengths) == 2 else by_column


def _length(array, dimension):
    first, last = c_int(), c_int()
    _ole.SafeArrayGetLBound(array, dimension, byref(first))
    _ole.SafeArrayGetUBound(array, dimension, byref(last))
    assert first.value == 0, "the add-in's VBA counts an answer from 0"
    return last.value + 1

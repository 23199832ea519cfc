"""Buffers in which messages are put together without allocating.

On a board, garbage slows every later allocation and has to be collected, and even a slice is
garbage. So a `Scratch` keeps one memoryview and moves its two ends.
"""

import struct
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Bytes = bytes | bytearray | memoryview

_WORD = struct.calcsize("L")
_WRITABLE_BYTES = 0x81  # a memoryview's type code, which its offset follows in the same word


class _Slices:
    def __getitem__(self, wanted: slice) -> slice:
        return wanted


_ALL = _Slices()[:]  # MicroPython has no other way to make a slice that can be kept
del _Slices


def _ends(view: memoryview) -> "Any":
    """The two words of `view` that hold its offset and length, as in MicroPython's objarray.h.

    None wherever they are not found there. Such a runtime slices in the ordinary way.
    """
    if sys.implementation.name != "micropython":
        return None
    import uctypes

    sample = memoryview(bytearray(9))[3:8]
    found = uctypes.bytes_at(id(sample) + _WORD, 2 * _WORD)
    if found != struct.pack("LL", _WRITABLE_BYTES | 3 << 8, 5):
        return None
    word = uctypes.UINT32 if _WORD == 4 else uctypes.UINT64
    return uctypes.struct(id(view) + _WORD, (uctypes.ARRAY, 2 | word))


class Scratch:
    """The bytes are in `data`. A method that writes returns the position after what it wrote."""

    def __init__(self, size: int = 0, data: "bytearray | None" = None) -> None:
        self._use(data or bytearray(size))

    def _use(self, data: bytearray) -> None:
        view = memoryview(data)
        self._ends = _ends(view)
        self._view, self.data = view, data

    def fit(self, size: int) -> None:
        """Grow to at least `size` bytes, and keep the contents."""
        if size > len(self.data):
            data = bytearray(size + -size % 64)
            data[: len(self.data)] = self.data
            self._use(data)

    def cut(self, start: int, stop: int) -> memoryview:
        """A view that holds until this scratch is next used."""
        ends = self._ends
        if ends is None or not 0 <= start <= stop <= len(self.data):
            return memoryview(self.data)[start:stop]
        ends[0] = _WRITABLE_BYTES | start << 8
        ends[1] = stop - start
        return self._view

    def put(self, at: int, source: "Bytes") -> int:
        stop = at + len(source)
        if stop > len(self.data):
            self.fit(stop)
        view = self.cut(at, stop)  # as part of the next line, the call would allocate
        view[_ALL] = source
        return stop

    def fill(self, at: int, stop: int, byte: int) -> int:
        self.fit(stop)
        data = self.data
        while at < stop:
            data[at] = byte
            at += 1
        return at

    def number(self, at: int, value: int, digits: int = 1) -> int:
        """Write `value` in decimal, with zeros before it to make at least `digits`."""
        while value // 10 >= 10 ** (digits - 1):
            digits += 1
        self.fit(at + digits)
        for place in range(digits):
            self.data[at + digits - 1 - place] = 48 + value % 10
            value //= 10
        return at + digits


LINE = Scratch(192)  # all links frame their lines here, one at a time

"""Keeps a board's small heap quick to allocate from.

MicroPython takes most calls' frames from the heap. It searches from the lowest free block, so one
small hole near the bottom makes every call search through all that is in use, for half a
millisecond. So after each collection the holes are filled with garbage. A collection takes about
20 ms, and on an ESP32 it delays sampling, so there is one only when garbage has piled up.
"""

import gc
import sys

from eegmote_device.viper import const

_GARBAGE_BYTES = const(24_000)
_MOST_CALLS = const(100)  # so that what lives long is not scattered over the free space
_OPEN_WORDS = const(1500)  # a gap of this size is taken to be the start of the free space
_MOST_HOLES = const(3000)

# On a large heap each collection is slow, and none is needed.
SMALL = sys.implementation.name == "micropython" and gc.mem_alloc() + gc.mem_free() < 1 << 19  # type: ignore[attr-defined]


class Collector:
    _clean_at = _calls = _free_bytes = 0

    def free_bytes(self) -> "int | None":
        """On a small heap, as the last collection left it: garbage is not in use."""
        if sys.implementation.name != "micropython":
            return None
        return self._free_bytes or gc.mem_free()  # type: ignore[attr-defined]

    def tidy(self) -> None:
        """A new object's address shows how much garbage there is. `gc.mem_alloc` is slow."""
        if not SMALL:
            return
        self._calls += 1
        garbage = id((self,)) - self._clean_at
        if garbage > _GARBAGE_BYTES or self._calls > _MOST_CALLS:
            gc.collect()
        elif garbage >= 0:  # else MicroPython has collected by itself
            return
        self._calls = 0
        self._free_bytes = gc.mem_free()  # type: ignore[attr-defined]
        try:
            free_space = id((None,) * _OPEN_WORDS)
        except MemoryError:
            free_space = 0
        for _ in range(_MOST_HOLES):
            self._clean_at = id((self,))
            if self._clean_at > free_space:
                break

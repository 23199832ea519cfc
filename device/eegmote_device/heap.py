"""Keeps a board's small heap quick to allocate from.

MicroPython takes most calls' frames from the first gap in the heap that fits, and searches for it
from the bottom. So the start leaves a gap near the bottom, and garbage is collected when it begins
to fill that gap. A collection takes about 10 ms, and on an ESP32 it delays sampling.
"""

import gc
import sys

LOW_GAP_BYTES = 6144
_GARBAGE_BYTES = 3072

# On a large heap each collection is slow, and none is needed.
SMALL = sys.implementation.name == "micropython" and gc.mem_alloc() + gc.mem_free() < 1 << 19  # type: ignore[attr-defined]


def _first_gap() -> int:
    """Its address. Asking `gc.mem_alloc` instead would take as long as collecting."""
    return id((None,) * 18)


class Collector:
    def __init__(self) -> None:
        self._clean_at = 0

    def tidy(self) -> None:
        if SMALL and abs(_first_gap() - self._clean_at) > _GARBAGE_BYTES:
            gc.collect()
            self._clean_at = _first_gap()

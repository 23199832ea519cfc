"""Keeps a board's small heap quick to allocate from.

MicroPython takes most calls' frames from the heap. It searches from the lowest free block, so one
small hole near the bottom makes every call search through all that is in use, for half a
millisecond. So after each collection the holes are filled with garbage. A collection takes about
20 ms, and on an ESP32 it delays sampling, so there is one only when garbage has piled up.
"""

import gc
import sys

_MOST_GARBAGE_BYTES = 24_000
_LEAST_GARBAGE_BYTES = 1024
_MOST_CALLS = 100
_OPEN_WORDS = 600  # a gap of this size is taken to be the start of the free space
_MOST_HOLES = 3000

# On a large heap each collection is slow, and none is needed.
SMALL = sys.implementation.name == "micropython" and gc.mem_alloc() + gc.mem_free() < 1 << 19  # type: ignore[attr-defined]

# MicroPython raises RuntimeError when its stack is full, as it can be under a user's own calls.
NO_ROOM = (MemoryError, RuntimeError) if sys.implementation.name == "micropython" else MemoryError


def open_holes() -> None:
    """Call before allocating what will stay, so that it doesn't split up the free space."""
    if SMALL:
        gc.collect()


def let_go(module: str) -> None:
    """A module that is still in use lives on, and any can be imported again."""
    if sys.modules.pop(module, None):
        package, child = module.rsplit(".", 1)
        try:
            delattr(sys.modules[package], child)
        except (AttributeError, KeyError):  # its import failed
            pass


def shed(names: str) -> None:
    """Let go of these of our modules, on MicroPython."""
    for name in names.split() if sys.implementation.name == "micropython" else ():
        let_go("eegmote_device." + name)


def _fill_holes(below: int) -> int:
    count = 0
    while count < _MOST_HOLES and id((count,)) < below:
        count += 1
    return count


class Collector:
    _full_at = _calls = _free_bytes = _free_space = 0

    def free_bytes(self) -> "int | None":
        """On a small heap, as the last collection left it: garbage is not in use."""
        if sys.implementation.name != "micropython":
            return None
        return self._free_bytes or gc.mem_free()  # type: ignore[attr-defined]

    def tidy(self) -> None:
        """Call it with few calls under way: each one's frame leaves a hole when it returns.

        A new object's address shows how much garbage there is, where `gc.mem_alloc` is slow.
        """
        if SMALL:
            try:
                self._calls += 1
                if id((self,)) > self._full_at or self._calls > _MOST_CALLS:
                    self._collect()
                _fill_holes(self._free_space)
            except MemoryError:
                pass

    def _collect(self) -> None:
        gc.collect()
        free = gc.mem_free()  # type: ignore[attr-defined]
        if abs(free - self._free_bytes) > _LEAST_GARBAGE_BYTES:
            self._find_free_space()
        self._calls, self._free_bytes = 0, free
        room = (free - 16 * _fill_holes(self._free_space)) * 2 // 3
        self._full_at = id((self,)) + max(_LEAST_GARBAGE_BYTES, min(room, _MOST_GARBAGE_BYTES))

    def _find_free_space(self) -> None:
        self._free_space, words = 0, _OPEN_WORDS
        while words and not self._free_space:
            try:
                self._free_space = id((None,) * words)
            except MemoryError:
                words //= 2
        gc.collect()

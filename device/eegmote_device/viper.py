"""Lets one function be a viper kernel on MicroPython and a Numba kernel on CPython.

A kernel gives the same bits everywhere as long as it keeps three rules:

- No intermediate value leaves the signed 32-bit range. A board would wrap, and a 64-bit host not.
- A word that may be negative is loaded as `buffer[i] << pad >> pad`, with `pad = int(PAD)`,
  because viper's loads are unsigned on 64-bit ports.
- Every buffer comes from `words()`, or is a slice of one that did.

Viper refuses `-> None`, so a kernel with no result is annotated `-> object`. No index is checked,
and none may be negative.

Where `THUMB` is set, a kernel module ends by replacing its inner loops with their assembler twins
from `*_thumb.py`. A twin takes the same arguments, at most four, and uses ARMv6-M instructions
alone, which every later Cortex-M runs too. MicroPython's assembler lacks some of those; each is
spelt `data(2, opcode)`, with the instruction as its comment, and a test holds the two together.
MicroPython saves r4 to r7 and lr, r12 is free, and a routine saves what it uses of r8 to r11.
"""

import sys
from array import array

ptr32 = memoryview

if sys.implementation.name == "micropython":
    import micropython
    from micropython import const

    PAD = 32 if sys.maxsize >> 32 else 0
    THUMB = 4 <= getattr(sys.implementation, "_mpy", 0) >> 10 & 15 <= 8  # armv6m to armv7emdp
else:
    from eegmote_device.cpython import numba_shim as micropython
    from eegmote_device.cpython.numba_shim import const

    PAD = 0
    THUMB = False

__all__ = ["PAD", "THUMB", "const", "micropython", "ptr32", "words", "words_of"]


def words(count: int) -> ptr32:
    """A zeroed buffer of signed 32-bit words."""
    if sys.implementation.name != "micropython":
        return memoryview(array("i", bytes(4 * count)))
    buffer = array("i", range(count))  # allocated once, where copying zeros would need it twice
    for i in range(count):
        buffer[i] = 0
    return memoryview(buffer)


def words_of(values: "list[int] | tuple[int, ...]") -> ptr32:
    """A buffer of signed 32-bit words that holds `values`."""
    return memoryview(array("i", values))

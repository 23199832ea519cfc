"""MicroPython's wrapping tick counters, on CPython too."""

import sys
import time

__all__ = ["sleep_ms", "sleep_us", "ticks_add", "ticks_diff", "ticks_ms", "ticks_us"]

if sys.implementation.name != "micropython":
    _PERIOD = 1 << 30  # as on a board

    def ticks_ms() -> int:
        return time.monotonic_ns() // 1_000_000 % _PERIOD

    def ticks_us() -> int:
        return time.monotonic_ns() // 1_000 % _PERIOD

    def ticks_add(ticks: int, delta: int) -> int:
        return (ticks + delta) % _PERIOD

    def ticks_diff(later: int, earlier: int) -> int:
        return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2

    def sleep_ms(ms: int) -> None:
        time.sleep(ms / 1e3)

    def sleep_us(us: int) -> None:
        time.sleep(us / 1e6)

else:
    from time import (  # type: ignore[attr-defined,no-redef]
        sleep_ms,
        sleep_us,
        ticks_add,
        ticks_diff,
        ticks_ms,
        ticks_us,
    )

"""Boots an installed wearable on the emulated Pico, and measures it from a timer."""

# mypy: disable-error-code="attr-defined"

import gc
import time

import machine
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    ptr8 = bytearray
    ptr32: Any = None

_AT_THE_PROMPT_BYTES = 5000  # what MicroPython itself holds, for the file system
_WRAP = 0x3FFFFFFF
_INTERVAL_MS = 30  # between connection events
_COMMANDS = (
    '{"cmd":"identify"}',
    '{"cmd":"time","unix_ms":1800000000000}',
    '{"cmd":"status"}',
    '{"cmd":"raw"}',
    '{"cmd":"status"}',
)


# The other end of these two is #feedRegisters in runtimes/js/board.mjs.
@micropython.viper
def _tap(data: object) -> object:
    registers = ptr32(0x40070000)
    registers[0] = int(ptr8(data))  # type: ignore[call-overload]
    registers[3] = int(len(data))  # type: ignore[arg-type]  # noqa: RUF046
    return None


@micropython.viper
def _awake_us() -> int:
    return ptr32(0x40070000)[2]


def _heap_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()


def cut_heap(heap_bytes: int) -> bytearray:
    """Fill the top of the heap, so that it has only `heap_bytes` in all."""
    spare = _heap_bytes() + gc.mem_free() - heap_bytes
    words = gc.mem_free() // 4
    while True:
        try:
            below = [None] * words
            break
        except MemoryError:
            words -= 32
    below.clear()  # which frees it even if a stale pointer is left on the stack
    below = [None] * (words - spare // 4 - 32)
    ballast = bytearray(spare)
    below.clear()
    return ballast


class _Clock:
    """Counts the time that the board is awake, but for what the simulated central takes."""

    ours_us = 0

    def __init__(self) -> None:
        self.course: Any = None

    def tick(self, timer: object) -> None:
        began_us = _awake_us()
        next(self.course)
        self.ours_us += (_awake_us() - began_us) & _WRAP

    def wait(self, radio: "Any", ms: int) -> "Any":
        """Yields in each connection interval, and returns the share of that time spent awake."""
        began_ms, began_us, self.ours_us = time.ticks_ms(), _awake_us(), 0
        while time.ticks_diff(time.ticks_ms(), began_ms) < ms:
            if radio:
                radio.event()
            yield
        awake_us = ((_awake_us() - began_us) & _WRAP) - self.ours_us
        return awake_us / 10 / time.ticks_diff(time.ticks_ms(), began_ms)


def _course(clock: _Clock, stack: "Any", not_ours: int, settle_ms: int, span_ms: int) -> "Any":
    while not (stack.last and stack.last._irq):
        yield
    radio = stack.last
    yield from clock.wait(None, settle_ms)
    radio.connect(_COMMANDS)
    while not radio.commands:
        yield from clock.wait(radio, 500)
    for name in ("decisions", "raw"):
        radio.on_write(radio.commands.pop(0))
        yield from clock.wait(radio, 2000)
        load = yield from clock.wait(radio, span_ms)
        radio.on_write(radio.commands.pop(0))
        yield from clock.wait(radio, 500)
        print("\nmeasured", name, load, _heap_bytes() - not_ours)
    while True:
        yield


def measure(heap_bytes: int, settle_ms: int, span_ms: int) -> None:
    """Prints the load and the heap in use with decisions alone, and then with raw samples.

    The heap in use leaves out this program and the simulated central, but not the mock stack.
    """
    before = _heap_bytes()
    import ble_stack  # noqa: F401

    stack_bytes = _heap_bytes() - before
    import bluetooth

    bluetooth.BLE.tap = staticmethod(_tap)
    ours = _heap_bytes() - stack_bytes - _AT_THE_PROMPT_BYTES
    ballast = cut_heap(heap_bytes + ours)
    clock = _Clock()
    clock.course = _course(clock, bluetooth.BLE, ours + len(ballast), settle_ms, span_ms)
    timer = machine.Timer(period=_INTERVAL_MS, callback=clock.tick)
    __import__("eegmote.boot").boot.start()  # the board's own, not this computer's package
    timer.deinit()

"""Lets the converter of an RP2040 or RP2350 run by its own divider, into memory by DMA.

No interrupt is involved, so neither kernels nor flash writes cost a sample or add jitter. Each
frame is the mean of several conversions, which also evens out the converter's noise.
"""

import sys

from machine import ADC, Pin, mem32

from eegmote_device import clock
from eegmote_device.sources.base import Source, fill_lost
from eegmote_device.sources.fitting import Selected
from eegmote_device.sources.rp2_dma import CircularDma
from eegmote_device.viper import const, micropython, ptr32, words_of

ptr8 = bytearray

_RP2350 = "RP2350" in sys.implementation._machine
_CS = 0x400A0000 if _RP2350 else 0x4004C000
_FCS = _CS + 0x08
_FIFO = _CS + 0x0C
_DIV = _CS + 0x10
_REQUEST = 48 if _RP2350 else 36

_FIRST_PIN = const(26)
_CLOCK_HZ = const(48_000_000)
_LEAST_HZ = const(733)  # the divider has 16 bits
_MOST_FRAMES = const(1000)
_ENABLE = const(1)
_START_MANY = const(8)
_FIFO_TO_DMA = const(1 << 24 | 1 << 3 | 1)
_FIFO_EMPTY = const(1 << 8)


@micropython.viper
def _average(ring: ptr8, first: int, frames: int, shape: ptr32, counts: ptr32) -> int:
    width = int(shape[0])
    shift = int(shape[1])
    for frame in range(frames):
        for channel in range(width):
            at = 2 * (((first + frame) << shift) * width + channel)
            total = 0
            for _ in range(1 << shift):
                total += int(ring[at]) | int(ring[at + 1]) << 8
                at += 2 * width
            total = total << 4 >> shift
            counts[frame * width + channel] = total + (total >> 12)
    return frames


class _FreeRunning(Source):
    def __init__(self, pins: "list[int]", rate_hz: int) -> None:
        self.rate_hz = self._rate_hz = rate_hz
        self.channel_count = len(pins)
        self._channels = [pin - _FIRST_PIN for pin in pins]
        for pin in pins:
            ADC(Pin(pin))
        shift = 2
        while rate_hz * len(pins) << shift < _LEAST_HZ:
            shift += 1
        self._shape = words_of([len(pins), shift])
        self._items = len(pins) << shift  # in a frame
        self._size = min(2 * rate_hz, _MOST_FRAMES)
        self._ring = bytearray(2 * self._items * self._size)
        self._dma: CircularDma | None = None

    def start(self) -> None:
        self.stop()
        while not mem32[_FCS] & _FIFO_EMPTY:
            mem32[_FIFO]
        mem32[_DIV] = round(256 * _CLOCK_HZ / (self._rate_hz * self._items)) - 256
        mem32[_FCS] = _FIFO_TO_DMA
        self._dma = CircularDma(_FIFO, _REQUEST, self._ring, 2)
        self._written = self._next = self._waiting = self._owed = 0
        self._then_ms = clock.ticks_ms()
        in_turn = sum(1 << channel for channel in self._channels) if self.channel_count > 1 else 0
        mem32[_CS] = in_turn << 16 | self._channels[0] << 12 | _START_MANY | _ENABLE

    def stop(self) -> None:
        if self._dma:
            mem32[_CS] = _ENABLE
            clock.sleep_ms(2)
            self._dma.close()
            self._dma = None
            mem32[_FCS] = mem32[_DIV] = 0

    def _catch_up(self, dma: CircularDma) -> None:
        size = self._size
        written = (size * self._items - dma.left()) // self._items % size
        now_ms = clock.ticks_ms()
        moved = (written - self._written) % size
        # One crystal drives the converter and the clock, so the clock tells the laps exactly.
        due = clock.ticks_diff(now_ms, self._then_ms) * self._rate_hz // 1000
        self._waiting += moved + max(0, due - moved + size // 2) // size * size
        self._written, self._then_ms = written, now_ms
        if self._waiting > size - size // 16:
            overrun = self._waiting - size // 2  # leaves time to catch up
            self._owed += overrun
            self._waiting -= overrun
            self._next = (self._next + overrun) % size

    def read(self, counts: ptr32) -> int:
        if not self._dma:
            return 0
        self._catch_up(self._dma)
        room = len(counts) // self.channel_count
        if self._owed:
            frames = min(room, self._owed)
            self._owed -= frames
            fill_lost(counts, frames * self.channel_count)
            return frames
        frames = min(min(room, self._waiting), self._size - self._next)
        _average(self._ring, self._next, frames, self._shape, counts)
        self._next = (self._next + frames) % self._size
        self._waiting -= frames
        return frames


def free_running(pins: "list[int]", rate_hz: int) -> Source:
    """Frames of 16-bit readings. The hardware takes the pins in rising order."""
    if not all(0 <= pin - _FIRST_PIN < 4 for pin in pins):
        raise ValueError("not an analog pin")
    rising = sorted(pins)
    source = _FreeRunning(rising, rate_hz)
    return source if pins == rising else Selected(source, [rising.index(pin) for pin in pins])

"""Reads `machine.ADC` in a timer interrupt. Ticks that it misses are counted by the clock."""

import sys

from machine import ADC, Pin, Timer

from eegmote_device import clock
from eegmote_device.sources.base import Source
from eegmote_device.sources.ring import SETTLE_MS, FrameRing
from eegmote_device.sources.ring_timed import TimedWriter
from eegmote_device.viper import const, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STEP_UV = const(50)  # of an ESP32's readings

_ESP32 = sys.platform == "esp32"


class Timed(Source):
    """Frames of 16-bit readings. An ESP32's are linear only once its calibration is applied."""

    def __init__(self, pins: "list[int]", rate_hz: int) -> None:
        self.rate_hz = rate_hz
        width = self.channel_count = len(pins)
        options = {"atten": ADC.ATTN_11DB} if _ESP32 else {}
        self._converters = [ADC(Pin(pin), **options) for pin in pins]
        self._ring = FrameRing(rate_hz, width, list(range(width)), [0] * width, 1)
        self._frame = bytearray(1 + self._ring.frame_bytes)
        self._frame[1] = 0xC0  # the status of a good frame
        self._timer: Any = None

    def start(self) -> None:
        self.stop()
        self._ring.clear()
        self._writer = TimedWriter(self._ring)
        self._timer = Timer(0 if _ESP32 else -1)
        try:
            self._timer.init(freq=self.rate_hz, callback=self._on_tick, hard=True)
        except (TypeError, ValueError):  # this port or version has only soft timers
            self._timer.init(freq=self.rate_hz, callback=self._on_tick)
        clock.sleep_ms(SETTLE_MS)

    def _on_tick(self, _: "Any") -> None:
        now_us = clock.ticks_us()
        frame = self._frame
        for channel in range(self.channel_count):
            converter = self._converters[channel]
            reading = min(converter.read_uv() // STEP_UV, 65535) if _ESP32 else converter.read_u16()
            frame[5 + 3 * channel] = reading >> 8
            frame[6 + 3 * channel] = reading & 255
        self._writer.put(frame, now_us)

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def read(self, counts: ptr32) -> int:
        return self._ring.take(counts)

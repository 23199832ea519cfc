"""Ports on MicroPython's streams, such as the console."""

import select
import sys

from eegmote_device import clock
from eegmote_device.links.base import Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_C = 3
_USB_PACKET = 64
_ESP32_PACKET_MS = 6  # 64 bytes at the console's 115200 baud


class _Ready:
    def __init__(self, stream: "Any", event: int) -> None:
        self._poller: Any = select.poll()
        self._poller.register(stream, event)
        self._event = event

    def now(self) -> bool:
        for ready in self._poller.ipoll(0):  # unlike poll(), this allocates nothing
            return bool(ready[1] & self._event)
        return False


class StreamPort(Port):
    def __init__(self, reader: "Any", writer: "Any") -> None:
        self._reader = reader
        self._writer = writer
        self._readable = _Ready(reader, select.POLLIN)
        self._writable = _Ready(writer, select.POLLOUT)
        self._byte = bytearray(1)

    def room(self) -> int:
        return 256 if self._writable.now() else 0

    def write(self, data: bytes) -> int:
        try:
            return self._writer.write(data) or 0
        except OSError:
            return 0

    def read(self) -> "bytes | None":
        # A byte at a time, since asking for more than has come would wait for it.
        data = b""
        try:
            while len(data) < 256 and self._readable.now() and self._reader.readinto(self._byte):
                data += self._byte
        except OSError:
            pass
        return data


class Console(StreamPort):
    """Standard input and output: USB on a Pico, the USB serial bridge on an ESP32."""

    def __init__(self) -> None:
        super().__init__(sys.stdin.buffer, sys.stdout.buffer)
        self._written_ms = clock.ticks_ms()
        if sys.platform in ("rp2", "esp32"):
            # USB polls as writable with one byte free, and a longer write then waits up to a
            # second. If every write is a whole packet, one byte free means a packet free.
            self.block = _USB_PACKET
        if sys.platform == "esp32":
            self.retry_ms = _ESP32_PACKET_MS // 2

    def room(self) -> int:
        # An ESP32's console always polls as writable, and waits for its UART.
        if sys.platform == "esp32":
            if 0 <= clock.ticks_diff(clock.ticks_ms(), self._written_ms) < _ESP32_PACKET_MS:
                return 0
            self._written_ms = clock.ticks_ms()
        room = StreamPort.room(self)
        return min(room, self.block) if self.block > 1 else room

    def read(self) -> "bytes | None":
        data = StreamPort.read(self)
        if data and bytes((_CTRL_C,)) in data:  # a raw terminal sends no signal
            raise KeyboardInterrupt
        return data

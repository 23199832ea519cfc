"""A locked serial port on the host. A board that resets or is replugged is picked up again."""

import os
import time

import serial

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.events import Connected, Disconnected
from eegmote_firmware.ports import Port

_POLL_S = 0.01
_RETRY_S = 1
_FLUSH_S = 1
_CHUNK_BYTES = 4096
_MOST_QUEUED_BYTES = 1 << 16  # past this the device is not listening, and commands are dropped


class SerialTransport:
    def __init__(self, name: str, baud: int) -> None:
        self._port = Port(name, baud)
        # The number of a pseudo-terminal that has gone may be given to anyone next.
        self._can_return = not os.path.realpath(name).startswith("/dev/pts/")
        self._connected = False
        self._retry_at = 0.0
        self._queued = bytearray()

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        deadline = time.monotonic() + timeout_s
        while True:
            if self._port.serial.is_open != self._connected:
                self._connected = not self._connected
                if self._connected:
                    return Connected(self._port.name)
                return Disconnected(final=not self._can_return)
            if not self._connected:
                self._reopen()
            elif data := self._exchange():
                return data
            if time.monotonic() >= deadline:
                return b""
            time.sleep(_POLL_S)

    def write(self, data: bytes) -> None:
        """What the port can't take at once is sent, in order, during later reads."""
        if self._port.serial.is_open and len(self._queued) < _MOST_QUEUED_BYTES:
            self._queued += data
            self._send()

    def close(self) -> None:
        try:
            deadline = time.monotonic() + _FLUSH_S
            while self._queued and time.monotonic() < deadline:
                self._exchange()
                time.sleep(_POLL_S)
        finally:
            self._port.close()

    def _exchange(self) -> bytes:
        self._send()
        try:
            return self._port.serial.read(_CHUNK_BYTES)
        except OSError:
            self._lose()
            return b""

    def _send(self) -> None:
        if not self._queued:
            return
        port, chunk = self._port.serial, bytes(self._queued[:_CHUNK_BYTES])
        try:
            if os.name == "posix" and type(port) is serial.Serial:
                taken = os.write(port.fileno(), chunk)  # pyserial's write spins on a full buffer
            elif getattr(port, "out_waiting", 0):  # on Windows, one write at a time may be pending
                taken = 0
            else:
                self._sending = chunk  # and Windows goes on reading it after the call
                taken = port.write(chunk) or 0
            del self._queued[:taken]
        except (BlockingIOError, serial.SerialTimeoutException):
            pass
        except OSError:
            self._lose()

    def _lose(self) -> None:
        self._port.hang_up()
        self._queued.clear()
        self._retry_at = time.monotonic() + _RETRY_S

    def _reopen(self) -> None:
        if self._can_return and time.monotonic() >= self._retry_at:
            try:
                self._port.open()
            except EegmoteError:
                self._retry_at = time.monotonic() + _RETRY_S

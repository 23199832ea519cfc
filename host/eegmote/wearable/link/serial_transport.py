"""A serial port on the host. A board that resets or is replugged is picked up again."""

import time

from eegmote.wearable.link.events import Connected, Disconnected
from eegmote_device.cpython.links.pyserial_port import SerialPort

_POLL_S = 0.01


class SerialTransport:
    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        self._port = SerialPort(name, baud)
        self._connected = False

    def read(self, timeout_s: float) -> bytes | Connected | Disconnected:
        deadline = time.monotonic() + timeout_s
        while True:
            if self._port.is_open != self._connected:
                self._connected = self._port.is_open
                if self._connected:
                    return Connected(self._name)
                return Disconnected(final=not self._port.can_return)
            data = self._port.read()
            if data:
                return data
            if time.monotonic() >= deadline:
                return b""
            time.sleep(_POLL_S)

    def write(self, data: bytes) -> None:
        if self._port.room():
            self._port.write(data)

    def close(self) -> None:
        self._port.close()

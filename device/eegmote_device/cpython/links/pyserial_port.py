"""A serial port on a Pi or a laptop. One that is unplugged is opened again when it is back."""

import os
import time

import serial

from eegmote_device.errors import EegmoteError
from eegmote_device.links.base import Port

_RETRY_S = 1


def _open_serial(name: str, baud: int) -> serial.Serial:
    """Open a device or a pyserial URL for reading without waiting."""
    try:
        return serial.serial_for_url(name, baud, timeout=0, write_timeout=1)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if isinstance(number, int) else str(error).rstrip(".")
        raise EegmoteError(
            f"Can't open the serial port {name} ({cause}). Check its name, that no other "
            "program has it open, and on Linux that you are in the dialout group."
        ) from None


class SerialPort(Port):
    queue_bytes = 1 << 16

    def __init__(self, name: str, baud: int) -> None:
        self._serial = _open_serial(name, baud)
        # pyserial's own write spins on a full buffer, so the descriptor is written directly.
        self._direct = os.name == "posix" and type(self._serial) is serial.Serial
        if not self._direct:
            self._serial.write_timeout = 0
        # The number of a pseudo-terminal that has gone may be given to anyone next.
        self.can_return = not os.path.realpath(name).startswith("/dev/pts/")
        self._retry_at = 0.0

    @property
    def is_open(self) -> bool:
        return self._serial.is_open

    def reopen(self) -> None:
        if self.can_return and time.monotonic() >= self._retry_at:
            try:
                self._serial.open()
            except OSError:
                self._lose()

    def _lose(self) -> None:
        self._serial.close()
        self._retry_at = time.monotonic() + _RETRY_S

    def room(self) -> int:
        return 4096 if self._serial.is_open else 0

    def write(self, data: bytes) -> int:
        try:
            if self._direct:
                return os.write(self._serial.fileno(), data)
            if not getattr(self._serial, "out_waiting", 0):
                return self._serial.write(data) or 0
        except (BlockingIOError, serial.SerialTimeoutException):
            pass
        except OSError:
            self._lose()
        return 0

    def read(self) -> bytes | None:
        if not self.is_open:
            self.reopen()
            return None
        try:
            return self._serial.read(4096)
        except OSError:
            self._lose()
            return None

    def close(self) -> None:
        self._serial.close()

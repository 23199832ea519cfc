"""Finding a board's serial port, and opening it so that no other command can."""

import errno
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from eegmote_device.errors import EegmoteError
from eegmote_firmware import claims

EMULATORS = "emulators"  # the kind of claim by which a running emulator makes its port known

_PORTS = "ports"
# Raspberry Pi, Espressif, MicroPython, and the Silicon Labs and WCH bridges on ESP32 boards.
_BOARD_VENDORS = {0x2E8A, 0x303A, 0xF055, 0x10C4, 0x1A86}


class NoBoard(EegmoteError):
    """No port was named, and no board was found."""


@dataclass(frozen=True)
class Found:
    port: str
    description: str
    emulated: bool = False


def boards() -> list[Found]:
    """The boards on USB, and then those of `eegmote emulate`."""
    on_usb = (port for port in list_ports.comports() if port.vid in _BOARD_VENDORS)
    real = [Found(port.device, port.description) for port in on_usb]
    return sorted(real, key=lambda found: found.port) + _emulators()


def _emulators() -> list[Found]:
    return [Found(each["port"], each["description"], True) for each in claims.held(EMULATORS)]


def emulated(port: str) -> str | None:
    """What `eegmote emulate` runs on this port, if it is an emulator's."""
    return next((each.description for each in _emulators() if _same(each.port, port)), None)


def find_port() -> str:
    """The port of the only board that is plugged in or, with none, of the only emulated one."""
    found = boards()
    ports = [each.port for each in found if not each.emulated] or [each.port for each in found]
    if not ports:
        raise NoBoard(
            "No board was found on USB. Plug in one that runs MicroPython, with a cable that "
            "carries data, or name its port with --port. To work without a board, start "
            "`eegmote emulate`."
        )
    if len(ports) > 1:
        raise EegmoteError(f"There are boards on {', '.join(ports)}. Choose one with --port.")
    return ports[0]


def user_of(port: str) -> str | None:
    """The command that has this port open, if it is one of ours."""
    return next((each["user"] for each in claims.held(_PORTS) if _same(each["port"], port)), None)


class Port:
    """A serial port or a pyserial URL, locked until `close`.

    `transport` is mpremote's, which opens a port without resetting an ESP32. Reads wait for
    `timeout_s`, which must not be changed later: on Windows that corrupts bytes on their way out
    through a CP210x or FTDI bridge.
    """

    def __init__(self, name: str, baud: int = 115200, timeout_s: float = 0) -> None:
        self.name = name
        self._baud, self._timeout_s = baud, timeout_s
        try:
            self._claim = claims.Claim(_PORTS, _canonical(name), {"port": name, "user": _user()})
        except claims.Taken as taken:
            raise _in_use(name, taken.about.get("user", "another eegmote command")) from None
        try:
            self.open()
        except BaseException:
            self._claim.release()
            raise

    @property
    def serial(self) -> serial.Serial:
        return self.transport.serial

    def open(self) -> None:
        """Open the port, as is needed again after `hang_up`."""
        try:
            self.transport = SerialTransport(self.name, self._baud)
            self.serial.timeout = self.serial.write_timeout = self._timeout_s
        except (TransportError, ValueError, OSError, OverflowError):
            raise _why_not(self.name, self._baud) from None

    def hang_up(self) -> None:
        """Close the port but keep its lock. An ESP32 would reset if DTR fell before RTS."""
        with suppress(OSError):
            self.serial.rts = False
            self.serial.dtr = False
        with suppress(OSError):
            self.serial.close()

    def close(self) -> None:
        try:
            self.hang_up()
        finally:
            self._claim.release()


def _canonical(name: str) -> str:
    """One name for a port that has several, such as a link under /dev/serial/by-id."""
    if "://" in name:
        return name.lower().partition("?")[0].rstrip("/").replace("//localhost:", "//127.0.0.1:")
    return name.upper().removeprefix("\\\\.\\") if os.name == "nt" else os.path.realpath(name)


def _same(first: str, second: str) -> bool:
    return _canonical(first) == _canonical(second)


def _user() -> str:
    program = Path(sys.argv[0] if sys.argv else "")
    ours = "eegmote" in (program.stem, program.parent.name)
    command = " ".join(["eegmote", *sys.argv[1:2]]) if ours else program.name or "python"
    return f"`{command}` (process {os.getpid()})"


def _in_use(name: str, user: str) -> EegmoteError:
    return EegmoteError(
        f"The port {name} is in use by {user}, so the board was left alone. "
        "Stop that program, and try again."
    )


def _why_not(name: str, baud: int) -> EegmoteError:
    """mpremote drops the system's reason, so this asks for it again."""
    reason = "it would not open"
    try:
        serial.serial_for_url(name, baud, exclusive=True).close()
    except (OSError, ValueError, OverflowError) as error:
        number = getattr(error, "errno", None)
        reason = os.strerror(number) if isinstance(number, int) else str(error).rstrip(".")
        # Windows lets one program open a port, and calls any other's attempt a PermissionError.
        if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in reason:
            return _in_use(name, "another program")
        if number == errno.EACCES:
            return EegmoteError(
                f"You may not use the serial port {name}. Join its group "
                "(`sudo usermod -aG dialout $USER`), and log in again."
            )
        if number == errno.ENOENT or "FileNotFoundError" in reason:
            return EegmoteError(
                f"Can't open the serial port {name}: there is no port of that name. Plug the "
                "board in; `eegmote devices` lists the ports."
            )
    cure = "Check the address" if "://" in name else "Check its name"
    return EegmoteError(f"Can't open the serial port {name} ({reason}). {cure}.")

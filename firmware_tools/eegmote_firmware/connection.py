"""Talking to a MicroPython board through mpremote, whatever the board is busy with."""

import ast
import errno
import os
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from eegmote_device.errors import EegmoteError
from eegmote_firmware.runtimes.base import ScriptError

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_INTERRUPT_TRIES = 5
_INTERRUPT_WAIT_S = 2  # a second Ctrl-C any sooner could cut short the closing of a log
_TIMEOUT_S = 30
_CHUNK_BYTES = 1024

# Raspberry Pi, Espressif, MicroPython, and the Silicon Labs and WCH bridges on ESP32 boards.
_BOARD_VENDORS = {0x2E8A, 0x303A, 0xF055, 0x10C4, 0x1A86}

# The device stops its own watchdog when interrupted; this is for one that main.py started.
_STOP_RP2_WATCHDOG = """
import machine, sys
machine.mem32[0x400DB000 if "RP2350" in sys.implementation._machine else 0x4005B000] = 1 << 30
"""

# A soft reset ends the Unix port, so there the device's modules are only forgotten.
_FORGET = """
import gc, sys
for name in [name for name in sys.modules if name.startswith("eegmote")]:
    del sys.modules[name]
sys.path[:] = [path for path in sys.path if "eegmote" not in path]
gc.collect()
"""


class Connection:
    """Entering stops the board's program and clears its memory. Leaving starts main.py again."""

    def __init__(self, port: str | None = None) -> None:
        self.port = port or find_port()
        self.platform = ""
        self._failed = False

    def __enter__(self) -> Self:
        self.transport = _open(self.port)
        try:
            with self._talking():
                self._interrupt()
            self.platform = self.value("__import__('sys').platform")
            if self.platform == "rp2":
                self.run(_STOP_RP2_WATCHDOG)
            self.clear_memory()
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            with suppress(EegmoteError), self._talking():
                self._restart(mid_command=kind is KeyboardInterrupt)
        finally:
            self._close()

    @property
    def is_unix_port(self) -> bool:
        return self.platform in ("linux", "darwin", "win32")

    def run(self, code: str, timeout_s: float = _TIMEOUT_S) -> str:
        """What `code` prints on the board. Raises ScriptError if it fails there."""
        with self._talking():
            output, traceback = self.transport.exec_raw(code, timeout=timeout_s)
        if traceback:
            raise ScriptError(traceback.decode(errors="replace"))
        return str(output.decode(errors="replace"))

    def value(self, expression: str, timeout_s: float = _TIMEOUT_S) -> Any:
        """The value of an expression on the board, which must print as a Python literal."""
        printed = self.run(f"print(repr({expression}))", timeout_s).strip()
        try:
            return ast.literal_eval(printed.rpartition("\n")[2])
        except (SyntaxError, ValueError):
            raise self._lost() from None

    def exists(self, path: str) -> bool:
        with self._talking():
            return bool(self.transport.fs_exists(path))

    def read(self, path: str) -> bytes:
        with self._talking(path):
            return bytes(self.transport.fs_readfile(path, _CHUNK_BYTES))

    def write(
        self, path: str, content: bytes, progress: Callable[[int, int], None] | None = None
    ) -> None:
        """`progress` is told the bytes written so far, and the total."""
        with self._talking(path):
            self.transport.fs_writefile(path, content, _CHUNK_BYTES, progress)

    def clear_memory(self) -> None:
        if self.is_unix_port:
            self.run(_FORGET)
            return
        with self._talking():
            self.transport.serial.write(b"\x04")
            if not self._await(b"soft reboot\r\n", _TIMEOUT_S) or not self._await(_RAW_PROMPT[:-1]):
                raise TransportError("no soft reset")

    def _await(self, mark: bytes, timeout_s: float = _TIMEOUT_S) -> bool:
        """Discard input up to `mark`. mpremote's own wait slows down on a streaming board."""
        port = self.transport.serial
        deadline = time.monotonic() + timeout_s
        port.timeout = 0.1
        tail = b""
        while tail != mark and time.monotonic() < deadline:
            tail = (tail + port.read(1))[-len(mark) :]
        port.timeout = _TIMEOUT_S
        return tail == mark

    def _interrupt(self) -> None:
        """Reach the raw REPL. A board that is still starting may miss the first Ctrl-C."""
        port = self.transport.serial
        for _ in range(_INTERRUPT_TRIES):
            port.write(b"\r\x03")
            self._await(b">>> ", _INTERRUPT_WAIT_S / 2)
            port.write(b"\r\x01")
            if self._await(_RAW_PROMPT, _INTERRUPT_WAIT_S):
                # Earlier tries may have queued more prompts, so wait for an answer of our own.
                mark = os.urandom(4).hex()
                port.write(f"print('{mark[:4]}', '{mark[4:]}', sep='')\x04".encode())
                if self._await(mark.encode()) and self._await(b"\x04\x04"):
                    return
        raise EegmoteError(
            f"No MicroPython prompt answers on {self.port}. Check the port, install MicroPython "
            "from micropython.org/download, or unplug the board and plug it in again."
        )

    def _restart(self, mid_command: bool) -> None:
        if mid_command:
            self._interrupt()
        keys, echo = b"\x04", b"soft reboot\r\n"
        if self.is_unix_port:
            self.clear_memory()
            keys, echo = b"execfile('main.py')\r" if self.exists("main.py") else b"\r", b"\n"
        self.transport.exit_raw_repl()
        self._await(b">>> ")
        self.transport.serial.write(keys)
        self._await(echo)

    def _close(self) -> None:
        with suppress(OSError):
            self.transport.close()
        self.transport.serial.close()

    def _lost(self) -> EegmoteError:
        self._failed = True
        return EegmoteError(
            f"The board on {self.port} stopped answering. Check its cable and power, close any "
            "other program that uses the port, and try again."
        )

    @contextmanager
    def _talking(self, path: str | None = None) -> Iterator[None]:
        if self._failed:
            raise self._lost()
        try:
            yield
        except (TransportError, serial.SerialException, struct.error) as error:
            if traceback := getattr(error, "error_output", None):
                raise ScriptError(traceback) from None
            raise self._lost() from None
        except OSError as error:
            if path is None or error.strerror != path:  # mpremote's mark of the board's own error
                raise self._lost() from None
            if error.errno == errno.ENOSPC:
                raise EegmoteError(
                    "The board's flash is full. Fetch and delete its logs with `eegmote pull`."
                ) from None
            reason = os.strerror(error.errno or errno.EIO)
            raise EegmoteError(f"The board can't use its file {path}: {reason}.") from None


def find_port() -> str:
    """The port of the only board that is plugged in."""
    ports = sorted(port.device for port in list_ports.comports() if port.vid in _BOARD_VENDORS)
    if not ports:
        raise EegmoteError(
            "No board was found on USB. Plug in one that runs MicroPython, with a cable that "
            "carries data, or name its port with --port."
        )
    if len(ports) > 1:
        raise EegmoteError(f"There are boards on {', '.join(ports)}. Choose one with --port.")
    return str(ports[0])


def _open(port: str) -> SerialTransport:
    try:
        transport = SerialTransport(port)
    except (TransportError, ValueError):
        raise EegmoteError(_why_not(port)) from None
    transport.serial.timeout = transport.serial.write_timeout = _TIMEOUT_S
    return transport


def _why_not(port: str) -> str:
    if "://" in port:
        return f"Nothing answers at {port}. Check the address."
    if os.name != "nt" and not os.path.exists(port):
        return f"There is no port {port}. Plug the board in; `mpremote devs` lists the ports."
    if os.name != "nt" and not os.access(port, os.R_OK | os.W_OK):
        return f"You may not use {port}. Join its group (`sudo usermod -aG dialout $USER`)."
    return f"Can't open {port} as a serial port. Check its name, and close any program using it."

"""Talking to a MicroPython board through mpremote, whatever the board is busy with."""

import ast
import errno
import os
import struct
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self

import serial
from mpremote.transport import TransportError

from eegmote_device.errors import EegmoteError
from eegmote_firmware import interruption
from eegmote_firmware.greeting import Greeting, greet
from eegmote_firmware.ports import Port, find_port
from eegmote_firmware.runtimes.base import ScriptError

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_INTERRUPT_TRIES = 5
_INTERRUPT_WAIT_S = 2  # a second Ctrl-C any sooner could cut short the closing of a log
_TIMEOUT_S = 30
_CHUNK_BYTES = 1024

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

# Whether main.py starts eegmote, and whether that will answer on this port.
_WILL_START = """
import json
def _text(path):
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""
def _answers(slot):
    try:
        links = json.loads(_text("eegmote/%s/settings.json" % slot))["links"]
        return any(link["kind"] == "usb" for link in links)
    except Exception:
        return False
_starts = b"eegmote" in _text("main.py")
_starts = _starts, _starts and (_answers("a") or _answers("b"))
"""


class Connection:
    """Entering locks the port, stops the board's program and clears its memory.

    Leaving starts main.py again and tells it the time, after any failure or Ctrl-C too. Then
    `greeting` holds what the program said.
    """

    def __init__(self, port: str | None = None) -> None:
        self.port = port or find_port()
        self.platform = ""
        self.greeting = Greeting()
        self._failed = False  # the board stopped answering
        self._in_step = False  # it is at the raw REPL's prompt, with no command half done

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(interruption.like_ctrl_c())
            port = Port(self.port, timeout_s=_TIMEOUT_S)
            stack.callback(port.close)
            self.transport = port.transport
            with self._talking():  # a run from the field is dated only by a host that it meets
                greet(port.serial, _INTERRUPT_WAIT_S)
            self._in_step = False
            stack.push(self._leave)
            self.recover()
            self.clear_memory()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def recover(self) -> None:
        """Get to the raw REPL's prompt, as after a command that was interrupted or timed out."""
        if self._in_step:
            return
        self._failed = False
        with self._talking():
            self._interrupt()
        self.platform = self.value("__import__('sys').platform")
        if self.platform == "rp2":
            self.run(_STOP_RP2_WATCHDOG)

    @property
    def is_unix_port(self) -> bool:
        return self.platform in ("linux", "darwin", "win32")

    def run(self, code: str, timeout_s: float | None = None) -> str:
        """What `code` prints on the board. Raises ScriptError if it fails there.

        Give `timeout_s` for code that may take long.
        """
        transport, pastes = self.transport, self.transport.use_raw_paste
        if timeout_s and self.is_unix_port:  # which ignores Ctrl-C in code that was pasted
            transport.use_raw_paste = False
        try:
            with self._talking():
                output, traceback = transport.exec_raw(code, timeout=timeout_s or _TIMEOUT_S)
        finally:
            transport.use_raw_paste |= pastes and self.is_unix_port
        if traceback:
            raise ScriptError(traceback.decode(errors="replace"))
        return str(output.decode(errors="replace"))

    def value(self, expression: str, timeout_s: float | None = None) -> Any:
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
        tail = b""
        while tail != mark and time.monotonic() < deadline:
            if port.in_waiting:
                tail = (tail + port.read(1))[-len(mark) :]
            else:
                time.sleep(0.002)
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

    def _leave(self, _: object, error: BaseException | None, __: object) -> None:
        interrupted = isinstance(error, KeyboardInterrupt)
        if not self.platform and not interrupted:
            return  # nothing ever answered
        try:
            with interruption.postponed():
                answers = self._restart()
            if answers:
                with suppress(OSError):
                    self.greeting = greet(self.transport.serial, _TIMEOUT_S)
        except EegmoteError:
            if self.platform:
                _say(f"The board on {self.port} could not be started again. Switch it off and on.")
            return
        if error and interrupted:
            model = self.greeting.describe()
            running = f"is running its model ({model})" if model else "was started again"
            _say(said := f"Interrupted. The board on {self.port} {running}.")
            error.add_note(said)

    def _restart(self) -> bool:
        """Start main.py, and say whether it is a program that will answer here."""
        self.recover()
        starts = answers = False
        with suppress(ScriptError):  # such as a full heap, which the reset will cure
            self.run(_WILL_START)
            starts, answers = self.value("_starts")
            if starts and not self.is_unix_port:
                self._set_clock()
        keys, echo = b"\x04", b"soft reboot\r\n"
        if self.is_unix_port:
            self.clear_memory()
            keys, echo = b"execfile('main.py')\r" if self.exists("main.py") else b"\r", b"\n"
        with self._talking():
            self.transport.exit_raw_repl()
            self._await(b">>> ")
            self.transport.serial.write(keys)
            self._await(echo)
        return answers

    def _set_clock(self) -> None:
        """The chip's own clock outlasts a soft reset, so it dates a run that has no USB link."""
        now = time.gmtime(round(time.time()))
        moment = (*now[:3], now.tm_wday, *now[3:6], 0)
        self.run(f"import machine; machine.RTC().datetime({moment})")

    def _lost(self) -> EegmoteError:
        self._failed, self._in_step = True, False
        return EegmoteError(
            f"The board on {self.port} stopped answering. Check its cable and power, close any "
            "other program that uses the port, and try again."
        )

    @contextmanager
    def _talking(self, path: str | None = None) -> Iterator[None]:
        if self._failed:
            raise self._lost()
        self._in_step = False
        try:
            yield
            self._in_step = True
        except (TransportError, serial.SerialException, struct.error) as error:
            if traceback := getattr(error, "error_output", None):
                self._in_step = True
                raise ScriptError(traceback) from None
            raise self._lost() from None
        except OSError as error:
            if path is None or error.strerror != path:  # mpremote's mark of the board's own error
                raise self._lost() from None
            self._in_step = True
            if error.errno == errno.ENOSPC:
                raise EegmoteError(
                    "The board's flash is full. Free some with `eegmote pull --delete`."
                ) from None
            reason = os.strerror(error.errno or errno.EIO)
            raise EegmoteError(f"The board can't use its file {path}: {reason}.") from None


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may be what went away
        print(text, file=sys.stderr)

"""MicroPython's Unix port behind a pseudo-terminal, behaving as a board on USB does."""

import contextlib
import os
import select
import subprocess
import threading
from pathlib import Path
from typing import Self

from eegmote_firmware.runtimes import UnixPort

# What a board does at power-on. `setup` may mount a file system or pretend to be other hardware.
_BOOT = """
import os, sys
sys.path[:] = ["", ".frozen"]
{setup}
if {run_main} and "main.py" in os.listdir():
    execfile("main.py")
"""


class UnixBoard:
    """Its flash is `folder`. It runs main.py, obeys Ctrl-C and Ctrl-D, and then gives a REPL.

    Open `port` with mpremote or pyserial. Output that nobody reads is dropped, as on USB.
    """

    def __init__(self, folder: Path, heap_bytes: int = 1 << 20, setup: str = "") -> None:
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._command = UnixPort(heap_bytes).command
        self._setup = setup
        self._lock = threading.Lock()
        self._closing = False

    @staticmethod
    def available() -> bool:
        return os.name == "posix" and UnixPort.available()

    def __enter__(self) -> Self:
        import tty

        self._wire, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._wire, False)
        self.port = os.ttyname(self._host_end)
        self._start(raw_repl=False)
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        self._stop()
        os.close(self._wire)
        os.close(self._host_end)

    def power_cycle(self) -> None:
        with self._lock:
            self._stop()
            self._start(raw_repl=False)

    def _start(self, raw_repl: bool) -> None:
        import termios
        import tty

        self._console, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        modes = termios.tcgetattr(self._terminal)
        modes[3] |= termios.ISIG | termios.NOFLSH
        modes[6][termios.VQUIT] = modes[6][termios.VSUSP] = b"\0"
        termios.tcsetattr(self._terminal, termios.TCSANOW, modes)
        os.set_blocking(self._console, False)
        self._raw_repl = raw_repl
        self._to_board = b"\x01" if raw_repl else b""
        boot = _BOOT.format(setup=self._setup, run_main=not raw_repl)
        # The shell opens the terminal in a new session, so that Ctrl-C becomes a signal.
        shell = ["sh", "-c", 'exec "$@" <>"$0" >&0 2>&0', os.ttyname(self._terminal)]
        self._process = subprocess.Popen(
            [*shell, *self._command, "-i", "-c", boot],
            cwd=self.folder,
            env={**os.environ, "HOME": os.devnull},  # no REPL history
            start_new_session=True,
        )

    def _stop(self) -> None:
        self._process.kill()
        self._process.wait()
        os.close(self._console)
        os.close(self._terminal)

    def _carry(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError):  # a power cycle may close the console meanwhile
                select.select([self._wire, self._console], [], [], 0.02)
            with self._lock:
                self._from_host()
                if not self._from_board() and self._process.poll() is not None:
                    self._soft_reboot()

    def _from_host(self) -> None:
        with contextlib.suppress(BlockingIOError):
            data = os.read(self._wire, 4096)
            if b"\x01" in data or b"\x02" in data:
                self._raw_repl = data.rfind(b"\x01") > data.rfind(b"\x02")
            self._to_board += data
        with contextlib.suppress(BlockingIOError):
            if self._to_board:
                self._to_board = self._to_board[os.write(self._console, self._to_board) :]

    def _from_board(self) -> bool:
        try:
            data = os.read(self._console, 4096)
        except BlockingIOError:
            return False
        self._to_host(data)
        return True

    def _to_host(self, data: bytes) -> None:
        while data and select.select([], [self._wire], [], 0.2)[1]:
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._wire, data) :]

    def _soft_reboot(self) -> None:
        self._to_host(b"MPY: soft reboot\r\n")
        self._stop()
        self._start(self._raw_repl)

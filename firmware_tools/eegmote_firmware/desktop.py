"""The device's code as a process on this computer, replaying a signal to a serial port."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import Self

import numpy as np

from eegmote_device import settings
from eegmote_device.errors import EegmoteError
from eegmote_device.model import parse
from eegmote_device.sources import defaults
from eegmote_device.sources.replay import write_counts
from eegmote_firmware import mpy
from eegmote_firmware.runtimes import UnixPort
from eegmote_firmware.runtimes.base import write_files

_START = """
try:
    from eegmote_device import app
    app.main('.')
except Exception as error:
    with open('failure.txt', 'w') as file:
        file.write(repr(error))
"""


class DesktopDevice:
    """Runs on MicroPython where that is installed, else on CPython. Open `port`, then `start`.

    The port is a pseudo-terminal or, on a system with none, a pyserial URL on loopback.
    """

    def __init__(
        self,
        folder: Path,
        model_bin: bytes,
        counts: np.ndarray,
        speed: float,
        cpython: bool = False,
    ) -> None:
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        self._listener: socket.socket | None = None
        self._descriptors: tuple[int, ...] = ()
        model = parse(model_bin)
        source = {"kind": "replay", "path": "signal.counts", "speed": speed}
        link = {"kind": "usb" if hasattr(os, "openpty") else "stdout"}
        wanted = {"source": source, "links": [link], "watchdog": False}
        write_files(folder, {"model.bin": model_bin, "settings.json": json.dumps(wanted).encode()})
        write_counts(str(folder / "signal.counts"), [counts], model.rate_hz, counts.shape[1])
        missing = _missing()
        if not missing and not cpython:
            runtime = UnixPort()
            modules = [*settings.modules(wanted, "pico"), *defaults.modules(source, "pico")]
            write_files(folder, mpy.build([*modules, *model.modules()], runtime.target))
            self._command = runtime.command
            kernels = "viper kernels" if runtime.target.arch else "bytecode kernels (no viper here)"
            self.description = f"real MicroPython (Unix port) with {kernels}"
        else:
            self._command = [sys.executable]
            why = "as asked" if cpython else f"because {missing} is not installed"
            self.description = f"the same device code on CPython with Numba, {why}"

    def __enter__(self) -> Self:
        if hasattr(os, "openpty"):
            import tty

            self._descriptors = os.openpty()
            tty.setraw(self._descriptors[1])
            self.port = os.ttyname(self._descriptors[1])
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        return self

    def start(self) -> None:
        line = self._descriptors[0] if self._descriptors else subprocess.PIPE
        with (self._folder / "errors.txt").open("wb") as errors:
            self._process = subprocess.Popen(
                [*self._command, "-c", _START],
                cwd=self._folder,
                stdin=line,
                stdout=line,
                stderr=errors,
            )
        if self._listener:
            threading.Thread(target=self._relay, args=(self._listener,), daemon=True).start()

    def _relay(self, listener: socket.socket) -> None:
        assert self._process and self._process.stdout
        with contextlib.suppress(OSError), listener.accept()[0] as client:
            for line in self._process.stdout:
                client.sendall(line)
            while client.recv(4096):  # stay open until the reader has had it all
                pass

    def has_ended(self) -> bool:
        return self._process is not None and self._process.poll() is not None

    def check(self) -> None:
        """Raise if the device's code failed. A mere warning on its standard error is no failure."""
        failure = self._folder / "failure.txt"
        if failure.exists():
            reason = failure.read_text(errors="replace")
        elif self._process and (status := self._process.poll()):
            reason = (self._folder / "errors.txt").read_text(errors="replace").strip()
            reason = reason or f"exit status {status}"
        else:
            return
        raise EegmoteError(f"The device's code stopped: {reason}")

    def __exit__(self, *_: object) -> None:
        if self._process:
            with self._process:
                self._process.kill()
        if self._listener:
            self._listener.close()
        for descriptor in self._descriptors:
            os.close(descriptor)


def _missing() -> str | None:
    """What this computer lacks to run the device's code on MicroPython."""
    if not UnixPort.available():
        return "MicroPython"
    return None if mpy.available() else "mpy-cross"

"""Scripts on the emulated Pico: real firmware, 32-bit viper, the real heap and cycle counts."""

import socket
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from eegmote_device.errors import EegmoteError
from eegmote_firmware.runtimes.base import Runtime, ScriptError
from eegmote_firmware.runtimes.emulator import EmulatedPico, find_firmware
from eegmote_firmware.target import Target

_BOOT_LIMIT_S = 10  # emulated; formatting the flash takes a fraction of a second
_END = b"\x04"

# The other end is #feedRegisters in js/board.mjs.
_FEED = """
class feed:
    @staticmethod
    @micropython.viper
    def _fill(buffer, length: int) -> int:
        registers = ptr32(0x40070000)
        registers[0] = int(ptr8(buffer))
        registers[1] = length
        return registers[1]
    @staticmethod
    def readinto(buffer):
        return feed._fill(buffer, len(buffer) * len(bytes(memoryview(buffer)[:1])))
"""

_INSTALL = """
import os
for name in {folders!r}:
    os.mkdir(name)
block = memoryview(bytearray(4096))
for name, size in {sizes!r}:
    with open(name, "wb") as file:
        while size:
            size -= file.write(block[:feed.readinto(block[:size])])
"""

_targets: dict[tuple[Path, int], Target] = {}


class Pico(Runtime):
    """`wire` is called with the board just before the script starts, to attach chips to it."""

    def __init__(
        self,
        firmware: Path | None = None,
        wire: Callable[[EmulatedPico], None] | None = None,
        fast: bool = True,
    ) -> None:
        self.firmware = find_firmware(firmware)
        self._wire = wire
        self._fast = fast

    @property
    def target(self) -> Target:
        key = self.firmware, self.firmware.stat().st_mtime_ns
        if key not in _targets:
            with EmulatedPico(self.firmware, paced=False) as pico, _RawRepl(pico) as repl:
                (word,) = repl.execute("import sys; print(sys.implementation._mpy)")
                modules = " ".join(repl.execute("help('modules')")).split()
            _targets[key] = Target.from_mpy(int(word), "ulab" in modules)
        return _targets[key]

    def _execute(self, script: str, files: dict[str, bytes], feed: Path) -> Iterator[str]:
        folders = {str(above) for name in files for above in PurePosixPath(name).parents[:-1]}
        sizes = [(name, len(content)) for name, content in files.items()]
        with (
            tempfile.TemporaryDirectory() as scratch,
            EmulatedPico(self.firmware, paced=False, fast=self._fast) as pico,
            _RawRepl(pico) as repl,
        ):
            Path(scratch, "files").write_bytes(b"".join(files.values()))
            pico.feed(Path(scratch, "files"))
            list(repl.execute(_FEED + _INSTALL.format(folders=sorted(folders), sizes=sizes)))
            repl.clear_heap()
            pico.feed(feed)
            list(repl.execute(_FEED))
            if self._wire:
                self._wire(pico)
            yield from repl.execute(script + "\n")


class _RawRepl:
    """MicroPython's raw REPL, with timeouts in emulated time so that a busy host meets none."""

    def __init__(self, pico: EmulatedPico) -> None:
        self._pico = pico
        self._socket = socket.create_connection(pico.address, timeout=1)
        self._received = b""
        self._silent_since_s: float | None = None

    def __enter__(self) -> "_RawRepl":
        self._socket.sendall(b"\r\x01")
        self._until(b"raw REPL; CTRL-B to exit\r\n>", limit_s=_BOOT_LIMIT_S)
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def clear_heap(self) -> None:
        self._socket.sendall(_END)
        self._until(b"raw REPL; CTRL-B to exit\r\n>")

    def execute(self, script: str) -> Iterator[str]:
        self._socket.sendall(script.encode() + _END)
        self._until(b"OK")
        while True:
            text, mark = self._until(b"\n", _END)
            if text or mark != _END:
                yield text.decode(errors="replace").rstrip("\r")
            if mark == _END:
                break
        traceback, _ = self._until(_END + b">")
        if traceback:
            raise ScriptError(traceback.decode(errors="replace"))

    def _until(self, *marks: bytes, limit_s: float | None = None) -> tuple[bytes, bytes]:
        """What comes before the first of `marks`, and that mark."""
        while not (found := [mark for mark in marks if mark in self._received]):
            self._receive(limit_s)
        mark = min(found, key=self._received.index)
        text, _, self._received = self._received.partition(mark)
        return text, mark

    def _receive(self, limit_s: float | None) -> None:
        try:
            data = self._socket.recv(4096)
        except TimeoutError:
            status = self._pico.status()
            if status["resets"]:
                raise ScriptError(f"the board had a {status['resets'][0]} reset") from None
            since_s = self._silent_since_s = self._silent_since_s or status["time_s"]
            if limit_s is not None and status["time_s"] - since_s > limit_s:
                raise EegmoteError(
                    "The firmware did not start MicroPython on the emulated Pico. "
                    "Use the stock UF2 file from micropython.org/download/RPI_PICO."
                ) from None
            return
        except OSError:
            data = b""
        if not data:
            raise self._pico.failure()
        self._received += data

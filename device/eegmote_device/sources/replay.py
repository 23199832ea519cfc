"""Plays a file of counts.

The file is a 16-byte header (`EEGC`, version and channel count as 16-bit words, rate in Hz and
length of the names as 32-bit words), the channel names in UTF-8 with a newline between them, and
then frames of signed 32-bit counts. Everything is little-endian.
"""

import struct
import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.sources.base import END, Pacer, Source, count_lost
from eegmote_device.viper import const, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

MAGIC = b"EEGC"
_VERSION = const(1)
_HEADER = "<4sHHII"
_HEADER_BYTES = const(16)
_MICROPYTHON = sys.implementation.name == "micropython"


def write_counts(
    path: "Any",
    blocks: "Iterable[Any]",
    rate_hz: int,
    channel_count: int,
    names: "list[str] | None" = None,
) -> None:
    """Write a file for `Replay`. Each block is a buffer of interleaved 32-bit frames."""
    text = "\n".join(names or ()).encode()
    with open(str(path), "wb") as file:
        file.write(struct.pack(_HEADER, MAGIC, _VERSION, channel_count, rate_hz, len(text)))
        file.write(text)
        for block in blocks:
            if getattr(block, "itemsize", 4) != 4:
                raise ValueError("counts must be 32-bit words")
            file.write(block if _MICROPYTHON else memoryview(block).tobytes())


class Replay(Source):
    """Plays `path` at `speed` times real time, or flat out if that is 0."""

    def __init__(self, path: "Any", speed: float = 1, loop: bool = False) -> None:
        if speed < 0:
            raise EegmoteError("A replay can't run backwards. Give a speed of 0 or more.")
        self._path = str(path)
        self._speed = speed
        self._loop = loop
        self.live = speed > 0
        self.lost = 0
        self._file: Any = None
        with self._open() as file:
            self._read_header(file)

    def _open(self) -> "Any":
        try:
            return open(self._path, "rb")
        except OSError:
            raise EegmoteError("Can't open %s. Check the path of the replay." % self._path)

    def _read_header(self, file: "Any") -> None:
        bad = EegmoteError("%s is damaged, or no file of counts. Write it again." % self._path)
        header = file.read(_HEADER_BYTES)
        if len(header) < _HEADER_BYTES or header[:4] != MAGIC:
            raise bad
        _, version, self.channel_count, self.rate_hz, text_bytes = struct.unpack(_HEADER, header)
        if version > _VERSION:
            raise EegmoteError("%s is in a newer format. Upgrade eegmote." % self._path)
        self._first_byte = _HEADER_BYTES + text_bytes
        data_bytes = file.seek(0, 2) - self._first_byte
        if not self.channel_count or not self.rate_hz or data_bytes < 0:
            raise bad
        self._frames = data_bytes // (4 * self.channel_count)
        if text_bytes:
            file.seek(_HEADER_BYTES)
            try:
                self.names = file.read(text_bytes).decode().split("\n")
            except UnicodeError:
                raise bad
            if len(self.names) != self.channel_count:
                raise bad

    def start(self) -> None:
        self.stop()
        self._file = self._open()
        self._rewind()
        self._pacer = Pacer(self.rate_hz * self._speed)

    def _rewind(self) -> None:
        self._file.seek(self._first_byte)
        self._left = self._frames

    def stop(self) -> None:
        if self._file:
            self._file.close()
            self._file = None

    def read(self, counts: ptr32) -> int:
        if not self._left and self._loop:
            self._rewind()
        if not self._left:
            return END
        width = self.channel_count
        frames = self._pacer.take(min(len(counts) // width, self._left))
        if not frames:
            return 0
        if _MICROPYTHON:  # a slice would be an allocation
            got = self._file.readinto(counts, 4 * width * frames)
        else:
            got = self._file.readinto(counts[: width * frames])
        frames = got // (4 * width)
        if not frames:  # the file shrank under us
            return END
        self._left -= frames
        self.lost += count_lost(counts, frames, width)
        return frames


def create(settings: "dict[str, Any]", model: "Any") -> Source:
    return Replay(settings["path"], settings["speed"], settings["loop"])

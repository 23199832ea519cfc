"""Checking an XDF file's chunks, and correcting the XML in them, before pyxdf reads them."""

import re
import struct
from pathlib import Path

from eegmote.recordings import limits
from eegmote.recordings.formats.guarded import BoundedFile
from eegmote.support.errors import EegmoteError

_STREAM_HEADER, _SAMPLES, _STREAM_FOOTER = 2, 3, 6
_MAX_XML_BYTES = 16 << 20
_CORRECTIONS = (
    (rb"(<(?:sample|channel)_count>\s*\d+)[.,]0*(?=\s*<)", rb"\1"),
    (rb"<sample_count>(?!\s*\d+\s*<)[^<]*</sample_count>", b""),
    (rb"(<nominal_srate>\s*\d+),", rb"\1."),
    (rb"[\0-\x08\x0b\x0c\x0e-\x1f]", b""),
    (rb"&(?!#?\w+;)", b"&amp;"),
)


def damaged(path: Path) -> EegmoteError:
    return EegmoteError(f"{path} is damaged, or is not an XDF file. Copy or record it again.")


class CheckedFile(BoundedFile):
    """An XDF file whose stream headers and footers read as they should have been written."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._path = path
        self._corrected: dict[int, bytes] = {}  # by where the XML starts

    def read(self, size: int | None = -1) -> bytes:
        at, data = self.tell(), super().read(size)
        return self._corrected.get(at, data) if len(data) > 8 else data

    def _length(self) -> int:
        width = self.read(1)
        if width not in (b"\1", b"\4", b"\x08"):
            raise EOFError
        return int.from_bytes(self.read(width[0]), "little")

    def _correct(self, size: int) -> bytes:
        limits.check(self._path, "bytes in a stream's header", size, _MAX_XML_BYTES)
        at, xml = self.tell(), self.read(max(size, 0))
        for pattern, replacement in _CORRECTIONS:
            xml = re.sub(pattern, replacement, xml)
        self._corrected[at] = xml
        return xml

    def check(self) -> None:
        """Walk the chunks, because pyxdf allocates whatever their headers claim."""
        channels: dict[bytes, int] = {}
        self.seek(4)
        try:
            while True:
                size = self._length()
                end = self.tell() + size
                limits.check(self._path, "bytes", end, limits.MAX_LOADED_BYTES)
                tag, stream = struct.unpack("<H4s", self.read(6))
                if tag == _STREAM_HEADER:
                    found = re.search(rb"<channel_count>\s*(\d+)", self._correct(size - 6))
                    channels[stream] = int(found[1]) if found else 0
                    limits.check(
                        self._path, "channels", sum(channels.values()), limits.MAX_CHANNELS
                    )
                elif tag == _STREAM_FOOTER:
                    self._correct(size - 6)
                elif tag == _SAMPLES and self._length() * (1 + channels.get(stream, 0)) > size:
                    raise damaged(self._path)
                self.seek(end)
        except (EOFError, struct.error):
            self.seek(0)

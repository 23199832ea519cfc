"""Finds an OpenBCI Cyton's packets in a stream of bytes.

A packet is A0, a counter, eight 24-bit counts, six spare bytes and a stop byte C0 to CF. It has
no checksum, so one is trusted only if it continues the last one, or the next one continues it.
"""

from eegmote_device.samples import COUNT_MIN

_SIZE = 33
_START = 0xA0
_LOOK_AHEAD = 4 * _SIZE


class Packets:
    def __init__(self) -> None:
        self._bytes = bytearray()
        self._expected: tuple[int, int] | None = None  # counter and stop byte

    def _is_packet(self, at: int) -> bool:
        return self._bytes[at] == _START and self._bytes[at + _SIZE - 1] >> 4 == 0xC

    def _trusted(self, at: int) -> bool | None:
        """Whether a packet starts here, or None if only more bytes can tell."""
        data = self._bytes
        if not self._is_packet(at):
            return False
        if (data[at + 1], data[at + _SIZE - 1]) == self._expected:
            return True
        for later in range(at + _SIZE, at + _SIZE + _LOOK_AHEAD):
            if later + _SIZE > len(data):
                return None
            step = (data[later + 1] - data[at + 1]) % 256
            if self._is_packet(later) and 1 <= step <= 3:
                return later == at + _SIZE or data[later + _SIZE - 1] == data[at + _SIZE - 1]
        return False

    def feed(self, received: bytes) -> list[tuple[int, list[int]]]:
        """The counter and the counts of each packet that `received` completes."""
        data = self._bytes
        data += received
        packets = []
        at = 0
        while at + _SIZE <= len(data):
            trusted = self._trusted(at)
            if trusted is None:
                break
            if not trusted:
                at += 1
                continue
            counts = [
                max(int.from_bytes(data[first : first + 3], "big", signed=True), COUNT_MIN)
                for first in range(at + 2, at + 26, 3)
            ]
            packets.append((data[at + 1], counts))
            self._expected = ((data[at + 1] + 1) % 256, data[at + _SIZE - 1])
            at += _SIZE
        del data[:at]
        return packets

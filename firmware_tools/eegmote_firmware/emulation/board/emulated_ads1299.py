"""An ADS1299 for the Unix port: its registers and frames, without the timing of its wires."""

from array import array

RATE_HZ = 250  # of the signal's file, which holds eight 32-bit counts a frame

_RESET, _START, _STOP, _RDATAC, _SDATAC, _RDATA = 0x06, 0x08, 0x0A, 0x10, 0x11, 0x12
_RREG, _WREG = 0x20, 0x40
_CONFIG1, _CH1SET, _LOFF_SENSP, _LOFF_SENSN, _CONFIG4 = 0x01, 0x05, 0x0F, 0x10, 0x17
_AFTER_RESET = b"\x3e\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(7) + b"\x0f" + bytes(3)
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)
_ELECTRODE, _TEST_SIGNAL = 0, 5
_MOST = (1 << 23) - 1
_LEAD_OFF = -_MOST
_TEST_COUNTS = 83_886  # 1.875 mV, at gain 24
_TEST_HALF_PERIOD_US = 512_000


class Ads1299:
    """Each start of conversions plays the signal from its beginning, round and round."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115 (for as long as the board is on)
        self._counts = array("i", [0] * 8)
        self._frame = bytearray(27)
        self._reset()

    def _reset(self) -> None:
        self._registers = bytearray(_AFTER_RESET)
        self._continuous = True
        self.due_us: int | None = None  # of the next conversion
        self.unread = False

    def transfer(self, sent: bytes, now_us: int) -> bytes:
        """The reply to the bytes of one command."""
        command, address = sent[0], sent[0] & 0x1F
        if command == _RESET:
            self._reset()
        elif command in (_RDATAC, _SDATAC):
            self._continuous = command == _RDATAC
        elif command == _START:
            self._file.seek(0)
            self._played_us = 0
            self.due_us = now_us + 4 * self._period_us()
        elif command == _STOP:
            self.due_us = None
        elif self._continuous or command == _RDATA:
            self.unread = False
            return bytes(self._frame) if self._continuous else b"\0" + self._frame
        elif command & 0xE0 == _RREG:
            return b"\0\0" + self._registers[address : address + sent[1] + 1]
        elif command & 0xE0 == _WREG and address:
            self._registers[address : address + len(sent) - 2] = sent[2:]
        return b""

    def _period_us(self) -> int:
        return (125 << (self._registers[_CONFIG1] & 7)) // 2

    def convert(self) -> None:
        """Make the frame that is due. At a higher rate than the signal's, samples are held."""
        if self._played_us % (1_000_000 // RATE_HZ) == 0 and not self._file.readinto(self._counts):
            self._file.seek(0)
            self._file.readinto(self._counts)
        registers, frame = self._registers, self._frame
        off = 0
        for channel in range(8):
            setting = registers[_CH1SET + channel]
            count = 0
            if setting & 0x87 == _TEST_SIGNAL:
                count = _TEST_COUNTS * (1 - self._played_us // _TEST_HALF_PERIOD_US % 2 * 2)
            elif setting & 0x87 == _ELECTRODE:
                count = self._counts[channel]
            if count == _LEAD_OFF:
                off |= 1 << channel
                count = _MOST
            else:
                count = count * _GAINS[setting >> 4 & 7] // 24
                count = min(-count, _MOST) if setting & 0x08 else count  # on the negative input
            frame[3 + 3 * channel : 6 + 3 * channel] = (count & 0xFFFFFF).to_bytes(3, "big")
        off = off if registers[_CONFIG4] & 0x02 else 0
        status = (
            0xC00000 | (off & registers[_LOFF_SENSP]) << 12 | (off & registers[_LOFF_SENSN]) << 4
        )
        frame[:3] = status.to_bytes(3, "big")
        self.unread = True
        self._played_us += self._period_us()
        self.due_us = (self.due_us or 0) + self._period_us()

"""A stand-in board: MicroPython's Unix port behind a pseudo-terminal, with no pins."""

import pytest

from eegmote_firmware.emulation.unix_board import UnixBoard


class StandInBoard(UnixBoard):
    def __init__(self, folder, heap_bytes=1 << 20, setup=""):
        if not self.available():
            pytest.skip("needs MicroPython's Unix port")
        super().__init__(folder, heap_bytes, setup)

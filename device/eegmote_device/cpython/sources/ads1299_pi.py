"""Reads an ADS1299 on a Pi through spidev, with a thread that waits on data-ready.

The kernel numbers the edges, so a frame that the thread was too late for is counted exactly.
"""

import sys
import threading
from collections import deque
from typing import Any

from eegmote_device.errors import EegmoteError
from eegmote_device.sources import ads1299_chip as chip
from eegmote_device.sources.ring import FrameRing

_HOLD_US = 4  # before chip select rises
_SWITCH_S = 0.0005  # CPython's default lets another thread run for longer than a frame
_BACKLOG = 15_000


class PiBus(chip.Bus):
    def __init__(self, settings: dict[str, Any]) -> None:
        try:
            import gpiod
            import spidev
        except ImportError:
            raise EegmoteError(
                "On a Pi the ads1299 source needs spidev and gpiod. Run: sudo apt install "
                "python3-dev gcc, and then: pip install spidev gpiod"
            )
        if not hasattr(gpiod, "request_lines"):
            raise EegmoteError(
                "This gpiod is version 1, and the ads1299 source needs version 2. Run: "
                "pip install --upgrade gpiod"
            )
        self._frames: deque[tuple[int, bytearray]] = deque(maxlen=_BACKLOG)
        self._done = threading.Event()
        self._thread: threading.Thread | None = None
        self._spi = spidev.SpiDev()
        line = gpiod.line
        lines = {
            settings["drdy"]: gpiod.LineSettings(
                direction=line.Direction.INPUT,
                edge_detection=line.Edge.FALLING,
                bias=line.Bias.PULL_UP,
            )
        }
        if settings["reset"] is not None:
            lines[settings["reset"]] = gpiod.LineSettings(
                direction=line.Direction.OUTPUT, output_value=line.Value.ACTIVE
            )
        try:
            self._spi.open(settings["spi"], settings["cs"])
            self._spi.mode = 1
            self._lines = gpiod.request_lines(
                f"/dev/gpiochip{settings['gpiochip']}", config=dict(lines), consumer="eegmote"
            )
        except (OSError, ValueError) as error:
            self._spi.close()
            raise EegmoteError(
                f"Can't open SPI or GPIO ({error}). Turn SPI on with raspi-config, join the spi "
                "and gpio groups, and check the pins in the settings."
            )

    def transfer(self, data: bytes) -> bytes:
        return bytes(self._spi.xfer2(list(data), chip.SPI_HZ, _HOLD_US))

    def capture(self, ring: FrameRing) -> None:
        self._ring = ring
        while self._lines.wait_edge_events(0):
            self._lines.read_edge_events()
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_S))
        self.transfer(chip.START)
        self._thread = threading.Thread(target=self._listen, name="ads1299", daemon=True)
        self._thread.start()

    def _listen(self) -> None:
        request = bytes([chip.RDATA]) + bytes(self._ring.frame_bytes)
        first = None
        try:
            while not self._done.is_set():
                if not self._lines.wait_edge_events(0.1):
                    continue
                edge = self._lines.read_edge_events()[-1].line_seqno
                frame = bytearray(self.transfer(request))
                if self._lines.wait_edge_events(0):  # no telling which frame that was
                    continue
                first = edge if first is None else first
                self._frames.append((edge - first, frame))
        except OSError:  # the source notices the silence, and starts afresh
            pass

    def pump(self) -> None:
        while self._frames and self._ring.has_room():
            number, frame = self._frames.popleft()
            self._ring.put(frame, number)

    def release(self) -> None:
        self._done.set()
        if self._thread:
            self._thread.join()

    def close(self) -> None:
        self._lines.release()
        self._spi.close()

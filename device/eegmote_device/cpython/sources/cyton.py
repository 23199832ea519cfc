"""An OpenBCI Cyton through its serial dongle."""

import time
from typing import Any

import numpy as np
import serial

from eegmote_device.cpython.sources.cyton_packets import Packets
from eegmote_device.cpython.sources.threaded import ThreadedSource
from eegmote_device.errors import EegmoteError
from eegmote_device.sources.base import Source

_BAUD = 115_200
_PACKET_HZ = 250


class Cyton(ThreadedSource):
    """Eight channels at 250 Hz, or with `daisy` sixteen at 125 Hz. A reset sets the gain to 24."""

    silence = "The Cyton stopped sending samples. Check its battery, its range and the dongle."
    reply_s = 5.0
    restart_s = 5.0  # of silence, after which the board may have been switched off and on

    def __init__(self, port: str, daisy: bool = False) -> None:
        self._name = port
        self._daisy = daisy
        self.rate_hz = _PACKET_HZ // 2 if daisy else _PACKET_HZ
        self.channel_count = 16 if daisy else 8
        self._port: serial.Serial | None = None

    def _connect(self) -> None:
        try:
            port = self._port = serial.serial_for_url(
                self._name, _BAUD, timeout=0.1, write_timeout=2
            )
            port.write(b"s")
            time.sleep(0.05)  # old firmware needs a pause between commands
            port.reset_input_buffer()
            has_daisy = b"daisy" in self._ask(port, b"v").lower()
            if self._daisy and not has_daisy:
                raise EegmoteError("This Cyton has no Daisy module. Leave out the daisy setting.")
            if has_daisy and not self._daisy:
                self._ask(port, b"c")
            port.write(b"b")
        except (OSError, ValueError) as error:
            raise EegmoteError(
                f"Can't use {self._name} ({error}). Check the port of the Cyton's dongle."
            )
        self._packets = Packets()
        self._counter: int | None = None
        self._half: list[int] | None = None
        self._packet_s = time.monotonic()

    def _ask(self, port: serial.Serial, command: bytes) -> bytes:
        port.write(command)
        reply = b""
        deadline = time.monotonic() + self.reply_s
        while b"$$$" not in reply and time.monotonic() < deadline and not self._done.is_set():
            reply += port.read(port.in_waiting or 1)
        if b"$$$" not in reply or b"Failure" in reply:
            raise EegmoteError(
                f"No Cyton answered on {self._name}. Switch the board to PC and the dongle to "
                "GPIO6, and check the battery."
            )
        return reply

    def _receive(self) -> None:
        assert self._port
        packets = self._packets.feed(self._port.read(self._port.in_waiting or 1))
        quiet_s = time.monotonic() - self._packet_s
        if packets:
            self._packet_s += quiet_s
        elif quiet_s > self.restart_s:
            raise TimeoutError
        for counter, counts in packets:
            self._accept(counter, counts, max(0, quiet_s * _PACKET_HZ - len(packets)))
            quiet_s = 0

    def _accept(self, counter: int, counts: list[int], missed_by_clock: float) -> None:
        last, self._counter = self._counter, counter
        missed = 0 if last is None else (counter - last - 1) % 256
        if missed:  # the counter has eight bits, so the clock supplies the whole turns
            missed += 256 * max(round((missed_by_clock - missed) / 256), -(missed == 255))
        if missed < 0:  # sent twice
            return
        if not self._daisy:
            self._put(np.array([counts], dtype=np.int32), missed)
            return
        # An odd packet has the board's channels, and the even one after it the Daisy's.
        if last is None:
            self._since_frame: int | None = None
        elif self._since_frame is not None:
            self._since_frame += missed + 1
        half, self._half = self._half, counts if counter % 2 else None
        if half and not missed:
            lost = 0 if self._since_frame is None else self._since_frame // 2 - 1
            self._put(np.array([half + counts], dtype=np.int32), lost)
            self._since_frame = 0

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            try:
                port.write(b"s")
            except OSError:  # unplugged
                pass
            port.close()


def create(settings: dict[str, Any], model: Any) -> Source:
    return Cyton(settings["port"], settings["daisy"])

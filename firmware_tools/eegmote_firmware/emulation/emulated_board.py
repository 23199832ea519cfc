"""A board with empty flash, an ADS1299 on the default pins and a button, on either emulator."""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_firmware import claims, ports
from eegmote_firmware.emulation.board import emulated_ads1299
from eegmote_firmware.emulation.unix_board import UnixBoard
from eegmote_firmware.runtimes.emulator import EmulatedPico

INPUTS = 8
RATE_HZ = emulated_ads1299.RATE_HZ
BUTTON_PIN = 15

_HEAP_BYTES = 2 << 20
_WIRE_UP = """
sys.path.append({code!r})
__import__("emulated_machine").install({signal!r}, {presses!r}, {button})
sys.path.pop()
"""


class EmulatedBoard:
    """The converter plays `counts` (frames, channels) at `RATE_HZ`, round and round.

    Its other inputs are unconnected, and a gap plays as electrodes that are off. With `firmware`
    this is the emulated Pico, and without it the Unix port. Other commands can find its `port`.
    """

    def __init__(self, counts: np.ndarray, firmware: Path | None = None) -> None:
        if firmware is None and not UnixBoard.available():
            raise EegmoteError(
                "MicroPython's Unix port does not run on this computer, so emulating a board needs "
                "a Pico's firmware, and Node.js. Download the UF2 file from "
                "micropython.org/download/RPI_PICO, and name it with --firmware."
            )
        self._frames = np.full((len(counts), INPUTS), LEAD_OFF, "<i4")
        self._frames[:, : counts.shape[1]] = np.where(counts == LOST, LEAD_OFF, counts)
        self._firmware = firmware
        self.runtime = "rp2040" if firmware else "micropython"
        self.description = (
            "an emulated Raspberry Pi Pico"
            if firmware
            else "an emulated board on MicroPython's Unix port"
        )

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._board: EmulatedPico | UnixBoard
            if self._firmware:
                self._board = stack.enter_context(EmulatedPico(self._firmware))
                self._board.attach_ads1299(self._frames, rate_hz=RATE_HZ)
            else:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                self._board = stack.enter_context(self._unix_board(scratch))
            self.port = self._board.port
            requests = _requests(self.port)
            requests.write_bytes(b"")
            stack.callback(requests.unlink, missing_ok=True)
            self._requests = stack.enter_context(requests.open("rb", buffering=0))
            about = {"port": self.port, "description": self.description}
            stack.callback(claims.Claim(ports.EMULATORS, self.port, about).release)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def _unix_board(self, scratch: Path) -> UnixBoard:
        signal, self._presses = scratch / "signal", scratch / "presses"
        self._frames.tofile(signal)
        self._presses.touch()
        wire_up = _WIRE_UP.format(
            code=str(Path(emulated_ads1299.__file__).parent),
            signal=str(signal),
            presses=str(self._presses),
            button=BUTTON_PIN,
        )
        return UnixBoard(scratch / "flash", _HEAP_BYTES, wire_up)

    def press(self) -> None:
        """Press the button, and let go of it."""
        if isinstance(self._board, EmulatedPico):
            self._board.press(BUTTON_PIN)
        else:
            with self._presses.open("a") as presses:
                presses.write(f"{int(time.time())}\n")

    def power_cycle(self) -> None:
        self._board.power_cycle()

    def requests(self) -> list[str]:
        """What other processes have asked for with `request`. Raises if the emulator has died."""
        if isinstance(self._board, EmulatedPico):
            self._board.status()
        return self._requests.read().decode(errors="replace").split()


def request(word: str) -> str:
    """Pass a word to the one emulated board that is running, and return its port."""
    running = [each.port for each in ports.boards() if each.emulated]
    if not running:
        raise EegmoteError("No emulated board is running. Start one with `eegmote emulate`.")
    if len(running) > 1:
        raise EegmoteError(
            f"Emulated boards are running on {', '.join(running)}. Press Enter in the terminal of "
            "the one that you mean."
        )
    with _requests(running[0]).open("a") as requests:
        requests.write(f"{word}\n")
    return running[0]


def _requests(port: str) -> Path:
    return claims.path_of(ports.EMULATORS, port).with_suffix(".requests")

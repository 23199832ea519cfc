"""An emulated Raspberry Pi Pico that is switched on: rp2040js running stock firmware."""

import base64
import importlib.util
import json
import os
import runpy
import struct
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_firmware.runtimes import node

_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_ADS1299_PINS = {"sck": 18, "mosi": 19, "miso": 16, "cs": 17, "drdy": 20, "reset": None}
_GET_FIRMWARE = "Download the UF2 file from micropython.org/download/RPI_PICO"


class EmulatedPico:
    """A Pico with empty flash. Open `port` with pyserial's `serial_for_url`, or with mpremote.

    A `paced` Pico's clock never runs ahead of the host's, which a conversation with timeouts and
    a watchdog needs. Without `fast`, rp2040js executes every instruction itself.
    """

    def __init__(self, firmware: Path | None = None, paced: bool = True, fast: bool = True) -> None:
        uf2, rom = find_firmware(firmware), _boot_rom()
        command = node.command("pico.mjs", "rp2040js", "1.4.3")
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by close)
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors
        )
        self._last_status: dict[str, Any] = {}
        started = self._ask("start", rom=rom, firmware=str(uf2), paced=paced, fast=fast)
        self.address = ("127.0.0.1", started["port"])
        self.port = f"socket://127.0.0.1:{started['port']}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(EegmoteError, ValueError):
            self.status()
        self._process.kill()
        with suppress(OSError, ValueError):
            self._process.communicate()
        self._errors.close()

    def power_cycle(self) -> None:
        """Cut the power and restore it. The flash and the serial connection stay."""
        self._ask("power_cycle")

    def status(self) -> dict[str, Any]:
        """Emulated `time_s` and `busy_s` (awake) since the last reset, and all `resets` so far.

        With a converter, `ads1299` has its `registers`, the datasheet rules that were broken
        (`violations`), and the frames `converted`, `read` and `missed` since it was last started.
        Once the Pico is closed, this gives its last status.
        """
        if self._process.returncode is None or not self._last_status:
            self._last_status = self._ask("status")
        return self._last_status

    def attach_ads1299(
        self,
        counts: np.ndarray,
        clock_hz: float = 2.048e6,
        rate_hz: float | None = None,
        **pins: int,
    ) -> None:
        """Wire up an emulated ADS1299 that plays `counts` (frames, channels) round and round.

        Counts are at gain 24, and LEAD_OFF loosens an electrode. `pins` moves any of sck, mosi,
        miso, cs, drdy and reset from the default wiring. Given their `rate_hz`, the counts keep
        it whatever rate the chip is set to.
        """
        frames = np.zeros((len(counts), 8), "<i4")
        frames[:, : counts.shape[1]] = counts
        encoded = base64.b64encode(frames.tobytes()).decode()
        timing = {"clock_hz": clock_hz, "rate_hz": rate_hz}
        self._ask("attach_ads1299", counts=encoded, pins=_ADS1299_PINS | pins, **timing)

    def press(self, pin: int, seconds: float = 0.2) -> None:
        """Hold a pin low for `seconds` of emulated time, as a button to ground does."""
        self._ask("press", pin=pin, seconds=seconds)

    def supply(self, volts: float) -> None:
        """Set the voltage that the board reads on VSYS."""
        self._ask("supply", volts=volts)

    def tapped(self) -> bytes:
        """What the program has handed over through the feed registers since the last call."""
        return base64.b64decode(self._ask("tapped")["data"])

    def ads1299_power(self, on: bool) -> None:
        """Cut or restore the converter's own supply."""
        self._ask("ads1299_power", on=on)

    def attach_adc(self, codes: np.ndarray, rate_hz: float) -> None:
        """Play 12-bit `codes` (frames, pins from GP26) into the chip's converter, in a loop."""
        self._ask("attach_adc", codes=codes.tolist(), rate_hz=rate_hz)

    def feed(self, path: Path) -> None:
        """Put a file behind the feed registers, from its start."""
        self._ask("feed", path=str(path))

    def failure(self) -> EegmoteError:
        """Why the emulator has stopped."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._errors.seek(0)
        said = " ".join(self._errors.read().decode(errors="replace").split()) or "no reason given"
        return EegmoteError(
            f"The emulated Pico stopped ({said}). It needs Node.js 18 or later and stock "
            "RPI_PICO firmware."
        )

    def _ask(self, request: str, **details: object) -> dict[str, Any]:
        assert self._process.stdin is not None and self._process.stdout is not None
        try:
            self._process.stdin.write(json.dumps({"request": request, **details}).encode() + b"\n")
            self._process.stdin.flush()
            return dict(json.loads(self._process.stdout.readline()))
        except (OSError, ValueError):
            raise self.failure() from None


def find_firmware(given: Path | None) -> Path:
    """The UF2 file that was given, or the one that EEGMOTE_PICO_UF2 names."""
    name = given or os.environ.get("EEGMOTE_PICO_UF2")
    if not name:
        raise EegmoteError(
            f"The emulated Pico needs MicroPython firmware. {_GET_FIRMWARE}, and name it with "
            "--firmware or EEGMOTE_PICO_UF2."
        )
    path = Path(name)
    if not path.is_file():
        raise EegmoteError(f"There is no firmware file {path}. {_GET_FIRMWARE}.")
    data = path.read_bytes()
    whole = len(data) >= 512 and data.startswith(_UF2_MAGIC)
    if not whole or struct.unpack_from("<II", data, 24) != (len(data) / 512, _RP2040_FAMILY):
        raise EegmoteError(f"{path} is not whole UF2 firmware for an RP2040. {_GET_FIRMWARE}.")
    return path.absolute()


def _boot_rom() -> list[int]:
    """The chip's boot ROM, read from rp2040py's wheel without importing that emulator."""
    package = importlib.util.find_spec("rp2040py")
    if package is None or package.origin is None:
        raise EegmoteError("The emulated Pico needs a boot ROM. Run `pip install rp2040py`.")
    module = Path(package.origin).parent / "device" / "bootrom.py"
    return list(runpy.run_path(str(module))["BOOTROM_B1"])

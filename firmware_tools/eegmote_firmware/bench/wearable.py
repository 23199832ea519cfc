"""The whole wearable on the emulated Pico, booted as a Pico W would boot it.

It has a Pico W's heap, an emulated ADS1299, the log on flash, and both links: USB, and encrypted
Bluetooth on a mock stack. What the real stack and the radio's driver do is not counted.
"""

import base64
import io
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from eegmote_device import boot, settings
from eegmote_device.errors import EegmoteError
from eegmote_device.model import parse
from eegmote_firmware import boards, bundle
from eegmote_firmware.bench import programs, received
from eegmote_firmware.bench.pipeline import on_host
from eegmote_firmware.runtimes import Pico
from eegmote_firmware.runtimes.emulator import EmulatedPico

PICO_W_HEAP_BYTES = 204_000

_START_S = 7  # from the radio's start until the wearable is surely sampling


@dataclass(frozen=True)
class Measurement:
    """Load and heap with decisions alone, and with raw samples too."""

    load_percent: float
    raw_load_percent: float
    heap_bytes: int
    raw_heap_bytes: int
    messages: list[dict[str, Any]]  # all that came over Bluetooth

    @property
    def decisions(self) -> list[dict[str, Any]]:
        return [message for message in self.messages if "seq" in message]

    @property
    def status(self) -> dict[str, Any]:
        return [message for message in self.messages if message.get("to") == "status"][-1]

    @property
    def usable_percent(self) -> float:
        """A window with no usable signal is not classified, and so takes less time."""
        return 100 * mean(decision["quality"] == "ok" for decision in self.decisions)

    def figures(self) -> dict[str, float]:
        return {
            "load_percent": round(self.load_percent, 2),
            "raw_load_percent": round(self.raw_load_percent, 2),
            "heap_bytes": self.heap_bytes,
            "raw_heap_bytes": self.raw_heap_bytes,
            "dropped_messages": self.status["dropped"],
            "usable_percent": round(self.usable_percent),
        }


def installed(model_bin: bytes, board: boards.Board, changes: dict[str, Any]) -> dict[str, bytes]:
    """The files of a board that has been flashed, with Bluetooth and the log."""
    wanted = {"source": {"kind": "ads1299"}, "links": [{"kind": "usb"}, {"kind": "ble"}], "log": {}}
    complete = settings.complete(wanted | {"key": received.KEY.hex()} | changes)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "model.bin").write_bytes(model_bin)
        made = bundle.build(Path(scratch, "model.bin"), board, complete).packed()
    slot = {**made.files, boot.MANIFEST: made.manifest(1)}
    files = {f"{boot.HOME}/{boot.SLOTS[0]}/{name}": content for name, content in slot.items()}
    return files | {bundle.BOOT: bundle.boot_source()}


def measure(
    firmware: Path | None,
    model_bin: bytes,
    counts: np.ndarray,
    seconds: float = 20,
    changes: dict[str, Any] | None = None,
    prelude: str = "",
    heap_bytes: int = PICO_W_HEAP_BYTES,
    twins: bool = True,
) -> Measurement:
    """Measure for about `seconds` each way. `changes` overrides settings; `prelude` runs first.

    Without `twins`, the board runs the portable kernels. `counts` must hold no marks of loss.
    """
    model = parse(model_bin)
    powered: list[EmulatedPico] = []

    def wire(pico: EmulatedPico) -> None:
        pico.attach_ads1299(counts, rate_hz=model.rate_hz)
        powered.append(pico)

    runtime = Pico(firmware, wire)
    target = runtime.target if twins else programs.without_twins(runtime.target)
    board = replace(boards.named("pico_w"), target=target)
    files = installed(model_bin, board, changes or {}) | programs.radio(runtime.target)
    files |= programs.compiled("wearable", runtime.target)
    hop_s = model.hop / model.rate_hz
    span_ms = round(1000 * hop_s * max(1, round(seconds / hop_s)))
    settle_ms = round(1000 * (_START_S + model.window / model.rate_hz))
    script = f"{prelude}\nimport wearable\nwearable.measure({heap_bytes}, {settle_ms}, {span_ms})"
    found, said = [], ""
    with closing(runtime.stream(script, files)) as lines:
        for line in lines:
            if line.startswith("measured "):
                found.append(line.split()[2:])
            elif line.strip() and '"seq"' not in line:
                said = f"{said} {line.strip()}"[-400:]
            if len(found) == 2 or '"failure"' in said or "Error" in said:
                tapped = powered[0].tapped()
                break
    if len(found) < 2:
        raise EegmoteError(f"The wearable did not run on the emulated Pico W: {said}")
    (load, heap), (raw_load, raw_heap) = found
    messages = list(received.messages(io.BytesIO(tapped)))
    return Measurement(float(load), float(raw_load), int(heap), int(raw_heap), messages)


def check(found: Measurement, model_bin: bytes, counts: np.ndarray) -> None:
    """Raise unless no sample was lost, and what came over Bluetooth is what this computer gets."""
    model, status = parse(model_bin), found.status
    if status["lost"] or not status["logging"]:
        raise EegmoteError(f"The emulated wearable lost samples or its log: {status}")
    if model.rate_hz not in (250, 500, 1000, 2000):  # the board has resampled the counts
        return
    played = np.resize(counts, (status["frames"] + 4 * model.rate_hz, counts.shape[1]))
    expected = [decision for decision, _ in on_host(model, played)]
    packed = played.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    agree = all(decision == expected[decision["seq"]] for decision in found.decisions)
    for raw in (message for message in found.messages if message.get("type") == "raw"):
        agree &= packed.startswith(
            base64.b64decode(raw["data"]), 3 * raw["channels"] * raw["frame"]
        )
    if not agree:
        raise EegmoteError("The emulated wearable and this computer disagree. Report this fault.")

"""Calibrating on a wearer who is present: through a source, or on the board itself."""

import time
from collections.abc import Iterator

import numpy as np

from eegmote.features.parts import buffer
from eegmote.model import Model
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track
from eegmote.training.calibration.personal import from_counts
from eegmote.wearable import sources
from eegmote.wearable.link import Device
from eegmote.wearable.link.events import Notice, Restarted

_PATIENCE_S = 15


def from_source(model: Model, source: str, seconds: float) -> Model:
    """A copy of the model, calibrated on the next `seconds` of a source."""
    return from_counts(model, track(_blocks(model, source, seconds), "Resting", int(seconds)))


def _blocks(model: Model, spec: str, seconds: float) -> Iterator[np.ndarray]:
    """A second of counts at a time."""
    source = sources.open_source(spec, model.device)
    source.start()
    try:
        for _ in range(int(seconds)):
            block = np.empty((model.rate_hz, len(model.channels)), np.int32)
            filled, deadline = 0, time.monotonic() + _PATIENCE_S
            while filled < len(block):
                frames = source.read(buffer(block[filled:]))
                if frames < 0:
                    return
                if not frames:
                    if time.monotonic() > deadline:
                        raise EegmoteError(source.notice or "The source has stopped sending.")
                    time.sleep(0.02)
                filled += frames
            yield block
    finally:
        source.stop()


def on_board(
    device: Device, seconds: float, label: str | None = None, rest_label: str | None = None
) -> str:
    """Have a running device calibrate itself, and return its word on the outcome."""
    start_on_board(device, seconds, label, rest_label)
    return outcome_on_board(device, seconds)


def start_on_board(
    device: Device, seconds: float, label: str | None, rest_label: str | None
) -> None:
    """The wearer is in the state `label`, or else at rest, which `rest_label` may name."""
    names = {"label": label, "rest_label": rest_label}
    names = {key: name for key, name in names.items() if name is not None}
    # A device too old to know these would take any state for rest.
    if names and "adapt" not in device.ask("identify"):
        raise EegmoteError(
            "This board's eegmote is too old for --label and --rest-label. Flash it again."
        )
    if warning := device.ask("calibrate", seconds=seconds, **names).get("warning"):  # type: ignore[arg-type]
        warn(str(warning))


def outcome_on_board(device: Device, seconds: float) -> str:
    for event in device.events(seconds=3 * seconds + _PATIENCE_S):
        if isinstance(event, Restarted):
            break
        if isinstance(event, Notice) and event.about == "calibration":
            outcome = device.ask("status").get("calibration")
            if outcome == "done":
                return event.text
            if outcome == "failed":
                raise EegmoteError(event.text)
    raise EegmoteError("The device never finished calibrating. Check it with `eegmote doctor`.")

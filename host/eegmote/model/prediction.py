"""Running a model over a recording, on any runtime."""

import itertools
import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegmote import recordings
from eegmote.features.windows import each_window
from eegmote.model import Model
from eegmote.support.errors import EegmoteError, warn
from eegmote_device.pipeline import Pipeline

RUNTIMES = ("host", "onnx", "micropython", "ulab", "rp2040")


def predict(
    model: Model | Path | str,
    recording: object,
    *,
    runtime: str = "host",
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    firmware: Path | None = None,
    with_features: bool = False,
) -> Iterator[dict[str, Any]]:
    """Yield a decision for each window of a recording, in bounded memory.

    `channels` names the recording's channel for each of the model's, where the names differ.
    `with_features` adds each window's integer "features", or None without usable signal.
    """
    if runtime not in RUNTIMES:
        raise EegmoteError(f"There is no runtime {runtime!r}. Use {', '.join(RUNTIMES)}.")
    model = model if isinstance(model, Model) else Model.load(model)
    if caveat := model.device.settings.get("caveat"):
        warn(caveat)
    opened, names = open_for(model, recording, channels, rate_hz, unit)
    blocks = recordings.counts(opened, names, model.rate_hz)
    decisions = decide(model, blocks, runtime, firmware, with_features)
    first = next(decisions, None)
    if first is None:
        raise EegmoteError(
            f"{opened.name} lasts {opened.duration_s:.3g} s, shorter than the model's window of "
            f"{model.device.window / model.rate_hz:.3g} s. Use a longer recording."
        )
    return itertools.chain([first], decisions)


def open_for(
    model: Model,
    recording: object,
    channels: Sequence[str] | None,
    rate_hz: float | None,
    unit: str | None,
) -> tuple[recordings.Recording, list[str]]:
    """The recording, and its name for each of the model's channels. An array has them in order."""
    names = list(model.channels if channels is None else channels)
    if len(names) != len(model.channels):
        raise EegmoteError(
            f"The model takes {len(model.channels)} channels ({', '.join(model.channels)}), and "
            f"{len(names)} were named. Name one for each."
        )
    unnamed = channels is None and isinstance(recording, np.ndarray | list)
    return recordings.read(recording, rate_hz, unit, names if unnamed else None), names


def decide(
    model: Model,
    blocks: Iterable[np.ndarray],
    runtime: str = "host",
    firmware: Path | None = None,
    with_features: bool = False,
) -> Iterator[dict[str, Any]]:
    """Yield the decisions for blocks of counts, each of shape (frames, channels)."""
    if runtime not in ("host", "onnx"):
        from eegmote_firmware.replay import replay

        with tempfile.TemporaryDirectory() as scratch:
            binary = Path(scratch, "model.bin")
            binary.write_bytes(model.binary)
            yield from replay(binary, blocks, runtime, firmware=firmware, features=with_features)
        return
    classifier = None
    if runtime == "onnx":
        from eegmote_device.cpython.onnx_classifier import OnnxClassifier

        classifier = OnnxClassifier(model.onnx, model.device)
    for pipeline in each_window(Pipeline(model.device, classifier), blocks):
        decision = json.loads(pipeline.decide().to_json())
        if with_features:
            decision["features"] = pipeline.features.tolist() if decision["best"] else None
        yield decision

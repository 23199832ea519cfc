"""Playing a recording through the device's pipeline on real MicroPython."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_device.model import load
from eegmote_firmware import runtimes

_SCRIPT = """
from eegmote_device.model import load
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import words

def replay(with_features):
    model = load("model.bin")
    pipeline = Pipeline(model)
    channels = len(model.channels)
    counts = words(64 * channels)
    while True:
        frames = feed.readinto(counts) // (4 * channels)
        if not frames:
            return
        done = 0
        while done < frames:
            done = pipeline.feed(counts, done, frames)
            if pipeline.ready:
                decision = pipeline.decide()
                print(decision.to_json())
                if with_features:
                    print(list(pipeline.features) if decision.quality == "ok" else "null")
"""


def replay(
    model_bin: Path,
    blocks: Iterable[np.ndarray],
    runtime: str | runtimes.Runtime,
    firmware: Path | None = None,
    features: bool = False,
) -> Iterator[dict[str, Any]]:
    """Yield the decisions that `runtime` makes on blocks of counts, each (frames, channels).

    With `features`, a decision also holds the window's integer features, or None where there was
    no usable signal.
    """
    model = load(str(model_bin))
    if isinstance(runtime, str):
        runtime = runtimes.named(runtime, firmware)
    with tempfile.TemporaryDirectory() as scratch:
        counts = Path(scratch, "counts")
        _spool(blocks, len(model.channels), counts)
        script = f"{_SCRIPT}\nreplay({features})"
        files = {"model.bin": Path(model_bin)}
        with closing(runtime.stream(script, files, model.modules(), counts)) as lines:
            for line in lines:
                decision = json.loads(line)
                if features:
                    decision["features"] = json.loads(next(lines))
                yield decision


def _spool(blocks: Iterable[np.ndarray], channels: int, path: Path) -> None:
    with path.open("wb") as file:
        for block in blocks:
            if block.ndim != 1 and block.shape[1:] != (channels,):
                raise EegmoteError(
                    f"The model takes blocks of shape (frames, {channels}), not {block.shape}."
                )
            file.write(np.ascontiguousarray(block, dtype="<i4").tobytes())

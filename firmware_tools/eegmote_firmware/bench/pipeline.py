"""A whole model on the emulated Pico, from counts to JSON lines."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import numpy as np

from eegmote_device.errors import EegmoteError
from eegmote_device.model import Model, parse
from eegmote_device.pipeline import Pipeline
from eegmote_firmware.bench import programs
from eegmote_firmware.bench.inputs import as_words
from eegmote_firmware.bench.kernels import mismatch
from eegmote_firmware.runtimes import Runtime


@dataclass(frozen=True)
class Measurement:
    """Times are for one hop. `stages_us` is named as in `eegmote_firmware.cost`."""

    hop_us: float
    slowest_hop_us: int
    deadline_us: float
    stages_us: list[tuple[str, float]]
    heap_bytes: int
    decisions: int

    @property
    def load_percent(self) -> float:
        return 100 * self.hop_us / self.deadline_us


def measure(
    runtime: Runtime,
    model_bin: bytes,
    counts: np.ndarray,
    heedless: bool = False,
    twins: bool = True,
) -> Measurement:
    """Run a model over counts of shape (frames, channels), and check it against the host.

    Only hops that ran every stage are counted: those with a usable signal or, if `heedless`, all.
    The first is left out too, as it fills a whole window.
    """
    model = parse(model_bin)
    target = runtime.target if twins else programs.without_twins(runtime.target)
    script = f"import pipeline\npipeline.measure(feed, {heedless})"
    files = programs.shrunk("pipeline", target, model.modules()) | {"model.bin": model_bin}
    with tempfile.TemporaryDirectory() as scratch:
        feed = Path(scratch, "counts")
        counts.astype("<i4").tofile(feed)
        *lines, heap = runtime.run(script, files, (), feed)
    hops = []
    expected = on_host(model, counts, heedless)
    for line, details, answer in zip(lines[::2], lines[1::2], expected, strict=True):
        decision, (*times, features) = json.loads(line), json.loads(details)
        if (decision, features) != answer:
            raise mismatch(f"decision at {decision['t']} s")
        if decision["seq"] and decision["quality"] == "ok":
            hops.append(times)
    if not hops:
        raise EegmoteError(
            "The recording has too few windows that are usable on every channel. `eegmote inspect` "
            "shows why; choose other --channels or another file."
        )
    feeding, deciding, staged = map(np.array, zip(*hops, strict=True))
    totals = (feeding + deciding).tolist()
    parts = [*model.settings["features"], model.settings["classifier"]]
    stages = [("conditioning", float(feeding.mean()))]
    stages += zip([part["module"] for part in parts], staged.mean(axis=0).tolist(), strict=True)
    stages.append(("decision", mean(totals) - sum(time_us for _, time_us in stages)))
    deadline_us = 1e6 * model.hop / model.rate_hz
    return Measurement(mean(totals), max(totals), deadline_us, stages, int(heap), len(hops))


def on_host(
    model: Model, counts: np.ndarray, heedless: bool = False
) -> Iterator[tuple[dict, list[int]]]:
    pipeline, source = Pipeline(model), as_words(counts)
    done = 0
    while done < len(counts):
        done = pipeline.feed(source, done, len(counts))
        if pipeline.ready:
            if heedless:
                pipeline.fault = 0
            yield json.loads(pipeline.decide().to_json()), list(pipeline.features)

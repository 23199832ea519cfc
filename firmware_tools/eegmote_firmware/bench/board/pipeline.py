"""Times the whole pipeline, driven as the main loop drives it, and weighs its heap."""

# mypy: disable-error-code="attr-defined"

import gc
import json
import time

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_REST_MS = 200  # the main loop wakes this often, and feeds what has arrived


def _heap_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()


class _Timed:
    """Stands in for a stage or the classifier, and keeps the time of its last run."""

    def __init__(self, stage: "Any") -> None:
        self._stage = stage
        self.time_us = 0

    def run(self) -> None:
        began = time.ticks_us()
        self._stage.run()
        self.time_us = time.ticks_diff(time.ticks_us(), began)

    def classify(self, features: object) -> int:
        began = time.ticks_us()
        best = self._stage.classify(features)
        self.time_us = time.ticks_diff(time.ticks_us(), began)
        return best

    def __getattr__(self, name: str) -> object:
        return getattr(self._stage, name)


def measure(source: "Any", heedless: bool) -> None:
    """Print each decision, then a line of its times; and last, the heap in use.

    A `heedless` run computes everything even for a window with a fault.
    """
    from eegmote_device.heap import Collector  # the main loop's, and no part of the pipeline

    empty = _heap_bytes()
    from eegmote_device.clock import ticks_diff, ticks_us
    from eegmote_device.model import load
    from eegmote_device.pipeline import Pipeline
    from eegmote_device.viper import words

    model = load("model.bin")
    pipeline: Any = Pipeline(model)
    pipeline._stages = [_Timed(stage) for stage in pipeline._stages]
    pipeline.classifier = _Timed(pipeline.classifier)
    channels = len(model.channels)
    counts = words(max(1, model.rate_hz * _REST_MS // 1000) * channels)
    feeding_us = 0
    Collector().tidy()
    while frames := source.readinto(counts) // (4 * channels):
        done = 0
        while done < frames:
            if not heedless:
                micropython.heap_lock()  # taking in usable samples must allocate nothing
            began = ticks_us()
            done = pipeline.feed(counts, done, frames)
            feeding_us += ticks_diff(ticks_us(), began)
            if not heedless:
                micropython.heap_unlock()
            if pipeline.ready:
                if heedless:
                    pipeline.fault = 0
                began = ticks_us()
                line = pipeline.decide().to_json().encode()
                deciding_us = ticks_diff(ticks_us(), began)
                stages_us = [stage.time_us for stage in pipeline._stages]
                stages_us.append(pipeline.classifier.time_us)
                print(line.decode())
                print(json.dumps([feeding_us, deciding_us, stages_us, list(pipeline.features)]))
                feeding_us = 0
                Collector().tidy()  # the main loop does so seldom, as it makes less garbage
    print(_heap_bytes() - empty)

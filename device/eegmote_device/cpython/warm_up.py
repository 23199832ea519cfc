"""On CPython a kernel is compiled at its first call, which must come before sampling does."""

from typing import Any

import numpy as np

from eegmote_device.kernels.arithmetic import add_up
from eegmote_device.kernels.survey import find
from eegmote_device.links.raw import RawPacker
from eegmote_device.model import Model
from eegmote_device.pipeline import Pipeline
from eegmote_device.samples import COUNT_UV, LEAD_OFF
from eegmote_device.viper import words, words_of


def warm_up(model: Model, classifier: Any, adapt: bool = False) -> None:
    """Run a pipeline of its own over noise that passes for a usable signal."""
    width = len(model.channels)
    frames = model.window + 5 * model.hop
    noise = np.random.default_rng(0).normal(0, 20 / COUNT_UV, frames * width)
    noise[-model.hop * width :: width] = LEAD_OFF  # deciding without an electrode has its kernels
    counts = words_of(noise.astype(int).tolist())
    pipeline = Pipeline(model, None, adapt)
    start = 0
    while start < frames:
        start = pipeline.feed(counts, start, frames)
        if pipeline.ready:
            pipeline.decide()
    if classifier:
        classifier.classify(words(len(classifier.centre)))
        classifier.reset()
    add_up(counts, 1)  # these two serve only hum and lost samples
    find(counts, 0, 0, 1)
    RawPacker(width, model.rate_hz).add(counts, 0, 1, 0)

"""A known-answer test: a fixed signal goes through the model, and the host knows what must result.

It proves the compiled kernels, the firmware and the model's copy together, and times them.
"""

from eegmote_device import clock
from eegmote_device.model import Model
from eegmote_device.pipeline import Pipeline
from eegmote_device.viper import const, ptr32, words

_DECISIONS = const(3)
_BLOCK_FRAMES = const(32)


class _Signal:
    """Noise and a triangle wave of about 40 µV, with another period and offset in each channel."""

    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._frame = 0
        self._noise = 1

    def fill(self, counts: ptr32) -> None:
        for at in range(0, len(counts), self._channels):
            for channel in range(self._channels):
                self._noise = (self._noise * 75 + 74) % 65537
                half = 11 + channel
                wave = abs(self._frame % (2 * half) - half) * 1800 // half
                counts[at + channel] = (channel % 7 - 3) * 400_000 + wave + (self._noise >> 6)
            self._frame += 1


def run(model: Model) -> dict:
    """`answers` has each window's fault, class, confidence and a digest of its features.

    `hop_us` is the time that the last hop took.
    """
    pipeline = Pipeline(model)
    signal = _Signal(len(model.channels))
    counts = words(_BLOCK_FRAMES * len(model.channels))
    answers: list[list[int]] = []
    busy_us = hop_us = 0
    done = _BLOCK_FRAMES
    while len(answers) < _DECISIONS:
        if done == _BLOCK_FRAMES:
            signal.fill(counts)
            done = 0
        began = clock.ticks_us()
        done = pipeline.feed(counts, done, _BLOCK_FRAMES)
        decided, fault = pipeline.ready, pipeline.fault
        if decided:
            pipeline.fault = 0  # every kernel must run, whatever the model makes of the signal
            decision = pipeline.decide()
        busy_us += clock.ticks_diff(clock.ticks_us(), began)
        if decided:
            hop_us, busy_us = busy_us, 0
            best = model.classes.index(decision.best or "")
            answers.append([fault, best, decision.permille, _digest(pipeline.features)])
    return {"answers": answers, "hop_us": hop_us}


def _digest(features: ptr32) -> int:
    total = 0
    for feature in features:
        total = (total * 31 + feature) % 16_777_213
    return total

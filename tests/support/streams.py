"""Sources made from arrays, and arrays made from sources."""

import time
from types import SimpleNamespace

import numpy as np

from eegmote_device.sources.base import END, Source
from eegmote_device.viper import words

PATIENCE_S = 60


def wanted(*channels, rate_hz=250):
    """As much of a model as a source needs."""
    return SimpleNamespace(channels=list(channels), rate_hz=rate_hz)


class ArraySource(Source):
    """Plays `counts` in pieces of seeded sizes, some of them empty."""

    def __init__(self, counts, rate_hz=250, names=None, seed=0):
        self.rate_hz, self.channel_count, self.names = rate_hz, counts.shape[1], names
        self._left = np.asarray(counts, np.int32)
        self._rng = np.random.default_rng(seed)

    def read(self, counts):
        if not len(self._left):
            return END
        frames = min(len(counts) // self.channel_count, int(self._rng.integers(0, 70)))
        block, self._left = self._left[:frames], self._left[frames:]
        np.asarray(counts)[: block.size] = block.ravel()
        return len(block)


def take(source, frames=None, until=None, room=32):
    """Read a started source to its end, for `frames`, or until `until(block)` holds."""
    width = source.channel_count
    buffer = words(room * width)
    blocks = [np.empty((0, width), np.int32)]
    total = 0
    deadline = time.monotonic() + PATIENCE_S
    while frames is None or total < frames:
        assert time.monotonic() < deadline, f"only {total} frames came"
        most = room if frames is None else min(room, frames - total)
        got = source.read(buffer[: most * width])
        if got == END:
            break
        if got:
            blocks.append(np.array(buffer[: got * width], np.int32).reshape(got, width))
            total += got
        elif not isinstance(getattr(source, "source", source), ArraySource):
            time.sleep(0.002)
        if until and until(blocks[-1]):
            break
    return np.concatenate(blocks)


def play(source, frames=None, **options):
    source.start()
    try:
        return take(source, frames, **options)
    finally:
        source.stop()


def ramp(frames, width=8):
    """Counts that tell their own frame and channel."""
    return (np.arange(frames)[:, None] * 1000 + np.arange(width) - 40_000).astype(np.int32)

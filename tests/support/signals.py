"""Real and extreme signals for the kernels."""

import functools

import numpy as np

from eegmote import recordings
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, LEAD_OFF, LOST

EIGHT = ["Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2"]


@functools.cache
def real_windows(shared):
    """Conditioned windows of six eegmat recordings, of shape (windows, 512)."""
    found = []
    for file in sorted((shared / "data" / "eegmat").glob("*.edf"))[::9]:
        blocks = recordings.counts(recordings.read(file), EIGHT[::2], 250, 0, 20)
        for frontend in each_window(Conditioning().frontend(EIGHT[::2]), blocks):
            found += np.array(frontend.windows).tolist()
    return np.array(found, np.int32)


def extremes(size, limit, seed=0):
    """Signals that reach `limit`: constant, alternating, square, impulse, random, and tiny ones."""
    rng = np.random.default_rng(seed)
    n = np.arange(size)
    shapes = [n * 0, n * 0 + 1, n * 0 - 1, n == size // 2, rng.uniform(-1, 1, size)]
    shapes += [1 - 2 * (n // half % 2) for half in (1, 2, 3, 5, 8, 16, 64)]
    shapes += [rng.choice([-1, 1], size), rng.integers(-1, 2, size) / limit, n / size]
    return np.rint(np.array(shapes, float) * limit).astype(np.int32)


def extreme_counts(channels, seed=0):
    """A stream of ordinary, loud, faint, full-scale, missing and loose stretches."""
    rng = np.random.default_rng(seed)
    stretches = [rng.normal(0, uv / COUNT_UV, (1024, channels)) for uv in (15, 1, 140, 0.6)]
    stretches += [np.tile(row[:, None], channels) for row in extremes(256, COUNT_MAX, seed)]
    stretches += [rng.normal(150_000 / COUNT_UV, 30 / COUNT_UV, (2048, channels))]
    counts = np.clip(np.concatenate(stretches), COUNT_MIN, COUNT_MAX).astype(np.int32)
    counts[700, 0], counts[5000:5100], counts[6000:6300, -1] = LOST, LOST, LEAD_OFF
    return counts

"""Simulated studies in which the labels mean nothing, and each trial has a fingerprint."""

import numpy as np
from scipy import signal

from eegmote import datasets, recordings
from eegmote.datasets import Trial


def null_study(
    folder, seed, people=1, trials_each=12, classes=2, seconds=8, channels=("Fp1", "Fp2")
):
    """Each trial has its own spectrum, so shuffled windows give it away and nothing else does."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    edges_hz = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
    filters = [signal.butter(2, band, "bandpass", fs=250, output="sos") for band in edges_hz]
    shape = (250 * seconds, len(channels))
    dealt = rng.permutation(np.arange(people * trials_each) % classes).reshape(people, -1)
    trials = []
    for person, labels in enumerate(dealt):
        file = folder / f"simulated{person}.edf"
        own = rng.normal(0, 0.3, (5, len(channels)))
        pieces = []
        for i, label in enumerate(labels):
            gains = 15 * np.exp(own + rng.normal(0, 0.4, own.shape))
            rhythms = [signal.sosfilt(sos, rng.standard_normal(shape), axis=0) for sos in filters]
            pieces.append((np.array(rhythms) * gains[:, None]).sum(axis=0))
            trials.append(
                Trial(file, f"state{label}", f"s{person}", None, i * seconds, (i + 1) * seconds)
            )
        recordings.write_edf(file, np.concatenate(pieces), list(channels), 250, [])
    datasets.write(folder, trials)
    return folder

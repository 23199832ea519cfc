"""Finding the inputs that never carry EEG, such as those of a board with spare channels."""

import warnings
from collections.abc import Sequence

import numpy as np

from eegmote.datasets import Trial
from eegmote.features.conditioning import Conditioning
from eegmote.support.errors import EegmoteWarning, warn
from eegmote.training.extraction import Signal
from eegmote.training.store import FeatureStore
from eegmote.training.workers import Workers
from eegmote_device import quality

_PROBES = 3  # trials that are read first; as a rule they show that every input is alive
_ALIVE, _DEAD = 0.5, 0.05  # shares of usable windows


def live_channels(
    trials: Sequence[Trial], channels: Sequence[str], conditioning: Conditioning, workers: Workers
) -> list[str]:
    """The channels, less any that are dead throughout. If all are, all are kept."""
    if len(channels) < 2:
        return list(channels)
    signal = Signal(conditioning, tuple(channels))
    probes = trials[len(trials) // (2 * _PROBES) :: -(-len(trials) // _PROBES)]
    faults = _faults(probes, signal, workers)
    if len(faults) and ((faults == quality.OK).mean(axis=0) >= _ALIVE).all():
        return list(channels)
    faults = _faults(trials, signal, workers)
    usable = (faults == quality.OK).sum(axis=0)
    dead = usable < _DEAD * usable.max()
    if dead.any():
        causes = [quality.NAMES[np.bincount(codes).argmax()] for codes in faults.T]
        named = [f"{channels[i]} ({causes[i]})" for i in np.flatnonzero(dead).tolist()]
        warn(
            f"Left out the inputs that have no usable signal in these recordings: "
            f"{', '.join(named)}. To choose the channels yourself, use --channels."
        )
    return [name for name, out in zip(channels, dead, strict=True) if not out]


def _faults(trials: Sequence[Trial], signal: Signal, workers: Workers) -> np.ndarray:
    """Noise takes some seconds to show, so where it then stays, the first windows count as it."""
    with warnings.catch_warnings(action="ignore", category=EegmoteWarning):  # the study tells them
        found = [faults.copy() for faults in FeatureStore(trials, signal, [], workers).faults]
    for faults in found:
        for codes in faults.T:
            noisy = np.flatnonzero(codes == quality.NOISE)
            if len(noisy) and noisy[0] * signal.conditioning.hop < 10 * signal.conditioning.rate_hz:
                codes[: noisy[0]] = quality.NOISE
    return np.concatenate(found)

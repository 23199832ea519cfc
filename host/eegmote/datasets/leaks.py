"""Finding the same samples on both sides of a split."""

import math
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from eegmote.datasets.trials import Trial
from eegmote.recordings import Channel, Recording, channel_key
from eegmote.recordings.units import microvolts_in
from eegmote.support.errors import EegmoteError

_GLANCE_SAMPLES = 128
_BLOCK_SAMPLES = 1 << 16


def _signals(recording: Recording) -> list[Channel]:
    channels = [channel for channel in recording.channels if channel.eeg] or recording.channels
    return sorted(channels, key=lambda channel: channel_key(channel.name))


def _glance(recording: Recording) -> Hashable:
    """Equal for copies, whatever their format and unit, and seldom for anything else."""
    first = _signals(recording)[0]
    middle = first.values(first.length // 2, first.length // 2 + _GLANCE_SAMPLES)
    return first.length, (np.diff(middle) > 0).tobytes()


def _same_samples(one: Recording, other: Recording) -> bool:
    """Whether two recordings hold the same signals, other than flat lines."""
    alive = False
    for pair in zip(_signals(one), _signals(other), strict=False):
        for start in range(0, pair[0].length, _BLOCK_SAMPLES):
            stop = min(start + _BLOCK_SAMPLES, pair[0].length)
            a, b = (c.values(start, stop) * (microvolts_in(c.unit) or 1) for c in pair)
            if not np.allclose(a, b, rtol=1e-6, atol=1e-4, equal_nan=True):
                return False
            alive = alive or bool((np.diff(a) > 0).any())
    return alive


def _originals(trials: Sequence[Trial]) -> dict[Path, Path]:
    """For each file, the first of the files that hold the same recording."""
    originals = {}
    alike: dict[Hashable, list[Trial]] = {}
    for trial in {trial.file: trial for trial in trials}.values():
        recording = trial.read()
        earlier = alike.setdefault(_glance(recording), [])
        copies = (
            other.file
            for other in earlier
            if other.file.samefile(trial.file) or _same_samples(other.read(), recording)
        )
        originals[trial.file] = next(copies, trial.file)
        if originals[trial.file] == trial.file:
            earlier.append(trial)
    return originals


def _leak(first: Trial, second: Trial) -> EegmoteError:
    what = str(first.file)
    if first.file != second.file:
        what += f" and its copy {second.file}"
    rows = sorted((first.row, second.row))
    which = f"The trials on lines {rows[0]} and {rows[1]}" if first.row else "Two trials"
    return EegmoteError(
        f"{which} overlap in one recording ({what}), so the same samples would be trained on and "
        "tested on, which is a leak. Remove one, or give them times that do not overlap."
    )


def check_leaks(trials: Sequence[Trial], groups: Sequence[Hashable]) -> None:
    """Refuse trials that share samples but not a group. `groups` has one entry for each trial."""
    original = _originals(trials)
    still_open: dict[Hashable, list[tuple[Trial, Hashable]]] = {}
    for trial, group in sorted(zip(trials, groups, strict=True), key=lambda pair: pair[0].start_s):
        overlapping = [
            (other, other_group)
            for other, other_group in still_open.get(original[trial.file], [])
            if (other.stop_s or math.inf) > trial.start_s + 1e-6
        ]
        for other, other_group in overlapping:
            if other_group != group:
                raise _leak(other, trial)
        still_open[original[trial.file]] = [*overlapping, (trial, group)]

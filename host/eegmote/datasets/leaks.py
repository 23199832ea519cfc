"""Finding the same samples on both sides of a split."""

import hashlib
import math
from collections.abc import Hashable, Sequence
from pathlib import Path

from eegmote.datasets.trials import Trial
from eegmote.errors import EegmoteError
from eegmote.recordings.recording import fetch


def _glance(path: Path) -> Hashable:
    """Equal for copies of a file, even with another header, and seldom for anything else."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(size // 2)
        return size, hash(file.read(1 << 14))


def _digest(trial: Trial) -> bytes:
    digest = hashlib.blake2b()
    for channel in trial.read().channels:
        for start in range(0, channel.length, 1 << 20):
            digest.update(fetch([channel], start, min(start + (1 << 20), channel.length)).tobytes())
    return digest.digest()


def _identities(trials: Sequence[Trial]) -> dict[Path, Hashable]:
    """For each file, a value that it shares with exactly its copies."""
    alike: dict[Hashable, list[Trial]] = {}
    for trial in {trial.file: trial for trial in trials}.values():
        alike.setdefault(_glance(trial.file), []).append(trial)
    return {
        trial.file: _digest(trial) if len(group) > 1 else trial.file
        for group in alike.values()
        for trial in group
    }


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
    identity = _identities(trials)
    still_open: dict[Hashable, list[tuple[Trial, Hashable]]] = {}
    for trial, group in sorted(zip(trials, groups, strict=True), key=lambda pair: pair[0].start_s):
        overlapping = [
            (other, other_group)
            for other, other_group in still_open.get(identity[trial.file], [])
            if (other.stop_s or math.inf) > trial.start_s + 1e-6
        ]
        for other, other_group in overlapping:
            if other_group != group:
                raise _leak(other, trial)
        still_open[identity[trial.file]] = [*overlapping, (trial, group)]

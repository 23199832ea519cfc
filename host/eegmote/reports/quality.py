"""A study's signal quality, by fault, channel, state and person."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegmote.training.decided import Decided
from eegmote.training.store import FeatureStore

_UNEVEN = 0.2


@dataclass(frozen=True)
class Quality:
    """Shares of all windows: spoilt by each fault, and usable on each channel, state and person."""

    usable_share: float
    faults: dict[str, float]
    channels: dict[str, float]
    states: dict[str, float]
    people: dict[str, float]

    @property
    def uneven(self) -> bool:
        """Whether one state loses far more of its windows than another."""
        return max(self.states.values()) - min(self.states.values()) > _UNEVEN


def signal_quality(store: FeatureStore, decided: Decided | None = None) -> Quality:
    """A window that was decided without its bad electrodes is usable."""
    places = (decided.trial_of, decided.window_of) if decided else ()
    counts, faults = store.quality(*places), store.window_faults(*places)
    total = sum(counts.values())
    clean = (np.concatenate(store.faults) == 0).mean(axis=0).tolist()
    return Quality(
        counts["ok"] / total,
        {name: count / total for name, count in counts.items() if name != "ok"},
        dict(zip(store.signal.channels, clean, strict=True)),
        _usable_by([trial.label for trial in store.trials], faults),
        _usable_by([trial.subject for trial in store.trials], faults),
    )


def _usable_by(names: Sequence[str | None], by_trial: list[np.ndarray]) -> dict[str, float]:
    usable = defaultdict(list)
    for name, faults in zip(names, by_trial, strict=True):
        if name and len(faults):
            usable[name].append(faults == 0)
    return {name: float(np.concatenate(usable[name]).mean()) for name in sorted(usable)}

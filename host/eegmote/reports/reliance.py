"""What a model leans on: the held-out accuracy that is lost when a clue is taken away.

A clue is taken away by moving each state's windows so that all states have the same mean there.
The spread between people and windows stays, so the model meets nothing that it hasn't seen.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegmote.analysis.columns import Column, describe
from eegmote.analysis.criteria import centred
from eegmote.evaluation.statistics import balanced_accuracy
from eegmote.features import BandEnergy
from eegmote.recordings.electrodes import position
from eegmote.support.errors import EegmoteError
from eegmote.support.progress import track
from eegmote.training.held_out import HeldOut
from eegmote.training.study import Study

_MOST_ROWS = 4000
_STRETCH = 8  # successive windows that are kept together in a sample
_SUSPECT_SHARE = 1 / 3  # of the lead over chance
_SUSPECT_LOSS = 0.03

Clue = tuple[str, str]  # its kind and its name


@dataclass(frozen=True)
class Reliance:
    """Each figure is balanced accuracy lost, the greatest first. `lead` is over chance."""

    lead: float
    channels: dict[str, float]
    measures: dict[str, float]
    artefacts: dict[str, float]  # "muscle" and "eye", where the channels can show them

    @property
    def suspects(self) -> dict[str, float]:
        """The artefacts that carry a third or more of the lead, and the share that each carries."""
        return {
            name: min(loss / self.lead, 1)
            for name, loss in self.artefacts.items()
            if self.lead > 0 and loss >= max(_SUSPECT_SHARE * self.lead, _SUSPECT_LOSS)
        }


def reliance(held_out: HeldOut) -> Reliance:
    study, store = held_out.study, held_out.study.store
    rows = study.rows[store.window_of // _STRETCH % -(-len(study.rows) // _MOST_ROWS) == 0]
    labels, signs = study.labels[rows], _artefact_signs(study, rows)
    best: dict[Clue, np.ndarray] = defaultdict(held_out.best[rows].copy)
    for fold in track(held_out.folds, "What matters", len(held_out.folds)):
        fitted, test = fold.fitted, np.isin(rows, fold.rows)
        table, columns = fitted.table(store, rows), describe(fitted.names(), fitted.channels)
        for clue, shifts in _shifts(table, columns, signs, labels, store.trial_of[rows]):
            moved = np.rint(table[test] - shifts[labels[test]]).astype(np.int32)
            best[clue][test] = fitted.classifier.predict_fixed(moved, store.runs[rows[test]]).best
    whole = balanced_accuracy(labels, held_out.best[rows])
    losses = {clue: whole - balanced_accuracy(labels, called) for clue, called in best.items()}
    ranked = sorted(losses, key=lambda clue: -losses[clue])
    return Reliance(
        whole - 1 / len(study.classes),
        *(
            {name: losses[kind, name] for kind, name in ranked if kind == wanted}
            for wanted in ("channel", "measure", "artefact")
        ),
    )


def _state_offsets(table: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each state's mean, less the mean over states."""
    means = np.zeros((labels.max() + 1, table.shape[1]))
    present = np.unique(labels)
    means[present] = [table[labels == label].mean(axis=0) for label in present]
    return means - means[present].mean(axis=0)


def _shifts(
    table: np.ndarray,
    columns: Sequence[Column],
    signs: dict[str, np.ndarray],
    labels: np.ndarray,
    trial_of: np.ndarray,
) -> Iterator[tuple[Clue, np.ndarray]]:
    """For each clue, what to subtract from each state's features to take it away."""
    offsets = _state_offsets(table, labels)
    masks: dict[Clue, np.ndarray] = defaultdict(lambda: np.zeros(len(columns), bool))
    for i, column in enumerate(columns):
        masks["measure", column.band or column.measure][i] = True
        for channel in column.channels:
            masks["channel", channel][i] = True
    yield from ((clue, offsets * mask) for clue, mask in masks.items())
    # How a band's feature follows an artefact is learnt within trials, where the state is constant.
    # A feature of the whole signal takes in any artefact, so all that they share is put down to it.
    has_band = [column.band is not None for column in columns]
    for name, sign in signs.items():
        within, overall = (
            np.linalg.lstsq(centred(sign, groups), table.astype(float))[0]
            for groups in (trial_of, np.zeros_like(trial_of))
        )
        slopes = np.where(has_band, within, overall)
        yield ("artefact", name), _state_offsets(sign, labels) @ slopes


def _near_the_eyes(channel: str) -> bool:
    """The Fp and AF rows, F7 and F8. An electrode with no known place could be anywhere."""
    place = position(channel)
    return place is None or bool(place[1] > 0.5 and place[2] < 0.4)


def _artefact_signs(study: Study, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Muscle shows as gamma energy anywhere, and eye movement as delta at the forehead."""
    signal = study.store.signal
    bands = BandEnergy(rate_hz=signal.conditioning.rate_hz)
    try:
        study.store.part(bands)
    except EegmoteError:  # a window that the wavelet transform can't halve
        return {}
    table = study.store.table([bands], rows)
    columns = describe(bands.names(signal.channels), signal.channels)
    masks = {
        "muscle": [column.band == "gamma" for column in columns],
        "eye": [c.band == "delta" and _near_the_eyes(c.channels[0]) for c in columns],
    }
    return {name: table[:, mask] for name, mask in masks.items() if any(mask)}

"""What adapting without labels would be worth: each held-out wearer is replayed in time order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from eegmote.evaluation import splits
from eegmote.evaluation.result import Evaluation
from eegmote.training.decided import Decided, runs_of
from eegmote.training.held_out import HeldOut
from eegmote.training.replay import replay


def evaluate_adapting(held_out: HeldOut, smoothing: dict[str, int]) -> Evaluation:
    """The figures are for trials in random order; `adaptation` sets the other cases beside them."""
    study = held_out.study
    rng = np.random.default_rng(study.seed)

    def each_state(trials: np.ndarray) -> list[np.ndarray]:
        labels = study.trial_labels[trials]
        return [trials[labels == label] for label in np.unique(labels)]

    mixed = Decided.joined(list(_replays(held_out, lambda trials: [rng.permutation(trials)])))
    cases = {
        "without": held_out.decided,
        "mixed": mixed,
        "one_state": Decided.joined(list(_replays(held_out, each_state))),
    }
    figures = {name: decided.figures(smoothing) for name, decided in cases.items()}
    return replace(held_out.evaluation(smoothing, mixed), adaptation=figures)


def _replays(
    held_out: HeldOut, streams: Callable[[np.ndarray], list[np.ndarray]]
) -> Iterator[Decided]:
    """`streams` makes sequences of one session's trials. Adaptation starts afresh in each."""
    study, store = held_out.study, held_out.study.store
    sessions = splits.groups_of(store.trials, "session")
    for fold, trials in held_out.trials_by_fold():
        fitted = fold.fitted
        model = fitted.device_model(study.classes)
        trial_of, window_of, table, left_out = store.narrowed(fitted.channels).stream(
            fitted.features, trials
        )
        for session in np.unique(sessions[trials]):
            for order in streams(trials[sessions[trials] == session]):
                rows = np.concatenate([np.flatnonzero(trial_of == trial) for trial in order])
                places = trial_of[rows], window_of[rows]
                found = replay(model, table[rows], runs_of(*places), left_out[rows], adapt=True)
                labels = study.trial_labels[places[0]]
                yield Decided(*places, labels, found.best, found.probabilities)

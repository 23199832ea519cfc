"""What calibration would be worth: the held-out score with and without it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from eegmote.evaluation import statistics
from eegmote.support.errors import EegmoteError
from eegmote.training.calibration import adapting
from eegmote.training.fitted import Fitted
from eegmote.training.held_out import HeldOut
from eegmote.training.replay import replay, states_of
from eegmote.training.study import Study


def score_calibration(
    held_out: HeldOut, kind: str, seconds: float, rest: int | None
) -> dict[str, Any]:
    """Calibrate on the start of each held-out wearer's trials, and score their other windows."""
    study = held_out.study
    if held_out.split not in ("subject", "session"):
        raise EegmoteError(
            "Calibration adapts a model to a new wearer or session, so scoring it needs people or "
            "sessions to hold out. Add a subject or session column."
        )
    if kind == "baseline" and rest is None:
        raise EegmoteError(
            f"None of {', '.join(study.classes)} is known to be rest. Name the class that is with "
            "--rest-label, or use --calibrate trials."
        )
    groups = study.groups(held_out.split)
    best = np.full(len(study.rows), -1)
    shares_trials = False
    for fold in held_out.folds:
        fitted = fold.fitted
        for group in np.unique(groups[fold.rows]):
            own = fold.rows[groups[fold.rows] == group]
            stretches = list(_stretches(study, own, seconds, rest if kind == "baseline" else None))
            if not stretches:
                continue
            used, spent = (np.unique(np.concatenate(rows)) for rows in zip(*stretches, strict=True))
            scored = np.setdiff1d(own, spent)
            best[scored] = _calibrated_best(study, fitted, used, scored, kind, rest)
            shares_trials |= bool(
                np.isin(study.store.trial_of[used], study.store.trial_of[scored]).any()
            )
    kept = best >= 0
    if len(np.unique(study.labels[kept])) < len(study.classes) or len(np.unique(groups[kept])) < 2:
        raise EegmoteError(
            "Too little is left to score once the calibration stretches are set aside. Record "
            "more trials of each wearer, rest among them."
        )
    return {
        "kind": kind,
        "seconds": seconds,
        "windows": int(kept.sum()),
        "without": _figures(held_out.score(np.where(kept, held_out.best, -1))),
        "with": _figures(held_out.score(best)),
        "shares_trials": shares_trials,
    }


def _calibrated_best(
    study: Study, fitted: Fitted, used: np.ndarray, scored: np.ndarray, kind: str, rest: int | None
) -> np.ndarray:
    store, labels = study.store, study.labels[used]
    table, tested, runs = fitted.table(store, used), fitted.table(store, scored), store.runs[scored]
    model = fitted.device_model(study.classes, rest=rest)
    if kind == "baseline" or "wearers" in model.settings:
        states = states_of(table, labels, store.trial_of[used])
        return replay(model, tested, runs, states=states).best
    adapted = adapting.from_trials(fitted.classifier, fitted.class_means, table, labels)
    return adapted.predict_fixed(tested, runs).best


def _stretches(
    study: Study, own: np.ndarray, seconds: float, only: int | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each class: the rows that calibrate, and the rows that may then not be scored.

    A wearer with several trials of a class gives up the first whole. One with a single trial gives
    up its start, half at most, and the windows that overlap that.
    """
    store, conditioning = study.store, study.store.signal.conditioning
    windows = (
        max(int((seconds - conditioning.window_s) * conditioning.rate_hz / conditioning.hop), 0) + 1
    )
    for label in np.unique(study.labels[own]):
        if only not in (None, label):
            continue
        rows = own[study.labels[own] == label]
        first = rows[store.trial_of[rows] == store.trial_of[rows[0]]]
        if len(first) < len(rows):
            yield first[:windows], first
        else:
            used = first[: min(windows, (len(first) + 1) // 2)]
            clear = store.window_of[used[-1]] + conditioning.window // conditioning.hop
            yield used, first[store.window_of[first] < clear]


def _figures(score: statistics.Score) -> dict[str, Any]:
    return {
        "balanced_accuracy": score.balanced_accuracy,
        "ci95": list(score.ci95),
        "p_value": score.p_value,
        "above_chance": score.above_chance,
    }

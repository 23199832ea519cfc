"""Telling the user about trials that gave no usable window."""

from eegmote.support.errors import EegmoteError, warn
from eegmote.training.store import FeatureStore

_NAMED = 5


def check_windows(store: FeatureStore) -> None:
    """Warn of each trial that is left out; raise if a class is left with none."""
    short, spoilt, kept = [], [], set()
    for trial, faults in zip(store.trials, store.faults, strict=True):
        if not len(faults):
            short.append(trial)
        elif faults.any(axis=1).all():
            spoilt.append(trial)
        else:
            kept.add(trial.label)
    window_s = store.signal.conditioning.window_s
    problems = [
        (short, f"shorter than one window ({window_s:.3g} s)", "Record longer trials."),
        (
            spoilt,
            f"without usable signal ({store.commonest_fault()})",
            "Check the unit, or leave bad electrodes out with --channels.",
        ),
    ]
    for label in sorted({trial.label for trial in store.trials} - kept):
        found = [p for p in problems if any(trial.label == label for trial in p[0])]
        cause = " or ".join(cause for _, cause, _ in found)
        raise EegmoteError(f"Every trial of {label!r} is {cause}. {found[0][2]}")
    for trials, cause, _ in problems:
        if trials:
            names = ", ".join(f"{t.file.name} (line {t.row})" for t in trials[:_NAMED])
            more = f" and {len(trials) - _NAMED} more" * (len(trials) > _NAMED)
            warn(f"Left out of training, as {cause}: {names}{more}.")

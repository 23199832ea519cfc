"""Running a model's classifier over stored features, just as the device's pipeline would."""

from dataclasses import dataclass

import numpy as np

from eegmote.features.parts import buffer
from eegmote_device import wearer
from eegmote_device.adaptation import Adapter
from eegmote_device.calibration import TRIAL_WINDOWS
from eegmote_device.classifier import Classifier
from eegmote_device.model import Model as DeviceModel

States = dict[int, tuple[list[int], int]]


@dataclass(frozen=True)
class Replayed:
    """A row a window. `best` is -1 where the model can't do without the channels left out."""

    best: np.ndarray
    probabilities: np.ndarray


def replay(
    model: DeviceModel,
    table: np.ndarray,
    runs: np.ndarray,
    left_out: np.ndarray | None = None,
    *,
    states: States | None = None,
    adapt: bool = False,
) -> Replayed:
    """`left_out` has a flag for each row and channel. `states` calibrate the model first."""
    classifier = Classifier(model)
    if states and (found := wearer.calibrated(model, states)):  # type: ignore[arg-type]
        classifier.centre[:] = found[0]
        classifier.use(*found[1:])
    adapter = Adapter(model, classifier) if adapt else None
    part = model.settings.get("without")
    missing = model.build(part, model, classifier) if part else None
    reduced = np.zeros(len(table), bool) if left_out is None else left_out.sum(axis=1)
    best = np.full(len(table), -1)
    probabilities = np.zeros((len(table), len(model.classes)), np.int32)
    row = np.empty(table.shape[1], np.int32)
    features = buffer(row)
    for i in range(len(table)):
        row[:] = table[i]
        if runs[i] != runs[i - 1]:
            classifier.reset()
        if left_out is not None and reduced[i]:
            if not missing or not missing.choose(left_out[i]):
                continue
            missing.fill(features)
        elif missing:
            missing.choose(None)
        if adapter:
            adapter.follow(features)
        best[i] = classifier.classify(features)
        probabilities[i] = classifier.probabilities
    return Replayed(best, probabilities)


def states_of(table: np.ndarray, labels: np.ndarray, trials: np.ndarray) -> States:
    """What a calibration takes from these windows: each state's mean, and what it counts for."""
    states = {}
    for label in np.unique(labels).tolist():
        own = labels == label
        mean = table[own].sum(axis=0, dtype=np.int64) // own.sum()
        sizes = np.unique(trials[own], return_counts=True)[1]
        states[label] = (mean.tolist(), int(np.minimum(sizes, TRIAL_WINDOWS).sum()))
    return states

"""A personal model that draws on the dataset's other people."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegmote.classifiers import MixedLDA
from eegmote.training.fitted import Fitted
from eegmote.training.replay import states_of
from eegmote_device import wearer


def made_personal(
    general: Fitted,
    classes: Sequence[str],
    table: np.ndarray,
    labels: np.ndarray,
    trials: np.ndarray,
) -> Fitted:
    """The other people's model, calibrated on all these windows, which cover every class."""
    found = wearer.calibrated(general.device_model(classes), states_of(table, labels, trials))  # type: ignore[arg-type]
    assert found and isinstance(general.classifier, MixedLDA)
    centre, weights, shift = found
    matrix = np.array(weights).reshape(len(classes), -1)
    return replace(
        general, classifier=general.classifier.with_weights(np.array(centre), matrix, shift)
    )

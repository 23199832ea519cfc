"""Making a calibrated copy of a model."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import onnx

from eegmote import recordings
from eegmote.classifiers import Classifier
from eegmote.classifiers.base import SCORE_ONE
from eegmote.classifiers.scaling import Z_ONE, Scaler
from eegmote.datasets import Dataset
from eegmote.features.base import FEATURE_ONE
from eegmote.features.parts import buffer
from eegmote.model import Model
from eegmote.model.binary import encode
from eegmote.model.prediction import decide, open_for
from eegmote.support.errors import EegmoteError
from eegmote.training.calibration import adapting
from eegmote.training.options import load_trials
from eegmote.training.replay import States, states_of
from eegmote.training.rest import rest_index, warn_of_no_rest
from eegmote_device import wearer
from eegmote_device.model import COLD, parse
from eegmote_device.model import Model as DeviceModel

_FEWEST_WINDOWS = 4


def calibrate(
    model: Model | Path | str,
    baseline: object = None,
    *,
    trials: Dataset | Path | str | None = None,
    subject: str | None = None,
    start_s: float = 0.0,
    seconds: float | None = None,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    rest_label: str | None = None,
) -> Model:
    """A copy of a model, fitted to one wearer by a recording at rest or by labelled trials.

    `rest_label` names the class that is rest, in place of the one that the model knows.
    """
    model = model if isinstance(model, Model) else Model.load(model)
    if (baseline is None) == (trials is None):
        raise EegmoteError("Calibrate on a baseline recording or on trials: give one of the two.")
    model = with_rest(model, rest_label)
    if trials is not None:
        return _from_trials(model, load_trials(trials, subject))
    recording, names = open_for(model, baseline, channels, rate_hz, unit)
    stop_s = None if seconds is None else start_s + seconds
    return from_counts(model, recordings.counts(recording, names, model.rate_hz, start_s, stop_s))


def with_rest(model: Model, rest_label: str | None) -> Model:
    """The model, or a copy of it in which the named class is rest."""
    if rest_label is None:
        return model
    _check_trained(model)
    device = parse(model.binary)
    device.settings["rest"] = rest = rest_index(model.classes, rest_label)
    device.arrays["baseline"] = buffer(np.array(model.about["class_means"][rest], np.int32))
    return Model(encode(device), model.onnx, model.about)


def from_counts(model: Model, blocks: Iterable[np.ndarray]) -> Model:
    """Calibrate on a stream of the wearer at rest."""
    classifier = _classifier_of(model)
    rest = model.device.settings.get("rest")
    if rest is None:
        warn_of_no_rest(model.classes)
    features = _enough(list(_usable_features(model, blocks)), "The baseline")
    record = {"kind": "baseline", "windows": len(features)}
    if "wearers" in model.device.settings:
        labels = np.full(len(features), wearer.BASELINE if rest is None else rest)
        return _as_on_a_board(model, states_of(features, labels, labels), record)
    baseline = np.array(model.device.arrays["baseline"])
    adapted = adapting.from_baseline(classifier, baseline, features)
    return _copy_with(model, adapted, classifier, record)


def _from_trials(model: Model, dataset: Dataset) -> Model:
    classifier = _classifier_of(model)
    if len(people := sorted({trial.subject or "" for trial in dataset.trials})) > 1:
        raise EegmoteError(
            f"A calibration is for one wearer, and these trials are of {', '.join(people)}. "
            "Choose one with --subject."
        )
    classes = [name.casefold() for name in model.classes]
    rows, labels, trial_of = [], [], []
    for number, trial in enumerate(dataset.trials):
        if trial.label.casefold() not in classes:
            raise EegmoteError(
                f"The model has no class {trial.label!r} (line {trial.row}). It knows "
                f"{', '.join(model.classes)}; for other states, train a personal model."
            )
        blocks = recordings.counts(
            trial.read(), model.channels, model.rate_hz, trial.start_s, trial.stop_s
        )
        rows += (found := list(_usable_features(model, blocks)))
        labels += [classes.index(trial.label.casefold())] * len(found)
        trial_of += [number] * len(found)
    features = _enough(rows, "The dataset")
    record = {"kind": "trials", "windows": len(features)}
    if "wearers" in model.device.settings:
        return _as_on_a_board(
            model, states_of(features, np.array(labels), np.array(trial_of)), record
        )
    means = np.array(model.about["class_means"])
    adapted = adapting.from_trials(classifier, means, features, np.array(labels))
    return _copy_with(model, adapted, classifier, record)


def _as_on_a_board(model: Model, states: States, record: dict[str, object]) -> Model:
    """The model keeps what it was trained to, so a later calibration replaces this one."""
    device = parse(model.binary)
    found = wearer.calibrated(device, states)  # type: ignore[arg-type]
    assert found
    part = device.settings["classifier"]
    device.arrays[part["arrays"]["centre"]], device.arrays[part["arrays"]["weights"]] = found[:2]
    part["shift"] = found[2]
    device.settings["wearers"]["calibrated"] = True
    about = {**model.about, "calibrations": [*model.about.get("calibrations", []), record]}
    graph = onnx.load_from_string(model.onnx)
    copied = Model(encode(device), model.onnx, about)
    graph.graph.CopyFrom(_classifier_of(copied).to_onnx().graph)
    return Model(copied.binary, graph.SerializeToString(), about)


def _usable_features(model: Model, blocks: Iterable[np.ndarray]) -> Iterator[list[int]]:
    return (d["features"] for d in decide(model, blocks, with_features=True) if d["features"])


def _enough(rows: list[list[int]], what: str) -> np.ndarray:
    if len(rows) < _FEWEST_WINDOWS:
        raise EegmoteError(
            f"{what} has {len(rows)} windows of usable signal, and a calibration needs "
            f"{_FEWEST_WINDOWS}. Check the electrodes, and record 30 s."
        )
    return np.array(rows, np.int32)


def _check_trained(model: Model) -> None:
    if "baseline" not in model.device.arrays or "class_means" not in model.about:
        raise EegmoteError("This model was not trained, so it has nothing to calibrate.")


def _classifier_of(model: Model) -> Classifier:
    """As much of the model's classifier as a calibration needs."""
    _check_trained(model)
    part = model.device.settings["classifier"]
    arrays = {role: np.array(model.device.arrays[key]) for role, key in part["arrays"].items()}
    classifier = Classifier()
    classifier.classes_ = np.array(model.classes)
    classifier.scaler_ = Scaler(arrays["centre"], arrays["scale"])
    classifier.typical_ = part["typical"]
    if part["module"] != "classifiers.linear":
        return classifier
    matrix = arrays["weights"].reshape(len(model.classes), -1) / 2 ** part["shift"] / SCORE_ONE
    matrix *= part["sharpness"] / 4096
    return adapting.Weights(matrix[:, :-1] * Z_ONE, matrix[:, -1]).like(classifier)


def _copy_with(model: Model, new: Classifier, old: Classifier, record: dict[str, object]) -> Model:
    """The typical wearer moves along with the centre, so a later calibration starts from here."""
    moved = new.scaler_.centre.astype(np.int64) - old.scaler_.centre
    device = parse(model.binary)
    graph = onnx.load_from_string(model.onnx)
    device.arrays["baseline"] = buffer((device.arrays["baseline"] + moved).astype(np.int32))
    device.arrays[device.settings["classifier"]["arrays"]["centre"]] = buffer(new.scaler_.centre)
    if getattr(new, "stage_", None) is getattr(old, "stage_", None):
        _set_centre(graph, new.scaler_.centre)
    else:
        _set_weights(device, new)
        graph.graph.CopyFrom(new.to_onnx().graph)
    about = copy.deepcopy(model.about)
    about["class_means"] = (about["class_means"] + moved).tolist()
    if COLD + "means" in device.arrays:
        device.arrays[COLD + "means"] = buffer(np.array(about["class_means"], np.int32))
    about["calibrations"] = [*about.get("calibrations", []), record]
    return Model(encode(device), graph.SerializeToString(), about)


def _set_weights(device: DeviceModel, classifier: Classifier) -> None:
    part, stored = classifier.part(), device.settings["classifier"]
    stored.update(part.settings)
    device.arrays[stored["arrays"]["weights"]] = buffer(part.arrays["weights"])


def _set_centre(model: onnx.ModelProto, centre: np.ndarray) -> None:
    name = next(node.input[1] for node in model.graph.node if node.input[0] == "features")
    stored = next(tensor for tensor in model.graph.initializer if tensor.name == name)
    values = np.resize(centre / FEATURE_ONE, stored.dims[0]).astype(np.float32)
    stored.CopyFrom(onnx.numpy_helper.from_array(values, name))

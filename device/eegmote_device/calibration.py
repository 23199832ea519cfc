"""Calibrating on the board, from the wearer at rest or in named states. It survives a reboot."""

import json
import os

from eegmote_device import heap
from eegmote_device.errors import EegmoteError
from eegmote_device.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from eegmote_device.decision import Decision
    from eegmote_device.model import Model
    from eegmote_device.pipeline import Pipeline
    from eegmote_device.runner import Runner
    from eegmote_device.wearer import States

VERSION = 2
NO_REST = (
    "No class is known to be rest, so a baseline is taken for the midpoint of the classes, which "
    "can make the model worse. If one of %s is rest, name it with --rest-label."
)
_AT_MIDPOINT = (
    "Calibrated on %d windows at rest, taken for the midpoint of the classes since no --rest-label "
    "was given."
)
TRIAL_WINDOWS = const(24)  # a longer trial says little more of how the next one will look
_BASELINE = const(-1)  # as in `wearer`
_PATIENCE = 3  # times the windows wanted, before bad signal ends the attempt


def class_index(classes: "Sequence[str]", name: object) -> int:
    """MicroPython lowers the case of ASCII letters alone."""
    if isinstance(name, str):
        if name in classes:
            return list(classes).index(name)
        for index, known in enumerate(classes):
            if known.lower() == name.strip().lower():
                return index
    raise EegmoteError(
        "No class is called %s. The model's classes are %s." % (name, ", ".join(classes))
    )


def _calibrated(runner: "Runner", states: "States") -> "Any":
    from eegmote_device import wearer  # here, since an import within an import strains the stack

    model = runner.model
    return wearer.calibrated(model, states, runner.pipeline.spare(), _overwritable(model))


def _overwritable(model: "Model") -> "Any":
    """The model's own weights, where they can be read again. A board may have no other room."""
    if "wearers" in model.settings and "cold.trained" in model.places:
        return model.arrays["c.weights"]
    return None


def _apply(pipeline: "Pipeline", centre: "Sequence[int]", weights: "Any", shift: int) -> None:
    classifier = pipeline.classifier
    for i in range(len(centre)):
        classifier.centre[i] = centre[i]
    classifier.use(weights, shift)
    classifier.reset()
    if pipeline.adapter:
        pipeline.adapter.restart()


def _apply_trained(pipeline: "Pipeline") -> None:
    model = pipeline.model
    if _overwritable(model):
        model.cold("trained", 0, _overwritable(model))
    _apply(pipeline, model.arrays[model.settings["classifier"]["arrays"]["centre"]], None, 0)


def _read(runner: "Runner") -> "tuple[States, Any]":
    """The stored states, and the centre that version 1 holds in their place."""
    try:
        with open(runner.calibration_path) as file:
            stored = json.load(file)
        if stored["version"] > VERSION:
            raise EegmoteError("is from a newer eegmote")
        if stored["model"] != "%08x" % runner.model.checksum:
            raise EegmoteError("is for another model")
        centre, states = stored["centre"], {}
        total = sum(centre)
        sound = len(centre) == len(runner.pipeline.features)
        for state, windows, mean in stored.get("states", ()):
            sound = sound and len(mean) == len(centre) and -1 <= state < len(runner.model.classes)
            total += state + windows + sum(mean)
            states[state] = (mean, windows)
        if sound and total == stored["sum"]:
            return states, centre
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise EegmoteError("is damaged")


def _write(runner: "Runner", states: "States", centre: "Sequence[int]") -> None:
    rows = [[state, states[state][1], states[state][0]] for state in sorted(states)]
    total = sum(centre) + sum(state + count + sum(mean) for state, (mean, count) in states.items())
    scratch = runner.calibration_path + ".new"
    with open(scratch, "w") as file:  # piece by piece, as there may be no room for another list
        head = '{"version": %d, "model": "%08x", "sum": %d, "states": '
        file.write(head % (VERSION, runner.model.checksum, total))
        json.dump(rows, file)
        for i, value in enumerate(centre):
            file.write(", %d" % value if i else ', "centre": [%d' % value)
        file.write("]}")
        file.flush()
        if hasattr(os, "fsync"):
            os.fsync(file.fileno())
    getattr(os, "replace", os.rename)(scratch, runner.calibration_path)


def restore(runner: "Runner") -> None:
    """Apply the stored calibration if it is this model's. Say so if it can't be used."""
    try:
        states, centre = _read(runner)
    except EegmoteError as error:
        runner.notify("calibration", "The stored calibration %s, and is not in use." % error)
        return
    try:
        found = _calibrated(runner, states) if states else None
    except MemoryError:
        _apply_trained(runner.pipeline)
        raise
    _apply(runner.pipeline, *(found or (centre, None, 0)))
    runner.calibration = "done"
    heap.shed("refitting")


def _state_asked(model: "Model", request: dict) -> int:
    if request.get("label") is not None:
        return class_index(model.classes, request["label"])
    rest = model.settings.get("rest")
    if request.get("rest_label") is None:
        return _BASELINE if rest is None else rest
    named = class_index(model.classes, request["rest_label"])
    if named != rest and model.cold("means", 0, words(1)) is None:
        raise EegmoteError(
            "This model does not carry each class's mean, so the board can't change which is rest. "
            "Calibrate the model itself with --rest-label, or train it again with that option."
        )
    return named


def command(runner: "Runner", request: dict) -> dict:
    """Start a calibration of "seconds" of usable signal, or with "clear", undo the last.

    With "label", the wearer is in that state, which joins those already stored. Without, they are
    at rest, and the calibration starts afresh; "rest_label" says which class that is.
    """
    model = runner.model
    seconds = request.get("seconds", 30)
    if not runner.calibration_path:
        raise EegmoteError(
            "This device has nowhere to keep a calibration. Calibrate the model itself."
        )
    if model.cold("baseline", 0, words(1)) is None:
        raise EegmoteError("This model was not trained, so it has nothing to calibrate.")
    if type(seconds) not in (int, float) or not 5 <= seconds <= 600:
        raise EegmoteError('"seconds" must be a number from 5 to 600.')
    state = _state_asked(model, request)
    runner.observers[:] = [each for each in runner.observers if not isinstance(each, _Collector)]
    if request.get("clear") is True:
        try:
            os.remove(runner.calibration_path)
        except OSError:
            pass
        _apply_trained(runner.pipeline)
        runner.calibration = None
        return {"windows": 0}
    windows = max(int(seconds * model.rate_hz - model.window) // model.hop, 0) + 1
    runner.observers.append(_Collector(runner, windows, state, request.get("label") is not None))
    runner.calibration = "running"
    if state == _BASELINE:
        return {"windows": windows, "warning": NO_REST % ", ".join(model.classes)}
    return {"windows": windows}


class _Collector:
    """Sums the features of usable windows. It passes over those begun before the command."""

    def __init__(self, runner: "Runner", windows: int, state: int, labelled: bool) -> None:
        self._runner = runner
        self._totals = [0] * len(runner.pipeline.features)
        self._wanted = windows
        self._state = state
        self._labelled = labelled
        self._taken = 0
        self._seen = -(runner.model.window // runner.model.hop)

    def __call__(self, decision: "Decision") -> None:
        self._seen += 1
        if self._seen > 0 and decision.quality == "ok":
            self._taken += 1
            for i, value in enumerate(self._runner.pipeline.features):
                self._totals[i] += value
        if self._taken == self._wanted:
            try:
                self._end("done", self._store())
            except OSError as error:
                self._end(
                    "failed", "Calibration failed: it can't be stored (%s). Make room." % error
                )
            except MemoryError:
                self._end(
                    "failed",
                    "Calibration failed: the board has too little memory left. Calibrate the model "
                    "itself, and flash it.",
                )
        elif self._seen >= _PATIENCE * self._wanted:
            self._end(
                "failed", "Calibration failed: too little usable signal. Check the electrodes."
            )

    def _store(self) -> str:
        runner, classes = self._runner, self._runner.model.classes
        states: States = {}
        if self._labelled:
            try:
                states = _read(runner)[0]
            except EegmoteError:  # nothing is stored that this could join
                pass
            states.pop(_BASELINE, None)
        mean = self._totals
        for i in range(len(mean)):
            mean[i] //= self._taken
        states[self._state] = (mean, min(self._taken, TRIAL_WINDOWS))
        try:
            found = _calibrated(runner, states)
            _write(runner, states, found[0] if found else runner.pipeline.classifier.centre)
        except (MemoryError, OSError):
            if _overwritable(runner.model):
                _apply_trained(runner.pipeline)
            raise
        if found:
            _apply(runner.pipeline, *found)
        if not self._labelled:
            if self._state == _BASELINE:
                return _AT_MIDPOINT % self._taken
            return "Calibrated on %d windows at rest." % self._taken
        text = "Calibrated on %d windows of %s." % (self._taken, classes[self._state])
        left = ", ".join(name for index, name in enumerate(classes) if index not in states)
        if not left:
            return text + " Every state is now calibrated."
        return text + (" Still to do: %s." if found else " It takes effect after %s too.") % left

    def _end(self, outcome: str, text: str) -> None:
        runner = self._runner
        runner.observers = [each for each in runner.observers if each is not self]
        runner.calibration = outcome
        heap.shed("calibration refitting wearer")
        runner.notify("calibration", text)

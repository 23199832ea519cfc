"""Calibrating on the board, from the wearer at rest. The result survives a reboot."""

import json
import os

from eegmote_device.errors import EegmoteError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from eegmote_device.decision import Decision
    from eegmote_device.pipeline import Pipeline
    from eegmote_device.runner import Runner

VERSION = 1
_LIMIT = (1 << 29) - 1
_PATIENCE = 3  # times the windows wanted, before bad signal ends the attempt


def shifted_centre(
    centre: "Sequence[int]", baseline: "Sequence[int]", totals: "Sequence[int]", windows: int
) -> list[int]:
    """The centre, moved by as much as the wearer's mean features differ from the baseline."""
    moved = (centre[i] + totals[i] // windows - baseline[i] for i in range(len(centre)))
    return [max(-_LIMIT, min(value, _LIMIT)) for value in moved]


def _apply(pipeline: "Pipeline", centre: "Sequence[int]") -> None:
    for i in range(len(centre)):
        pipeline.classifier.centre[i] = centre[i]
    pipeline.classifier.reset()


def restore(runner: "Runner") -> None:
    """Apply the stored calibration if it is this model's. Say so if it can't be used."""
    try:
        with open(runner.calibration_path) as file:
            stored = json.load(file)
        if stored["version"] > VERSION:
            raise EegmoteError("is from a newer eegmote")
        if stored["model"] != "%08x" % runner.model.checksum:
            raise EegmoteError("is for another model")
        centre = stored["centre"]
        if len(centre) != len(runner.pipeline.features) or sum(centre) != stored["sum"]:
            raise ValueError
        _apply(runner.pipeline, centre)
        runner.calibration = "done"
        return
    except EegmoteError as error:
        problem = str(error)
    except (OSError, ValueError, KeyError, TypeError):
        problem = "is damaged"
    runner.notify("calibration", "The stored calibration %s, and is not in use." % problem)


def command(runner: "Runner", request: dict) -> dict:
    """Start a calibration of "seconds" of usable signal, or with "clear", undo the last."""
    model = runner.model
    seconds = request.get("seconds", 30)
    if not runner.calibration_path:
        raise EegmoteError(
            "This device has nowhere to keep a calibration. Calibrate the model itself."
        )
    if "baseline" not in model.arrays:
        raise EegmoteError("This model was not trained, so it has nothing to calibrate.")
    if type(seconds) not in (int, float) or not 5 <= seconds <= 600:
        raise EegmoteError('"seconds" must be a number from 5 to 600.')
    runner.observers[:] = [each for each in runner.observers if not isinstance(each, _Collector)]
    if request.get("clear") is True:
        try:
            os.remove(runner.calibration_path)
        except OSError:
            pass
        _apply(runner.pipeline, model.arrays[model.settings["classifier"]["arrays"]["centre"]])
        runner.calibration = None
        return {"windows": 0}
    windows = max(int(seconds * model.rate_hz - model.window) // model.hop, 0) + 1
    runner.observers.append(_Collector(runner, windows))
    runner.calibration = "running"
    return {"windows": windows}


class _Collector:
    """Sums the features of usable windows. It passes over those begun before the command."""

    def __init__(self, runner: "Runner", windows: int) -> None:
        self._runner = runner
        self._totals = [0] * len(runner.pipeline.features)
        self._wanted = windows
        self._taken = 0
        self._seen = -(runner.model.window // runner.model.hop)

    def __call__(self, decision: "Decision") -> None:
        self._seen += 1
        if self._seen > 0 and decision.quality == "ok":
            self._taken += 1
            for i, value in enumerate(self._runner.pipeline.features):
                self._totals[i] += value
        if self._taken == self._wanted:
            self._end(*self._store())
        elif self._seen >= _PATIENCE * self._wanted:
            self._end(
                "failed", "Calibration failed: too little usable signal. Check the electrodes."
            )

    def _store(self) -> tuple[str, str]:
        runner, model = self._runner, self._runner.model
        trained = model.arrays[model.settings["classifier"]["arrays"]["centre"]]
        centre = shifted_centre(trained, model.arrays["baseline"], self._totals, self._taken)
        stored = {"version": VERSION, "model": "%08x" % model.checksum, "centre": centre}
        stored["sum"] = sum(centre)
        scratch = runner.calibration_path + ".new"
        try:
            with open(scratch, "w") as file:
                json.dump(stored, file)
                file.flush()
                if hasattr(os, "fsync"):
                    os.fsync(file.fileno())
            getattr(os, "replace", os.rename)(scratch, runner.calibration_path)
        except OSError as error:
            return "failed", "Calibration failed: it can't be stored (%s). Make room." % error
        _apply(runner.pipeline, centre)
        return "done", "Calibrated on %d windows at rest." % self._taken

    def _end(self, outcome: str, text: str) -> None:
        runner = self._runner
        runner.observers = [each for each in runner.observers if each is not self]
        runner.calibration = outcome
        runner.notify("calibration", text)

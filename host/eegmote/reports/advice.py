"""What to do next, in plain words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from eegmote.reports.day_summary import Day, duration
from eegmote.support import shell
from eegmote.support.faults import FAULT_CURES

if TYPE_CHECKING:
    from eegmote.analysis.comparison import Comparison
    from eegmote.reports.study import Findings

_RECORD = "eegmote record PROTOCOL --out DATASET --subject CODE --ble --web"
_CALIBRATE = "eegmote calibrate --ble"
_ARTEFACT_CURES = {
    "muscle": "Record again with jaw, face and neck relaxed in every state.",
    "eye": "Keep the gaze on one point in every state, or add electrodes away from the forehead.",
}
_GOOD_SIGNAL = 0.85
_USEFUL_LEAD = 0.5  # of the way from chance to perfect


class Step(NamedTuple):
    title: str
    text: str
    command: str | None = None


def _signal_step(usable: float, fault: str) -> Step:
    lost = f"{1 - usable:.0%} of the signal was unusable, mostly as “{fault}”."
    return Step("Improve the signal", f"{lost} {FAULT_CURES.get(fault, '')}", "eegmote doctor")


def _recording_steps(found: "Findings") -> Iterator[Step]:
    if found.quality.usable_share < _GOOD_SIGNAL:
        yield _signal_step(found.quality.usable_share, next(iter(found.quality.faults)))
    for name in found.suspects:
        yield Step(f"Rule out {name} activity", _ARTEFACT_CURES[name])


def after_study(found: "Findings") -> Iterator[Step]:
    honest, cost = found.honest, found.cost
    if honest is None:
        yield Step(
            "Record each state several times",
            "With five or more trials of each, in shuffled order, some can be held out for a test.",
            _RECORD,
        )
    elif honest.grade == "below_chance":
        yield Step(
            "Check the labels and the order",
            "A score below chance suggests swapped labels, or states that were recorded in a "
            "different fixed order for different people.",
        )
    elif honest.grade == "too_weak":
        yield Step(
            "Look for a stronger effect",
            "More of the same data will add little. Try other electrodes, or states that differ "
            "more.",
            _RECORD,
        )
    elif not honest.above_chance:
        yield Step(
            f"Record more {honest.unit}",
            "Record every state from everyone, in shuffled order. A method that passes after many "
            "tries on the same data has probably passed by luck.",
            _RECORD,
        )
    yield from _recording_steps(found)
    if honest and honest.split == "subject":
        lead = (honest.balanced_accuracy - honest.chance) / (1 - honest.chance)
        if lead < _USEFUL_LEAD:
            yield Step(
                "Make it personal",
                "EEG often differs more between people than between states. Calibrate the model to "
                "its wearer, or train one on their own trials.",
                f"{_CALIBRATE}\neegmote train DATASET --subject CODE --out MODEL",
            )
    elif honest and honest.above_chance and honest.split == "trial":
        yield Step(
            "Test it on another day",
            "Electrode contact differs from day to day. Record a second session, and hold it out.",
            "eegmote evaluate DATASET --split session",
        )
    if cost.problem:
        yield Step("Make it fit the board", cost.problem)
    if honest and honest.useful:
        if len(found.model.channels) > 4:
            text = "Fewer electrodes are quicker to put on, and often score as well."
            yield Step("See which electrodes are needed", text, "eegmote select DATASET")
        if not found.trained:
            text = "This run only evaluated. Training writes the model."
            yield Step("Train the model", text, "eegmote train DATASET --out MODEL")
        elif not cost.problem:
            text = "Put the model on a board, and watch its states as they arrive."
            yield Step(
                "Try it", text, "eegmote flash MODEL --link ble\neegmote monitor --ble --web"
            )


def after_comparison(result: "Comparison", found: "Findings") -> Iterator[Step]:
    if choice := result.choice:
        command = ["eegmote", "train", "DATASET", "--recipe", choice.recipe]
        if choice.options(result.options).classifier:
            command += ["--classifier", choice.classifier]
        if result.options.channels:
            command += ["--channels", ",".join(result.options.channels)]
        yield Step(
            f"Train {choice.name}",
            "Nothing else here scores clearly better for its cost.",
            shell.command(*command, "--out", "MODEL"),
        )
        text = "The best of many scores is optimistic. New recordings give an unbiased one."
        yield Step("Confirm it on new data", text)
    elif any(pair.above_chance for pair in result.pairs):
        text = "Load and memory grow with every channel."
        yield Step("Use fewer electrodes", text, "eegmote select DATASET")
    else:
        text = "No method scored above chance on this much data. Record every state several times."
        yield Step("Record more", text, _RECORD)
    yield from _recording_steps(found)


def after_day(day: Day, knows_model: bool, is_rule: bool) -> Iterator[Step]:
    if day.usable_s < _GOOD_SIGNAL * day.seconds:
        yield _signal_step(day.usable_s / day.seconds, next(iter(day.faults)))
    if day.unsure_s > day.answered_s:
        text = f"It was unsure for {duration(day.unsure_s)}, which is most of the usable signal."
        yield Step("Calibrate the model for this wearer", text, _CALIBRATE)
    elif day.answered_s > 600 and max(state.share for state in day.states) > 0.95:
        text = "Nearly every answer was one state, as happens when a model doesn't suit a wearer."
        yield Step("Check that the model isn't stuck", text, _CALIBRATE)
    if day.crashes:
        text = "It restarted by itself. The events above may give the cause."
        yield Step("Check the device", text, "eegmote doctor")
    if any(stretch.ending == "disk full" for stretch in day.stretches):
        text = "The disk filled up, and the log stopped early."
        yield Step("Free some space", text, "eegmote pull --delete")
    if is_rule:
        text = "A rule of thumb has no score. A model of the wearer's own trials does."
        yield Step("Train a real model", text, _RECORD)
    elif not knows_model:
        text = (
            "A log has no true labels, so only the model's evaluation says how often it is right."
        )
        yield Step("See how far to trust it", text, "eegmote report LOG --model MODEL")
    else:
        text = "Compare the timeline with what the wearer remembers of the day."
        yield Step("Check it against a diary", text)

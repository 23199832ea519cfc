"""The whole job in one run: train, evaluate, run the device's code, and read it over serial."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

from eegmote import datasets, recordings
from eegmote.api import train
from eegmote.cli.output import print_table, progress_bars
from eegmote.cli.summary import print_evaluation
from eegmote.datasets import Dataset, Trial, simulation
from eegmote.evaluation import splits
from eegmote.model import Model
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision
from eegmote.wearable.link.views import TerminalView
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_firmware.desktop import DesktopDevice

_SIMULATED_PEOPLE = 6
_ONE_LOOSE, _ALL_OFF = "happy, one loose electrode", "headband off"
_SPELLS = (
    ("calm", 8),
    ("happy", 10),
    (_ONE_LOOSE, 6),
    ("sad", 10),
    ("stressed", 10),
    (_ALL_OFF, 5),
)
_TRIAL_S = 20  # of each state that is replayed from a dataset


@dataclass(frozen=True)
class Spell:
    """A stretch of signal to replay, and the wearer's true state in it."""

    label: str
    counts: np.ndarray


def run_demo(
    dataset: Path | None, console: Console, speed: float, cpython: bool, options: dict[str, Any]
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if dataset is None:
            console.rule(f"1. Training on {_SIMULATED_PEOPLE} simulated people")
            console.print("Simulated signals are easy: this score says nothing about real people.")
            with progress_bars():
                study = simulation.write_dataset(Path(scratch, "study"), _SIMULATED_PEOPLE)
                model = train(study, **options)
            wearer = simulation.Wearer(_SIMULATED_PEOPLE, model.channels, model.rate_hz)
            spells = [_simulated(wearer, label, seconds) for label, seconds in _SPELLS]
            who = "a new simulated wearer"
        else:
            training, held_out, who = _hold_out(datasets.load(dataset))
            console.rule(f"1. Training on {len(training.trials)} trials")
            with progress_bars():
                model = train(training, **options)
            spells = _spells(held_out, model)
        if model.evaluation:
            print_evaluation(model.evaluation)

        counts = np.concatenate([spell.counts for spell in spells])
        with DesktopDevice(Path(scratch, "device"), model.binary, counts, speed, cpython) as device:
            console.rule("2. Running the device's code")
            console.print(f"Runtime: {device.description}.", soft_wrap=True)
            console.print(f"Replaying {who}.", soft_wrap=True)
            console.rule(f"3. Reading its states from {device.port}")
            heard = _watch(device, spells, model, console)
    _print_tally(heard)


def _simulated(wearer: simulation.Wearer, label: str, seconds: int) -> Spell:
    counts = wearer.counts(simulation.LOOSE if label in (_ONE_LOOSE, _ALL_OFF) else label, seconds)
    return Spell(label, np.full_like(counts, LEAD_OFF) if label == _ALL_OFF else counts)


def _hold_out(dataset: Dataset) -> tuple[Dataset, list[Trial], str]:
    """The trials to train on, those to replay, and what to call the latter."""
    trials = dataset.trials
    split = splits.default_split(trials)
    groups = splits.groups_of(trials, split)
    if split == "trial":
        last_of_each = {trial.label: i for i, trial in enumerate(trials)}
        choices = [np.isin(groups, list(last_of_each.values()))]
    else:
        choices = [groups == group for group in range(groups.max(), -1, -1)]

    def merit(held: np.ndarray) -> tuple[int, int]:
        """Leave enough to evaluate on; then show as many states as possible."""
        rest = {(trials[i].label, groups[i]) for i in np.flatnonzero(~held)}
        fewest = min(sum(label == trial.label for label, _ in rest) for trial in trials)
        return min(fewest, 2), len({trials[i].label for i in np.flatnonzero(held)})

    held = max(choices, key=merit)
    if not merit(held)[0]:
        return dataset, list(trials), "the training data, since nothing can be held out"
    datasets.check_leaks(trials, held.tolist())
    held_out = [trials[i] for i in np.flatnonzero(held)]
    who = {
        "subject": f"person {held_out[0].subject}, who was held out of training",
        "session": f"session {held_out[0].session}, which was held out of training",
        "trial": "a trial of each state that was held out of training",
    }[split]
    return replace(dataset, trials=tuple(trials[i] for i in np.flatnonzero(~held))), held_out, who


def _spells(trials: Sequence[Trial], model: Model) -> list[Spell]:
    """The start of a trial of each state. A gap follows each, so that no window spans two."""
    spells = []
    for trial in {trial.label: trial for trial in trials}.values():
        stop_s = min(trial.stop_s or np.inf, trial.start_s + _TRIAL_S)
        blocks = recordings.counts(
            trial.read(), model.channels, model.rate_hz, trial.start_s, stop_s
        )
        gap = np.full((16, len(model.channels)), LOST, np.int32)
        spells.append(Spell(trial.label, np.concatenate([*blocks, gap])))
    return spells


def _watch(
    device: DesktopDevice, spells: Sequence[Spell], model: Model, console: Console
) -> dict[str, list[Decision]]:
    """Show the decisions as they arrive, and return those of each spell."""
    ends_s = np.cumsum([len(spell.counts) for spell in spells]) / model.rate_hz
    heard: dict[str, list[Decision]] = {}
    with connect_serial(device.port) as connection, TerminalView(console) as view:
        device.start()
        for event in connection.events(until=device.has_ended):
            if isinstance(event, Decision):
                label = spells[int(np.searchsorted(ends_s[:-1], event.t))].label
                if label not in heard:
                    console.print(f"Actual state: {label}", style="italic")
                heard.setdefault(label, []).append(event)
                view.show(event)
    device.check()
    return heard


def _print_tally(heard: dict[str, list[Decision]]) -> None:
    def said(decision: Decision) -> str:
        word = decision.state or ("unsure" if decision.quality == "ok" else "no signal")
        return f"{word} without {'+'.join(decision.without)}" if decision.without else word

    tallies = {label: Counter(map(said, found)).most_common() for label, found in heard.items()}
    print_table(
        ["Actual state", "Decisions of the device"],
        (
            [label, ", ".join(f"{word} {n}" for word, n in tally)]
            for label, tally in tallies.items()
        ),
    )

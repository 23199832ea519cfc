"""DEAP, SEED and DREAMER, whose MATLAB files hold many short clips each.

A file becomes one recording with its clips end to end, a gap between them, and a marker on each.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats.matfile import words
from eegmote.recordings.recording import Channel, Marker, Recording, Run
from eegmote.recordings.store import Store

_DEAP_EEG = (
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
)
_DEAP_OTHERS = "hEOG vEOG zEMG tEMG GSR Respiration Pleth Temperature"
_DEAP_RATINGS = ("valence", "arousal", "dominance", "liking")
_DEAP_BASELINE_S = 3.0
_SEED_EEG = (
    "Fp1 Fpz Fp2 AF3 AF4 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 "
    "T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 "
    "P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO5 PO3 POz PO4 PO6 PO8 CB1 O1 Oz O2 CB2"
)
_DREAMER_EEG = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
_DREAMER_RATINGS = ("valence", "arousal", "dominance")


@dataclass(frozen=True)
class Clip:
    number: int  # from 1, within its person's session
    samples: np.ndarray  # a row for each channel, in µV
    subject: str | None = None  # where one file holds several people
    ratings: Mapping[str, float] = field(default_factory=dict)
    baseline_s: float = 0.0  # at its start, before the stimulus


@dataclass(frozen=True)
class Study:
    name: str
    rate_hz: float
    channels: list[str]
    clips: list[Clip]

    def runs(self) -> list[Run]:
        """Where each clip lies. Each starts on a whole second."""
        runs, position, stored = [], 0, 0
        for clip in self.clips:
            length = clip.samples.shape[1]
            runs.append(Run(position, stored, length))
            position = round(((position + length) // self.rate_hz + 1) * self.rate_hz)
            stored += length
        return runs

    def stimuli(self) -> list[Marker]:
        """A marker for each clip, which lasts as long as its stimulus."""
        return [
            Marker(
                run.position / self.rate_hz + clip.baseline_s,
                f"{clip.subject or ''} clip {clip.number}".strip(),
                run.length / self.rate_hz - clip.baseline_s,
            )
            for clip, run in zip(self.clips, self.runs(), strict=True)
        ]

    def recording(self, path: Path) -> Recording:
        limits.check(path, "clips", len(self.clips), limits.MAX_GAPS)
        store, runs = Store(), tuple(self.runs())
        for clip in self.clips:
            store.append(clip.samples)
        unitless = _DEAP_OTHERS.split()[4:]
        channels = [
            Channel(name, self.rate_hz, unit, len(store), store, column, runs=runs)
            for column, name in enumerate(self.channels)
            for unit in [None if name in unitless else "uV"]
        ]
        return Recording(str(path), self.name, tuple(channels), tuple(self.stimuli()))


def _deap(variables: dict[str, Any]) -> Study | None:
    data, labels = variables.get("data"), variables.get("labels")
    if not isinstance(data, np.ndarray) or not isinstance(labels, np.ndarray):
        return None
    if data.ndim == 2 and labels.ndim == 1:
        data, labels = data[None], labels[None]
    if data.ndim != 3 or data.shape[1] not in (32, 40) or labels.shape != (len(data), 4):
        return None
    clips = [
        Clip(number, samples, None, dict(zip(_DEAP_RATINGS, row, strict=True)), _DEAP_BASELINE_S)
        for number, (samples, row) in enumerate(zip(data, labels.tolist(), strict=True), 1)
    ]
    return Study("DEAP", 128.0, f"{_DEAP_EEG} {_DEAP_OTHERS}".split()[: data.shape[1]], clips)


def _seed(variables: dict[str, Any]) -> Study | None:
    channels = _SEED_EEG.split()
    clips = [
        Clip(int(found[1]), value)
        for name, value in variables.items()
        if (found := re.fullmatch(r"\w*eeg_?(\d+)", name)) and np.shape(value)[:-1] == (62,)
    ]
    clips.sort(key=lambda clip: clip.number)
    return Study("SEED", 200.0, channels, clips) if clips else None


def _listed(cell: Any) -> list[Any]:
    """The items of a cell array, which SciPy unwraps if there is only one."""
    many = isinstance(cell, list) or (isinstance(cell, np.ndarray) and cell.dtype == object)
    return list(cell) if many else [cell]


def _dreamer(variables: dict[str, Any]) -> Study | None:
    root = variables.get("DREAMER")
    if not isinstance(root, dict):
        return None
    channels = words(root["EEG_Electrodes"]) if "EEG_Electrodes" in root else _DREAMER_EEG.split()
    clips = []
    for person, data in enumerate(_listed(root["Data"]), 1):
        scores = {name: np.ravel(data[f"Score{name.title()}"]) for name in _DREAMER_RATINGS}
        for index, samples in enumerate(_listed(data["EEG"]["stimuli"])):
            if np.shape(samples)[1:] != (len(channels),):
                raise ValueError
            ratings = {name: float(values[index]) for name, values in scores.items()}
            clips.append(Clip(index + 1, samples.T, f"s{person:02}", ratings))
    rate_hz = float(root.get("EEG_SamplingRate", 128))
    if not 1 <= rate_hz <= limits.MAX_RATE_HZ:
        raise ValueError
    return Study("DREAMER", rate_hz, channels, clips)


def find(variables: dict[str, Any]) -> Study | None:
    """The study whose layout the variables of a MATLAB file have."""
    study = _deap(variables) or _seed(variables) or _dreamer(variables)
    if study and any(clip.samples.dtype.kind not in "iuf" for clip in study.clips):
        raise ValueError
    return study

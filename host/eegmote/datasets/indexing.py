"""Finding the trials in a folder of recordings."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from eegmote.datasets import bids, patterns, rated
from eegmote.datasets.trials import Trial, in_one_spelling
from eegmote.recordings import formats, limits
from eegmote.recordings.formats import FORMATS, table
from eegmote.recordings.tables.head import read_head
from eegmote.recordings.units import checked_unit
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track

_SHORTEST_OWN_LENGTH_S = 1.0  # a shorter marker is a trigger pulse, not a trial's length


@dataclass(frozen=True)
class Request:
    """The options of `eegmote index`."""

    pattern: str | None = None
    markers: bool = False
    seconds: float | None = None
    labels: Sequence[str] | None = None
    ratings: Path | None = None
    scales: Sequence[str] = ("valence",)
    threshold: float | None = None
    rate_hz: float | None = None
    unit: str | None = None


def _natural(path: PurePath) -> list[str]:
    return [part.rjust(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _is_recording(file: Path) -> bool:
    if not file.is_file() or file.name.casefold() == rated.SEED_LABEL_FILE:
        return False
    if not formats.may_be_recording(file):
        return False
    try:
        if formats.module_for(file, formats.head_of(file)) == "table":
            head = read_head(file)
            if "file" in map(str.casefold, head.headings):  # a table of trials or ratings
                return False
            table.layout_of(head)
    except EegmoteError as error:
        if file.suffix.casefold() not in formats.TEXT_SUFFIXES:
            return True  # and will be reported with the others that can't be used
        warn(f"{file.name} is left out. {error}")
        return False
    return True


def _recordings_in(folder: Path) -> list[PurePath]:
    everything = sorted((file.relative_to(folder) for file in folder.rglob("*")), key=_natural)
    visible = [path for path in everything if not any(p.startswith(".") for p in path.parts)]
    found: list[PurePath] = [path for path in visible if _is_recording(folder / path)]
    if not found and any(path.suffix.casefold() == ".dat" for path in visible):
        raise EegmoteError(
            f"{folder} has only .dat files. DEAP's are Python pickles, which eegmote never opens "
            "because they can run code: download data_preprocessed_matlab instead."
        )
    if not found:
        suffixes = ", ".join(suffix for entry in FORMATS for suffix in entry.suffixes)
        raise EegmoteError(f"{folder} has no recordings. Give a folder with files in {suffixes}.")
    return found


def _at_markers(whole: Trial, seconds: float | None) -> Iterator[Trial]:
    recording = whole.read()
    onsets = [marker.onset_s for marker in recording.markers] + [float("inf")]
    for onset_s, label, duration_s in dict.fromkeys(recording.markers):
        own_s = duration_s if duration_s >= _SHORTEST_OWN_LENGTH_S else None
        length_s = seconds or own_s or onsets[bisect_right(onsets, onset_s)] - onset_s
        stop_s = min(onset_s + length_s, recording.duration_s)
        if label and 0 <= onset_s < stop_s:
            yield replace(whole, label=label, start_s=onset_s, stop_s=stop_s)


def _check_readable(trials: Sequence[Trial]) -> None:
    problems = []
    by_file = {trial.file: trial for trial in trials}
    for trial in track(by_file.values(), "Reading", len(by_file)):
        try:
            recording = trial.read()
            for channel in recording.pick(recording.eeg_names):
                recording.scale_uv(channel)
        except EegmoteError as error:
            problems.append(error)
    if problems:
        warn(f"{len(problems)} of the {len(by_file)} recordings can't be used yet. {problems[0]}")


def _from_paths(folder: Path, paths: list[PurePath], request: Request) -> tuple[list[Trial], str]:
    if request.pattern:
        fields = patterns.by_pattern(paths, request.pattern)
        method = "Their labels come from the files' names."
    else:
        fields = {} if request.markers else patterns.by_folder(paths)
        fields = fields or patterns.subjects(paths)
        method = "Their labels are the folders' names."
    if not fields:
        raise EegmoteError(
            f"No recording in {folder} fits the pattern {request.pattern!r}. "
            f"Write one that fits names such as {paths[0].as_posix()}."
        )
    if others := [path for path in paths if path not in fields]:
        warn(f"{len(others)} recordings don't fit and are left out, such as {others[0]}.")

    trials = [
        Trial(folder / path, own.get("label", ""), own.get("subject"), own.get("session"))
        for path, own in fields.items()
    ]
    trials = [replace(trial, rate_hz=request.rate_hz, unit=request.unit) for trial in trials]
    if request.markers or not trials[0].label:
        wholes = track(trials, "Reading markers", len(trials))
        trials = [trial for whole in wholes for trial in _at_markers(whole, request.seconds)]
        method = "Each starts at a marker, and has its label."
        if len({trial.label for trial in trials}) < (1 if request.markers else 2):
            raise EegmoteError(
                f"Neither folders nor markers label the recordings in {folder}. Say where names "
                f"such as {paths[0].as_posix()} have the label, as in "
                "--pattern '{subject}_{label}'."
            )
    return trials, method


def _from_bids(folder: Path, request: Request) -> tuple[list[Trial], str]:
    """Events label the trials if there are two kinds of them, and otherwise the tasks do."""
    paths = bids.recordings_in(folder)
    people = bids.people(paths)
    if request.pattern:
        trials, method = _from_paths(folder, paths, request)
        own = [people[trial.file.relative_to(folder)] for trial in trials]
        return [
            replace(t, subject=t.subject or of["subject"], session=t.session or of.get("session"))
            for t, of in zip(trials, own, strict=True)
        ], method
    wholes = [
        Trial(folder / path, bids.task(path), own["subject"], own.get("session"))
        for path, own in people.items()
    ]
    wholes = [replace(whole, rate_hz=request.rate_hz, unit=request.unit) for whole in wholes]
    tasks = {whole.label.casefold() for whole in wholes}
    by_task = wholes, "The folder is in BIDS, and each recording is labelled with its task."
    chosen = {_label_key(label.partition("=")[0]) for label in request.labels or ()}
    if not request.markers and chosen and chosen <= tasks:
        return by_task
    reading = track(wholes, "Reading events", len(wholes))
    trials = [trial for whole in reading for trial in _at_markers(whole, request.seconds)]
    enough = len({trial.label for trial in trials}) >= (1 if request.markers else 2)
    # Events without a length, in recordings of several tasks, are cues within those tasks.
    lasting = any(m.duration_s >= _SHORTEST_OWN_LENGTH_S for w in wholes for m in w.read().markers)
    if enough and (request.markers or chosen or lasting or len(tasks) < 2):
        return trials, "The folder is in BIDS. Each trial starts at an event, and has its type."
    if request.markers or len(tasks) < 2 or "" in tasks:
        raise EegmoteError(
            f"Neither events nor tasks label the recordings in {folder}. Say where names such as "
            f"{paths[0].name} have the label, as in --pattern '*_ses-{{label}}_*'."
        )
    return by_task


def _label_key(label: str) -> str:
    return " ".join(label.split()).casefold()


def _chosen(trials: list[Trial], labels: Sequence[str]) -> list[Trial]:
    pairs = [label.rpartition("=") for label in labels]
    wanted = {_label_key(old or new): new.strip() or old.strip() for old, _, new in pairs}
    present = {trial.label.casefold(): trial.label for trial in trials}
    if unknown := [label for label in wanted if label not in present]:
        raise EegmoteError(
            f"No trial is labelled {unknown[0]!r}. Choose from {', '.join(present.values())[:300]}."
        )
    return [replace(t, label=wanted[key]) for t in trials if (key := t.label.casefold()) in wanted]


def find_trials(folder: Path, request: Request) -> tuple[list[Trial], str]:
    """The trials in `folder`, and a sentence on how they were labelled."""
    if not folder.is_dir():
        raise EegmoteError(f"{folder} is not a folder. Give the folder that holds the recordings.")
    if request.seconds is not None and not request.seconds > 0:
        raise EegmoteError("A trial must last longer than 0 s. Check --seconds.")
    request = replace(request, unit=request.unit and checked_unit(request.unit))
    limits.check_rate(request.rate_hz)
    scales = [scale.casefold() for scale in request.scales]

    trials: list[Trial] = []
    if request.ratings:
        trials, method = rated.from_table(request.ratings, folder, scales, request.threshold)
        if not trials:
            raise EegmoteError(f"{request.ratings} lists no trials. Add a row for each recording.")
        trials = [
            replace(t, rate_hz=t.rate_hz or request.rate_hz, unit=t.unit or request.unit)
            for t in trials
        ]
        _check_readable(trials)
    elif bids.is_bids(folder):
        trials, method = _from_bids(folder, request)
        _check_readable(trials)
    else:
        paths = _recordings_in(folder)
        if not request.pattern and not request.markers:
            matlab = [folder / path for path in paths if path.suffix.casefold() == ".mat"]
            trials, method = rated.from_studies(matlab, scales, request.threshold)
        if not trials:
            trials, method = _from_paths(folder, paths, request)
            _check_readable(trials)
    trials = in_one_spelling(trials)
    return _chosen(trials, request.labels) if request.labels else trials, method

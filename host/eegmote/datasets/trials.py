"""Reading and writing `trials.csv`."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from eegmote import recordings
from eegmote.datasets import bids
from eegmote.recordings.units import checked_unit
from eegmote.support import text
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track

FILE_NAME = "trials.csv"
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0}
_OVERRUN_S = 1.0  # a stop that was rounded up is no mistake
# A subject column that went unnoticed would put the same people on both sides of a split.
HEADINGS = {
    "subject": r"(subject|subj|sub|participant|person|patient|user)s?(_?(id|no|nr|name))?",
    "session": r"(session|ses)s?(_?(id|no|nr|name))?",
    "rate_hz": r"(sampl(e|ing)_?)?rate(_hz)?|fs|sfreq",
    "unit": r"units",
}


@dataclass(frozen=True)
class Trial:
    """A labelled stretch of a recording. `row` is its line in `trials.csv`."""

    file: Path
    label: str
    subject: str | None = None
    session: str | None = None
    start_s: float = 0.0
    stop_s: float | None = None
    rate_hz: float | None = None
    unit: str | None = None
    row: int = 0

    def read(self) -> recordings.Recording:
        """The whole recording that this trial is a stretch of."""
        recording = recordings.read(self.file, self.rate_hz, self.unit)
        if (self.stop_s or self.start_s) > recording.duration_s + _OVERRUN_S:
            warn(
                f"{self.file} lasts {recording.duration_s:g} s, and a trial runs past its end. "
                "Check that the times are in seconds, and that the rate is right."
            )
        return recording


@dataclass(frozen=True)
class Dataset:
    path: Path
    trials: tuple[Trial, ...]

    def shared_channels(self) -> list[str]:
        """The EEG channels that every recording has, in the order of the first."""
        shared: dict[str, str] | None = None
        seen: dict[str, str] = {}
        by_file = {trial.file: trial for trial in self.trials}
        for trial in track(by_file.values(), "Reading recordings", len(by_file)):
            recording = trial.read()
            names = [channel.name for channel in recording.pick(recording.eeg_names)]
            own = {recordings.channel_key(name): recordings.display_name(name) for name in names}
            seen = own | seen
            before = own if shared is None else shared
            shared = {key: name for key, name in before.items() if key in own}
            if not shared:
                raise EegmoteError(
                    f"{trial.file} has {', '.join(own.values())}, and the recordings before it "
                    f"share only {', '.join(before.values())}. Give the channels the same names "
                    "in every file."
                )
        shared = shared or {}
        if others := [name for key, name in seen.items() if key not in shared]:
            warn(f"Not every recording has {', '.join(others)}, so these are left out.")
        return list(shared.values())


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _find(folder: Path, written: str) -> Path | None:
    """The file that a path means, though it was written where case and slashes don't matter."""
    if os.path.isfile(folder / written):
        return folder / written
    path = folder / written.replace("\\", "/")
    found = Path(path.anchor)
    for part in path.parts[bool(path.anchor) :]:
        if not os.path.exists(found / part) and os.path.isdir(found):
            alike = [name for name in os.listdir(found) if _loosely(name) == _loosely(part)]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return found if os.path.isfile(found) else None


def _heading(row: text.Row, column: str) -> str:
    """`column`, or the heading that stands for it in this table."""
    others = (found for found in row.columns if re.fullmatch(HEADINGS[column], found))
    return column if column in row.columns else next(others, column)


def _time_s(row: text.Row, words: str) -> float | None:
    """The time in the column whose heading is one of `words` and a unit."""
    for column in row.cells:
        found = re.fullmatch(rf"(?:{words})(?:_?time)?(?:_({'|'.join(_TIME_UNITS_S)}))?", column)
        if found and row[column]:
            if not found[1] and text.number(row[column]):
                raise row.error(
                    f"the heading {column!r} doesn't say whether {row[column]} is in seconds. "
                    f"Rename the column to {words.split('|')[0]}_s or {words.split('|')[0]}_ms."
                )
            return row.seconds(column, _TIME_UNITS_S[found[1] or "s"])
    return None


def trial_from(row: text.Row, folder: Path) -> Trial:
    for column in ("file", "label"):
        if not row[column]:
            raise row.error(f"the {column} is empty. Fill it in, or delete the row.")
    file = _find(folder, row["file"])
    if file is None:
        raise row.error(f"{row['file']} does not exist. Give its path from the folder {folder}.")
    start_s, stop_s = _time_s(row, "start|onset|begin") or 0.0, _time_s(row, "stop|end")
    if stop_s is None and (duration_s := _time_s(row, "duration")) is not None:
        stop_s = start_s + duration_s
    if start_s < 0 or (stop_s is not None and stop_s <= start_s):
        raise row.error("a trial must start at 0 s or later and stop after that. Check its times.")
    rate_hz = row.number(_heading(row, "rate_hz"))
    if rate_hz is not None and rate_hz <= 0:
        raise row.error(f"a rate of {rate_hz:g} Hz is impossible. Give the samples a second.")
    subject, session, unit = (row[_heading(row, c)] or None for c in ("subject", "session", "unit"))
    try:
        unit = unit and checked_unit(unit)
    except EegmoteError as error:
        raise row.error(str(error)) from None
    return Trial(file, row["label"], subject, session, start_s, stop_s, rate_hz, unit, row.line)


def in_one_spelling(trials: list[Trial]) -> list[Trial]:
    """Merge labels, subjects and sessions that differ only in case or spaces."""
    for column in ("label", "subject", "session"):
        spelling = text.one_spelling(filter(None, (getattr(trial, column) for trial in trials)))
        changes: list[dict] = [{column: spelling.get(getattr(t, column))} for t in trials]
        trials = [replace(trial, **change) for trial, change in zip(trials, changes, strict=True)]
    return trials


def load(path: Path | str | Dataset) -> Dataset:
    """Read a `trials.csv`, or the one in a folder. A BIDS folder needs none."""
    if isinstance(path, Dataset):
        return path
    path = Path(path)
    path = path.parent if path.name == bids.DESCRIPTION else path
    if path.is_dir():
        found = _find(path, FILE_NAME)
        if found is None and bids.is_bids(path):
            from eegmote.datasets.indexing import Request, find_trials

            return Dataset(path / bids.DESCRIPTION, tuple(find_trials(path, Request())[0]))
        if found is None:
            raise EegmoteError(f"{path} has no {FILE_NAME}. Make one with `eegmote index`.")
        path = found
    table = text.read_table(path, required=("file", "label"))
    trials = [trial_from(row, path.parent) for row in table.rows]
    if not trials:
        raise EegmoteError(f"{path} lists no trials. Add a row for each labelled recording.")
    unnamed = [row for row, trial in zip(table.rows, trials, strict=True) if not trial.subject]
    if 0 < len(unnamed) < len(trials):
        raise unnamed[0].error(
            "the subject is empty, so this trial can't be held out with its person. Fill it in."
        )
    return Dataset(path, tuple(in_one_spelling(trials)))


def write(path: Path | str, trials: Iterable[Trial]) -> Path:
    """Write a `trials.csv`, or the one in a folder, without the columns that no trial uses."""
    path = Path(path)
    if path.is_dir():
        path /= FILE_NAME
    trials = list(trials)
    optional = ("subject", "session", "start_s", "stop_s", "rate_hz", "unit")
    used = {column for column in optional if any(getattr(trial, column) for trial in trials)}
    if "stop_s" in used:
        used.add("start_s")
    columns = ["file", "label", *(column for column in optional if column in used)]
    folder = Path(os.path.abspath(path.parent))

    def cell(value: object) -> object:
        if isinstance(value, Path):
            file = Path(os.path.abspath(value))
            return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
        return f"{value:.12g}" if isinstance(value, float) else value

    text.write_csv(path, columns, ([cell(getattr(t, c)) for c in columns] for t in trials))
    return path

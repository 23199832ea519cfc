"""Turns the raw samples that labelled marks kept into a dataset for `train`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from eegmote.datasets.trials import FILE_NAME
from eegmote.support import text
from eegmote.support.errors import warn
from eegmote.wearable.fieldlog.export import write_samples
from eegmote.wearable.fieldlog.runs import Run

_COLUMNS = ("file", "label", "subject", "session")


class Marked(NamedTuple):
    """A dataset's `trials.csv`, how many trials were just `added`, and all that it has by label."""

    path: Path
    added: int
    labels: dict[str, int]


def _stretches(run: Run) -> Iterator[tuple[str, range]]:
    """The samples that the log has for each label. The next labelled mark ends a stretch."""
    rate_hz, kept = run.header["rate_hz"], run.stretches
    labelled = [mark for mark in run.marks if mark.label and mark.label.strip()]
    for mark, following in zip_longest(labelled, labelled[1:]):
        if mark.seconds:
            stop_s = min(mark.t + mark.seconds, following.t if following else float("inf"))
            start, stop = round(mark.t * rate_hz), round(stop_s * rate_hz)
            overlaps = (range(max(start, each.start), min(stop, each.stop)) for each in kept)
            yield " ".join(str(mark.label).split()), max(overlaps, key=len, default=range(0))


def write_dataset(runs: Iterable[Run], folder: Path, subject: str | None = None) -> Marked | None:
    """Add a trial to the dataset in `folder` for each labelled mark that kept raw samples.

    Each run is a session, of `subject` or else of its device. What was corrected or deleted in
    `trials.csv` since an earlier pull stays so. Returns None if the runs have no such trial.
    """
    path = folder / FILE_NAME
    trials = [(run, *stretch) for run in runs for stretch in _stretches(run)]
    whole = [
        (run, label, frames) for run, label, frames in trials if len(frames) >= run.header["window"]
    ]
    if len(whole) < len(trials):
        warn(
            f"{len(trials) - len(whole)} of the labelled marks kept too little signal to train on. "
            "The log was full, the device stopped, or another mark followed at once."
        )
    if not whole:
        return None
    table = text.read_table(path, required=("file", "label")) if path.exists() else None
    columns = list(dict.fromkeys([*(table.columns if table else ()), *_COLUMNS]))
    rows = [dict(row.cells) for row in table.rows] if table else []
    before, listed = len(rows), {row.get("file") for row in rows}
    names = []
    for run, label, frames in whole:
        stem = f"{run.name}-at-{frames.start / run.header['rate_hz']:.0f}s"
        names.append(f"{'simulated-' if run.simulated else ''}{stem}.bdf")
        if names[-1] not in listed and not (table and (folder / names[-1]).exists()):
            who = subject or run.header["info"].get("device") or "wearer"
            rows.append(dict(zip(_COLUMNS, (names[-1], label, str(who), run.name), strict=True)))
    if len(rows) > before:  # first, so that a pull that is interrupted leaves no mark unlisted
        text.write_csv(path, columns, ([row.get(name) for name in columns] for row in rows))
    for name, (run, _, frames) in zip(names, whole, strict=True):
        write_samples(run, frames, folder / name)
    return Marked(path, len(rows) - before, dict(Counter(row.get("label", "") for row in rows)))

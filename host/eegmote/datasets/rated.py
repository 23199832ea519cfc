"""Trials whose labels come from ratings: DEAP, SEED, DREAMER, and the user's own table."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote.datasets.trials import Trial, trial_from
from eegmote.recordings.formats import matfile, studies
from eegmote.recordings.formats.guarded import guarded
from eegmote.support import text
from eegmote.support.errors import EegmoteError
from eegmote.support.progress import track

_MIDDLES = {"DEAP": 5.0, "DREAMER": 3.0}  # of scales that run from 1 to 9, and from 1 to 5
_SEED_LABELS = {-1: "negative", 0: "neutral", 1: "positive"}
SEED_LABEL_FILE = "label.mat"


def _label(ratings: Mapping[str, float], scales: Sequence[str], threshold: float) -> str:
    return " ".join(f"{'high' if ratings[s] > threshold else 'low'} {s}" for s in scales)


def _rule(scales: Sequence[str], threshold: float) -> str:
    return (
        f"A rating of {' or '.join(scales)} above the threshold of {threshold:g} is high, and any "
        "other is low."
    )


def _seed_labels(file: Path, study: studies.Study) -> list[str]:
    beside = file.with_name(SEED_LABEL_FILE)
    if not beside.is_file():
        raise EegmoteError(f"{file} is from SEED. Put SEED's {SEED_LABEL_FILE} in its folder.")
    codes = np.ravel(matfile.load(beside).get("label", [])).tolist()
    numbers = [clip.number for clip in study.clips]
    covered = 0 < numbers[0] <= numbers[-1] <= len(codes)
    if not covered or not all(code in (-1, 0, 1) for code in codes):
        raise EegmoteError(
            f"{beside} doesn't give -1, 0 or 1 for each of the {len(numbers)} clips of "
            f"{file.name}. Use the one that came with these files."
        )
    return [_SEED_LABELS[codes[number - 1]] for number in numbers]


def from_studies(
    files: Sequence[Path], scales: Sequence[str], threshold: float | None
) -> tuple[list[Trial], str]:
    """The trials of the files that are from a known study, and how they were labelled."""
    trials, methods = [], {}
    for file in track(files, "Reading", len(files)):
        with guarded("scipy", matfile.damaged(file)):
            study = studies.find(matfile.load(file))
        if study is None:
            continue
        subject, session = file.stem, None
        if study.name == "SEED":
            labels = _seed_labels(file, study)
            methods[study.name] = f"The labels are SEED's own, from {SEED_LABEL_FILE}."
            if named := re.fullmatch(r"(\w+?)_(\w+)", file.stem):
                subject, session = named.groups()
        else:
            known = study.clips[0].ratings
            if unknown := [scale for scale in scales if scale not in known]:
                raise EegmoteError(
                    f"{study.name} has no rating {unknown[0]!r}. Use {', '.join(known)}."
                )
            middle = _MIDDLES[study.name] if threshold is None else threshold
            labels = [
                _label(clip.ratings, scales, middle)
                if all(math.isfinite(clip.ratings[scale]) for scale in scales)
                else ""
                for clip in study.clips
            ]
            methods[study.name] = f"The files are {study.name}'s. {_rule(scales, middle)}"
        for clip, (start_s, _, length_s), label in zip(
            study.clips, study.stimuli(), labels, strict=True
        ):
            if label and length_s > 0:
                who = clip.subject or subject
                trials.append(Trial(file, label, who, session, start_s, start_s + length_s))
    return trials, " ".join(methods.values())


def from_table(
    path: Path, folder: Path, scales: Sequence[str], threshold: float | None
) -> tuple[list[Trial], str]:
    """The trials of a table that is like `trials.csv`, but has ratings in place of labels."""
    table = text.read_table(path, required=("file", *scales))
    if threshold is None:
        raise EegmoteError(
            f"The scale of the ratings in {path} is not known. Give --threshold, such as 5 for a "
            "scale of 1 to 9."
        )
    trials = []
    for row in table.rows:
        ratings = {scale: value for scale in scales if (value := row.number(scale)) is not None}
        if len(ratings) < len(scales):
            raise row.error("a rating is empty. Fill it in, or delete the row.")
        labelled = replace(row, cells={**row.cells, "label": _label(ratings, scales, threshold)})
        trials.append(trial_from(labelled, folder))
    return trials, _rule(scales, threshold)

"""Choosing the clips that raters agree on (Bhowmik et al., 2010), and the file that lists them."""

import os
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from eegmote.datasets.ratings import read_ratings
from eegmote.support import text
from eegmote.support.errors import EegmoteError, warn

FORMAT_VERSION = 1

_COLUMNS = ("label", "clip", "rank", "score", "mean", "variance", "raters", "format_version")


@dataclass(frozen=True)
class Clip:
    """A clip under the emotion that it belongs to. `score` is mean / variance."""

    clip: str
    label: str
    score: float
    mean: float
    variance: float
    raters: int
    rank: int = 0
    kept: bool = False


@dataclass(frozen=True)
class Selection:
    emotions: list[str]
    clips: list[Clip]  # by emotion, the best first
    folder: Path  # that the clips' names are relative to

    def as_dict(self) -> dict[str, Any]:
        kept = {
            name: [clip.clip for clip in self.clips if clip.kept and clip.label == name]
            for name in self.emotions
        }
        return {"selected": kept, "clips": [asdict(clip) for clip in self.clips]}

    def write(self, path: Path) -> None:
        """Write the kept clips, named so that they can be found from the new file."""
        rows = [
            {
                **asdict(clip),
                **{key: round(getattr(clip, key), 4) for key in ("score", "mean", "variance")},
                "clip": _rebased(clip.clip, self.folder, path.parent),
                "format_version": FORMAT_VERSION,
            }
            for clip in self.clips
            if clip.kept
        ]
        text.write_csv(path, _COLUMNS, ([row[column] for column in _COLUMNS] for row in rows))


def select_stimuli(path: Path, keep: int = 3, emotions: Sequence[str] | None = None) -> Selection:
    """Give each clip to the emotion with the highest mean / variance, and rank the clips by it."""
    ratings = read_ratings(path, emotions)
    everything = (x for clip in ratings.scores.values() for xs in clip.values() for x in xs)
    # Raters who all agree are given the variance of rounding to a hundredth of the top score.
    least_variance = (max(everything, default=0) / 100) ** 2 / 12
    placed = {name: _place(name, by, least_variance) for name, by in ratings.scores.items()}
    found = sorted(
        filter(None, placed.values()),
        key=lambda clip: (ratings.emotions.index(clip.label), -clip.score, -clip.mean, clip.clip),
    )
    if not found:
        raise EegmoteError(f"No clip in {path} has points from two raters. Add more raters.")
    if left := [name for name, clip in placed.items() if clip is None]:
        names = ", ".join(map(repr, left))
        warn(f"These clips are left out, because they lack points from two raters: {names}.")
    clips = []
    ranks: Counter[str] = Counter()
    for clip in found:
        ranks[clip.label] += 1
        clips.append(replace(clip, rank=ranks[clip.label], kept=ranks[clip.label] <= keep))
    if short := [f"{name!r} ({ranks[name]})" for name in ratings.emotions if ranks[name] < keep]:
        warn(f"Fewer than {keep} clips belong to {', '.join(short)}. Have more clips rated.")
    return Selection(ratings.emotions, clips, path.parent)


def _place(name: str, scores: dict[str, list[float]], least_variance: float) -> Clip | None:
    """An emotion that gets less than the clip's average can't win by being evenly ignored."""
    options = []
    for label, values in scores.items():
        if len(values) >= 2 and any(values):
            mean, variance = statistics.fmean(values), statistics.variance(values)
            score = mean / max(variance, least_variance)
            options.append(Clip(name, label, score, mean, variance, len(values)))
    average = sum(option.mean for option in options) / len(scores)
    strong = [option for option in options if option.mean >= average * (1 - 1e-9)]
    return max(strong, key=lambda option: (option.score, option.mean), default=None)


def _rebased(name: str, old: Path, new: Path) -> str:
    if os.path.isabs(name) or not os.path.isfile(old / name):
        return name
    try:
        return Path(os.path.relpath(old.resolve() / name, new.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(old.resolve() / name)


def read_selection(path: Path | str) -> dict[str, list[Path]]:
    """Each label's clips, from a table with the columns label and clip."""
    path = Path(path)
    rows = text.read_table(path, required=("label", "clip")).rows
    spelling = text.one_spelling(row["label"] for row in rows)
    clips = defaultdict(list)
    for row in rows:
        if (row.number("format_version") or 0) > FORMAT_VERSION:
            raise EegmoteError(f"{path} was written by a newer eegmote. Upgrade eegmote.")
        if not row["label"] or not row["clip"]:
            raise row.error("a label and a clip are needed. Fill them in, or delete the row.")
        clips[spelling[row["label"]]].append(path.parent / row["clip"].replace("\\", "/"))
    if not clips:
        raise EegmoteError(f"{path} lists no clips. Write it with `eegmote stimuli --out`.")
    return dict(clips)

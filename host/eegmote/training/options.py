"""The options of `train` and `evaluate`, and the study that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sklearn.base import clone

from eegmote import classifiers, datasets, recordings
from eegmote.classifiers import Classifier
from eegmote.datasets import Dataset
from eegmote.evaluation.splits import SPLITS
from eegmote.model import recipes
from eegmote.model.recipes import Recipe
from eegmote.support.errors import EegmoteError
from eegmote.training import board
from eegmote.training.rest import rest_index
from eegmote.training.study import Study
from eegmote.training.workers import Workers
from eegmote_device.kernels.scoring import CERTAIN

DatasetLike = Dataset | Path | str

_DEFAULT_RECIPES = ("spatial", "bands", "full")
_KINDS = ("baseline", "trials")  # of calibration


@dataclass(frozen=True, kw_only=True)
class Options:
    """Whatever is None is chosen from the data, and where it is learnt, inside the folds."""

    recipe: Recipe | str | Path | None = None
    classifier: Classifier | str | None = None
    channels: Sequence[str] | None = None
    split: str | None = None
    subject: str | None = None
    max_kb: float | None = None
    max_channels: int | None = None
    board: str | None = None
    calibrate: str | None = None
    calibration_seconds: float = 20
    rest_label: str | None = None
    mains: str | None = None
    threshold: float | None = None
    smoothing: int = 3
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.split is not None and self.split not in SPLITS:
            raise EegmoteError(f"There is no split {self.split!r}. Use {', '.join(SPLITS)}.")
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise EegmoteError(f"The threshold must be from 0 to 1, not {self.threshold}.")
        if self.max_channels is not None and self.max_channels < 1:
            raise EegmoteError(f"Keep at least one channel, not {self.max_channels}.")
        if self.calibrate not in (None, *_KINDS):
            raise EegmoteError(f"Calibrate by {' or '.join(_KINDS)}, not by {self.calibrate!r}.")
        if not 0 < self.calibration_seconds <= 600:
            raise EegmoteError(f"Calibrate for up to 600 s, not {self.calibration_seconds}.")
        if not 1 <= self.smoothing <= 64:
            raise EegmoteError(f"Smoothing must be 1 to 64 windows, not {self.smoothing}.")

    def candidates(self) -> list[Recipe]:
        named = _DEFAULT_RECIPES if self.recipe in (None, "auto") else (self.recipe,)
        return [self._adjusted(recipes.resolve(name)) for name in named]

    def _adjusted(self, recipe: Recipe) -> Recipe:
        classifier = self.classifier or recipe.classifier
        if isinstance(classifier, str):
            classifier = classifiers.by_name(classifier)
        if self.max_kb is not None and "max_kb" in classifier.get_params():
            classifier = clone(classifier).set_params(max_kb=self.max_kb)
        if self.seed and "seed" in classifier.get_params():
            classifier = clone(classifier).set_params(seed=self.seed)
        mains = str(self.mains or recipe.conditioning.mains)
        return replace(
            recipe, classifier=classifier, conditioning=replace(recipe.conditioning, mains=mains)
        )

    def smoothing_settings(self, classes: int) -> dict[str, int]:
        """By default the device answers once it is a fifth of the way from chance to certain."""
        threshold = 0.2 + 0.8 / classes if self.threshold is None else self.threshold
        return {"span": self.smoothing, "threshold": round(threshold * CERTAIN)}

    def study(self, dataset: DatasetLike) -> Study:
        candidates = self.candidates()
        loaded = load_trials(dataset, self.subject)
        if self.channels is None:
            channels = loaded.shared_channels()
        else:
            channels = pick_channels(loaded.trials[0].read(), self.channels)
        classes = sorted({trial.label for trial in loaded.trials})
        rest_index(classes, self.rest_label)
        candidates = board.fitting(candidates, channels[: self.max_channels], classes, self.board)
        workers = Workers(self.jobs, self.scheduler)
        return Study(loaded.trials, channels, candidates, self.seed, workers, self.max_channels)


def load_trials(dataset: DatasetLike, subject: str | None = None) -> Dataset:
    """A dataset, or one person's part of it."""
    loaded = dataset if isinstance(dataset, Dataset) else datasets.load(Path(dataset))
    if subject is None:
        return loaded
    wanted = subject.strip().casefold()
    own = tuple(trial for trial in loaded.trials if (trial.subject or "").casefold() == wanted)
    if not own:
        known = ", ".join(sorted({t.subject for t in loaded.trials if t.subject})) or "no subjects"
        raise EegmoteError(f"No trial has the subject {subject!r}. There are {known}.")
    return replace(loaded, trials=own)


def pick_channels(recording: recordings.Recording, names: Sequence[str]) -> list[str]:
    """The asked-for channels as the recording spells them, without prefix or suffix."""
    wanted = [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
    if not wanted or len(set(map(recordings.channel_key, wanted))) < len(wanted):
        raise EegmoteError("Name at least one channel, and each only once.")
    return [recordings.display_name(channel.name) for channel in recording.pick(wanted)]

"""The options of `train` and `evaluate`, and the study that they describe."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sklearn.base import clone

from eegmote import classifiers, datasets, recordings
from eegmote.classifiers import Classifier, MixedLDA
from eegmote.datasets import Dataset
from eegmote.evaluation.splits import SPLITS
from eegmote.features import Covariance
from eegmote.model import recipes
from eegmote.model.recipes import Recipe
from eegmote.support.errors import EegmoteError, EegmoteWarning, warn
from eegmote.training import board
from eegmote.training.dead_inputs import live_channels
from eegmote.training.fitted import Fitted
from eegmote.training.rest import rest_index
from eegmote.training.study import Study
from eegmote.training.workers import Workers
from eegmote_device.kernels.scoring import CERTAIN

DatasetLike = Dataset | Path | str

# The first that the board can run is used.
_DEFAULTS = (
    recipes.RECIPES["covariance"],
    *(Recipe("covariance", (Covariance(most_pairs=most),), MixedLDA()) for most in (60, 30, 0)),
    replace(recipes.RECIPES["bands"], classifier=MixedLDA()),
)
_RIVAL_RECIPES = ("spatial", "bands", "full")  # for another classifier, chosen inside the folds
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
    adapt: bool = False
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

    def _is_default(self) -> bool:
        return self.recipe in (None, "auto") and self.classifier in (None, "mixed-lda")

    def candidates(self) -> list[Recipe]:
        named = _RIVAL_RECIPES if self.recipe in (None, "auto") else (self.recipe,)
        found = _DEFAULTS if self._is_default() else map(recipes.resolve, named)
        return [self._adjusted(recipe) for recipe in found]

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
        """By default the device answers once its confidence is 0.1 above chance."""
        threshold = 1 / classes + 0.1 if self.threshold is None else self.threshold
        return {"span": self.smoothing, "threshold": round(threshold * CERTAIN)}

    def study(self, dataset: DatasetLike) -> Study:
        candidates = self.candidates()
        everyone = load_trials(dataset)
        loaded = load_trials(everyone, self.subject)
        classes = sorted({trial.label for trial in loaded.trials})
        rest_index(classes, self.rest_label)
        workers = Workers(self.jobs, self.scheduler)
        if self.channels is None:
            conditioning = replace(candidates[0].conditioning, montage="none", neighbours=())
            channels = live_channels(loaded.trials, loaded.shared_channels(), conditioning, workers)
        else:
            channels = pick_channels(loaded.trials[0].read(), self.channels)
        narrow = board.first_fitting if self._is_default() else board.fitting
        candidates = narrow(candidates, channels[: self.max_channels], classes, self.board)
        study = Study(loaded.trials, channels, candidates, self.seed, workers, self.max_channels)
        if self.subject is not None and self.max_channels is None:
            study.general = _of_other_people(study, everyone, workers)
        return study


def _of_other_people(own: Study, everyone: Dataset, workers: Workers) -> Fitted | None:
    """A model of the dataset's other people, if they can give one for these states and channels."""
    subject = own.trials[0].subject
    trials = [t for t in everyone.trials if t.subject != subject and t.label in own.classes]
    if not isinstance(own.candidates[0].classifier, MixedLDA) or (
        {trial.label for trial in trials} != set(own.classes)
    ):
        return None
    both = [*trials, *own.trials]
    try:
        with warnings.catch_warnings(action="ignore", category=EegmoteWarning):
            datasets.check_leaks(both, [int(trial.subject == subject) for trial in both])
            others = Study(trials, own.store.signal.channels, own.candidates[:1], own.seed, workers)
    except EegmoteError as problem:
        warn(f"The model is trained on {subject} alone, without the other people. {problem}")
        return None
    people = len({trial.subject for trial in others.trials})
    return replace(others.fit(others.rows, "subject"), other_people=people)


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

"""The options of `train` and `evaluate`, and the study that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sklearn.base import clone

from eegmote import classifiers, datasets, recipes, recordings
from eegmote.classifiers import Classifier
from eegmote.datasets import Dataset, Trial
from eegmote.errors import EegmoteError
from eegmote.evaluation.splits import SPLITS
from eegmote.recipes import Recipe
from eegmote.training.study import Study
from eegmote.training.workers import Workers
from eegmote_device.kernels.scoring import CERTAIN

DatasetLike = Dataset | Path | str

_DEFAULT_RECIPES = ("bands", "full")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Whatever is None is chosen from the data, and where it is learnt, inside the folds."""

    recipe: Recipe | str | Path | None = None
    classifier: Classifier | str | None = None
    channels: Sequence[str] | None = None
    split: str | None = None
    subject: str | None = None
    max_kb: float | None = None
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
        loaded = dataset if isinstance(dataset, Dataset) else datasets.load(Path(dataset))
        loaded = replace(loaded, trials=self._trials(loaded.trials))
        if self.channels is None:
            channels = loaded.shared_channels()
        else:
            channels = pick_channels(loaded.trials[0].read(), self.channels)
        workers = Workers(self.jobs, self.scheduler)
        return Study(loaded.trials, channels, candidates, self.seed, workers)

    def _trials(self, trials: Sequence[Trial]) -> tuple[Trial, ...]:
        if self.subject is None:
            return tuple(trials)
        wanted = self.subject.strip().casefold()
        own = tuple(trial for trial in trials if (trial.subject or "").casefold() == wanted)
        if not own:
            known = ", ".join(sorted({t.subject for t in trials if t.subject})) or "no subjects"
            raise EegmoteError(f"No trial has the subject {self.subject!r}. There are {known}.")
        return own


def pick_channels(recording: recordings.Recording, names: Sequence[str]) -> list[str]:
    """The asked-for channels as the recording spells them, without prefix or suffix."""
    wanted = [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
    if not wanted or len(set(map(recordings.channel_key, wanted))) < len(wanted):
        raise EegmoteError("Name at least one channel, and each only once.")
    return [recordings.display_name(channel.name) for channel in recording.pick(wanted)]

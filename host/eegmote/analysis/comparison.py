"""Recipes by classifiers: the honest score, the shuffled one, and the cost on the device."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from eegmote import classifiers, datasets
from eegmote.analysis.footprint import Footprint, footprint
from eegmote.analysis.scores import holm, units
from eegmote.datasets import Dataset
from eegmote.evaluation import splits, statistics
from eegmote.evaluation.result import Evaluation
from eegmote.model import recipes
from eegmote.support.errors import EegmoteError, EegmoteWarning, warn
from eegmote.support.progress import track
from eegmote.training.building import build
from eegmote.training.held_out import HeldOut
from eegmote.training.options import DatasetLike, Options
from eegmote.training.workers import Workers

_PLAIN_CLASSIFIER = "lda"
_PARALLEL_PAIRS = 6  # more than this repays starting worker processes
_TOLERANCE = 0.02  # of balanced accuracy
_ROBUST = "mixed-lda"  # the classifier that goes on deciding with an electrode out


@dataclass(frozen=True)
class Pair:
    """One recipe with one classifier. Whatever is None could not be had, and `error` says why."""

    recipe: str
    classifier: str
    classes: list[str] = field(default_factory=list)
    evaluation: Evaluation | None = None
    shuffled: float | None = None
    cost: Footprint | None = None
    error: str | None = None
    p_adjusted: float | None = None  # for the number of pairs that were tried
    worse_than_best: bool | None = None
    unit_scores: dict[int, float] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return f"{self.recipe} with {self.classifier}"

    @property
    def score(self) -> float:
        return self.evaluation.balanced_accuracy if self.evaluation else -1.0

    @property
    def above_chance(self) -> bool:
        """Even after allowing for the number of pairs."""
        return (
            bool(self.evaluation and self.evaluation.above_chance) and (self.p_adjusted or 0) < 0.05
        )

    def options(self, common: Options) -> Options:
        """The recipe's own kind of classifier keeps the recipe's settings for it."""
        own = self.classifier == _own_classifier(self.recipe)
        return replace(common, recipe=self.recipe, classifier=None if own else self.classifier)

    def as_dict(self) -> dict[str, Any]:
        return {
            "recipe": self.recipe,
            "classifier": self.classifier,
            **{
                key: getattr(self.evaluation, key, None)
                for key in ("split", "balanced_accuracy", "ci95", "chance", "p_value", "confusion")
            },
            "p_adjusted": self.p_adjusted,
            "above_chance": self.above_chance,
            "worse_than_best": self.worse_than_best,
            "shuffled_balanced_accuracy": self.shuffled,
            **(asdict(self.cost) if self.cost else dict.fromkeys(Footprint.__annotations__)),
            "error": self.error,
        }


@dataclass(frozen=True)
class Comparison:
    """`pairs` are in order of honest score."""

    dataset: Dataset
    options: Options
    classes: list[str]
    pairs: list[Pair]

    @property
    def chance(self) -> float:
        return 1 / len(self.classes)

    @property
    def choice(self) -> Pair | None:
        """Of those that fit the board, the lightest pair within two points of the best."""
        fit = [p for p in self.pairs if p.above_chance and p.cost and not p.cost.problem]
        near = [pair for pair in fit if pair.score >= fit[0].score - _TOLERANCE]
        least = min((_load(pair) for pair in near), default=0)
        return min((p for p in near if _load(p) < least + 1), key=_preference, default=None)

    @property
    def headline(self) -> str:
        if self.choice:
            return f"Use {self.choice.name}"
        if self.pairs[0].evaluation is None:
            return "These methods can't be ranked"
        if any(pair.above_chance for pair in self.pairs):
            return "No method that beats chance fits a Pico"
        return "No method is shown to be above chance"

    @property
    def reason(self) -> str:
        best, choice, several = self.pairs[0], self.choice, len(self.pairs) > 1
        if best.evaluation is None:
            return f"{best.error} The scores with shuffled windows are too high."
        scored = (
            f"On unseen {splits.UNITS[best.evaluation.split]}, {best.name} scores "
            f"{'highest, ' * several}{best.score:.0%} where chance is {self.chance:.0%}"
        )
        if not any(pair.above_chance for pair in self.pairs):
            tries = f" and {len(self.pairs)} methods tried" * several
            count = f"{best.evaluation.units} {best.evaluation.unit}"
            return f"{scored}, and with {count}{tries} that could be luck."
        if choice is None or choice is best:
            return f"{scored}."
        if not best.above_chance:
            why = "is more surely above chance"
        elif choice.classifier == _ROBUST and best.classifier != _ROBUST:
            why = "can learn how wearers differ"
        else:
            why = "needs less of the processor or memory"
        return f"{scored}; {choice.name} gets {choice.score:.0%} and {why}."

    @property
    def verdict(self) -> str:
        return f"{self.headline}. {self.reason}"

    def as_dict(self) -> dict[str, Any]:
        choice = self.choice
        return {
            "split": getattr(self.pairs[0].evaluation, "split", None),
            "classes": self.classes,
            "chance": self.chance,
            "results": [pair.as_dict() for pair in self.pairs],
            "choice": choice and {"recipe": choice.recipe, "classifier": choice.classifier},
            "verdict": self.verdict,
        }


def _load(pair: Pair) -> float:
    assert pair.cost is not None
    return pair.cost.load_percent


def _preference(pair: Pair) -> tuple[bool, int]:
    """Among loads within a point of the least: one that survives a bad electrode, then by size."""
    assert pair.cost is not None
    return pair.classifier != _ROBUST, pair.cost.model_bytes


def compare(
    dataset: DatasetLike,
    options: Options,
    recipe_names: Sequence[str] | None = None,
    classifier_names: Sequence[str] | None = None,
) -> Comparison:
    """By default, every built-in recipe with its own classifier and with LDA."""
    wanted = _wanted(recipe_names, classifier_names)
    if options.split == "window":  # the shuffled score is always there, beside the honest one
        options = replace(options, split=None)
    loaded = dataset if isinstance(dataset, Dataset) else datasets.load(Path(dataset))
    several = len(wanted) > 1 and not options.scheduler
    inner = replace(options, jobs=1) if several else options
    calls = [(loaded, inner, recipe, classifier) for recipe, classifier in wanted]
    workers = Workers(options.jobs if several else 1)
    done = list(track(workers.map(_try, calls, len(calls) > _PARALLEL_PAIRS), "Pairs", len(calls)))
    for message in dict.fromkeys(message for _, messages in done for message in messages):
        warn(message)
    pairs = sorted((pair for pair, _ in done), key=lambda p: (-p.score, p.shuffled is None))
    if pairs[0].evaluation is None and pairs[0].shuffled is None:
        raise EegmoteError(str(pairs[0].error))
    return Comparison(loaded, options, pairs[0].classes, _weighed(pairs))


def _wanted(
    recipe_names: Sequence[str] | None, classifier_names: Sequence[str] | None
) -> list[tuple[str, str]]:
    """Misspelt names are refused here, before any work."""
    if not recipe_names or list(recipe_names) == ["all"]:
        recipe_names = list(recipes.RECIPES)
    if classifier_names and list(classifier_names) == ["all"]:
        classifier_names = list(classifiers.CLASSIFIERS)
    for name in classifier_names or ():
        classifiers.by_name(name)
    own = {name: _own_classifier(name) for name in recipe_names}
    if classifier_names:
        pairs = [(recipe, name) for name in classifier_names for recipe in own]
    else:
        pairs = [*((recipe, _PLAIN_CLASSIFIER) for recipe in own), *own.items()]
    return list(dict.fromkeys(pairs))


def _own_classifier(recipe: str) -> str:
    kind = type(Options(recipe=recipe).candidates()[0].classifier)
    return next(name for name, known in classifiers.CLASSIFIERS.items() if known is kind)


def _try(
    dataset: Dataset, options: Options, recipe: str, classifier: str
) -> tuple[Pair, list[str]]:
    """The pair as far as it got, and its warnings, which a worker can't show."""
    found: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EegmoteWarning)
        try:
            _measure(found, dataset, Pair(recipe, classifier).options(options))
        except Exception as error:  # whatever befalls one pair must not lose the others
            known = isinstance(error, EegmoteError | OSError)
            found["error"] = str(error) if known else f"It failed with {error!r}."
    messages = [str(w.message) for w in caught if w.category is EegmoteWarning]
    return Pair(recipe, classifier, **found), messages


def _measure(found: dict[str, Any], dataset: Dataset, options: Options) -> None:
    """Fill in a pair's fields, one by one."""
    study = options.study(dataset)
    split = options.split or splits.default_split(study.trials)
    found["classes"] = study.classes
    smoothing = options.smoothing_settings(len(study.classes))
    try:
        held_out = HeldOut.of(study, split)
    except splits.NoHonestScore as problem:
        found["error"] = str(problem)
    else:
        found["evaluation"] = held_out.evaluation(smoothing)
        unit_of = units(held_out)
        found["unit_scores"] = {
            int(unit): statistics.balanced_accuracy(study.labels[own], held_out.best[own])
            for unit in np.unique(unit_of)
            if (own := unit_of == unit).any()
        }
    found["shuffled"] = statistics.balanced_accuracy(study.labels, HeldOut.of(study, "window").best)
    found["cost"] = footprint(build(study, study.fit(study.rows, split), smoothing))


def _weighed(pairs: list[Pair]) -> list[Pair]:
    """Allow for the number of tries, and test each pair against the best, unit by unit."""
    p_values = np.array([pair.evaluation.p_value for pair in pairs if pair.evaluation])
    scored = [
        replace(pair, p_adjusted=float(p), worse_than_best=_is_worse(pair, pairs[0]))
        for pair, p in zip(pairs, holm(p_values), strict=False)
    ]
    return scored + pairs[len(scored) :]


def _is_worse(pair: Pair, best: Pair) -> bool:
    shared = best.unit_scores.keys() & pair.unit_scores.keys()
    gaps = np.array([best.unit_scores[unit] - pair.unit_scores[unit] for unit in sorted(shared)])
    return len(gaps) > 1 and bool(gaps.mean() > stats.t.ppf(0.975, len(gaps) - 1) * stats.sem(gaps))

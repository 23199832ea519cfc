"""Finding out, before any training, which recipes a board could run."""

import functools
from collections.abc import Sequence

import numpy as np
from sklearn.base import clone

from eegmote.classifiers import LDA, Classifier, MixedLDA
from eegmote.classifiers.variation import Design
from eegmote.features.layout import layout_of
from eegmote.model.recipes import Recipe
from eegmote.training.fitted import Fitted
from eegmote_firmware.cost import Cost, estimate

DEFAULT_BOARD = "pico"


def least_cost(recipe: Recipe, channels: Sequence[str], classes: Sequence[str], board: str) -> Cost:
    """The cost of the recipe's features under a linear classifier, both fitted to noise."""
    labels = np.repeat(classes, 2)
    shape = (len(labels), len(channels), recipe.conditioning.window)
    noise = np.random.default_rng(0).normal(0, 10, shape)
    features = tuple(clone(feature).fit(noise, labels) for feature in recipe.features)
    width = sum(len(feature.names(channels)) for feature in features)
    table = np.random.default_rng(0).integers(0, 4096, (len(labels), width), np.int32)
    classifier: Classifier
    if isinstance(recipe.classifier, MixedLDA):  # which keeps more on the device
        rows = np.arange(len(labels))
        design = Design(rows % 2, rows, layout_of(features, len(channels)))
        classifier = MixedLDA().fit_fixed(table, labels, design=design).prepare()
    else:
        classifier = LDA().fit_fixed(table, labels)
    fitted = Fitted(recipe, tuple(channels), features, classifier, table[::2])
    return estimate(fitted.device_model(classes, {"span": 1, "threshold": 0}), board)


def fitting(
    candidates: Sequence[Recipe], channels: Sequence[str], classes: Sequence[str], board: str | None
) -> list[Recipe]:
    """The candidates that fit. If none does: an error for a named board, else the first."""
    if len(classes) < 2 or (board is None and len(candidates) == 1):
        return list(candidates)
    costs = [least_cost(one, channels, classes, board or DEFAULT_BOARD) for one in candidates]
    kept = [recipe for recipe, cost in zip(candidates, costs, strict=True) if not cost.problem]
    if board is not None and not kept:
        costs[0].check()
    return kept or list(candidates[:1])


def first_fitting(
    candidates: Sequence[Recipe], channels: Sequence[str], classes: Sequence[str], board: str | None
) -> list[Recipe]:
    """Like `fitting`, but only the first that fits. The later ones must each be cheaper."""
    if len(classes) < 2:
        return list(candidates[:1])

    @functools.cache
    def cost(index: int) -> Cost:
        return least_cost(candidates[index], channels, classes, board or DEFAULT_BOARD)

    if cost(0).problem and not cost(len(candidates) - 1).problem:
        return [next(recipe for i, recipe in enumerate(candidates) if not cost(i).problem)]
    if board is not None:
        cost(0).check()
    return list(candidates[:1])

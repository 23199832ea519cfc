"""Finding out, before any training, which recipes a board could run."""

from collections.abc import Sequence

import numpy as np
from sklearn.base import clone

from eegmote.classifiers import LDA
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
    zeros = np.zeros((len(labels), width), np.int32)
    fitted = Fitted(recipe, tuple(channels), features, LDA().fit_fixed(zeros, labels), zeros[:1])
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
    """Like `fitting`, but only the first that fits."""
    if len(classes) > 1:
        for recipe in candidates:
            if not least_cost(recipe, channels, classes, board or DEFAULT_BOARD).problem:
                return [recipe]
    return fitting(candidates, channels, classes, board)

"""Recipes that users write, as TOML. docs/recipes.md gives the format."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np
from sklearn.base import BaseEstimator, clone

from eegmote.classifiers import CLASSIFIERS, LDA, Classifier
from eegmote.features import FEATURES, Feature
from eegmote.features.base import FROM_CONDITIONING, positions
from eegmote.features.conditioning import Conditioning
from eegmote.model.recipes.checking import check_keys, checked
from eegmote.model.recipes.recipe import Recipe
from eegmote.support.errors import EegmoteError
from eegmote.support.text import read_toml

VERSION = 1

Estimator = TypeVar("Estimator", bound=BaseEstimator)

_CONDITIONING = get_type_hints(Conditioning)
_KEYS = ("version", "name", "base", "features", "wavelet", "classifier", *_CONDITIONING)


def read(path: Path, bases: Mapping[str, Recipe]) -> Recipe:
    """Every value is checked here, before any recording is read."""
    table = read_toml(path)
    try:
        recipe = _recipe(table, path.stem, bases)
        _try_out(recipe)
    except EegmoteError as error:
        raise EegmoteError(f"{path}: {error}") from None
    return recipe


def _recipe(table: dict[str, Any], name: str, bases: Mapping[str, Recipe]) -> Recipe:
    version = checked("version", table.get("version", VERSION), int)
    if version != VERSION:
        cure = "Upgrade eegmote." if version > VERSION else f"Set it to {VERSION}."
        raise EegmoteError(f"The version is {version}, and this eegmote reads {VERSION}. {cure}")
    check_keys(table, _KEYS, "A recipe")
    base = _named(checked("base", table["base"], str), bases, "recipe") if "base" in table else None
    shared = {"wavelet": table["wavelet"]} if "wavelet" in table else {}
    if "features" in table:
        entries = table["features"] if isinstance(table["features"], list) else [table["features"]]
        features = [_estimator(entry, FEATURES, "feature", shared) for entry in entries]
    elif base:
        entries = [{}] * len(base.features)
        features = [_configured(feature, {}, shared, "feature") for feature in base.features]
    else:
        raise EegmoteError('No features are named. Add a line such as: features = ["bands"]')
    if shared and not any("wavelet" in feature.get_params() for feature in features):
        raise EegmoteError("None of the features uses a wavelet. Take that line out.")
    classifier: Classifier = base.classifier if base else LDA()
    if "classifier" in table:
        classifier = _estimator(table["classifier"], CLASSIFIERS, "classifier", {}, classifier)
    conditioning = _conditioning(table, base.conditioning if base else Conditioning())
    for feature, entry in zip(features, entries, strict=True):
        given = entry if isinstance(entry, dict) else {}
        defaults = feature.defaults_for(conditioning)
        feature.set_params(**{key: defaults[key] for key in defaults if key not in given})
    name = checked("name", table.get("name", name), str)
    recipe = Recipe(name, tuple(features), classifier, conditioning)
    return recipe if "features" in table else _without_repeats(recipe)


def _named(name: str, known: Mapping[str, Any], kind: str) -> Any:
    return list(known.values())[positions(name, list(known), kind)[0]]


def _estimator(
    entry: Any,
    kinds: Mapping[str, type[Estimator]],
    role: str,
    shared: Mapping[str, Any],
    default: Estimator | None = None,
) -> Estimator:
    """From a name, or from a table that holds `kind` and the estimator's parameters."""
    settings = dict(entry) if isinstance(entry, dict) else {"kind": entry}
    if "kind" in settings:
        estimator = _named(checked(f"A {role}", settings.pop("kind"), str), kinds, role)()
    elif default is not None and "name" not in settings:
        estimator = default
    else:
        raise EegmoteError(f'A {role} has no kind. Add a line such as: kind = "{min(kinds)}"')
    name = next((name for name, kind in kinds.items() if kind is type(estimator)), "")
    return _configured(estimator, settings, shared, f"{role} {name}")


def _configured(
    estimator: Estimator, settings: Mapping[str, Any], shared: Mapping[str, Any], label: str
) -> Estimator:
    own = [key for key in estimator.get_params() if key not in FROM_CONDITIONING]
    for key in settings:
        if key in _KEYS and key not in own:
            raise EegmoteError(
                f"{key} belongs to the whole recipe, not to the {label}. Move it to the top of the "
                "file, above the first [table]."
            )
    check_keys(settings, own, f"The {label}")
    hints = get_type_hints(type(estimator).__init__)
    given = {**{key: value for key, value in shared.items() if key in own}, **settings}
    values = {key: checked(key, value, hints[key]) for key, value in given.items()}
    return clone(estimator).set_params(**values)


def _conditioning(table: Mapping[str, Any], base: Conditioning) -> Conditioning:
    given = {key: value for key, value in table.items() if key in _CONDITIONING}
    if given.get("mains") in (50, 60):
        given["mains"] = f"{given['mains']:g}"
    neighbours = given.pop("neighbours", {})
    if not isinstance(neighbours, dict):
        raise EegmoteError('neighbours must be a table, with lines such as: Cz = ["C3", "C4"]')
    values = {key: checked(key, value, _CONDITIONING[key]) for key, value in given.items()}
    for key in {"montage", "mains"} & values.keys():
        values[key] = values[key].casefold()
    if neighbours:
        values.setdefault("montage", "laplacian")
        values["neighbours"] = {
            name: checked(f"The neighbours of {name}", others, Sequence[str])
            for name, others in neighbours.items()
        }
    rate_hz = values.get("rate_hz", base.rate_hz)
    if rate_hz > 0:  # what is not given follows the rate
        octaves = round(np.log2(rate_hz / base.rate_hz))
        values.setdefault("window", int(base.window * 2.0**octaves))
        values.setdefault("high_hz", min(base.high_hz, 0.45 * rate_hz))
    window = values.get("window", base.window)
    values.setdefault("hop", window // 2 if window >= 64 and window % 2 == 0 else window)
    return dataclasses.replace(base, **values)


def _columns(feature: Feature, window: int) -> list[str]:
    """The feature's names for one channel. Settings that won't do are refused on the way."""
    fitted = clone(feature).fit(np.random.default_rng(0).normal(0, 10, (1, 1, window)))
    fitted.part(["channel"], window)
    return fitted.names(["channel"])


def _without_repeats(recipe: Recipe) -> Recipe:
    """Features of a base that differed only in their wavelet become one."""
    kept: list[Feature] = []
    seen: set[str] = set()
    for feature in recipe.features:
        columns = set(_columns(feature, recipe.conditioning.window))
        if not columns or not columns <= seen:
            kept.append(feature)
        seen |= columns
    return dataclasses.replace(recipe, features=tuple(kept))


def _try_out(recipe: Recipe) -> None:
    window = recipe.conditioning.window
    counts = Counter(name for feature in recipe.features for name in _columns(feature, window))
    for name, count in counts.items():
        if count > 1:
            raise EegmoteError(f"Two features give the column {name}. Leave one of them out.")
    recipe.classifier.check()

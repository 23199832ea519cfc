"""What each state looks like to the oscillator, and whether its portraits cluster by state."""

import itertools
import warnings
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from eegmote.analysis import columns
from eegmote.analysis.scores import Figure, figure, hold_out
from eegmote.evaluation import splits, statistics
from eegmote.features import BandEnergy, DuffingPortrait, Feature, Recurrence
from eegmote.features.base import FEATURE_ONE
from eegmote.model.recipes import Recipe
from eegmote.recordings import channel_key
from eegmote.support.errors import EegmoteError
from eegmote.training.held_out import HeldOut
from eegmote.training.options import DatasetLike, Options
from eegmote.training.study import Study

_RECIPE = Recipe("portrait", (DuffingPortrait(), Recurrence(), BandEnergy()))


@dataclass(frozen=True)
class State:
    """One channel in one state: medians over its windows, and the window nearest to them."""

    label: str
    windows: int
    lobe_shares: dict[str, float]  # of the windows whose extra lobe is above, below, or absent
    medians: dict[str, float]
    band_shares: dict[str, float]
    file: str
    start_s: float
    window_uv: np.ndarray


@dataclass(frozen=True)
class Clustering:
    """Adjusted Rand indexes: 1 if the clusters are those groups, about 0 if unrelated."""

    table: list[list[int]]  # windows of each state (rows) in each cluster
    adjusted_rand_index: float
    adjusted_rand_index_people: float | None
    split: str | None
    held_out: Figure | None
    chance: float


@dataclass(frozen=True)
class Portraits:
    channel: str
    rate_hz: int
    features: tuple[DuffingPortrait, Recurrence, BandEnergy]
    states: list[State]
    clustering: Clustering

    @property
    def verdict(self) -> str:
        found = self.clustering
        agreement = (
            f"Their adjusted Rand index against the states is {found.adjusted_rand_index:.2f}, "
            "where 1 is a perfect match and 0 is none."
        )
        if found.held_out is None or found.split is None:
            return (
                "There are too few trials to test the clusters of phase portraits on unseen ones. "
                + agreement
            )
        scored = (
            f"on unseen {splits.UNITS[found.split]} they score "
            f"{found.held_out.balanced_accuracy:.0%} where chance is {found.chance:.0%}"
        )
        if found.held_out.above_chance:
            return f"The clusters of phase portraits follow the states: {scored}. {agreement}"
        people = found.adjusted_rand_index_people or 0
        instead = " They match the people more closely than the states."
        return (
            f"The clusters of phase portraits are not shown to follow the states: {scored}. "
            + agreement
            + instead * (people > found.adjusted_rand_index + 0.02)
        )

    def as_dict(self) -> dict[str, Any]:
        states = [{k: v for k, v in vars(one).items() if k != "window_uv"} for one in self.states]
        return {
            "channel": self.channel,
            "states": states,
            "clustering": asdict(self.clustering),
            "verdict": self.verdict,
        }


def portraits(dataset: DatasetLike, options: Options, channel: str | None = None) -> Portraits:
    """Clusters use every channel; the states are described on `channel`, by default the first."""
    study = replace(options, recipe=_RECIPE, max_channels=None).study(dataset)
    store = study.store
    names = {channel_key(name): name for name in store.signal.channels}
    shown = store.signal.channels[0] if channel is None else names.get(channel_key(channel))
    if shown is None:
        raise EegmoteError(f"There is no channel {channel!r}. Use {', '.join(names.values())}.")
    features: Any = tuple(
        store.fit(feature, study.rows) for feature in study.candidates[0].features
    )
    described = columns.describe(
        [name for feature in features for name in feature.names(store.signal.channels)],
        store.signal.channels,
    )
    own = {column.measure: i for i, column in enumerate(described) if column.channels == (shown,)}
    table = store.table(features, study.rows)[:, list(own.values())] / FEATURE_ONE
    states = [_state(study, label, shown, table, list(own)) for label in range(len(study.classes))]
    clustering = _cluster(study, features[0], options.split)
    return Portraits(shown, store.signal.conditioning.rate_hz, features, states, clustering)


def _state(study: Study, label: int, channel: str, table: np.ndarray, measures: list[str]) -> State:
    store, rows = study.store, np.flatnonzero(study.labels == label)
    values = dict(zip(measures, table[rows].T, strict=True))
    distances = np.abs(table[rows] - np.median(table[rows], axis=0)) / (table.std(axis=0) + 1e-9)
    row = rows[distances.sum(axis=1).argmin()]
    trial, number = store.trials[store.trial_of[row]], int(store.window_of[row])
    extractor = next(itertools.islice(store.signal.windows(trial), number, None))
    lobes = values.pop("lobe")
    bands = [measure for measure in measures if measure.startswith("log_energy_")]
    energies = np.exp2([values.pop(band) for band in bands])
    shares = (energies / energies.sum(axis=0)).mean(axis=1).tolist()
    conditioning = store.signal.conditioning
    return State(
        label=study.classes[label],
        windows=len(rows),
        lobe_shares={
            name: float(np.mean(lobes == sign))
            for name, sign in (("above", 1), ("below", -1), ("none", 0))
        },
        medians={
            name: float(np.median(x)) for name, x in values.items() if not name.startswith("lobe")
        },
        band_shares=dict(zip((band.rpartition("_")[2] for band in bands), shares, strict=True)),
        file=trial.file.name,
        start_s=round(trial.start_s + number * conditioning.hop / conditioning.rate_hz, 3),
        window_uv=extractor.window_uv()[store.signal.channels.index(channel)],
    )


def _k_means(table: np.ndarray, count: int, seed: int) -> Pipeline:
    pipeline = make_pipeline(StandardScaler(), KMeans(count, n_init=4, random_state=seed))
    # Identical portraits can't be clustered, and the score says so.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return pipeline.fit(table)


def _cluster(study: Study, oscillator: Feature, split: str | None) -> Clustering:
    count = len(study.classes)
    table = study.store.table([oscillator], study.rows).astype(float)
    clusters = _k_means(table, count, study.seed).predict(table)
    people = study.groups("subject")
    try:
        held_out = hold_out(study, split)
    except splits.NoHonestScore:
        held_out = None
    return Clustering(
        statistics.confusion(study.labels, clusters, count).tolist(),
        float(adjusted_rand_score(study.labels, clusters)),
        float(adjusted_rand_score(people, clusters)) if np.ptp(people) else None,
        held_out.split if held_out else None,
        _named_clusters(held_out) if held_out else None,
        1 / count,
    )


def _named_clusters(held_out: HeldOut) -> Figure:
    """Labels only name the clusters, one state each, and only the training rows' labels."""
    study, count = held_out.study, len(held_out.study.classes)
    best = np.empty(len(study.rows), int)
    for fold in held_out.folds:
        table = study.store.table(fold.fitted.features[:1], study.rows).astype(float)
        train = np.setdiff1d(study.rows, fold.rows)
        clusters = _k_means(table[train], count, study.seed).predict(table)
        overlap = statistics.confusion(clusters[train], study.labels[train], count)
        names = linear_sum_assignment(overlap / overlap.sum(axis=0), maximize=True)[1]
        best[fold.rows] = names[clusters[fold.rows]]
    return figure(held_out, best)

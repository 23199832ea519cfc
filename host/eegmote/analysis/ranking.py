"""Which channels, bands and features tell the states apart."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from eegmote.analysis import criteria
from eegmote.analysis.channel_curve import channel_curves, each_fold
from eegmote.analysis.columns import BANDS, Column, describe
from eegmote.analysis.criteria import TTest
from eegmote.analysis.scores import Figure, hold_out
from eegmote.evaluation import splits, statistics
from eegmote.support.errors import EegmoteError
from eegmote.training.held_out import HeldOut
from eegmote.training.options import DatasetLike, Options
from eegmote.training.study import Study

_MRMR_PICKS = 100
_TOLERANCE = 0.02  # of balanced accuracy

Groups = dict[str, list[int]]  # each name's columns


@dataclass(frozen=True)
class Entry:
    """`balanced_accuracy` is of this alone, held out. The tests are its strongest feature's."""

    name: str
    balanced_accuracy: float
    mrmr_rank: int | None
    t_test: TTest
    asymmetry: TTest | None


@dataclass(frozen=True)
class Ranking:
    """Lists are in order of held-out accuracy. `asymmetry` has a test for each facing pair."""

    recipe: str
    split: str
    chance: float
    trials: int
    channels: list[Entry]
    bands: list[Entry]
    features: list[Entry]
    asymmetry: list[TTest]
    curves: dict[str, dict[int, Figure]]
    notes: list[str]

    @property
    def enough_channels(self) -> int:
        """The fewest that come within two points of all of them."""
        curve = self.curves["accuracy"]
        floor = curve[len(self.channels)].balanced_accuracy - _TOLERANCE
        return min(count for count, score in curve.items() if score.balanced_accuracy >= floor)

    @property
    def verdict(self) -> str:
        curve, total, few = self.curves["accuracy"], len(self.channels), self.enough_channels
        whole = (
            f"On unseen {splits.UNITS[self.split]}, "
            f"{f'all {total} channels score' if total > 1 else 'the one channel scores'} "
            f"{curve[total].balanced_accuracy:.0%} where chance is {self.chance:.0%}"
        )
        if not (curve[total].above_chance or curve[few].above_chance):
            return f"Don't choose electrodes by these rankings. {whole}, which could be luck."
        if few == total:
            return f"{'Every channel is needed. ' * (total > 1)}{whole}."
        names = ", ".join(entry.name for entry in self.channels[:few])
        return (
            f"{few} of the {total} channels {'are' if few > 1 else 'is'} enough, and on all the "
            f"data the best {'are' if few > 1 else 'is'} {names}. {whole}, and keeping {few} gives "
            f"{curve[few].balanced_accuracy:.0%}."
        )

    def as_dict(self) -> dict[str, Any]:
        curves = {
            name: [{"channels": count, **asdict(score)} for count, score in curve.items()]
            for name, curve in self.curves.items()
        }
        extra = {"enough_channels": self.enough_channels, "verdict": self.verdict}
        return asdict(self) | {"curves": curves, **extra}


def rank(dataset: DatasetLike, options: Options) -> Ranking:
    """The rankings describe all the data. Only the curves say what choosing by them is worth."""
    named = "bands" if options.recipe in (None, "auto") else options.recipe
    study = replace(options, recipe=named, max_channels=None).study(dataset)
    store, recipe = study.store, study.candidates[0]
    channels = store.signal.channels
    features = [store.fit(feature, study.rows) for feature in recipe.features]
    columns = describe([name for one in features for name in one.names(channels)], channels)
    by_channel = {c: [i for i, x in enumerate(columns) if x.channels == (c,)] for c in channels}
    if not all(by_channel.values()):
        raise EegmoteError(
            f"The recipe {recipe.name!r} mixes the channels, so none can be judged alone. Use "
            "--recipe bands."
        )
    by_band = {band: [i for i, x in enumerate(columns) if x.band == band] for band in BANDS}
    by_band = {band: found for band, found in by_band.items() if found}
    held_out = hold_out(study, options.split)
    judge = _Judge(study, columns, store.table(features, study.rows))
    alone = _scores_alone(held_out, columns, [*by_channel.values(), *by_band.values()])
    singles = {column.name: [i] for i, column in enumerate(columns)}
    return Ranking(
        recipe=recipe.name,
        split=held_out.split,
        chance=1 / len(study.classes),
        trials=len(study.trials),
        channels=judge.entries(by_channel, alone[: len(channels)]),
        bands=judge.entries(by_band, alone[len(channels) :]),
        features=judge.entries(singles, _feature_scores(held_out, columns)),
        asymmetry=sorted(judge.asymmetry, key=lambda test: test.p_value),
        curves=channel_curves(held_out, columns),
        notes=_notes(held_out, bool(by_band), bool(judge.asymmetry)),
    )


class _Judge:
    """The t-tests and mRMR, on all the rows."""

    def __init__(self, study: Study, columns: Sequence[Column], table: np.ndarray) -> None:
        self._study, self._table = study, table
        self._tests = criteria.t_tests(table, [c.name for c in columns], study, study.rows)
        self._pairs, self.asymmetry = criteria.asymmetry_tests(table, columns, study, study.rows)

    def entries(self, groups: Groups, scores: Sequence[float]) -> list[Entry]:
        group_of = np.full(self._table.shape[1], -1)
        for index, members in enumerate(groups.values()):
            group_of[members] = index
        order = criteria.mrmr(self._table, self._study.labels, group_of, _MRMR_PICKS)
        entries = []
        for index, ((name, members), score) in enumerate(zip(groups.items(), scores, strict=True)):
            facing = np.flatnonzero((group_of[self._pairs] == index).any(axis=1))
            entries.append(
                Entry(
                    name,
                    float(score),
                    order.index(index) + 1 if index in order else None,
                    min((self._tests[i] for i in members), key=lambda test: test.p_value),
                    min((self.asymmetry[i] for i in facing), key=lambda t: t.p_value, default=None),
                )
            )
        return sorted(entries, key=lambda entry: -entry.balanced_accuracy)


def _scores_alone(
    held_out: HeldOut, columns: Sequence[Column], groups: Sequence[list[int]]
) -> list[float]:
    best = np.empty((len(groups), len(held_out.best)), int)
    for fold in each_fold(held_out, columns, "Channels and bands"):
        for row, members in zip(best, groups, strict=True):
            row[fold.test] = fold.predict(members, fold.train, fold.test)
    return [statistics.balanced_accuracy(held_out.study.labels, row) for row in best]


def _feature_scores(held_out: HeldOut, columns: Sequence[Column]) -> list[float]:
    labels = held_out.study.labels
    hits = np.zeros((labels.max() + 1, len(columns)))
    for fold in each_fold(held_out, columns, "Features"):
        best = criteria.nearest_mean(
            fold.table[fold.train], labels[fold.train], fold.table[fold.test]
        )
        np.add.at(hits, labels[fold.test], best == labels[fold.test, None])
    return (hits / np.bincount(labels)[:, None]).mean(axis=0).tolist()


def _notes(held_out: HeldOut, has_bands: bool, has_pairs: bool) -> list[str]:
    signal = held_out.study.store.signal
    notes = [
        "The top score of a ranking is optimistic, because it is the best of many. The scores by "
        "number of channels are not, because each fold ranks the channels on its own training data."
    ]
    if not has_bands:
        notes.append("This recipe's features belong to no band. --recipe bands ranks the bands.")
    if not has_pairs:
        notes.append("Asymmetry needs electrodes that face each other, such as F3 and F4.")
    if signal.conditioning.montage != "none":
        notes.append(
            "This recipe subtracts other electrodes from each channel, so a channel still needs "
            "those. To choose electrodes, use --recipe bands."
        )
    return notes

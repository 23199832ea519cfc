"""Accuracy under white noise, of models that were trained on clean signal."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from eegmote.analysis.scores import Figure, figure, hold_out
from eegmote.datasets import Trial
from eegmote.support.errors import EegmoteError
from eegmote.support.progress import track
from eegmote.training.extraction import Signal
from eegmote.training.held_out import HeldOut
from eegmote.training.options import DatasetLike, Options
from eegmote.training.store import FeatureStore
from eegmote.training.workers import Workers
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV

SNRS_DB = tuple(range(55, 5, -5))
_TOLERANCE = 0.02  # of balanced accuracy


@dataclass(frozen=True)
class NoisySignal(Signal):
    """Adds white Gaussian noise at the converter, `snr_db` below each channel's EEG.

    The EEG's power is taken after the filters, or an electrode's offset would count as signal.
    """

    snr_db: float = 20.0
    seed: int = 0

    def counts(self, trial: Trial) -> Iterator[np.ndarray]:
        deviation = np.sqrt(self._power_uv2(trial) / 10 ** (self.snr_db / 10)) / COUNT_UV
        rng = None
        for block in super().counts(trial):
            rng = rng or np.random.default_rng([self.seed, zlib.crc32(block.tobytes())])
            noisy = np.rint(block + rng.standard_normal(block.shape) * deviation)
            noisy = np.clip(noisy, COUNT_MIN, COUNT_MAX)
            yield np.where(block < COUNT_MIN, block, noisy).astype(np.int32)  # gaps stay gaps

    def _power_uv2(self, trial: Trial) -> np.ndarray:
        electrodes = replace(self.conditioning, montage="none", neighbours=())
        windows = Signal(electrodes, self.channels).windows(trial)
        powers = [window.window_uv().var(axis=1) for window in windows if not window.fault]
        return np.mean(powers, axis=0) if powers else np.zeros(len(self.channels))


@dataclass(frozen=True)
class Level:
    """Shares are of the windows that were usable when clean. No score if a state has none left."""

    snr_db: float
    score: Figure | None
    usable_share: float
    unchanged_share: float


@dataclass(frozen=True)
class NoiseTest:
    split: str
    chance: float
    clean: Figure
    levels: list[Level]

    @property
    def holds_to_db(self) -> float | None:
        """The lowest ratio down to which no level loses more than two points."""
        lowest = None
        for level in self.levels:
            floor = self.clean.balanced_accuracy - _TOLERANCE
            if level.score is None or level.score.balanced_accuracy < floor:
                break
            lowest = level.snr_db
        return lowest

    @property
    def verdict(self) -> str:
        clean = f"On clean signal it scores {self.clean.balanced_accuracy:.0%}"
        clean += f" where chance is {self.chance:.0%}"
        if not self.clean.above_chance:
            return f"The model is too weak for a test of noise. {clean}, which could be luck."
        if self.holds_to_db is None:
            return (
                "The model loses over 2 points of accuracy even at a signal-to-noise ratio of "
                f"{self.levels[0].snr_db:g} dB. {clean}."
            )
        return (
            "The model keeps its accuracy, to within 2 points, down to a signal-to-noise ratio of "
            f"{self.holds_to_db:g} dB. {clean}."
        )

    def as_dict(self) -> dict[str, Any]:
        missing = {"balanced_accuracy": None, "ci95": None, "p_value": None, "above_chance": False}
        levels = [asdict(level) for level in self.levels]
        levels = [{**(level.pop("score") or missing), **level} for level in levels]
        extra = {"levels": levels, "holds_to_db": self.holds_to_db, "verdict": self.verdict}
        return asdict(self) | extra


def noise_test(
    dataset: DatasetLike, options: Options, snrs_db: Sequence[float] = SNRS_DB
) -> NoiseTest:
    """Each fold's model, fitted on clean windows, meets its held-out windows with noise added."""
    if not snrs_db or not all(-40 <= snr <= 120 for snr in snrs_db):
        raise EegmoteError("Give --snr as decibels from -40 to 120, such as 30,20,10.")
    held_out = hold_out(options.study(dataset), options.split)
    workers = Workers(options.jobs, options.scheduler)
    ratios = sorted(set(snrs_db), reverse=True)
    levels = [_level(held_out, snr, workers) for snr in track(ratios, "Noise", len(ratios))]
    chance = 1 / len(held_out.study.classes)
    return NoiseTest(held_out.split, chance, figure(held_out, held_out.best), levels)


def _level(held_out: HeldOut, snr_db: float, workers: Workers) -> Level:
    study, clean = held_out.study, held_out.study.store
    signal = NoisySignal(**vars(clean.signal), snr_db=snr_db, seed=study.seed)
    features = [feature for fold in held_out.folds for feature in fold.fitted.features]
    noisy = FeatureStore(clean.trials, signal, [f for f in features if not f.learns], workers)
    noisy.prepare(features)
    _, rows, noisy_rows = np.intersect1d(_places(clean), _places(noisy), return_indices=True)
    best = np.full(len(study.rows), -1)
    for fold in held_out.folds:
        if (own := np.isin(rows, fold.rows)).any():
            best[rows[own]] = fold.fitted.predict(noisy, noisy_rows[own]).best
    unchanged = float(np.mean(best == held_out.best))
    states, groups = set(study.labels[rows]), set(study.groups(held_out.split)[rows])
    score = (
        figure(held_out, best) if len(states) == len(study.classes) and len(groups) > 1 else None
    )
    return Level(snr_db, score, len(rows) / len(best), unchanged)


def _places(store: FeatureStore) -> np.ndarray:
    """A number for each row that is the same for that window in any store."""
    return store.trial_of.astype(np.int64) << 32 | store.window_of

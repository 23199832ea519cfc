"""Linear discriminant analysis under a mixed-effects model: the default classifier."""

import copy
import itertools
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from scipy import linalg

from eegmote.classifiers.base import SCORE_ONE
from eegmote.classifiers.linear import Affine, LinearClassifier
from eegmote.classifiers.scaling import Z_ONE
from eegmote.classifiers.variation import Design, Variation
from eegmote.features.layout import Layout
from eegmote.features.parts import Part
from eegmote_device import refitting
from eegmote_device.kernels.scoring import Z_MAX

# Trials count twice: once in a new trial, and once in the class means, which rest on few of them.
_TRIAL_WEIGHT = 2
_BASELINE_WINDOWS = 10  # independent windows in a baseline
_WEARER_RIDGE, _BASELINE_RIDGE = 0.3, 0.1  # shares of the ridge
_USUAL_SHARPNESS = 1.2  # as fitted on two dozen people, for two classes and for four
_ESTIMATION_RANK = 8
_HEADROOM_BITS = 2  # for what a calibration adds to the weights


class MixedLDA(LinearClassifier):
    """LDA in which a window is its class's mean, plus effects of its wearer and trial, plus noise.

    The trainer says which rows share a wearer and a trial; without that, this is ridge LDA.
    `pooling`, from 0 to 1, is how far the variation of wearers and trials is taken to be alike on
    every channel. `ridge` adds that share of each feature's variance. Scores are divided by the
    distance between the classes, so that their scale is much the same in every study.
    """

    _RANGES: ClassVar = {"ridge": (0.001, 100.0), "pooling": (0.0, 1.0)}

    # Set by `prepare`: what a calibration needs, and what deciding without an electrode needs.
    wearers_: Part | None = None
    without_: Part | None = None

    def __init__(self, ridge: float = 0.5, pooling: float = 0.7) -> None:
        self.ridge = ridge
        self.pooling = pooling

    @property
    def expected_sharpness(self) -> float:
        """Classes that lie far apart get less, so that a typical window is at most 99% sure."""
        return min(_USUAL_SHARPNESS, np.log(99) / self.distance_)

    def _solve(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        design = self.design_ or Design(np.zeros_like(y), y)
        self.variation_ = found = Variation.fit(z, y, weights, design, self.pooling)
        within = found.windows + _TRIAL_WEIGHT * found.trials
        variances = np.diag(within) + np.diag(found.wearers)
        self.ridge_ = self.ridge * variances / self.emphasis_**2 + 1e-6
        coef, intercept = _discriminant(found.means, self._within() + found.wearers)
        self.distance_ = np.sqrt(max(_separation(coef, found.means), 1e-12))
        return coef / self.distance_, intercept / self.distance_

    def _within(self) -> np.ndarray:
        """The covariance of one wearer's windows in one class."""
        found = self.variation_
        return found.windows + _TRIAL_WEIGHT * found.trials + np.diag(self.ridge_)

    def prepare(self) -> Self:
        """Work out what the device keeps beside the weights, and let the covariances go."""
        layout = self.design_.layout if self.design_ else None
        self.wearers_ = self._for_calibration()
        # The device numbers channels in a byte, and undoes a feature's scale in 32 bits.
        if layout and 4 <= layout.channels < 256 and self._scales_fit():
            self.without_ = self._for_missing_channels(layout)
        del self.variation_
        self.design_ = None
        return self

    def _scales_fit(self) -> bool:
        scale = self.scaler_.scale
        return bool((scale[scale >> 8 > 0] & 255 <= 28).all())

    def _for_calibration(self) -> Part:
        """See `eegmote_device.wearer`."""
        found, ridge = self.variation_, np.diag(self.ridge_)
        wearers = found.wearers + _WEARER_RIDGE * ridge
        error = found.trials + found.windows / _BASELINE_WINDOWS + _BASELINE_RIDGE * ridge
        believed = np.linalg.solve(wearers + error, wearers).T  # of a baseline's offset
        covariance = self._within() + wearers - believed @ wearers
        coef, intercept = _discriminant(found.means, covariance)
        both = Affine.quantise(
            np.vstack([coef, coef - coef @ believed]) / self.distance_,
            np.r_[intercept, 0 * intercept] / self.distance_,
            Z_ONE,
            Z_MAX,
            SCORE_ONE,
        )
        weights, unsure = np.vsplit(np.rint(both.matrix / 2**_HEADROOM_BITS).astype(np.int32), 2)
        shift = both.shift - _HEADROOM_BITS
        factors, factor_shift, floor = _low_rank(covariance, refitting.RANK)
        gain = round(256 * SCORE_ONE * 2**shift / (Z_ONE**2 * floor * self.distance_))
        return Part(
            "wearer",
            {"shift": shift, "factor_shift": factor_shift, "gain": min(gain, 2**29)},
            {
                "origin": self.scaler_.centre,
                "weights": weights,
                "unsure": unsure,
                "factors": factors,
            },
        )

    def _for_missing_channels(self, layout: Layout) -> Part:
        """See `eegmote_device.missing`."""
        found = self.variation_
        covariance = self._within() + found.wearers
        between = np.cov(found.means.T, bias=True)
        factors, shift, _ = _low_rank(covariance + between, _ESTIMATION_RANK)
        arrays = {
            "owners": layout.owners.astype(np.uint8),
            "factors": factors,
            "kept": np.rint(255 * self._kept(layout, covariance)).astype(np.uint8),
        }
        return Part("missing", {"most": layout.channels // 4, "shift": shift}, arrays)

    def _kept(self, layout: Layout, covariance: np.ndarray) -> np.ndarray:
        """The share of the distance between classes that is left without each two channels.

        Sampling error adds some distance on every channel. Where the classes are clearly further
        apart than that, it is taken off, or it would hide that one channel carries them.
        """
        found, precision = self.variation_, np.linalg.inv(covariance)
        coef = (found.means - found.means.mean(axis=0)) @ precision
        whole = max(_separation(coef, found.means), 1e-12)
        luck = (precision * found.trials).sum() * (len(coef) - 1) / found.trial_count
        luck = float(np.clip(whole - 2 * luck, 0, luck))
        kept = np.zeros((layout.channels, layout.channels))
        for pair in itertools.combinations_with_replacement(range(layout.channels), 2):
            if pair[0] == pair[1] or layout.channels >= 8:
                out = layout.needing(pair)
                own = coef[:, out].T
                lost = (own * np.linalg.solve(precision[np.ix_(out, out)], own)).sum() / len(coef)
                kept[pair] = kept[pair[::-1]] = 1 - (lost - luck * out.mean()) / (whole - luck)
        return np.sqrt(kept.clip(0, 1))

    def with_weights(self, centre: np.ndarray, matrix: np.ndarray, shift: int) -> Self:
        """A prepared classifier made over to one wearer, with their calibration's results."""
        assert self.wearers_
        own = copy.copy(self)
        own.scaler_ = replace(self.scaler_, centre=centre)
        own.stage_ = own.stage_of(Affine.of(matrix, shift))
        settings, arrays = self.wearers_.settings, self.wearers_.arrays
        gain = settings["gain"] >> settings["shift"] - shift
        own.wearers_ = Part(
            "wearer",
            {**settings, "shift": shift, "gain": gain},
            {**arrays, "origin": centre, "weights": matrix, "unsure": 0 * matrix},
        )
        return own


def _discriminant(means: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = means.mean(axis=0)
    coef = np.linalg.solve(covariance, (means - middle).T).T
    return coef, -(coef * (means + middle) / 2).sum(axis=1)


def _separation(coef: np.ndarray, means: np.ndarray) -> float:
    """The classes' mean squared Mahalanobis distance from their midpoint."""
    return float((coef * (means - means.mean(axis=0))).sum() / len(means))


def _low_rank(covariance: np.ndarray, rank: int) -> tuple[np.ndarray, int, float]:
    """Probabilistic PCA: the inverse is close to (I - F F') / floor.

    Returns F << shift, plus 128, in bytes; the shift; and the floor.
    """
    width = len(covariance)
    rank = max(min(rank, width - 1), 1)
    values, vectors = linalg.eigh(covariance, subset_by_index=[width - rank, width - 1])
    floor = (np.trace(covariance) - values.sum()) / (width - rank) if width > rank else values[0]
    floor = max(float(floor), 1e-6)
    factors = vectors * np.sqrt((1 - floor / values).clip(0))
    shift = int(np.log2(127 / max(np.abs(factors).max(), 127 / 1024)))
    return (np.rint(factors * 2**shift) + 128).astype(np.uint8), shift, floor

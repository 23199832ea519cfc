"""The mixed-effects LDA and its parts, against NumPy, SciPy and scikit-learn."""

import itertools

import numpy as np
import pytest
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from eegmote.classifiers import MixedLDA
from eegmote.classifiers.base import to_fixed
from eegmote.classifiers.variation import Design, Variation
from eegmote.features import Covariance
from eegmote.features.layout import layout_of
from eegmote_device.viper import words, words_of
from support.classifying import blobs
from support.headroom import checked


def test_with_no_design_and_no_ridge_it_is_scikit_learns_lda():
    features, y = blobs(600, 8, 3, apart=2)
    ours = MixedLDA(ridge=0.001).fit_fixed(features, y).predict_fixed(features).best
    theirs = LinearDiscriminantAnalysis(priors=[1 / 3] * 3).fit(features, y).predict(features)
    assert np.mean(ours == theirs) > 0.99


def test_it_recovers_how_wearers_trials_and_windows_vary():
    rng = np.random.default_rng(0)
    trials = np.repeat(np.arange(2400), 20)
    wearers, y = trials // 4, trials % 2
    z = rng.normal(0, [2, 0], (600, 2))[wearers] + rng.normal(0, [0, 1], (2400, 2))[trials]
    z += rng.normal(0, 0.5, z.shape) + y[:, None]
    found = Variation.fit(z, y, np.ones(len(y)), Design(wearers, trials), 0)
    assert np.diff(found.means, axis=0)[0] == pytest.approx([1, 1], abs=0.1)
    assert np.diag(found.wearers) == pytest.approx([4, 1 / 4], rel=0.15)  # a mean of four trials
    assert np.diag(found.trials) == pytest.approx([0, 1], abs=0.08)
    assert np.diag(found.windows) == pytest.approx([0.25, 0.25], rel=0.08)


def test_pooling_is_the_mean_over_every_renaming_of_the_channels():
    feature = Covariance(edges_hz=(1, 8, 45), pair_edges_hz=(1, 8, 45))
    layout = layout_of([feature], 4)
    columns = [(m, *owners) for m, owners in zip(layout.measures, layout.owners, strict=True)]
    covariance = np.cov(np.random.default_rng(0).normal(size=(len(columns), 9)))
    total = 0
    for names in itertools.permutations(range(4)):
        order = [columns.index((m, *sorted([names[a], names[b]]))) for m, a, b in columns]
        total += covariance[np.ix_(order, order)] / 24
    assert layout.pooled(covariance) == pytest.approx(total)


@pytest.mark.parametrize("channels", [1, 2, 16, 17, 19, 64])
def test_any_number_of_channels_has_at_most_120_pairs(channels):
    layout = layout_of([Covariance()], channels)
    pairs = {tuple(owners) for owners in layout.owners if owners[0] != owners[1]}
    assert len(pairs) == channels * (channels - 1) // 2 or 0 < len(pairs) <= 120 < channels**2 / 2
    assert set(layout.owners.ravel()) == set(range(channels))


@pytest.mark.parametrize("size", [2, 8, 16])
@pytest.mark.parametrize("sources", [1, 3, 40])
def test_the_log_of_a_correlation_matrix_fits_32_bits_and_follows_scipy(size, sources):
    rng = np.random.default_rng(size + sources)
    x = rng.normal(size=(size, sources)) @ rng.normal(size=(sources, 80))
    r, below = np.rint(np.corrcoef(x) * 8192) / 8192, np.tril_indices(size, -1)
    pairs = words_of((r[below] * 8192).astype(int).tolist())
    checked("covariance").log_correlations(pairs, 0, 1, size, words(size * (size + 3) // 2))
    ours = np.array(pairs) / 4096
    assert ours == pytest.approx((r - linalg.inv(r + np.eye(size) / 8) / 2**0.5)[below], abs=0.01)
    if sources > size > 2:
        assert np.corrcoef(ours, linalg.logm(r)[below].real)[0, 1] > 0.99


def test_pooled_wearers_beat_plain_lda_on_a_new_one():
    """Each channel of each wearer has its own gain, which three people can't show."""
    rng = np.random.default_rng(0)
    layout = layout_of([Covariance(edges_hz=(1, 8, 45), pair_edges_hz=(1, 45))], 8)
    trials = np.repeat(np.arange(2 * 43), 30)
    wearers, y = trials // 2, trials % 2
    powers, slow = np.arange(len(layout.measures)) < 16, layout.measures == layout.measures[0]
    gains = rng.normal(0, 2, (43, 8))[wearers][:, layout.owners[:, 0]] * powers
    features = to_fixed(gains + rng.normal(0, 0.5, gains.shape) + 0.5 * y[:, None] * slow)
    scores = []
    for pooling in (0, 0.7):
        design = Design(wearers[:180], trials[:180], layout)
        fitted = MixedLDA(pooling=pooling).fit_fixed(features[:180], y[:180], design=design)
        scores.append(np.mean(fitted.predict_fixed(features[180:]).best == y[180:]))
    assert scores[1] > scores[0] + 0.03

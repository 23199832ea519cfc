"""The classifiers' kernels, with every operation checked for 32-bit overflow."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.classifiers.prototypes import CODE_ONE, Gaussian
from support.float_classifiers import vote
from support.headroom import checked

layers, prototypes = checked("layers"), checked("prototypes")


@given(st.integers(1, 50), st.integers(0, 40), st.integers(0, 99))
def test_weigh_is_exact(columns, shift, seed):
    random = np.random.default_rng(seed)
    reach = min(32768, (1 << 13 << shift) // columns)  # keeps the output within 2**28
    weights = random.choice([0, 65535, *random.integers(0, 65536, 3)], (2, columns))
    x = random.choice([-reach, reach, *random.integers(-reach, reach + 1, 3)], columns)
    out = [0, 0]
    layers.weigh(out, 2, weights.ravel().tolist(), [5, -7], x.tolist(), columns << 8 | shift)
    assert out == (((weights - 32768) @ x >> shift) + [5, -7]).tolist()


@pytest.mark.parametrize("x", [32767, -32768])
def test_weigh_holds_its_most_columns(x):
    out = [0]
    layers.weigh(out, 1, [65535] * 65535, [0], [x] * 65535, 65535 << 8 | 18)
    assert out == [32767 * x * 65535 >> 18]


def test_fade():
    x = np.r_[0 : 16 << 15 : 37, 32767, 32768]
    found = np.array([layers.fade(value) for value in x.tolist()]) / 32768
    assert np.abs(found - 2 ** (-x / 32768)).max() < 0.00006


def test_tanh():
    x = np.r_[-24000:24000:7, 0, 2**30 - 1, 1 - 2**30]
    found = np.array([layers.tanh(value) for value in x.tolist()]) / 4096
    assert np.abs(found - np.tanh(x / 4096)).max() < 0.0002


def test_attention_saturates_and_never_wraps():
    for direct, feedback in itertools.product([-(2**28), -3000, 0, 3000, 2**28], repeat=2):
        sums = [direct, feedback]
        layers.activate(sums, 1, 1)
        gate = (1 + np.tanh(direct / 4096)) / 2
        exact = np.tanh((direct + gate * np.clip(feedback, -(2**18), 2**18)) / 4096)
        assert sums[0] / 4096 == pytest.approx(exact, abs=0.001)


@given(st.integers(2, 10), st.integers(0, 999), st.sampled_from([5000, 2**29]))
def test_the_class_with_most_votes_has_the_best_score(classes, seed, reach):
    margins = np.random.default_rng(seed).integers(-reach, reach, classes * (classes - 1) // 2) | 1
    scores = [0] * classes
    layers.elect(scores, classes, margins.tolist(), [0] * classes)
    assert np.argmax(scores) == vote(margins[None] / reach, classes)[0]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=30), st.integers(1, 30))
def test_nearest_is_a_stable_sort(distances, k):
    k = min(k, len(distances))
    values, ranking = list(distances), [0] * k
    prototypes.nearest(values, len(values), ranking, k)
    assert ranking == np.argsort(distances, kind="stable")[:k].tolist()
    assert np.flatnonzero(values).tolist() == sorted(ranking)


def test_distances_hold_the_most_features():
    out, width = [0], 1 << 14
    codes = [0] * width
    prototypes.encode(codes, [-1023] * width, [], width, 0)
    prototypes.distances(out, 1, [255] * width, codes, width)
    assert out == [255**2 * width]


@pytest.mark.parametrize("width", [1, 40, 1 << 14])
@pytest.mark.parametrize("gamma", [0.005, 1, 1000, 500_000])
def test_gaussian(width, gamma):
    gaussian = Gaussian.of(gamma, width)
    distances = np.r_[0, np.geomspace(1, 255**2 * width, 300).astype(int)]
    values = distances.tolist()
    prototypes.gaussian(values, len(values), gaussian.gain, gaussian.shift, 0)
    exact = np.exp(-gamma * distances / width / CODE_ONE**2)
    assert np.array(values) / 32768 == pytest.approx(exact, abs=0.005)
    assert np.array(values) / 32768 == pytest.approx(np.exp(-gaussian.rate * distances), abs=1e-4)

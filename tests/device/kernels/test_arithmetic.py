import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from eegmote.classifiers.scaling import Scaler
from eegmote_device.kernels import arithmetic, scoring
from eegmote_device.samples import SAMPLE_MAX
from eegmote_device.viper import words, words_of
from support.headroom import checked
from support.signals import extremes


@given(st.integers(1, 2**31 - 1))
def test_log2_is_close(value):
    assert arithmetic.log2(value) / 4096 == pytest.approx(math.log2(value), abs=0.0005)


@given(st.integers(0, 2**30 - 1))
def test_isqrt_is_exact(value):
    assert arithmetic.isqrt(value) == math.isqrt(value)


@pytest.mark.parametrize("size", [3, 128, 4096])
def test_deviation_matches_numpy_without_overflow(size):
    deviation = checked("arithmetic").deviation
    for block in [*extremes(size, SAMPLE_MAX), *extremes(size, 300)]:
        assert deviation(words_of(block.tolist()), size) == pytest.approx(block.std(), abs=4.5)


@given(
    st.lists(st.integers(-(2**29), 2**29) | st.integers(-30_000, 30_000), min_size=2, max_size=9),
    st.integers(1, 2**16),
)
def test_softmax_matches_scipy_without_overflow(scores, sharpness):
    out = words(len(scores))
    best = checked("scoring").softmax(out, words_of(scores), len(scores), sharpness)
    expected = special.softmax(np.array(scores) / 4096 * sharpness / 4096 * np.log(2))
    assert best == np.argmax(scores)
    assert np.array(out) / scoring.CERTAIN == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("spread", [2, 100, 10_000, 2**27])
def test_standardising_matches_floating_point_without_overflow(spread):
    features = np.random.default_rng(0).normal(spread, spread / 2, (200, 1)).astype(np.int32)
    scaler = Scaler.fit(features, np.ones(200))
    standardise = checked("scoring").standardise
    for value in [*features[:50, 0].tolist(), 2**29 - 1, 1 - 2**29]:
        z = words(1)
        standardise(z, words_of([value]), 1, *map(words_of, (scaler.centre, scaler.scale)))
        expected = np.clip((value - int(scaler.centre[0])) * scaler.gain[0], -1023, 1023)
        assert z[0] == pytest.approx(expected, abs=0.6)

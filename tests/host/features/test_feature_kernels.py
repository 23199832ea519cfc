"""The features' own kernels: their accuracy, and their 32-bit headroom at the largest sizes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.features import Sines, Spectral
from eegmote.features.parts import buffer
from eegmote.features.sines import design
from eegmote_device.samples import SAMPLE_MAX, SAMPLE_UV
from eegmote_device.viper import words, words_of
from support.headroom import checked
from support.signals import extremes

units, statistics, alpha, fft, sines = map(
    checked, ("units", "statistics", "alpha", "fft", "sines")
)

butterflies = checked("butterflies")
fft.Spectrogram.run.__globals__.update(load=butterflies.load, butterflies=butterflies.butterflies)

WORDS = st.integers(-(2**29), 2**29)


@given(st.integers(-40 << 12, 40 << 12))
def test_exp2(log):
    assert units.exp2(log) == pytest.approx(min(2 ** (log / 4096 + 12), 2**29), 2e-4, 1)


@given(WORDS, st.integers(-60, 30))
def test_microvolts(value, exponent):
    expected = np.clip(value * 2.0**exponent * SAMPLE_UV * 4096, -(2**29), 2**29)
    assert units.microvolts(value, exponent) == pytest.approx(expected, 1e-4, 1)


@given(WORDS, WORDS)
def test_atan2(y, x):
    assert fft.atan2(y, x) / 4096 == pytest.approx(math.atan2(y, x), abs=0.0005)


@given(st.lists(st.integers(-SAMPLE_MAX, SAMPLE_MAX), min_size=1, max_size=9))
def test_statistics_of_a_few_values(values):
    out, uv = words(8), np.array(values) * SAMPLE_UV
    statistics.describe(words_of(values), len(values), 0, out)
    out[7] = statistics.median(words_of(values), len(values), 0)
    found = np.array(out)[[0, 1, 2, 4, 7]] / 4096
    expected = [uv.max(), uv.min(), uv.mean(), min(uv.var(), 2**17), np.median(uv)]
    assert found == pytest.approx(expected, 0.002, 0.001)


def test_statistics_have_headroom_in_the_longest_window():
    out = words(8)
    for window in extremes(4096, SAMPLE_MAX)[[3, 5, 12]]:
        statistics.describe(buffer(window), 4096, 0, out)
        assert out[3] / 4096 == pytest.approx(window.std(ddof=1) * SAMPLE_UV, 0.002)


@pytest.mark.parametrize("rate_hz", [64, 250, 1000])
def test_the_alpha_signals_have_headroom(rate_hz):
    part = Spectral(rate_hz=rate_hz).part(["x"], 1024)
    taps, out = part.arrays["taps"], words(1)
    whole = np.concatenate([taps, taps[-2::-1]])
    worst = (np.sign(whole) << 14).astype(np.int32)
    alpha.symmetric_fir(out, buffer(worst), 1, buffer(taps), len(taps) - 1)
    assert out[0] == pytest.approx(np.abs(whole).sum() / 4, abs=1)
    margin, gain = part.settings["rms_margin"], part.settings["rms_gain"]
    alpha.moving_rms(out, words_of([-16384] * 255), 1, margin, gain)
    assert out[0] == pytest.approx(16384, abs=2)


def test_the_longest_fft_has_headroom():
    arrays = Spectral(points=1024).part(["x"], 1024).arrays
    spectrogram = fft.Spectrogram(1, 512, buffer(arrays["taper"]), buffer(arrays["cosines"]))
    for window in extremes(1024, 16384)[[3, 5, 11]]:
        spectrogram.run(buffer(window), 512)
        z = np.fft.fft((window - window.mean()) * arrays["taper"] / 1024)
        assert spectrogram.magnitudes.tolist() == pytest.approx(np.abs(z[:512]), 2e-4, 2e4)


def test_the_longest_projection_has_headroom():
    rows = np.linalg.qr(design(np.arange(1, 9) * 0.3, 2048))[0].T
    band = (np.sign(rows[0]) * 16384).astype(np.int32)
    basis = buffer(np.rint(rows * 32768).astype(np.int32))
    found = sines.log_explained(buffer(band), 2048, basis, 16) / 4096
    assert found == pytest.approx(np.log2(np.sum((rows @ band) ** 2)), abs=0.002)


@pytest.mark.parametrize("down", [-3, 0, 22])
def test_eight_full_scale_sines_saturate(down):
    out = words(2)
    sines.synthesise(out, 2, words_of([32767, 1 << 23, 1 << 22] * 8), 24, down)
    peak = min(8 * 32767 * 2.0 ** (11 - down), 2**29)
    assert out.tolist() == pytest.approx([peak, -peak], 1e-4, 1)


def test_each_states_sines_explain_that_state():
    t, random = np.arange(512) / 250, np.random.default_rng(0)
    hz, labels = np.tile([9.3, 13.2], 10), np.tile(["low", "high"], 10)
    waves = 20 * np.sin(2 * np.pi * (hz[:, None] * t + random.random((20, 1))))
    windows = (waves + random.normal(0, 5, waves.shape))[:, None]
    feature = Sines(terms=1, bands=["alpha"]).fit(windows[:10], labels[:10])
    table = dict(zip(feature.names(["x"]), feature.transform(windows[10:]).T, strict=True))
    for state in ("low", "high"):
        shares = table[f"x/sines_share_{state}_alpha"]
        assert shares[labels[10:] == state].min() > 0.7
        assert shares[labels[10:] != state].max() < 0.1

"""The kernels that cancel hum and outline spectra, against SciPy and their twins."""

import itertools

import numpy as np
import pytest
from scipy import signal

from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import buffer
from eegmote_device.conditioner import Conditioner
from eegmote_device.kernels import hum, outline, survey, watch
from eegmote_device.plans import outline as plan
from eegmote_device.plans import watches
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST, SAMPLE_MAX, SAMPLE_UV
from eegmote_device.viper import words, words_of
from support.headroom import checked
from support.signals import extremes
from support.thumb import PROCESSORS, on_board


def lines(tuning, shift=4):
    state = words(hum.HIGHEST + 1)
    state[hum.NOMINAL] = state[hum.TUNING] = state[hum.HIGHEST] = tuning
    state[hum.REACH] = 400
    for line in range(3):
        state[line * hum.LINE_WORDS + hum.SHIFT] = shift
    return state


def outlined(module, samples, rate_hz=250):
    state, turns = plan(Conditioning.at(rate_hz).filters(), rate_hz)
    points, z = words(2 << state[outline.HALF_BITS]), words(2 * state[outline.BINS] + 2)
    step, block = state[outline.STEP], words_of(samples.tolist())
    for start, stop in [(0, 33), (33, 34), (34, step * len(points))]:
        state[outline.FILLED], state[outline.PARTS] = divmod(start, step)
        module.thin(points, block, start << 15 | stop, state)
    return module.measure(state, points, turns, z), state, z


def test_the_notch_is_scipys():
    counts = np.random.default_rng(0).normal(100_000, 20_000, 3000).astype(np.int32)
    width_hz = 250 / np.pi * np.arctan(1 / 15)
    hz = 250 / 2 / np.pi * np.arccos(2531 / 8192)
    expected = signal.lfilter(*signal.iirnotch(hz, hz / width_hz, fs=250), counts)
    hum.cancel(buffer(counts), len(counts), lines(2531), 0)
    assert np.abs(counts - expected).max() < 12


@pytest.mark.parametrize("hz", [48.6, 49.8, 50.0, 50.2, 51.5])
def test_the_notch_settles_on_the_hums_frequency(hz):
    state = lines(2531)
    wave = (50_000 * np.sin(2 * np.pi * hz * np.arange(2560) / 250)).astype(np.int32)
    sizes = [hum.follow(buffer(block), 256, state) for block in wave.reshape(10, -1)]
    assert 250 / 2 / np.pi * np.arccos(state[hum.TUNING] / 8192) == pytest.approx(hz, abs=0.02)
    assert sizes[-1] == pytest.approx(50_000 * 2 / np.pi, rel=0.15)


def test_the_bins_are_numpys():
    samples = np.random.default_rng(0).normal(0, 500, 256).astype(int)
    z = np.array(outlined(outline, samples)[2][2:])
    found = np.hypot(z[::2], z[1::2])
    points, i = samples.reshape(-1, 2).mean(axis=1), np.arange(128)
    expected = np.abs(np.fft.rfft((points - points.mean()) * (i + 1) * (128 - i)))[1:48]
    assert found / found.mean() == pytest.approx(expected / expected.mean(), abs=0.03)


@pytest.mark.parametrize("rate_hz", [64, 128, 250, 1000])
def test_white_noise_of_unit_density_is_level(rate_hz):
    noise = np.random.default_rng(0).normal(0, (rate_hz / 2) ** 0.5, 300 * rate_hz)
    samples = np.rint(noise * 2 / SAMPLE_UV).astype(np.int32)
    filters = Conditioning.at(rate_hz).filters()
    conditioner, (state, turns) = Conditioner(filters), plan(filters, rate_hz)
    size, levels = (2 << state[outline.HALF_BITS]) * state[outline.STEP], []
    for block in samples[: len(samples) // size * size].reshape(-1, size):
        conditioner.run(buffer(block))
        outline.thin(points := words(128), buffer(block), size, state)
        outline.measure(state, points, turns, words(128))
        levels.append(list(state[outline.LEVELS : outline.LEVELS + state[outline.BANDS]]))
    assert np.mean(levels, axis=0)[1:] - watch.UNIT == pytest.approx(0, abs=10)


def cancelled(module, tuning):
    state, results = lines(tuning, 2), []
    for counts in extremes(100, COUNT_MAX):
        counts = np.maximum(counts, COUNT_MIN)
        counts[40:70:3] = LOST
        block = words_of(counts.tolist())
        results.append((module.follow(block, len(block), state), list(block), list(state)))
    return results


def outlines(module, rate_hz):
    waves = SAMPLE_MAX * np.sign(
        np.sin(np.outer([0.05, 1.1, 2.6], np.arange(1024)) * 125 / rate_hz)
    )
    rows = [*extremes(1024, SAMPLE_MAX), *waves.astype(int)]
    return [
        [x if isinstance(x, int) else list(x) for x in outlined(module, r, rate_hz)] for r in rows
    ]


@pytest.mark.parametrize("tuning", [-8190, 514, 7790])
def test_the_notch_has_headroom_and_its_twin_agrees(tuning):
    expected = cancelled(hum, tuning)
    assert cancelled(checked("hum"), tuning) == expected
    for arch in PROCESSORS:
        assert cancelled(on_board(hum.__name__, arch), tuning) == expected


@pytest.mark.parametrize("rate_hz", [64, 100, 375])
def test_the_outline_has_headroom_and_its_twins_agree(rate_hz):
    expected = outlines(outline, rate_hz)
    assert outlines(checked("outline"), rate_hz) == expected
    for arch in PROCESSORS:
        assert outlines(on_board(outline.__name__, arch), rate_hz) == expected


def watched(module):
    """Lines and levels that range from steady to wild, so that every rule comes into play."""
    rng, state, results = np.random.default_rng(0), words(outline.OUTLINE_WORDS), []
    (one,), frames = watches(1, 256, 250)
    one[watch.FRAMES] = frames
    for spread, height in itertools.product((2, 12, 60, 1000), (0, 130, 250, 900)):
        for frame in range(14):
            levels = rng.integers(0, spread, 8) + np.r_[[100] * 7, 100 + height]
            phase = (300 * frame + rng.integers(0, 4 * spread)) % 1025
            state[:10] = words_of(
                [*levels.tolist(), int(rng.integers(9, 11 + spread // 60)), phase]
            )
            results.append((module.update(one, state), list(one)))
    return results


@pytest.mark.parametrize("arch", PROCESSORS)
def test_the_watch_agrees_with_its_twin(arch):
    expected = watched(watch)
    assert {beat for beat, _ in expected} >= set(range(11))
    assert watched(on_board(watch.__name__, arch)) == expected


@pytest.mark.parametrize("arch", PROCESSORS)
def test_find(arch):
    block = words_of([5, LOST, LOST, 0, -5, LOST])
    for find in (survey.find, on_board(survey.__name__, arch).find):
        assert [find(block, start, LOST, 5) for start in range(6)] == [1, 1, 2, 5, 5, 5]
        assert [find(block, start, LOST, -6) for start in range(7)] == [0, 3, 3, 3, 4, 6, 6]

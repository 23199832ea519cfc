"""The kernels that cancel hum and outline spectra, against SciPy and their twins."""

import ast
import inspect

import numpy as np
import pytest
from scipy import signal

from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import buffer
from eegmote_device.conditioner import Conditioner
from eegmote_device.kernels import hum, outline, watch
from eegmote_device.outline import plan
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, LOST, SAMPLE_MAX, SAMPLE_UV
from eegmote_device.viper import words, words_of
from support.headroom import checked
from support.signals import extremes
from support.thumb import PROCESSORS, on_board


def lines(tuning, shift=4):
    state = words(hum.HUM_WORDS)
    state[hum.NOMINAL] = state[hum.TUNING] = state[hum.HIGHEST] = tuning
    state[hum.REACH] = 400
    for line in range(3):
        state[line * hum.LINE_WORDS + hum.SHIFT] = shift
    return state


def outlined(module, samples, rate_hz=250):
    state, turns = plan(Conditioning.at(rate_hz).filters(), rate_hz)
    points, z = words(2 * state[outline.HALF]), words(2 * state[outline.BINS] + 2)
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
    size, levels = 2 * state[outline.HALF] * state[outline.STEP], []
    for block in samples[: len(samples) // size * size].reshape(-1, size):
        conditioner.run(buffer(block))
        outline.thin(points := words(128), buffer(block), size, state)
        outline.measure(state, points, turns, words(128))
        levels.append(list(state[outline.LEVELS : outline.LEVELS + state[outline.BANDS]]))
    assert np.mean(levels, axis=0)[1:] - watch.UNIT == pytest.approx(0, abs=10)


def test_the_two_kernels_agree_on_an_outlines_words():
    nodes = [n for n in ast.parse(inspect.getsource(watch)).body if isinstance(n, ast.Assign)]
    theirs = {"_ITS_LINE": "LINE", "_ITS_LEVEL": "LINE_LEVEL", "_ITS_PHASE": "LINE_PHASE"}
    theirs |= {f"_{name}": name for name in ("BANDS", "EDGES", "LEVELS")}
    assert theirs.keys() <= {node.targets[0].id for node in nodes}
    assert all(getattr(watch, own) == getattr(outline, name) for own, name in theirs.items())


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


def test_judging_has_headroom_whatever_the_levels():
    rng, kernel = np.random.default_rng(0), checked("watch")
    state = plan(Conditioning().filters(), 250)[0]
    for spread in (5, 100, 1500):
        one, other = words(watch.HISTORY + 56), words(watch.HISTORY + 56)
        one[watch.FRAMES] = other[watch.FRAMES] = 8
        for _ in range(30):
            for i in range(outline.LEVELS, outline.OUTLINE_WORDS):
                state[i] = int(rng.integers(1500 - spread, 1500))
            assert kernel.update(one, state) == watch.update(other, state)

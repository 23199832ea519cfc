import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, LEAD_OFF, LOST
from eegmote_device.sources.adc import Scaled
from eegmote_device.sources.decimate import Decimated, design
from eegmote_device.sources.fitting import fit
from eegmote_device.sources.replay import write_counts
from eegmote_firmware.runtimes import Pico, UnixPort
from support.streams import ArraySource, play, ramp, wanted

COUNTS = ramp(300, 4)
NAMES = ["EEG O1-Ref", "Cz", "fp2", "FP1"]


@pytest.mark.parametrize(
    ("names", "inputs", "places"),
    [
        (NAMES, None, [3, 0]),
        (None, None, [0, 1]),
        (None, [4, 2], [3, 1]),
        (NAMES, ["cz", 3], [1, 2]),
    ],
)
def test_channels_map_by_name_in_order_or_by_the_setting(names, inputs, places):
    source = fit(ArraySource(COUNTS, names=names), wanted("Fp1", "O1"), inputs)
    assert np.array_equal(play(source, room=7), COUNTS[:, places])
    assert source.names == ["Fp1", "O1"]


@pytest.mark.parametrize(
    ("names", "channels", "inputs", "words"),
    [
        (NAMES, ["T3"], None, "no channel T3"),
        (["a", "A", "b", "c"], ["a"], None, "more than one"),
        (None, "abcde", None, "needs 5 channels"),
        (None, "ab", [1], "one for each"),
        (None, "ab", [1, 5], "no input 5"),
        (None, "ab", [2, 2], "twice"),
        (None, "a", ["Cz"], "no names"),
    ],
)
def test_channels_that_do_not_fit_are_refused(names, channels, inputs, words):
    with pytest.raises(EegmoteError, match=words):
        fit(ArraySource(COUNTS, names=names), wanted(*channels), inputs)


@given(st.sampled_from([125, 128, 200, 256, 500, 512.5, 2000]), st.integers(0, 99))
def test_resampling_gives_the_bits_that_training_saw(rate_hz, seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(-9000, 9000, (rng.integers(400, 900), 2)) + 6_000_000
    counts[200 : 200 + seed % 20] = LOST
    values = np.where(counts == LOST, np.nan, counts * COUNT_UV)
    (expected,) = recordings.counts(recordings.read(values, rate_hz, "uV", ["a", "b"]), "ab", 250)
    source = fit(ArraySource(counts, rate_hz, seed=seed), wanted("a", "b"))
    assert np.array_equal(play(source), expected)
    assert source.lost == (expected[:, 0] == LOST).sum()


@pytest.mark.parametrize("reduce", [lambda s: Decimated(s, 4), lambda s: fit(s, wanted("a", "b"))])
def test_a_mark_stays_one_frame_on_its_own_channel_and_does_not_ring(reduce):
    counts = np.full((1000, 2), 5_000_000)
    counts[:3], counts[402], counts[603, 1] = LOST, LOST, LEAD_OFF
    got = play(reduce(ArraySource(counts, 1000)))
    expected = np.full_like(got, 5_000_000)
    expected[[0, 100]], expected[150, 1] = LOST, LEAD_OFF
    assert np.array_equal(got, expected)


@pytest.mark.parametrize("factor", range(2, 17))
def test_the_decimator_s_response_and_headroom(factor):
    taps = np.array(design(factor))
    reference = signal.firwin(16 * factor + 1, 1 / factor, window=("kaiser", 7))
    assert np.abs(taps / 2**17 - reference).max() < 1e-4
    assert taps.sum() == 2**17
    assert np.abs(taps).sum() < 2**18
    hz, response = signal.freqz(taps / 2**17, worN=4096, fs=factor)
    assert np.abs(np.abs(response[hz <= 0.36]) - 1).max() < 0.001
    assert np.abs(response[hz >= 0.64]).max() < 10 ** (-65 / 20)


def extremes(factor):
    """Noise, and the full-scale input that drives the filter hardest."""
    counts = np.random.default_rng(factor).integers(COUNT_MIN, COUNT_MAX, (60 * factor, 2))
    worst = np.where(np.array(design(factor)) < 0, COUNT_MIN, COUNT_MAX)
    counts[20 * factor : 20 * factor + len(worst)] = np.stack([worst, 1 - worst], axis=1)
    return counts.astype(np.int32)


@pytest.mark.parametrize("factor", [2, 5, 16])
def test_decimation_is_a_convolution_that_saturates(factor):
    counts = extremes(factor)
    padded = np.pad(counts, ((8 * factor, 0), (0, 0)), "edge")
    exact = signal.convolve(padded, np.array(design(factor))[:, None] / 2**17, "valid")[::factor]
    got = play(Decimated(ArraySource(counts, 250 * factor), factor), room=5)
    assert got.shape == exact.shape
    assert np.abs(got - np.clip(exact, COUNT_MIN, COUNT_MAX)).max() <= 0.51


ON_A_BOARD = """
import micropython
import eegmote_device.sources.replay
from eegmote_device.errors import EegmoteError
from eegmote_device.sources.catalog import open_source
from eegmote_device.viper import words
class model:
    channels, rate_hz = ["b", "a"], 250
def main():
    settings = {"kind": "replay", "path": "x.counts", "speed": 0}
    source, block = open_source(settings, model), words(14)
    source.start()
    while True:
        micropython.heap_lock()
        frames = source.read(block)
        micropython.heap_unlock()
        if frames < 0:
            break
        print(list(block[: 2 * frames]))
    model.rate_hz = 300
    try:
        open_source(settings, model)
    except EegmoteError as error:
        print(error)
main()
"""


@pytest.mark.parametrize("runtime", ["unix", "pico"])
def test_micropython_decimates_alike_without_allocating(tmp_path, request, runtime):
    if runtime == "unix" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    board = UnixPort() if runtime == "unix" else Pico(request.getfixturevalue("pico_firmware"))
    counts = extremes(4)
    counts[200], counts[30, 1] = LOST, LEAD_OFF
    write_counts(tmp_path / "x", [counts], 1000, 2, ["a", "b"])
    *lines, refusal = board.run(ON_A_BOARD, {"x.counts": tmp_path / "x"})
    got = np.concatenate([json.loads(line) for line in lines]).reshape(-1, 2)
    assert np.array_equal(got, play(Decimated(ArraySource(counts[:, ::-1], 1000), 4)))
    assert "1000 Hz and the model at 300 Hz" in refusal


@pytest.mark.parametrize("gain", [1, 100, 5000, 50_000, 1e6])
def test_adc_readings_become_microvolts_at_the_electrode(gain):
    readings = np.append(np.arange(0, 65536, 257), LOST)[:, None]
    got = play(Scaled(ArraySource(readings), gain, 1.2, 3.3))[:, 0]
    exact = (readings[3:-4, 0] / 65535 * 3.3 - 1.2) * 1e6 / gain / COUNT_UV
    step = 3.3e6 / 65535 / gain / COUNT_UV
    assert np.allclose(got[3:-4], np.clip(exact, COUNT_MIN, COUNT_MAX), 1e-4, 0.5 + step / 2)
    assert got[[0, -2, -1]].tolist() == [COUNT_MIN, COUNT_MAX, LOST]

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, LOST
from support.made_up_files import edf, eeg, signal

RATES = [128, 200, 256, 256.1, 500, 2048]


def stream(samples, from_hz, *stretch, **options):
    recording = recordings.read(samples, from_hz, "uV")
    blocks = list(recordings.counts(recording, recording.eeg_names, 250, *stretch, **options))
    assert all(block.dtype == np.int32 and block.flags.c_contiguous for block in blocks)
    return np.vstack(blocks)


def test_a_matching_rate_leaves_samples_untouched():
    wanted = np.random.default_rng(0).integers(COUNT_MIN, COUNT_MAX, (3000, 3))
    assert (stream(wanted * COUNT_UV, 250) == wanted).all()


@pytest.mark.parametrize("rate_hz", RATES)
@pytest.mark.parametrize(
    ("level", "count"), [(150e3, round(150e3 / COUNT_UV)), (1e6, COUNT_MAX), (-1e6, COUNT_MIN)]
)
def test_flat_stays_flat_and_railed_stays_railed(rate_hz, level, count):
    samples = np.full(3000, level)
    samples[1500:1510] = np.nan
    assert set(stream(samples, rate_hz).ravel()) == {count, LOST}


@pytest.mark.parametrize("rate_hz", RATES)
@pytest.mark.parametrize("hz", [1, 10, 45])
def test_a_sine_on_a_large_offset_comes_through(rate_hz, hz):
    def wave(times):
        return 150e3 + 100 * np.sin(2 * np.pi * hz * times + 1)

    got = stream(wave(np.arange(int(20 * rate_hz)) / rate_hz), rate_hz)[:, 0] * COUNT_UV
    error = abs(got - wave(np.arange(len(got)) / 250))
    assert len(got) in (4999, 5000)
    assert error[25:-25].max() < 0.06
    assert error.max() < 3 * hz


def test_what_the_new_rate_cannot_hold_is_removed():
    got = stream(1000 * np.sin(2 * np.pi * 240 * np.arange(5000) / 1000), 1000)
    assert abs(got[25:-25]).max() * COUNT_UV < 0.15


def test_agrees_with_scipy():
    slow = resample_poly(eeg(500), 8, 1, window=("kaiser", 10))
    wanted = resample_poly(slow, 125, 256, window=("kaiser", 10))
    np.testing.assert_allclose(stream(slow, 512)[50:1900] * COUNT_UV, wanted[50:1900], atol=0.05)


@given(st.sampled_from([250, *RATES]), st.integers(1, 400), st.integers(0, 1400))
def test_the_block_size_changes_nothing(rate_hz, size, gap):
    samples = eeg(1500) + 1e5
    samples[gap : gap + 3, 0] = np.nan
    assert (stream(samples, rate_hz, block_frames=size) == stream(samples, rate_hz)).all()


@given(st.sampled_from([250, *RATES]), st.integers(0, 1400))
def test_one_missing_sample_is_never_lost(rate_hz, gap):
    samples = eeg(1500)
    samples[gap, 0] = np.nan
    rows, columns = np.nonzero(stream(samples, rate_hz) == LOST)
    assert set(columns) == {0}
    assert abs(rows / 250 - gap / rate_hz).max() <= 1 / 250 + 1 / rate_hz


@pytest.mark.parametrize("rate_hz", [250, 128, 500])
def test_nothing_outside_the_stretch_is_read(rate_hz):
    samples = eeg(6 * rate_hz)
    inside = stream(samples, rate_hz, 2, 4)
    assert (inside == stream(samples[2 * rate_hz : 4 * rate_hz], rate_hz)).all()
    assert len(inside) == 500


def test_channels_of_different_rates_are_matched_by_name(tmp_path):
    slow, fast = np.full((3, 128), 100), np.full((3, 500), -200)
    path = edf(tmp_path / "a.edf", [signal("EEG FP1-REF", slow), signal("EEG Cz", fast)])
    (block,) = recordings.counts(recordings.read(path), ["cz", "Fp1"], 250)
    assert block.tolist() == [[round(-20 / COUNT_UV), round(10 / COUNT_UV)]] * 750


def test_a_missing_channel_lists_what_there_is():
    recording = recordings.read(eeg(), 250, "uV", ["Fp1", "Fp2"])
    with pytest.raises(EegmoteError, match=r"no channel O1\. .*: Fp1, Fp2\."):
        recordings.counts(recording, ["Fp1", "O1"], 250)

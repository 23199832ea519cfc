import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegmote import EegmoteError
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import buffer
from eegmote_device.conditioner import Conditioner
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, SAMPLE_MAX, SAMPLE_UV
from eegmote_device.viper import words_of
from support.headroom import checked
from support.signals import extreme_counts, extremes


def conditioned(counts, cuts=(), **settings):
    conditioner = Conditioner(Conditioning(**settings).filters())
    samples = np.rint(counts).astype(np.int32)
    for start, stop in itertools.pairwise([0, *sorted({*cuts, len(samples)} - {0})]):
        conditioner.run(buffer(samples[start:stop]))
    return samples


def gain(hz, **settings):
    wave = 200 * np.sin(2 * np.pi * hz * np.arange(5000) / 250)
    return conditioned(wave / COUNT_UV, **settings)[2500:].std() * SAMPLE_UV / wave.std()


@pytest.mark.parametrize("rate_hz", [128, 250, 500, 1000])
@pytest.mark.parametrize("offset_uv", [0, 150_000, -150_000])
def test_matches_scipy_whatever_the_offset(rate_hz, offset_uv):
    eeg = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 10, 8000))
    sections = [signal.butter(2, 1, "highpass", fs=rate_hz, output="sos")]
    sections += [np.r_[signal.iirnotch(hz, hz / 4, fs=rate_hz)] for hz in (50, 60)]
    sections += [signal.butter(4, 45, fs=rate_hz, output="sos")]
    expected = signal.sosfilt(np.vstack(sections), eeg - eeg[0])
    found = conditioned((eeg + offset_uv) / COUNT_UV, rate_hz=rate_hz) * SAMPLE_UV
    assert (found - expected).std() < (0.005 if rate_hz <= 250 else 0.025) * expected.std()


@pytest.mark.parametrize(("mains", "hz"), [("50", 50), ("60", 60), ("both", 50), ("both", 60)])
def test_the_notch_removes_mains(mains, hz):
    assert gain(hz, mains=mains) < 0.003


@pytest.mark.parametrize("hz", [4, 10, 20, 30])
def test_the_pass_band_is_flat(hz):
    assert gain(hz) == pytest.approx(1, abs=0.02)


@given(st.lists(st.integers(0, 8000), max_size=30), st.integers(0, 3))
def test_chunks_give_the_same_bits(cuts, seed):
    counts = extreme_counts(1, seed)[:8000, 0]
    assert np.array_equal(conditioned(counts, cuts), conditioned(counts))


def test_a_full_scale_step_saturates_and_recovers():
    samples = conditioned(np.repeat([COUNT_MIN, COUNT_MAX], [100, 1500]))
    assert samples[103:110].min() > SAMPLE_MAX // 2
    assert np.abs(samples).max() <= SAMPLE_MAX
    assert np.abs(samples[700:]).max() * SAMPLE_UV < 1


@pytest.mark.parametrize(
    "settings",
    [{}, {"rate_hz": 128, "low_hz": 3.2, "high_hz": 58}, {"rate_hz": 1000, "low_hz": 0.4}],
)
def test_full_scale_input_never_overflows(settings):
    filters, designed = checked("filters"), Conditioning(**settings).filters()
    state = words_of(designed["highpass"][0] + [0] * (filters.HIGHPASS_WORDS - 2))
    rows = designed["notches"] + designed["lowpass"]
    sections = words_of([v for row in rows for v in row + [0] * (filters.SECTION_WORDS - 5)])
    for counts in extremes(300, COUNT_MAX):
        block = words_of(counts.tolist())
        filters.highpass(block, len(block), state)
        assert max(map(abs, block)) <= SAMPLE_MAX
        filters.biquads(block, len(block), sections, len(sections))
        assert max(map(abs, block)) <= SAMPLE_MAX


@given(st.integers(64, 1000), st.floats(0.041, 0.459))
def test_every_design_has_headroom(rate_hz, share):
    designed = Conditioning(rate_hz, high_hz=rate_hz * share).filters()
    assert max(designed["highpass"][0]) <= 1024
    assert max(sum(map(abs, row)) for row in designed["notches"] + designed["lowpass"]) < 8 * 4096


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"hop": 200}, "multiple"), ({"rate_hz": 10}, "64 to 1000"), ({"mains": "55"}, "50, 60")],
)
def test_impossible_settings_are_refused(settings, words):
    with pytest.raises(EegmoteError, match=words):
        Conditioning(**settings)

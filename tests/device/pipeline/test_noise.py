"""What is not a brain gets no state, and what is one keeps it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.datasets.simulation import Wearer
from eegmote.features.conditioning import Conditioning
from eegmote.live.recorder.contact import Contact
from eegmote_device.quality import NOISE, OK
from eegmote_device.samples import LOST, SAMPLE_MAX, SAMPLE_UV
from support.not_eeg import NOT_EEG, as_counts, through, tone, white
from support.signals import extreme_counts

AFTER_10_S = slice(8, None)
SHAPE = (250 * 30, 4)


def real(file, channels=None):
    recording = recordings.read(file)
    return np.concatenate(list(recordings.counts(recording, channels or recording.eeg_names, 250)))


@pytest.mark.parametrize("channels", [1, 4])
@pytest.mark.parametrize("name", NOT_EEG)
def test_what_is_not_eeg_is_refused_within_10_s(name, channels):
    signal = NOT_EEG[name](np.random.default_rng(0), (SHAPE[0], channels))
    faults = through(as_counts(signal))[0][AFTER_10_S]
    assert (faults != OK).all()
    assert "hum" in name or (faults == NOISE).all()


@pytest.mark.parametrize("rate_hz", [64, 100, 128, 200, 256, 500, 1000])
def test_it_holds_at_every_rate(rate_hz):
    noise = np.random.default_rng(0).normal(0, 20, 30 * rate_hz)
    sine = 20 * np.sin(2 * np.pi * 11 * np.arange(len(noise)) / rate_hz)
    eeg = Wearer(rate_hz=rate_hz).generate("calm", 30)
    faults = through(as_counts(np.c_[noise, sine, eeg]), Conditioning.at(rate_hz))[0]
    assert (faults[len(faults) // 3 :] == [NOISE, NOISE, OK, OK, OK, OK]).all()


@pytest.mark.parametrize(
    "recipe",
    [
        {"window": 96, "hop": 32},
        {"window": 750, "hop": 375},
        {"window": 2048, "hop": 1024},
        {"low_hz": 4, "high_hz": 25},
        {"low_hz": 0.2, "high_hz": 100, "mains": "50"},
        {"montage": "average"},
    ],
    ids=str,
)
def test_it_holds_whatever_the_recipe(recipe):
    signal = Wearer().generate("calm", 30)
    signal[:, 2] = np.random.default_rng(0).normal(0, 20, len(signal))
    faults = through(as_counts(signal), Conditioning(**recipe))[0]
    assert (faults[len(faults) // 3 :] == [OK, OK, NOISE, OK]).all()


def test_an_electrode_that_falls_off_is_noticed_and_so_is_its_return():
    signal = Wearer().generate("calm", 55)
    signal[3840:8960, 1] = (
        signal[:, 1].mean() + white(np.random.default_rng(0), (5120, 1), 30)[:, 0]
    )
    faults = through(as_counts(signal))[0]
    assert not faults[:, [0, 2, 3]].any()
    assert not faults[:13, 1].any() and (faults[23:33, 1] == NOISE).all()
    assert not faults[39:, 1].any()


def test_neither_a_knock_nor_a_gap_makes_noise_pass_for_eeg():
    signal = white(np.random.default_rng(0), (SHAPE[0], 1), 20)
    signal[3900:3950] += 300
    counts = as_counts(signal)
    counts[5000:5100] = LOST
    assert through(counts)[0][AFTER_10_S].all()


def test_eeg_with_a_tone_on_it_is_still_eeg():
    signal = Wearer().generate("sad", 30) + tone(np.random.default_rng(0), SHAPE, 20, 25)
    assert not through(as_counts(signal))[0].any()


@pytest.mark.parametrize("state", ["calm", "happy", "stressed", "eyes closed"])
def test_the_simulated_wearer_is_never_noise(state):
    assert not any(through(Wearer(person).counts(state, 30))[0].any() for person in range(6))


def test_a_bench_test_can_let_noise_through():
    counts = as_counts(white(np.random.default_rng(0), SHAPE, 20))
    assert not through(counts, Conditioning(refuse_noise=False))[0].any()


def test_a_floating_muse_input_is_noise_alone_and_among_electrodes(shared):
    file = shared / "formats/muse_lsl/recording_2018-06-06-15.06.45.csv"
    counts = real(file, ["TP9", "AF7", "AF8", "TP10", "Right AUX"])
    assert (through(counts)[0][AFTER_10_S] == [OK, OK, OK, OK, NOISE]).all()
    assert (through(counts[:, 4:].copy())[0][AFTER_10_S] == NOISE).all()


@pytest.mark.parametrize(
    ("file", "channels"),
    [
        ("formats/muse_lsl/data_2017-08-09-21.29.07.csv", ["TP9", "AF7", "AF8", "Right AUX"]),
        ("formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", None),
        ("data/sam40/s01_arithmetic_1.edf", None),
        ("data/biopac/lesson04.edf", None),
    ],
)
def test_real_electrodes_are_not_noise_though_muscle_flattens_them(shared, file, channels):
    assert NOISE not in through(real(shared / file, channels))[0]


def test_the_contact_check_never_passes_a_floating_input():
    good, floating = Contact("AB", 250), Contact("AB", 250)
    counts = Wearer(channels="AB").counts("calm", 12)
    good.add(counts[:1100])
    assert good.good
    counts[:, 1] = as_counts(np.random.default_rng(0).normal(0, 20, len(counts)))
    for second in np.split(counts, 12):
        floating.add(second)
        assert not floating.good
    assert floating.faults == {"A": "ok", "B": "noise"}


@settings(max_examples=25)
@given(st.integers(64, 1000), st.floats(0.041, 0.459), st.sampled_from([32, 100, 256, 1024]))
def test_any_recipe_survives_any_input(rate_hz, share, hop):
    conditioning = Conditioning(rate_hz, 2 * hop, hop, high_hz=rate_hz * share)
    faults, windows, _ = through(extreme_counts(1), conditioning)
    assert faults.any() and np.abs(windows).max() <= SAMPLE_MAX * SAMPLE_UV


def test_chance_likeness_to_one_of_many_electrodes_does_not_let_noise_through():
    signal = Wearer(channels=[f"E{i}" for i in range(20)]).generate("calm", 60)
    signal[:, :6] = white(np.random.default_rng(0), (len(signal), 6), 10)
    assert (through(as_counts(signal))[0][AFTER_10_S, :6] == NOISE).mean() > 0.995


def test_the_test_signal_is_noise_whatever_its_phase():
    phases = np.arange(3000)[:, None] + np.arange(12, 30)  # where two harmonics tie for strongest
    signal = np.where(phases % 256 < 128, 1875, -1875) + white(
        np.random.default_rng(0), phases.shape, 0.2
    )
    assert (through(as_counts(signal))[0][AFTER_10_S] == NOISE).all()

"""EEG that has hum on it, or a few samples missing, is not thrown away."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.datasets.simulation import Wearer
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import buffer
from eegmote.features.windows import each_window
from eegmote.model.prediction import decide
from eegmote_device.conditioner import Conditioner
from eegmote_device.quality import GAP, MAINS, OFF, OK, RAILED
from eegmote_device.samples import COUNT_MAX, LEAD_OFF, LOST, SAMPLE_UV
from support.not_eeg import as_counts, hum, through, times, white

EEG_UV = Wearer().generate("calm", 20)
EEG = as_counts(EEG_UV)


def error_uv(counts, clean=EEG, conditioning=None):
    """The faults, and each window's RMS difference from the clean signal's."""
    faults, windows, _ = through(counts, conditioning)
    return faults, (windows - through(clean, conditioning)[1]).std(axis=2).max(axis=1)


def humming(hz, uv):
    return as_counts(EEG_UV + hum(np.random.default_rng(0), EEG.shape, hz, uv))


def losing(*losses, counts=EEG):
    counts = counts.copy()
    for start, length in losses:
        counts[start : start + length] = LOST
    return counts


def test_clean_signal_is_only_filtered():
    expected = EEG[:, 0].copy()
    Conditioner(Conditioning().filters()).run(buffer(expected))
    _, windows, frontend = through(EEG)
    assert np.array_equal(windows[::2, 0].ravel(), expected[:4608] * SAMPLE_UV)
    assert (frontend.bridged, frontend.hum_uv(0)) == (0, 0)


@pytest.mark.parametrize(
    ("hz", "uv"), [(49.8, 300), (50.2, 1500), (59.8, 1500), (60.2, 300), (51, 1000), (60, 6000)]
)
def test_wandering_hum_is_cancelled_from_the_first_window(hz, uv):
    faults, errors = error_uv(humming(hz, uv))
    assert not faults.any()
    assert errors.max() < 1.5 + uv / 200
    assert through(humming(hz, uv))[2].hum_uv(0) == pytest.approx(uv, rel=0.4)


@pytest.mark.parametrize("rate_hz", [128, 200, 256, 500, 1000])
def test_hum_is_followed_as_it_drifts_at_any_rate(rate_hz):
    eeg = Wearer(rate_hz=rate_hz).generate("calm", 20)
    t = times(len(eeg), rate_hz)
    sweep = 1000 * np.sin(2 * np.pi * (49.6 + 0.02 * t) * t)  # to 50.4 Hz
    faults, errors = error_uv(as_counts(eeg + sweep), as_counts(eeg), Conditioning.at(rate_hz))
    assert not faults.any() and errors.max() < 5


@pytest.mark.parametrize("noise_uv", [0, 0.3, 1, 5])
@pytest.mark.parametrize(("hz", "uv"), [(50.2, 300), (59.8, 1500)])
def test_hum_with_no_eeg_under_it_never_gets_a_state(hz, uv, noise_uv):
    rng = np.random.default_rng(0)
    signal = hum(rng, (5000, 2), hz, uv) + white(rng, (5000, 2), noise_uv)
    assert through(as_counts(signal))[0].all()


@pytest.mark.parametrize("start", [2000, 2048, 2290])
def test_an_electrode_that_comes_loose_loses_its_state_at_once(start):
    rng, signal = np.random.default_rng(0), EEG_UV.copy()
    loose = hum(rng, (1200, 1), 50, 1500) + white(rng, (1200, 1), 3)
    signal[start : start + 1200, :1] = signal[:, 0].mean() + loose
    faults = through(as_counts(signal))[0]
    assert (faults[start // 256 : (start + 1200) // 256, 0] == MAINS).all()
    assert not faults[16:].any() and not faults[:, 1:].any()


def test_hum_that_is_switched_on_and_off_costs_two_windows_each_time():
    counts = EEG.copy()
    counts[1400:3400] = humming(50, 1000)[1400:3400]
    faults, errors = error_uv(counts)
    assert np.flatnonzero(faults.any(axis=1)).tolist() == [4, 5, 12, 13]
    assert errors[~faults.any(axis=1)].max() < 8


def test_a_raw_cyton_recording_is_usable_through_its_hum(shared):
    recording = recordings.read(
        shared / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    )
    faults = through(np.concatenate(list(recordings.counts(recording, recording.eeg_names, 250))))[
        0
    ]
    assert MAINS not in faults and (faults == OK).all(axis=1).mean() > 0.95


@pytest.mark.parametrize("start", [0, 300, 507, 509, 511, 512])
@pytest.mark.parametrize("length", [1, 5])
def test_a_loss_of_up_to_20_ms_is_bridged_and_counted(start, length):
    counts = losing((start, length))
    faults, errors = error_uv(counts)
    assert not faults.any() and errors.max() < 3
    assert through(counts)[2].bridged == length
    assert (counts[start : start + length] == LOST).all()  # for the log and the links


@pytest.mark.parametrize(("start", "spoilt"), [(600, [1, 2]), (765, [2, 3]), (762, [1, 2])])
def test_a_longer_loss_is_a_gap(start, spoilt):
    faults = through(losing((start, 6)))[0].max(axis=1)
    assert np.flatnonzero(faults).tolist() == spoilt and set(faults[spoilt]) == {GAP}


def test_only_a_few_losses_to_a_window_are_bridged():
    assert not through(losing(*((at, 1) for at in range(20, 5000, 103))))[0].any()
    assert (through(losing(*((at, 1) for at in range(20, 5000, 60))))[0] == GAP).all()


def test_a_loss_is_bridged_under_hum():
    t = times(len(EEG))
    counts = as_counts(EEG_UV + 1500 * np.sin(2 * np.pi * 60.1 * t))
    faults, errors = error_uv(losing((100, 2), (1022, 5), (3000, 5), counts=counts))
    assert not faults.any() and errors.max() < 4


@pytest.mark.parametrize(("value", "fault"), [(COUNT_MAX, RAILED), (LEAD_OFF, OFF)])
def test_a_bridged_loss_hides_no_other_fault(value, fault):
    counts = losing((600, 2))
    counts[602:610, 0] = value
    assert through(counts)[0][1].tolist() == [fault, OK, OK, OK]


@given(st.lists(st.tuples(st.integers(0, 1500), st.integers(1, 9)), max_size=9), st.data())
def test_no_window_is_usable_with_a_long_loss_inside_however_it_arrives(losses, data):
    counts = losing(*losses, counts=humming(50.2, 800)[:1536, :1])
    faults, windows, _ = through(counts)
    long = np.convolve(counts[:, 0] == LOST, np.ones(6), "valid") == 6
    assert all(faults[i, 0] == GAP for i in range(5) if long[256 * i : 256 * i + 507].any())
    cuts = [0, *sorted(data.draw(st.sets(st.integers(1, 1535), max_size=5))), 1536]
    pieces = (counts[start:stop] for start, stop in itertools.pairwise(cuts))
    again = [np.array(w.windows) for w in each_window(Conditioning().frontend("A"), pieces)]
    assert np.array_equal(np.array(again) * SAMPLE_UV, windows)


def troubled():
    """Hum, losses, noise and a tone, each on some electrode at some time."""
    counts = losing((300, 3), (766, 4), (1500, 30), counts=humming(59.8, 1200))
    counts[:1200, 1] = EEG[:1200, 1]
    counts[1800:, 2] = as_counts(white(np.random.default_rng(0), (3200, 1), 20))[:, 0]
    counts[1800:, 3] = as_counts(30 * np.sin(2 * np.pi * 9 * times(3200)))[:, 0]
    return counts


@pytest.mark.parametrize("runtime", ["micropython", "rp2040"])
def test_every_runtime_gives_the_same_bits(simulated_model, runtime, request):
    firmware = request.getfixturevalue("pico_firmware") if runtime == "rp2040" else None
    expected = list(decide(simulated_model, [troubled()], with_features=True))
    assert {"ok", "gap", "noise"} <= {decision["quality"] for decision in expected}
    found = decide(simulated_model, [troubled()], runtime, firmware, with_features=True)
    assert list(found) == expected

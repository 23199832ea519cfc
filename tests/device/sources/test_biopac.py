import socket
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device.cpython.sources.biopac import Biopac, Doubles
from eegmote_device.samples import COUNT_UV, LOST
from support.acqknowledge import StandInAcqKnowledge
from support.streams import take, wanted

CHANNELS = {
    ("analog", 0): ("RSP", 8),
    ("analog", 2): ("EEG Fp2-Ref", 1),
    ("analog", 3): ("fp1", 1),
    ("digital", 0): ("Trigger", 1),
    ("calc", 0): ("Rate", 4),
}
MODEL = wanted("Fp1", "Fp2")
VALUES = np.random.default_rng(0).normal(0, 20, (1000, 5))
COUNTS = np.rint(VALUES[:, [2, 1]] / COUNT_UV)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(Biopac, "patience_s", 60)
    monkeypatch.setattr(Biopac, "retry_s", 0.05)


@pytest.fixture
def acq():
    with StandInAcqKnowledge(CHANNELS) as server:
        yield server


@pytest.fixture
def started():
    opened = []

    def start(spec, model=MODEL):
        opened.append(sources.open_source(spec, model))
        opened[-1].start()
        return opened[-1]

    yield start
    for source in opened:
        source.stop()


def test_the_model_s_channels_arrive_and_our_own_recording_is_stopped(acq, started):
    source = started(acq.spec)
    acq.send(acq.encode(VALUES))
    assert np.array_equal(take(source, 1000), COUNTS)
    source.stop()
    assert (acq.toggles, acq.running, source.lost, source.notice) == (2, False, 0, None)


def test_another_rate_gives_what_a_recording_of_it_would(acq, started):
    acq.rate_hz = 2000.0
    source = started(acq.spec)
    acq.send(acq.encode(VALUES))
    acq._toggle()
    recording = recordings.read(VALUES[:, [2, 1]], 2000, "uV", MODEL.channels)
    (expected,) = recordings.counts(recording, MODEL.channels, 250)
    assert np.array_equal(take(source), expected)


def test_someone_else_s_recording_is_left_running(acq, monkeypatch):
    monkeypatch.setattr(Biopac, "connect_s", 0.1)
    acq.running = True
    with pytest.raises(EegmoteError, match="already recording"):
        sources.open_source(acq.spec, MODEL).start()
    assert acq.toggles == 0


def test_a_recording_that_someone_started_after_ours_is_left_running(acq, started):
    source = started(acq.spec)
    acq.hang_up()
    acq.connect()
    source.stop()
    assert (acq.toggles, acq.running) == (1, True)


def test_a_firewall_is_named_and_our_recording_stopped(acq, monkeypatch):
    monkeypatch.setattr(Biopac, "connect_s", 0.1)
    acq.connects_back = False
    with pytest.raises(EegmoteError, match="firewall"):
        sources.open_source(acq.spec, MODEL).start()
    assert (acq.toggles, acq.running) == (2, False)


def test_a_break_in_mid_frame_is_a_gap_and_the_channels_stay_apart(acq, started):
    source = started(acq.spec)
    acq.send(acq.encode(VALUES[:101])[:-5])
    assert np.array_equal(take(source, 100), COUNTS[:100])
    acq.hang_up()
    source.patience_s = 0.1
    assert (take(source, 10) == LOST).all()
    assert "stopped sending" in source.notice
    source.patience_s = 60
    acq.connect()
    acq.send(acq.encode(VALUES[500:]))
    acq._toggle()
    after = take(source)
    assert np.array_equal(after[-500:], COUNTS[500:])
    assert (after[:-500] == LOST).all()


def test_a_stall_is_lost_time_and_the_late_frames_keep_their_places(acq, started):
    source = started(acq.spec)
    source.patience_s = 0
    assert (take(source, 10) == LOST).all()
    source.patience_s = 60
    acq.send(acq.encode(VALUES))
    assert np.array_equal(take(source, 990), COUNTS[10:])


def test_stray_bytes_cost_one_frame(acq, started):
    source = started(acq.spec)
    stream = acq.encode(VALUES)
    acq.send(stream[:1603] + b"\x00\xff\x7f" + stream[1603:])
    expected = COUNTS.copy()
    expected[100] = LOST
    assert np.array_equal(take(source, 1000), expected)


def test_millivolts_are_noticed_and_can_be_declared(acq, started):
    source = started(acq.spec)
    acq.send(acq.encode(VALUES / 1000))
    take(source, 1000)
    assert "unit" in source.notice
    source.stop()
    source = started(acq.spec + ",unit=mV")
    acq.send(acq.encode(VALUES / 1000))
    assert np.array_equal(take(source, 1000), COUNTS)


def test_labels_that_name_no_electrode_map_in_order(started):
    channels = {("analog", 0): ("EEG100C", 2), ("analog", 1): ("EEG (.5 - 35 Hz)", 2)}
    with StandInAcqKnowledge(channels, 500.0) as acq:
        source = started(acq.spec)
        acq.send(acq.encode(VALUES[:, [2, 1]]))
        assert np.array_equal(take(source, 500), COUNTS[::2])


@pytest.mark.parametrize(
    ("more", "model", "words"),
    [("", wanted("O1"), "no channel O1"), (",inputs=RSP+fp1", MODEL, "different rates")],
)
def test_channels_that_do_not_fit_are_refused_before_anything_starts(acq, more, model, words):
    with pytest.raises(EegmoteError, match=words):
        sources.open_source(acq.spec + more, model)
    assert acq.toggles == 0


def test_no_answer_is_explained():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(EegmoteError, match="Turn on Network Data Transfer"):
            sources.open_source(f"biopac:127.0.0.1:{unheard.getsockname()[1]}", MODEL)


@given(st.integers(1, 5), st.lists(st.integers(0, 800), max_size=20))
def test_any_split_gives_the_same_frames(width, cuts):
    data, parser = VALUES[:20, :width].tobytes(), Doubles(width)
    edges = [0, *sorted(cuts), 800]
    got = np.concatenate([parser.feed(data[a:b]) for a, b in pairwise(edges)])
    assert np.array_equal(got, VALUES[:20, :width])


@given(st.binary(max_size=600))
def test_noise_gives_no_absurd_value(noise):
    assert not (np.abs(Doubles(2).feed(noise)) > 1e12).any()


def test_what_another_client_left_on_does_not_shift_our_channels(started):
    with StandInAcqKnowledge(CHANNELS | {("FaceReader", 0): ("Happy", 1)}) as acq:
        acq.hostname = "another-computer"
        source = started(acq.spec)
        acq.send(acq.encode(np.column_stack([VALUES, VALUES[:, 0]])))
        assert np.array_equal(take(source, 1000), COUNTS)


def test_an_acqknowledge_without_labels_gives_its_channels_in_order(started):
    lacking = ("getChannelLabel", "changeDataConnectionHostname")
    with StandInAcqKnowledge(CHANNELS, lacking=lacking) as acq:
        with pytest.raises(EegmoteError, match="have no names"):
            started(acq.spec + ",inputs=fp1+fp2")
        source = started(acq.spec + ",inputs=3+2")
        acq.send(acq.encode(VALUES))
        assert np.array_equal(take(source, 1000), COUNTS)

"""`--source`, its settings, and the sources that need no hardware."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote_device import clock
from eegmote_device.samples import COUNT_UV, LOST
from eegmote_device.sources import defaults
from eegmote_device.sources.base import Pacer
from eegmote_device.sources.replay import Replay, write_counts
from eegmote_firmware import mpy
from eegmote_firmware.target import Target
from support.streams import play, ramp, take, wanted


@pytest.mark.parametrize(
    ("spec", "settings"),
    [
        ("ads1299, gain=12,bias=False", {"gain": 12, "bias": False}),
        ("biopac:lab-pc", {"host": "lab-pc"}),
        ("biopac:lab-pc:15011,unit=mV", {"host": "lab-pc", "port": 15011, "unit": "mV"}),
        ("cyton:COM3,inputs=3+Cz", {"port": "COM3", "inputs": [3, "Cz"]}),
        (r"replay:C:\a, b.edf,speed=2.5", {"path": r"C:\a, b.edf", "speed": 2.5}),
        ("brainflow:-1,serial_number=007", {"board": "-1", "serial_number": "007"}),
    ],
)
def test_a_spec_becomes_settings(spec, settings):
    assert sources.parse(spec) == {"kind": spec.split(",")[0].split(":")[0], **settings}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("muse", "no source 'muse'"),
        ("cyton", "isn't written right"),
        ("simulated:x", "isn't written right"),
        ("biopac:pc:http", "no address"),
        ("biopac:pc:70000", "below 65536"),
        ("ads1299,gain=3", "one of 1, 2, 4"),
        ("ads1299,gian=2", "no setting 'gian'"),
        ("ads1299,inputs=1,2", "join lists with"),
        ("ads1299,inputs=0", "from 1"),
        ("adc", "doesn't run on a Pi or a laptop"),
        ("simulated,speed=-1", "0 or more"),
        ("simulated,speed=nan", "0 or more"),
        ("replay:nothing.edf", "nothing.edf"),
    ],
)
def test_a_bad_spec_gets_a_sentence(spec, words):
    with pytest.raises(EegmoteError, match=words):
        sources.open_source(spec)


WORDS = [*"+,:=", "ads1299", "biopac", "cyton", "gain", "inputs", "port", "1", "null", "[", "1e999"]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=10).map("".join))
def test_any_spec_is_taken_or_refused_in_words(spec):
    with contextlib.suppress(EegmoteError):
        defaults.complete(sources.parse(spec), "pi")


@pytest.mark.parametrize("kind", ["ads1299", "adc"])
@pytest.mark.parametrize(("board", "arch"), [("pico2_w", "armv7emsp"), ("esp32", "xtensawin")])
def test_the_drivers_compile_for_each_board(kind, board, arch):
    built = mpy.build(defaults.modules({"kind": kind}, board), Target(arch))
    assert f"eegmote_device/sources/{kind}.mpy" in built
    assert not [name for name in built if "cyton" in name or "resample" in name]


def test_the_pacer_keeps_time_while_the_ticks_wrap(monkeypatch):
    now = [(1 << 30) - 5000]
    monkeypatch.setattr(clock, "ticks_ms", lambda: now[0] % (1 << 30))
    pacer, total = Pacer(128 * 0.3), 0
    for _ in range(100_000):
        now[0] += 7
        total += pacer.take(32)
    assert total == 700 * 38.4


def test_a_file_of_counts_loops_and_counts_its_gaps(tmp_path):
    counts = ramp(50, 2)
    counts[7] = LOST
    write_counts(tmp_path / "x", [counts[:20], counts[20:]], 250, 2, ["Ö1", "O2"])
    source = sources.open_source(f"replay:{tmp_path / 'x'},speed=0,loop=true")
    assert np.array_equal(play(source, 150), np.tile(counts, (3, 1)))
    assert (source.names, source.lost, source.live) == (["Ö1", "O2"], 3, False)
    assert len(play(Replay(tmp_path / "x", speed=50))) == 50


@given(st.integers(0, 30), st.binary(max_size=4), st.integers(0, 60))
def test_a_damaged_file_of_counts_is_played_or_refused(tmp_path_factory, at, junk, size):
    path = tmp_path_factory.mktemp("counts") / "x"
    write_counts(path, [ramp(4, 2)], 250, 2, ["a", "b"])
    data = path.read_bytes()
    path.write_bytes((data[:at] + junk + data[at + len(junk) :])[:size])
    with contextlib.suppress(EegmoteError):
        assert play(Replay(path, 0), room=1).size <= 12


def test_a_recording_replays_as_predict_reads_it(tmp_path):
    values = np.random.default_rng(0).normal(0, 20, (2560, 3))
    recordings.write_edf(tmp_path / "a.edf", values, ["O1", "Fp2", "Fp1"], 256)
    (expected,) = recordings.counts(recordings.read(tmp_path / "a.edf"), ["Fp1", "O1"], 250)
    spec = f"replay:{tmp_path / 'a.edf'},speed=0"
    assert np.array_equal(play(sources.open_source(spec, wanted("Fp1", "O1"))), expected)
    renamed = sources.open_source(spec + ",inputs=3+o1,loop=true", wanted("T3", "T4"))
    assert np.array_equal(play(renamed, 5000), np.tile(expected, (2, 1)))
    assert play(sources.open_source(spec)).shape == (2560, 3)


def test_the_simulated_wearer_follows_its_state():
    source = sources.open_source("simulated,speed=0,state=eyes open", wanted("O1"))
    source.start()
    alpha = []
    for source.state in ("eyes open", "eyes closed"):
        hz, power = signal.welch(take(source, 2500)[:, 0] * COUNT_UV, 250)
        alpha.append(power[(hz > 8) & (hz < 12)].sum())
    assert alpha[1] > 4 * alpha[0]


def test_brainflow_s_synthetic_board_is_read_by_name():
    pytest.importorskip("brainflow")
    source = sources.open_source("brainflow:synthetic", wanted("Cz", "Fz"))
    source.source.patience_s = 60
    got = play(source, 250) * COUNT_UV
    hz, power = signal.periodogram(got, 250, axis=0)
    assert hz[power.argmax(axis=0)].tolist() == [15, 5]  # its channel n is a tone of 5n Hz
    with pytest.raises(EegmoteError, match="no EEG board"):
        sources.open_source("brainflow:toaster")

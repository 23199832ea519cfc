"""Lost samples that only a packet counter shows. The schemes are those of the makers' software."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.recordings.counters import losses
from support.made_up_files import edf, eeg, signal, table, values, xdf

CYCLES = {
    "Cyton": np.arange(256),
    "Cyton and Daisy": np.arange(0, 256, 2),
    "Cyton and Daisy, odd": np.arange(1, 256, 2),
    "Ganglion in old files": np.arange(201),
    "Ganglion 2": np.r_[0, np.arange(101, 201).repeat(2)],
    "Ganglion 2 with motion": np.r_[0, np.arange(1, 101).repeat(2)],
    "Ganglion 3": np.arange(100, 200).repeat(2),
    "Ganglion 3 with motion": np.arange(100).repeat(2),
    "EPOC": np.arange(129),
    "BITalino": np.arange(16),
    "Muse": np.arange(65536).repeat(12),
    "Unicorn": np.arange(1, 10**4),
}


def counted(name, rows):
    return CYCLES[name][rows % len(CYCLES[name])].astype(float)


def without_packets(name, seed, share=0.02, length=3000):
    """The rows that arrive when whole packets are lost."""
    rng = np.random.default_rng(seed)
    rows = np.arange(length) + rng.integers(1000)
    packet = np.cumsum(np.diff(counted(name, rows), prepend=-1) != 0)
    kept = rng.random(packet[-1] + 1) > share
    kept[:3] = kept[-2:] = True
    return rows[kept[packet] & (packet > 1)]


def missing(rows):
    return {int(n) + 1: int(step) - 1 for n, step in enumerate(np.diff(rows)) if step > 1}


@pytest.mark.parametrize("name", CYCLES)
@pytest.mark.parametrize("share", [0, 0.02, 0.2])
def test_every_lost_packet_is_found(name, share):
    for seed in range(10):
        rows = without_packets(name, seed, share)
        blocks = np.split(counted(name, rows), [1501, 1502, 1999])
        assert losses(blocks).missing == missing(rows), seed


@given(st.integers(10, 400), st.integers(1, 230))
def test_one_loss_in_a_short_file(row, count):
    rows = np.r_[:row, row + count : row + count + 300]
    assert losses([counted("Cyton", rows)]).missing == {row: count}


@pytest.mark.parametrize("fault", ["garbled", "swapped", "repeated", "blank", "padded"])
def test_other_faults_of_a_counter_are_not_losses(fault):
    counts = counted("Cyton", np.arange(2000))
    match fault:
        case "garbled":
            counts[700] = 13
        case "swapped":
            counts[[700, 701]] = counts[[701, 700]]
        case "repeated":
            counts = np.insert(counts, 700, counts[700])
        case "blank":
            counts[700:705] = np.nan
        case "padded":
            counts[-40:] = 0
    assert losses([counts]).missing == {}


@pytest.mark.parametrize(
    "counts",
    [
        np.zeros(999),
        eeg(999)[:, 0].round(),
        np.arange(999) * 1.28,
        np.tile(np.r_[:128, 230], 9),
        np.concatenate([np.arange(n) for n in (700, 350, 900, 410)]),
    ],
    ids=["zeros", "noise", "resampled", "battery level in each cycle", "within each trial"],
)
def test_what_does_not_count_samples_shows_no_loss(counts):
    found = losses([counts.astype(float)])
    assert found is None or not found.missing


def assert_in_place(recording, samples, rows, rate_hz):
    wanted = np.full((rows[-1] + 1 - rows[0], samples.shape[1]), np.nan)
    wanted[rows - rows[0]] = samples
    np.testing.assert_allclose(values(recording), wanted, atol=1e-5)
    assert recording.pick(recording.eeg_names)[0].rate_hz == rate_hz


STAMPS = {
    "in bursts": lambda rows: rows // 120 * 0.48 + rows % 120 * 1e-5,
    "jittery": lambda rows: rows / 250 + np.random.default_rng(0).exponential(0.004, len(rows)),
    "exact": lambda rows: rows / 250,
}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("count", [1, 68, 250, 256 + 68, 5 * 256 + 3])
def test_a_cyton_with_a_loss_and_a_marker_after_it(tmp_path, stamps, count):
    rows = np.r_[:2011, 2011 + count : 6000]
    samples, header = eeg(len(rows)), ["Sample Index", "EXG Channel 0", "EXG Channel 1"]
    columns = rows % 256, *samples.T, 1.7e9 + STAMPS[stamps](rows), (rows == 5000) * 7
    above = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"
    path = table(tmp_path / "a.txt", [*header, "Timestamp", "Marker"], *columns, above=above)
    recording = recordings.read(path)
    assert_in_place(recording, samples, rows, 250)
    assert recording.markers == ((20, "7", 0),)


def test_a_pause_is_as_long_as_the_stamps_say(tmp_path):
    rows = np.r_[:2011, 9000:12_000]
    counts = np.r_[:2011, :3000] % 256  # the board counts from zero again
    columns = STAMPS["jittery"](rows), counts, eeg(len(rows))[:, 0]
    recording = recordings.read(table(tmp_path / "a.csv", ["t", "Counter", "Cz"], *columns))
    _, after = recording.channels[1].stretches
    assert (after.stored, after.position) == (2011, pytest.approx(9000, abs=2))


def test_stamps_that_were_worked_out_from_the_row_hide_no_loss(tmp_path):
    rows = without_packets("Cyton", 0)
    samples = eeg(len(rows))
    columns = np.arange(len(rows)) / 250, rows % 256, *samples.T
    path = table(tmp_path / "a.csv", ["t", "Counter", "Fp1", "Fp2"], *columns)
    assert_in_place(recordings.read(path, unit="uV"), samples, rows, 250)


@pytest.mark.parametrize("name", ["Ganglion 2", "Ganglion 3 with motion"])
@pytest.mark.parametrize("share", [0.01, 0.25])
def test_a_ganglion_keeps_its_rate(tmp_path, name, share):
    rows = without_packets(name, 0, share, 8000)
    columns = np.zeros((len(rows), 15))
    columns[:, 0], columns[:, 1:5] = counted(name, rows), eeg(len(rows), 4)
    columns[:, 13] = 1.7e9 + (rows + 6) // 6 * 0.03
    recording = recordings.read(table(tmp_path / "a.csv", None, *columns.T, separator="\t"))
    assert_in_place(recording, columns[:, 1:5], rows, 200)


@pytest.mark.parametrize("name", ["Cyton", "Cyton and Daisy", "Ganglion 2"])
def test_a_counter_without_a_heading_or_stamps(tmp_path, name):
    rows = without_packets(name, 1)
    samples = eeg(len(rows))
    path = table(tmp_path / "a.csv", None, counted(name, rows), *samples.T)
    assert_in_place(recordings.read(path, 200, "uV"), samples, rows, 200)


def test_a_counter_in_an_edf(tmp_path):
    rows = np.r_[:200, 210:778]
    signals = [signal("COUNTER", rows.reshape(6, -1) % 128, "", (-32768, 32767))]
    signals += [signal("AF3", rows.reshape(6, -1))]
    notes = [b"+%d\x14\x14\0" % n + b"+3\x14go\x14\0" * (n == 3) for n in range(6)]
    recording = recordings.read(edf(tmp_path / "a.edf", signals, notes=notes, reserved="EDF+C"))
    assert_in_place(recording, rows[:, None] / 10, rows, 128)
    assert recording.markers == ((394 / 128, "go", 0),)


def test_a_counter_in_an_xdf(tmp_path):
    rows = np.r_[:900, 903:2000]
    samples, stamps = eeg(len(rows), 1), 50 + STAMPS["jittery"](rows)
    path = xdf(tmp_path / "a.xdf", np.c_[samples, rows], stamps, 250, ["Cz", "Counter"])
    assert_in_place(recordings.read(path), samples, rows, 250)

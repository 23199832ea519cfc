"""Written EDF+ and BDF+ files, as EDFlib (pyedflib) and MNE read them."""

from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pyedflib
import pytest

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support.made_up_files import eeg, values

NAMES = ["Fp1", "Fp2"]
START = datetime(2031, 5, 12, 23, 59, 58)
RATES_HZ = [100, 125, 128, 173.61, 200, 220, 250, 250, 250, 256, 256.1, 500, 512, 1000, 2048]


def by_edflib(path):
    """The samples, the rate, the annotations and the start."""
    with pyedflib.EdfReader(str(path)) as file:
        samples = np.array([file.readSignal(n) for n in range(file.signals_in_file)]).T
        onsets, durations, labels = file.readAnnotations()
        start = file.getStartdatetime().replace(microsecond=file.starttime_subsecond // 10)
        notes = list(zip(onsets.round(6), labels, durations.clip(0).round(6), strict=True))
        return samples, file.getSampleFrequency(0), notes, start


@pytest.mark.parametrize("seeds", [range(n, n + 50) for n in range(0, 200, 50)], ids=str)
def test_seeded_lengths_and_rates(tmp_path, seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        length, rate_hz = int(rng.integers(1, 6000)), float(rng.choice(RATES_HZ))
        start = START + timedelta(int(rng.integers(-9000, 9000)), 0, seed % 2 * seed * 4999)
        markers = [
            (round(rng.uniform(0, length / rate_hz), 4), label, duration_s)
            for label, duration_s in (("Ärger", 0), ("S  1", 0), ("calm", 0.125))[: seed % 4]
        ]
        samples, path = eeg(length, seed=seed), tmp_path / f"{seed}.{'bdf' if seed % 5 else 'edf'}"
        recordings.write_edf(path, samples, NAMES, rate_hz, markers, start)

        theirs, their_rate, notes, their_start = by_edflib(path)
        np.testing.assert_allclose(theirs[:length], samples, atol=0.002, err_msg=str(seed))
        assert (their_rate, their_start) == (pytest.approx(rate_hz), start), seed
        assert [note for note in notes if note[1] != "BAD_ACQ_SKIP"] == sorted(markers), seed
        assert len(notes) - len(markers) == (len(theirs) > length), seed
        ours = recordings.read(path)
        assert (ours.channels[0].length, ours.start) == (length, start), seed
        assert list(ours.markers) == sorted(markers), seed
        if seed % 10 < 2:
            raw = mne.io.read_raw(path, verbose="error")
            np.testing.assert_allclose(raw.get_data().T * 1e6, theirs, atol=1e-6)
            assert raw.info["meas_date"].replace(tzinfo=None, microsecond=0) == start.replace(
                microsecond=0
            )
            onsets = raw.annotations.onset[raw.annotations.description != "BAD_ACQ_SKIP"]
            assert onsets == pytest.approx(sorted(m[0] for m in markers), abs=1e-5)


def test_a_start_with_a_zone_is_written_as_local_time(tmp_path):
    start = START.replace(tzinfo=UTC)
    recordings.write_edf(tmp_path / "a.edf", eeg(), NAMES, 250, start=start)
    assert by_edflib(tmp_path / "a.edf")[3].astimezone() == start


@pytest.mark.parametrize("start", [None, datetime(1970, 1, 2)])
def test_an_unknown_start_stays_unknown(tmp_path, start):
    recordings.write_edf(tmp_path / "a.edf", eeg(), NAMES, 250, start=start)
    assert b"Startdate X X X X" in (tmp_path / "a.edf").read_bytes()[:256]
    assert recordings.read(tmp_path / "a.edf").start is None


@pytest.mark.parametrize(("flags", "wanted"), [([], START), (["--no-date"], datetime(1985, 1, 1))])
def test_convert_keeps_the_start_unless_told(cli, tmp_path, flags, wanted):
    recordings.write_edf(tmp_path / "a.bdf", eeg(), NAMES, 250, start=START)
    assert cli("convert", tmp_path / "a.bdf", tmp_path / "b.edf", *flags).status == 0
    assert by_edflib(tmp_path / "b.edf")[3] == wanted


def test_gaps_that_cross_the_blocks_of_a_long_recording(tmp_path):
    samples = eeg(600_000)
    samples[:10, 0] = samples[520_000:530_000] = np.nan
    recordings.write_edf(tmp_path / "a.edf", samples, NAMES, 250)
    np.testing.assert_allclose(values(recordings.read(tmp_path / "a.edf")), samples, atol=0.002)
    notes = by_edflib(tmp_path / "a.edf")[2]
    assert notes == [(0, "BAD_ACQ_SKIP@@Fp1", 0.04), (2080, "BAD_ACQ_SKIP", 40)]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_a_stream_keeps_samples_gaps_and_markers(tmp_path, name):
    samples = eeg(2111) + 30_000
    samples[300:900], samples[1200:1300, 1] = np.nan, np.nan
    markers = [(n / 100, f"mark {n} " + "é" * 120, 0.0) for n in range(30)]
    with recordings.EdfStream(tmp_path / name, NAMES, 250, START) as stream:
        stream.add(samples[:300])
        stream.skip(600)
        for block in np.array_split(samples[900:], 37):
            stream.add(block)
        for marker in markers:
            stream.mark(*marker)
        assert stream.duration_s == 2111 / 250
    assert [path.name for path in tmp_path.iterdir()] == [name]
    recording = recordings.read(tmp_path / name)
    np.testing.assert_allclose(values(recording), samples, atol=0.015)
    assert list(recording.markers) == markers
    assert by_edflib(tmp_path / name)[3] == START


def test_a_stream_that_is_never_closed_lacks_only_its_last_second(tmp_path):
    samples = eeg(1100)
    samples[300:320] = np.nan
    with recordings.EdfStream(tmp_path / "a.edf", NAMES, 250, START) as stream:
        stream.mark(0.5, "calm")
        stream.add(samples)
        (left,) = tmp_path.iterdir()
        np.testing.assert_allclose(values(recordings.read(left)), samples[:1000], atol=0.012)
        assert by_edflib(left)[2:] == ([(0.5, "calm", 0), (1.2, "BAD_ACQ_SKIP", 0.08)], START)
        with pytest.raises(EegmoteError, match=r"a\.unfinished\.bdf exists already"):
            recordings.EdfStream(tmp_path / "a.edf", NAMES, 250)


def test_a_stream_too_wide_for_16_bits_is_kept_in_24_too(tmp_path):
    samples = eeg(500) + np.linspace(0, 1e5, 500)[:, None]
    with (
        pytest.warns(EegmoteWarning, match=r"full detail is in .*a\.bdf"),
        recordings.EdfStream(tmp_path / "a.edf", NAMES, 250) as stream,
    ):
        stream.add(samples)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.bdf", "a.edf"]
    np.testing.assert_allclose(values(recordings.read(tmp_path / "a.bdf")), samples, atol=0.015)


@pytest.mark.parametrize("lost", [0, 300])
def test_a_stream_without_samples_leaves_no_file(tmp_path, lost):
    with recordings.EdfStream(tmp_path / "a.edf", NAMES, 250) as stream:
        stream.skip(lost)
    assert not list(tmp_path.iterdir())

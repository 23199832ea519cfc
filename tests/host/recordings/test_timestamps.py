import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.recordings.timestamps import timeline
from eegmote.support.errors import EegmoteWarning
from support.made_up_files import table, xdf


def in_bursts(samples, rate_hz, seed=0):
    """Stamps as a radio link gives them: packets of 12, each late by a random time."""
    rows = np.arange(samples)
    lateness = np.random.default_rng(seed).exponential(0.008, samples // 12 + 1)
    return np.round(rows / rate_hz + lateness[rows // 12], 3)


def gaps(line):
    return [(run.stored, run.position - run.stored) for run in line.runs[1:]]


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 256, 256.1, 500, 512, 1000, 2048])
@pytest.mark.parametrize("decimals", [3, 6])
def test_rounded_stamps_give_the_exact_rate(rate_hz, decimals):
    line = timeline("a", np.round(np.arange(60 * int(rate_hz)) / rate_hz, decimals))
    assert (line.rate_hz, gaps(line)) == (rate_hz, [])


@given(st.integers(2, 2998), st.integers(1, 100_000), st.sampled_from([128, 250, 256]))
def test_an_exact_clock_shows_every_missing_sample(row, missing, rate_hz):
    rows = np.arange(3000)
    line = timeline("a", np.round((rows + missing * (rows >= row)) / rate_hz, 6))
    assert (line.rate_hz, gaps(line)) == (rate_hz, [(row, missing)])


@given(st.integers(0, 1000))
def test_bursts_are_not_gaps(seed):
    stamps = in_bursts(8000, 256, seed)
    assert (np.diff(stamps) < 0).any()
    line = timeline("a", stamps)
    assert (line.rate_hz, gaps(line)) == (256, [])


@given(st.integers(50, 600), st.floats(0.3, 600))
def test_a_lasting_delay_is_a_gap(packet, gap_s):
    stamps = in_bursts(8000, 256)
    stamps[12 * packet :] += gap_s
    line = timeline("a", stamps, 256)
    [(row, missing)] = gaps(line)
    assert (line.rate_hz, row) == (256, 12 * packet)
    assert missing == pytest.approx(gap_s * 256, abs=3)


def test_a_stall_that_catches_up_is_not_a_gap():
    stamps = in_bursts(8000, 256)
    stamps[3000:3200] = stamps[3200]
    assert gaps(timeline("a", stamps, 256)) == []


@pytest.mark.parametrize("wrong", [0, np.nan, 1e6])
@pytest.mark.parametrize("row", [0, 700, 1999])
def test_one_wrong_stamp(wrong, row):
    stamps = 5000 + np.arange(2000) / 250
    stamps[row] = wrong
    line = timeline("a", stamps)
    assert (line.rate_hz, gaps(line)) == (250, [])


@pytest.mark.parametrize("back_s", [0.02, 0.5, 7, 3600])
def test_a_clock_that_is_set_back_moves_no_sample(back_s):
    stamps = 5000 + np.arange(20_000) / 250
    stamps[9000:] -= back_s
    line = timeline("a", stamps)
    assert (line.rate_hz, gaps(line), bool(line.warnings)) == (250, [], back_s > 2)


def test_two_recordings_joined_end_to_end(tmp_path):
    path = table(tmp_path / "a.csv", ["t", "Cz"], np.tile(np.arange(2000) / 250, 2), [1.5] * 4000)
    with pytest.warns(EegmoteWarning, match="new stretch"):
        assert np.isnan(recordings.read(path).channels[0].values(2000, 2001))


MARKED = round(1800 * 256.1)


def assert_marker_on_its_sample(recording):
    channel, (marker,) = recording.channels[0], recording.markers
    assert channel.rate_hz == pytest.approx(256.1, abs=0.002)
    assert round(marker.onset_s * channel.rate_hz) == MARKED
    assert channel.values(MARKED, MARKED + 1) == 99


def test_a_fast_crystal_in_a_table(tmp_path):
    spike = (np.arange(MARKED + 500) == MARKED) * 99
    stamps = in_bursts(len(spike), 256.1)
    path = table(tmp_path / "a.csv", ["t", "Cz", "Marker"], stamps, spike, spike, above="fs=256\n")
    assert_marker_on_its_sample(recordings.read(path))


def test_a_fast_crystal_in_xdf(tmp_path):
    spike = (np.arange(MARKED + 500) == MARKED) * 99
    stamps = 1000 + np.arange(len(spike)) / 256.1
    markers = [(stamps[MARKED], "go")]
    stamps += np.random.default_rng(0).normal(0, 0.002, len(stamps))
    path = xdf(tmp_path / "a.xdf", spike[:, None], stamps, 256, ["Cz"], markers)
    assert_marker_on_its_sample(recordings.read(path))

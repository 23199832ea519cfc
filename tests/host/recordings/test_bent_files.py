"""The small files in `formats/made-up`, and the files beside them that are not recordings."""

import json
import warnings

import pytest

from eegmote import datasets, recordings
from eegmote.recordings.formats import RateNeeded
from eegmote.support.errors import EegmoteError, EegmoteWarning

CASES = [
    "OBCI_01.TXT",
    "brainvision.vhdr",
    "emotiv_markers.edf",
    "emotiv_no_raw_eeg.csv",
    "ganglion_lost_packets.csv",
    "mind_monitor.zip",
    "mixed_first_row.txt",
    "openbci_counter_skips.txt",
    "openbci_v5_converted.txt",
    "opensignals.txt",
    "plain_matrix.mat",
    "sd_converted_zero_index.txt",
    "unicorn_title_rate.csv",
    "xdf_eeg_rate_zero.xdf",
    "xdf_eeg_rate_zero_with_accel.xdf",
    "xdf_float_footer.xdf",
    "xdf_markers_with_rate.xdf",
    "xdf_two_clocks.xdf",
]
WARNINGS = {"emotiv_no_raw_eeg.csv": "no raw EEG", "xdf_two_clocks.xdf": "different clocks"}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "formats/made-up"


@pytest.fixture(scope="module")
def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def assert_as_expected(recording, wanted):
    assert recording.eeg_names == wanted["eeg_channels"]
    assert [list(marker[:2]) for marker in recording.markers] == wanted["markers"]
    if not recording.eeg_names:
        return
    (first,) = recording.pick(recording.eeg_names[:1])
    assert (first.rate_hz, first.samples) == (wanted["rate_hz"], wanted["samples"])
    first_uv = wanted["first_uv"] or (wanted["first_count"] / 1024 - 0.5) * 3.3e6 / 41782
    assert first.values(0, 1)[0] * recording.scale_uv(first) == pytest.approx(first_uv, abs=1e-3)
    assert recording.duration_s == wanted.get("duration_s", first.samples / first.rate_hz)
    if "lost_samples" in wanted:
        assert first.length - first.samples == wanted["lost_samples"]
    else:
        assert len(first.stretches) - 1 == wanted.get("gaps", 0)


def test_no_case_is_left_out(expected):
    assert set(expected) == {*CASES, "bids"}


@pytest.mark.parametrize("name", CASES)
def test_expected_values(folder, expected, name):
    flags = dict(zip(*[iter(expected[name]["flags"])] * 2, strict=True))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EegmoteWarning)
        recording = recordings.read(
            folder / name, float(flags.get("--rate", 0)) or None, flags.get("--unit")
        )
    assert_as_expected(recording, expected[name])
    said = [str(warning.message) for warning in caught]
    assert [WARNINGS[name] in message for message in said] == [True] * (name in WARNINGS), said


@pytest.mark.parametrize("name", ["xdf_eeg_rate_zero.xdf", "xdf_eeg_rate_zero_with_accel.xdf"])
def test_stamps_give_the_rate_that_a_stream_does_not_declare(folder, expected, name):
    assert_as_expected(recordings.read(folder / name), expected[name])


@pytest.mark.parametrize("part", ["brainvision.eeg", "brainvision.vmrk"])
def test_any_part_of_a_brainvision_recording_opens_it(folder, expected, part):
    assert_as_expected(recordings.read(folder / part), expected["brainvision.vhdr"])


def test_bids(cli, folder, expected, tmp_path):
    assert cli("index", folder / "bids", "--markers", "--out", tmp_path).status == 0
    for dataset in (datasets.load(tmp_path), datasets.load(folder / "bids")):
        assert [(t.subject, t.label, t.start_s, t.stop_s) for t in dataset.trials] == [
            (subject, *trial)
            for subject in ("sub-01", "sub-02")
            for trial in (("calm", 0, 2), ("sad", 2, 4))
        ]
        assert_as_expected(dataset.trials[0].read(), expected["bids"])


@pytest.mark.parametrize("given", [(), (250, "uV")])
def test_nothing_else_is_a_recording(shared, given):
    patterns = "*.md", "LICENSE*", "SOURCE.txt", "papers/*", "*.json", "trials.csv", "*.tsv"
    files = [file for pattern in patterns for file in shared.rglob(pattern)]
    assert len(files) > 30
    for file in files:
        with pytest.raises(EegmoteError, match=r"not a recording|has no samples") as refusal:
            recordings.read(file, *given)
        assert not isinstance(refusal.value, RateNeeded)

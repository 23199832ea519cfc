"""The real files, against what other programs read from them."""

import json
import warnings

import mne
import numpy as np
import pytest

from eegmote import recordings
from eegmote.recordings.units import microvolts_in
from eegmote.support.errors import EegmoteError, EegmoteWarning

FILES = [
    "acq/iso_8859_1.acq",
    "acq/nojournal-3.8.1.acq",
    "acq/physio-4.1.0-c.acq",
    "acq/physio-5.0.1.acq",
    "acq/physio-5.0.1-c.acq",
    "acq/r42_test.acq",
    "bdf/mne_test.bdf",
    "bdf/test.bdf",
    "brainflow/test_data.csv",
    "edf/duplicate_channel_labels.edf",
    "edf/test.edf",
    "edf/test_uneven_samp.edf",
    "muse_lsl/data_2017-08-09-21.29.07.csv",
    "muse_lsl/recording_2018-06-06-15.06.45.csv",
    "openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt",
    "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
    "xdf/clock_resets.xdf",
    "xdf/empty_streams.xdf",
    "xdf/minimal.xdf",
]


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EegmoteWarning)
        return recordings.read(*arguments, **options)


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "formats/expected.json").read_text())["files"]


def test_no_file_is_left_out(expected):
    assert set(expected) == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_channels_and_first_values(shared, expected, name):
    recording, wanted = quietly(shared / "formats" / name), expected[name]
    channels = list(recording.channels)
    listed = wanted.get("channels")
    if listed is None:
        streams = [stream for stream in wanted["streams"] if stream["format"] != "string"]
        listed = sorted((c for s in streams for c in s["channels"]), key=lambda c: not c["samples"])
    elif name.startswith(("openbci", "brainflow")):
        channels = recording.pick(recording.eeg_names)
    for channel, other in zip(channels, listed, strict=True):
        assert channel.name.removesuffix(" #2") == (other["name"] or channel.name)
        assert (channel.rate_hz, channel.unit, channel.samples) == (
            other["rate_hz"],
            other["unit"],
            other["samples"],
        )
    assert channels[0].eeg == wanted["first"]["is_eeg"]
    assert channels[0].values(0, 3) == pytest.approx(wanted["first"]["values"], abs=1e-9)


@pytest.mark.parametrize("name", FILES)
def test_markers(shared, expected, name):
    recording, wanted = quietly(shared / "formats" / name), expected[name]
    rate_hz = max(channel.rate_hz for channel in recording.channels)
    listed = [tuple(marker) for marker in wanted.get("markers", [])]
    if name.startswith("acq"):
        listed = [(np.uint32(at).view(np.int32) / rate_hz, label) for at, label in listed]
    triggers = [
        (at / rate_hz, str(code)) for at, code in wanted.get("status", {}).get("events", [])
    ]
    assert len(recording.markers) == wanted["n_markers"] + len(triggers)
    assert {*listed, *triggers} <= {marker[:2] for marker in recording.markers}


@pytest.mark.parametrize("name", FILES)
def test_to_edf_and_back_keeps_samples_and_markers(shared, tmp_path, cli, name):
    original = quietly(shared / "formats" / name, unit="uV" if "xdf" in name else None)
    unit = ["--unit", "uV"] * ("xdf" in name)
    assert cli("convert", shared / "formats" / name, tmp_path / "a.edf", *unit).status == 0
    copy = quietly(tmp_path / "a.edf")
    signals = [c for c in original.channels if c.samples and (c.unit or c.kind != "other")]
    signals = [c for c in signals if c.kind not in ("trigger", "counter")]
    for before, after in zip(signals, copy.channels, strict=True):
        wanted = before.values() * (microvolts_in(before.unit) or 1)
        step = max(np.nanmax(wanted) - np.nanmin(wanted), 1) / 65535
        assert (after.rate_hz, after.samples, after.eeg) == (
            before.rate_hz,
            before.samples,
            before.eeg,
        )
        np.testing.assert_allclose(after.values(), wanted, rtol=0, atol=step)
    assert sorted((round(m.onset_s, 6), m.label) for m in copy.markers) == sorted(
        (round(m.onset_s, 6), m.label) for m in original.markers
    )

    raw = mne.io.read_raw_edf(tmp_path / "a.edf", preload=True, verbose="error")
    assert {m.label for m in copy.markers if 0 <= m.onset_s < copy.duration_s} <= set(
        raw.annotations.description
    )
    first = copy.channels[0]
    if first.rate_hz == raw.info["sfreq"]:
        theirs = raw.get_data(0)[0, : first.length] * (1e6 if first.unit == "uV" else 1)
        heard = ~np.isnan(first.values())
        np.testing.assert_allclose(theirs[heard], first.values()[heard], atol=1e-6)


@pytest.mark.parametrize("name", ["edf/test.edf", "bdf/test.bdf"])
def test_a_raw_object_reads_like_its_file(shared, name):
    path = shared / "formats" / name
    ours, theirs = recordings.read(path), recordings.read(mne.io.read_raw(path, verbose="error"))
    names = ours.eeg_names[:40:7][::-1]
    a, b = (np.vstack(list(recordings.counts(r, names, 250))) for r in (ours, theirs))
    assert abs(a - b).max() <= 1
    assert [m[:2] for m in theirs.markers] == [m[:2] for m in ours.markers]


def test_eegmat_has_nineteen_scalp_channels(shared):
    recording = recordings.read(shared / "data/eegmat/Subject00_1.edf")
    assert len(recording.eeg_names) == 19
    assert [channel.kind for channel in recording.channels[-2:]] == ["reference", "ecg"]


def test_biopac_alpha_is_not_eeg(shared):
    assert recordings.read(shared / "data/biopac/lesson04.edf").eeg_names == ["EEG"]


@pytest.mark.parametrize("name", ["physio-5.0.1.acq", "r42_test.acq", "physio-4.1.0-c.acq"])
def test_every_acq_sample_is_bioreads(shared, name):
    import bioread

    path = shared / "formats/acq" / name
    for ours, theirs in zip(
        recordings.read(path).channels, bioread.read(str(path)).channels, strict=True
    ):
        np.testing.assert_allclose(ours.values(), theirs.data, rtol=1e-12)


def test_acq_cut_inside_its_journal(shared, tmp_path):
    whole = shared / "formats/acq/physio-5.0.1.acq"
    data = whole.read_bytes()
    (tmp_path / "cut.acq").write_bytes(data[: data.index(b"<html") + 40])
    with pytest.warns(EegmoteWarning, match="cut off inside its journal"):
        cut = recordings.read(tmp_path / "cut.acq")
    assert cut.markers == recordings.read(whole).markers
    assert (cut.channels[1].values() == recordings.read(whole).channels[1].values()).all()


def test_acq_cut_inside_its_signals(shared, tmp_path):
    (tmp_path / "cut.acq").write_bytes((shared / "formats/acq/r42_test.acq").read_bytes()[:50_000])
    with pytest.raises(EegmoteError, match="cut off"):
        recordings.read(tmp_path / "cut.acq")


def test_acq_marker_at_a_negative_index(shared):
    with pytest.warns(EegmoteWarning, match="7 of its markers before its first sample"):
        recording = recordings.read(shared / "formats/acq/physio-5.0.1-c.acq")
    assert recording.markers[0][:2] == (-17.152, "Segment 1")


def test_xdf_clock_reset_is_a_gap(shared):
    with pytest.warns(EegmoteWarning, match="timestamps give 93"):
        runs = recordings.read(shared / "formats/xdf/clock_resets.xdf").channels[0].stretches
    late = next(run for run in runs if run.position - run.stored > 1000)
    assert late.stored == 12876
    assert (late.position - late.stored) / 100 == pytest.approx(273.5, abs=0.5)

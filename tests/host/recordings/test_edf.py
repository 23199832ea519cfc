import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote_device.samples import LOST
from support.made_up_files import edf, eeg, signal, values

DIGITAL = np.random.default_rng(1).integers(-900, 900, (6, 250))
MICROVOLTS = DIGITAL.reshape(-1, 1) / 10


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.edf"


@pytest.mark.parametrize(
    ("unit", "physical"),
    [
        ("V", (-0.003, 0.003)),
        ("mV", (-3, 3)),
        ("uV", (-3000, 3000)),
        ("µV", (-3000, 3000)),
        ("µV".encode(), (-3000, 3000)),
        ("μV".encode(), (-3000, 3000)),
        ("UV", ("-3000,0", "3000,0")),
    ],
)
def test_every_unit_gives_the_same_counts(path, unit, physical):
    edf(path, [signal("Fp1", DIGITAL, unit, physical, (-30000, 30000))])
    plain = recordings.read(MICROVOLTS, 250, "uV", ["Fp1"])
    ours, wanted = (
        next(recordings.counts(r, ["Fp1"], 250)) for r in (recordings.read(path), plain)
    )
    assert (ours == wanted).all()


@pytest.mark.parametrize("name", ["Fp1", "ch1"])
@pytest.mark.parametrize("unit", ["", "?V", b"\xff\xfe", "\0\0", "xx"])
def test_a_blank_or_garbled_unit_is_asked_for(path, name, unit):
    edf(path, [signal(name, DIGITAL, unit)])
    with pytest.raises(EegmoteError, match="--unit"):
        recordings.counts(recordings.read(path), [name], 250)
    np.testing.assert_allclose(
        values(recordings.read(path, unit="mV")), MICROVOLTS * 1000, atol=1e-6
    )


@pytest.mark.parametrize(
    ("options", "cut", "records", "message"),
    [
        ({"version": "12.03.21"}, 0, 6, "version field"),
        ({"records": -1}, 0, 6, "'-1' as its number of records"),
        ({"records": 4}, 0, 6, "closed properly"),
        ({}, 77, 5, "last record is cut off"),
    ],
)
def test_whole_records_are_read_with_a_warning(path, options, cut, records, message):
    data = edf(path, [signal("Fp1", DIGITAL)], **options).read_bytes()
    path.write_bytes(data[: len(data) - cut])
    with pytest.warns(EegmoteWarning, match=message):
        recording = recordings.read(path)
    np.testing.assert_allclose(values(recording), MICROVOLTS[: 250 * records], atol=1e-9)


def test_an_unused_channel_leaves_the_others_readable(path, tmp_path):
    edf(path, [signal("Fp2", DIGITAL * 0, limits=(0, 0)), signal("Fp1", DIGITAL)])
    with pytest.warns(EegmoteWarning, match="no usable range for Fp2"):
        recording = recordings.read(path)
    assert recording.eeg_names == ["Fp1"]
    np.testing.assert_allclose(values(recording), MICROVOLTS, atol=1e-9)
    assert recordings.write(tmp_path / "b.csv", recording) == ["Fp1"]


def test_edf_plus_d_has_a_gap(path):
    notes = [b"+%g\x14\x14\0" % (start + 0.5) for start in (0, 1, 2, 303, 304, 305)]
    notes[4] += b"+304.75\x151.5\x14calm\x14\0"
    recording = recordings.read(edf(path, [signal("Fp1", DIGITAL)], notes=notes, reserved="EDF+D"))
    counts = np.vstack(list(recordings.counts(recording, ["Fp1"], 250)))[:, 0]
    assert np.flatnonzero(counts == LOST).tolist() == list(range(750, 303 * 250))
    assert recording.markers == ((304.25, "calm", 1.5),)
    assert recording.channels[0].samples == 1500


def test_bdf_status_is_not_scaled(tmp_path):
    status = np.full((6, 250), -0x700000)
    status[1, 50:60] += 7
    status[4, :5] += 200
    status[5] += 0x010000  # the amplifier's own flags
    limits = (-(1 << 23), (1 << 23) - 1)
    signals = [
        signal(name, digital, "uV", (-262144, 262143), limits)
        for name, digital in (("Cz", DIGITAL * 9000), ("Status", status))
    ]
    recording = recordings.read(edf(tmp_path / "a.bdf", signals))
    assert [marker[:2] for marker in recording.markers] == [(1.2, "7"), (4.0, "200")]
    theirs = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error").get_data("Cz").T * 1e6
    np.testing.assert_allclose(values(recording), theirs, atol=1e-6)


def test_two_channels_of_one_name_are_kept_apart(path):
    edf(path, [signal("EEG F1-Ref", DIGITAL), signal("f1", -DIGITAL)])
    with pytest.warns(EegmoteWarning, match="f1 #2"):
        both = values(recordings.read(path), ["F1", "F1 #2"])
    np.testing.assert_allclose(both, MICROVOLTS * [1, -1], atol=1e-9)


def test_a_header_with_no_samples(path):
    path.write_bytes(edf(path, [signal("Fp1", DIGITAL)]).read_bytes()[:512])
    with pytest.raises(EegmoteError, match="no whole record of samples"):
        recordings.read(path)


@pytest.mark.parametrize(
    ("at", "claim"), [(252, b"9999"), (236, b"99999999"), (256 + 216, b"99999999")]
)
def test_huge_claims_are_refused_without_allocating(path, at, claim):
    data = bytearray(edf(path, [signal("Fp1", DIGITAL)]).read_bytes())
    data[at : at + len(claim)] = claim
    path.write_bytes(data)
    tracemalloc.start()
    try:
        with pytest.raises(EegmoteError, match=r"limit|no whole record"):
            recordings.read(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_the_files_own_rate_and_unit_win_with_a_warning(path):
    edf(path, [signal("Fp1", DIGITAL)])
    with pytest.warns(EegmoteWarning, match="states its own"):
        channel = recordings.read(path, 128, "mV").channels[0]
    assert (channel.rate_hz, channel.unit) == (250, "uV")


def test_a_changed_file_is_read_again(path):
    recordings.read(edf(path, [signal("Fp1", DIGITAL)]))
    assert recordings.read(edf(path, [signal("Fp2", DIGITAL)])).eeg_names == ["Fp2"]


@given(
    st.integers(30, 1200),
    st.sampled_from([128, 200, 250, 256, 256.1, 173.61, 1000]),
    st.sampled_from([".edf", ".bdf", ".csv"]),
    st.integers(0, 20),
    st.sampled_from(["=calm", "-1", "Ärger", "a, b", "'@x"]),
)
def test_writing_keeps_samples_gaps_and_markers(tmp_path_factory, length, rate, suffix, gap, label):
    path = tmp_path_factory.mktemp("written") / f"a{suffix}"
    samples = eeg(length)
    samples[gap : 2 * gap // 3 + 9, 1] = np.nan
    write = recordings.write_csv if suffix == ".csv" else recordings.write_edf
    write(path, samples, ["Fp1", "Fp2"], rate, [(0.01, label, 0.5)])
    copy = recordings.read(path)
    np.testing.assert_allclose(values(copy), samples, atol=0.003)
    assert copy.channels[0].rate_hz == rate
    assert copy.markers == ((0.01, label, 0.5),)


def test_an_edf_is_known_under_any_name(path):
    edf(path, [signal("Fp1", DIGITAL)])
    assert recordings.read(path.rename(path.with_suffix(".dat"))).format == "EDF"

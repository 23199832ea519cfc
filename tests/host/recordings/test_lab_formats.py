"""Formats that are read through MNE, and XDF, OpenSignals and SD files as recorders leave them."""

import json
import shutil
from datetime import datetime

import numpy as np
import pytest

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote_device.samples import COUNT_UV
from support import lab_files
from support.made_up_files import eeg, table, values, xdf

EEG = eeg(1000).round(1)
ROWS = np.arange(1000)


def assert_whole(recording):
    np.testing.assert_allclose(values(recording, ["Fp1", "Fp2"]), EEG, atol=1e-4)
    assert recording.duration_s == 4
    assert [(round(m.onset_s, 6), m.label) for m in recording.markers] == [(1, "7")]


@pytest.mark.parametrize(
    ("name", "write", "options"),
    [
        ("a.vhdr", lab_files.brainvision, {}),
        ("é.vhdr", lab_files.brainvision, {"encoding": "cp1252"}),
        ("a.vhdr", lab_files.brainvision, {"stated_stem": "before renaming"}),
        ("a.set", lab_files.eeglab, {}),
        ("a.set", lab_files.eeglab, {"apart": True}),
        ("a.fif", lab_files.fif, {}),
        ("a.fif.gz", lab_files.fif, {}),
        ("a.gdf", lab_files.gdf, {}),
        ("a.cnt", lab_files.cnt, {}),
    ],
)
def test_through_mne(tmp_path, capsys, name, write, options):
    (folder := tmp_path / "lab").mkdir()
    write(folder / name, EEG, **options)
    assert_whole(recordings.read(folder / name))
    assert capsys.readouterr() == ("", "")
    if not name.endswith(".gz"):
        assert_whole(recordings.read(shutil.make_archive(tmp_path / "b", "zip", folder)))


def test_brainvision_with_a_part_missing(tmp_path):
    lab_files.brainvision(path := tmp_path / "a.vhdr", EEG)
    assert recordings.read(path).start == datetime(2024, 5, 12, 10)
    path.with_suffix(".vmrk").unlink()
    with pytest.warns(EegmoteWarning, match="so it has no markers"):
        np.testing.assert_allclose(values(recordings.read(path)), EEG)
    path.with_suffix(".eeg").rename(tmp_path / "b.eeg")
    with pytest.raises(EegmoteError, match="with its samples is missing"):
        recordings.read(path)
    with pytest.raises(EegmoteError, match=r"b\.vhdr, which describes it"):
        recordings.read(tmp_path / "b.eeg")


@pytest.mark.parametrize("suffix", [".vhdr", ".set", ".fif", ".gdf", ".cnt"])
def test_what_mne_refuses_is_a_plain_error(tmp_path, suffix):
    (tmp_path / "a.eeg").touch()
    (tmp_path / f"a{suffix}").write_text("Not what its name says.")
    with pytest.raises(EegmoteError, match=r"can't read .*export it as EDF"):
        recordings.read(tmp_path / f"a{suffix}")


def rewritten(path, old, new):
    """Replace text in an XDF's XML by other text of the same length."""
    assert len(old) == len(new)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("old", "new"),
    [(b">250.0<", b">250,0<"), (b">250.0<", b">0.000<"), (b"<name>EEG", b"<name>A&\x01")],
)
def test_xdf_headers_that_bend_the_format(tmp_path, old, new):
    path = xdf(tmp_path / "a.xdf", EEG, 9 + ROWS / 250, 250.0, ["Fp1", "Fp2"], [(10, "7")])
    assert_whole(recordings.read(rewritten(path, old, new)))


def test_an_xdf_with_neither_a_rate_nor_usable_stamps(tmp_path):
    path = xdf(tmp_path / "a.xdf", EEG, np.zeros(1000), 0, ["Fp1", "Fp2"])
    with pytest.raises(EegmoteError, match=r"declares no rate.*--rate"):
        recordings.read(path)
    assert recordings.read(path, 250).duration_s == 4


def opensignals(path, devices, *columns):
    above = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader\n"
    return table(path, None, *columns, separator="\t", end="\t\n", above=above)


BITALINO = {
    "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
    "sensor": ["EEGBITREV", "ECGBIT"],
    "resolution": [4, 1, 1, 1, 1, 10, 10],
    "device": "bitalino_rev",
    "sampling rate": 100,
    "date": "2024-5-12",
    "time": "9:39:1.0",
}
PLUX = {"column": ["nSeq", "DI", "CH1"], "sensor": ["EEG"], "resolution": [16], "position": 1}
PINS = [ROWS % 16, *[ROWS * 0] * 4]


def test_opensignals_counts_of_two_devices(tmp_path):
    columns = *PINS, ROWS, ROWS, ROWS, ROWS * 0, ROWS * 64
    recording = recordings.read(
        opensignals(tmp_path / "a.txt", {"b": PLUX, "a": BITALINO}, *columns)
    )
    assert (recording.eeg_names, recording.duration_s) == (["A1", "CH1"], 10)
    assert values(recording)[[0, 512]] == pytest.approx(
        np.array([[-39.49, -37.5], [0, 0]]), abs=1e-3
    )
    assert recording.start == datetime(2024, 5, 12, 9, 39, 1)


def test_opensignals_converted_values_are_not_scaled_again(tmp_path):
    path = opensignals(tmp_path / "a.txt", {"a": BITALINO | {"convertedValues": 1}}, *PINS, *EEG.T)
    np.testing.assert_allclose(values(recordings.read(path)), EEG[:, :1])


def test_opensignals_without_an_eeg_sensor(tmp_path):
    path = opensignals(
        tmp_path / "a.txt", {"a": BITALINO | {"sensor": ["RAW"] * 2}}, *PINS, ROWS, ROWS
    )
    with pytest.warns(EegmoteWarning, match="names no EEG sensor"):
        assert not recordings.read(path, unit="uV").eeg_names


def test_decimal_counts_are_not_taken_for_an_sd_cards_hexadecimal(tmp_path):
    counts = eeg(80, 8).astype(int) + 500_000
    path = table(tmp_path / "a.txt", None, np.arange(10, 90), *counts.T)
    np.testing.assert_allclose(values(recordings.read(path, 250, "uV")), counts)


@pytest.mark.parametrize("channels", [8, 16])
@pytest.mark.parametrize(
    "end", ["\n%Total time mS:\n0004A2F1\n%Over:\n00000001,00002F00\n", "0A,00"]
)
def test_an_sd_card_with_a_loss_and_a_pause(tmp_path, channels, end):
    counts = np.random.default_rng(0).integers(-(1 << 23), 1 << 23, (1000, channels))
    lines = [
        ",".join([f"{n % 256:02X}", *(f"{count & 0xFFFFFF:06X}" for count in row)])
        + ",0010,FFE0,1F40" * (n % 10 == 0)
        for n, row in zip([*range(700), *range(300)], counts.tolist(), strict=True)
    ]
    lines[700:700] = ["%START AT", "00012345", "%STOP AT", "00023456"]
    del lines[100:105]
    text = "\n".join(["%STOP AT", "00001234", *lines, end])
    (tmp_path / "OBCI_0A.TXT").write_bytes(text.encode() + b"\0" * 99 + b"\xff" * 9999)
    wanted = np.insert(counts * COUNT_UV, 700, np.nan, axis=0)
    wanted[100:105] = np.nan
    np.testing.assert_allclose(values(recordings.read(tmp_path / "OBCI_0A.TXT", 250)), wanted)
    with pytest.raises(EegmoteError, match=r"250 Hz, unless changed.*--rate,"):
        recordings.read(tmp_path / "OBCI_0A.TXT")

"""Archives, workbooks and bare matrices."""

import bz2
import gzip
import lzma
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from eegmote import recordings
from eegmote.recordings import limits
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support.made_up_files import eeg, table, values, xdf

EEG = eeg(500)
TIME = np.arange(500) / 250
NAMES = ["Fp1", "Fp2"]


def made(path):
    if path.suffix == ".xdf":
        return xdf(path, EEG, TIME, 250, NAMES, [(1, "go")])
    write = recordings.write_csv if path.suffix == ".csv" else recordings.write_edf
    write(path, EEG, NAMES, 250, [(1, "go")])
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.xdf"])
@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed(tmp_path, name, suffix, module):
    path = tmp_path / f"{name}.{suffix}"
    path.write_bytes(module.compress(made(tmp_path / name).read_bytes()))
    recording = recordings.read(path)
    np.testing.assert_allclose(values(recording), EEG, atol=0.002)
    assert recording.name == str(path)


@pytest.mark.parametrize("name", ["a.csv", "a.edf"])
def test_a_zip_with_its_markers_and_other_files(tmp_path, name):
    made(tmp_path / name)
    members = {f"../day 1/{file.name}": file.read_bytes() for file in tmp_path.iterdir()}
    members |= {"README.txt": "Hello", f"__MACOSX/._{name}": "\0", "photo.png": "\0"}
    recording = recordings.read(zipped(tmp_path / "b.zip", members))
    np.testing.assert_allclose(values(recording), EEG, atol=0.002)
    assert recording.markers == ((1, "go", 0),)
    assert not (tmp_path.parent / "day 1").exists()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "holds nothing"),
        ({"a.edf": "1", "b.edf": "2"}, r"2 files \(a.edf, b.edf\)"),
        ({"a.gz": gzip.compress(b"1")}, "another archive"),
        ({"a.csv": "Fp1\n1.5\n2.5\n"}, r"b\.zip states no sampling rate"),
    ],
)
def test_zips_that_cannot_be_read(tmp_path, members, message):
    with pytest.raises(EegmoteError, match=message):
        recordings.read(zipped(tmp_path / "b.zip", members))


@pytest.mark.parametrize("name", ["a.zip", "a.csv.gz", "a.xlsx"])
def test_unpacking_is_limited(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 1 << 16)
    data, path = b"0\n" * (1 << 20), tmp_path / name
    if name.endswith("gz"):
        path.write_bytes(gzip.compress(data))
    else:
        zipped(path, {"a.csv": data})
    with pytest.raises(EegmoteError, match="bytes when unpacked, and the limit is"):
        recordings.read(path, 250)


def test_a_gzip_that_is_cut_off(tmp_path):
    data = gzip.compress(made(tmp_path / "a.csv").read_bytes())
    (tmp_path / "a.csv.gz").write_bytes(data[: len(data) // 2])
    with pytest.warns(EegmoteWarning) as said:
        found = values(recordings.read(tmp_path / "a.csv.gz"))
    assert "is cut off" in str(said[0].message)
    assert len(found) > 200
    np.testing.assert_allclose(found[:-1], EEG[: len(found) - 1])


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "time",
    [
        float,
        lambda t: datetime(2024, 5, 12, 10) + timedelta(seconds=t),
        lambda t: (datetime(2024, 5, 12, 10) + timedelta(seconds=t)).time(),
        lambda t: timedelta(seconds=t),
    ],
    ids=["seconds", "date", "time of day", "elapsed"],
)
def test_a_workbook(tmp_path, time):
    rows = [[time(t), *row, "go" if t == 1 else None] for t, row in zip(TIME, EEG, strict=True)]
    rows = [["Session 3"], [], ["Time", "Fp1 (µV)", "Fp2 (µV)", "Event"], *rows]
    recording = recordings.read(workbook(tmp_path / "a.xlsx", notes=[["Age", 31]], signal=rows))
    np.testing.assert_allclose(values(recording), EEG)
    assert (recording.duration_s, recording.markers) == (2, ((1, "go", 0),))


def test_a_workbook_says_which_of_its_recordings_was_read(tmp_path):
    path = workbook(tmp_path / "a.xlsx", rest=EEG[:400].tolist(), task=EEG.tolist())
    with pytest.warns(EegmoteWarning, match="only the fullest, 'task'"):
        np.testing.assert_allclose(values(recordings.read(path, 250, "uV")), EEG)


@pytest.mark.parametrize("array", [EEG, EEG.T, EEG[None], EEG.astype(">f8"), EEG[:, 0]])
@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat"])
def test_a_bare_matrix(tmp_path, array, suffix):
    path = tmp_path / f"a{suffix}"
    save = {".npy": np.save, ".npz": np.savez, ".mat": lambda p, a: savemat(p, {"x": a, "n": 3})}
    save[suffix](path, array)
    with pytest.raises(EegmoteError, match="--rate and its unit"):
        recordings.read(path)
    recording = recordings.read(path, 250, "uV")
    np.testing.assert_allclose(values(recording), EEG[:, : min(array.ndim, 2)])
    assert recording.eeg_names[0] == "ch1"


def test_brainflows_array_is_known_by_its_columns(tmp_path):
    rows = np.zeros((24, 500))
    rows[0], rows[1:9], rows[22], rows[23, 250] = (
        np.arange(500) % 256,
        eeg(500, 8).T,
        TIME + 1.7e9,
        4,
    )
    np.save(tmp_path / "a.npy", rows)
    recording = recordings.read(tmp_path / "a.npy")
    np.testing.assert_allclose(values(recording), eeg(500, 8))
    assert (recording.format, recording.markers) == ("BrainFlow (Cyton)", ((1, "4", 0),))


def test_named_fields_are_channels(tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([TIME, *EEG.T], names=["time", *NAMES]))
    np.testing.assert_allclose(values(recordings.read(tmp_path / "a.npy", unit="uV"), NAMES), EEG)


def test_a_mat_file_may_state_its_rate_and_names(tmp_path):
    savemat(tmp_path / "a.mat", {"rec": {"data": EEG.T, "Fs": 128, "channels": NAMES, "y": TIME}})
    with pytest.warns(EegmoteWarning, match="Only the matrix data .* not y"):
        recording = recordings.read(tmp_path / "a.mat", unit="uV")
    np.testing.assert_allclose(values(recording, NAMES), EEG)
    assert recording.channels[0].rate_hz == 128


def test_two_matrices_are_not_guessed_between(tmp_path):
    savemat(tmp_path / "a.mat", {"rest": EEG, "task": EEG})
    with pytest.raises(EegmoteError, match="holds rest, task, which is neither one matrix"):
        recordings.read(tmp_path / "a.mat", 250)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"a": 1}]), "never unpickles"),
        (np.zeros((3, 4, 500)), r"shape \(3, 4, 500\)"),
        (np.array(["a", "b"]), "real numbers"),
        (np.zeros((0, 2)), "real numbers|damaged"),
    ],
)
def test_arrays_that_are_no_recording(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(EegmoteError, match=message):
        recordings.read(tmp_path / "a.npy", 250)


def test_a_folder_of_compressed_tables_is_indexed(cli, tmp_path):
    for label in ("calm", "sad"):
        text = table(tmp_path / "a", ["t", "Cz (uV)"], TIME, EEG[:, 0]).read_bytes()
        (tmp_path / f"s1_{label}.csv.gz").write_bytes(gzip.compress(text))
    assert cli("index", tmp_path, "--pattern", "{subject}_{label}").status == 0
    assert "s1_sad.csv.gz,sad,s1" in (tmp_path / "trials.csv").read_text()

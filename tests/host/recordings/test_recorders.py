"""Recorders' layouts for which there is no real file."""

from datetime import datetime, timedelta

import mne
import numpy as np
import pytest
from scipy.io import savemat

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support.made_up_files import biopac_mat, eeg, table, values

EEG = eeg(1024, 4)
ROWS = np.arange(1024)
ZEROS = np.zeros(1024, int)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.txt"


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
@pytest.mark.parametrize("time", ["sec", "milliSec", None])
@pytest.mark.parametrize("trailing", [True, False])
def test_biopac_text(path, separator, time, trailing):
    end = separator * trailing + "\r\n"
    above = "lesson 3.acq\nRecording on: 2024-05-12 10:00:00.000\n0.5 msec/sample\n4 channels\n"
    above += "EEG (.5 - 35 Hz)\nµV\nEEG (.5 - 35 Hz)\nmV\nRatio\n\nECG\nVolts\n"
    above += separator.join([time] * bool(time) + ["CH1", "CH2", "CH3", "CH40"]) + end
    above += separator.join([""] * bool(time) + ["1024"] * 4) + end
    columns = [ROWS / 2000] * bool(time) + list(EEG.T)
    table(path, None, *columns, separator=separator, above=above, end=end, encoding="cp1252")
    if separator == ";":
        path.write_bytes(path.read_bytes().replace(b".", b","))
    with pytest.warns(EegmoteWarning, match="share a name"):
        recording = recordings.read(path)
    np.testing.assert_allclose(values(recording), EEG[:, :2] * [1, 1000])
    assert recording.start == datetime(2024, 5, 12, 10)
    assert [(c.kind, c.rate_hz, c.unit) for c in recording.channels[2:]] == [
        ("other", 2000, None),
        ("ecg", 2000, "Volts"),
    ]


@pytest.mark.parametrize(
    "heading", ["sec,CH2,\n,1024,\n", "CH2\n1024\n", "CH2\n1024 samples\n", ""]
)
def test_biopac_text_of_one_channel(path, heading):
    above = "a.acq\n5 msec/sample\n1 channels\nEEG\nmicroV\n" + heading
    table(path, None, *[ROWS / 200] * ("sec" in heading), EEG[:, 0], above=above)
    recording = recordings.read(path)
    np.testing.assert_allclose(values(recording), EEG[:, :1])
    assert recording.channels[0].rate_hz == 200


@pytest.mark.parametrize("compress", [True, False])
@pytest.mark.parametrize("names", [["EEG Fz"], ["EEG Fz", "ECG"]])
def test_biopac_mat(tmp_path, compress, names):
    samples = EEG[:, : len(names)]
    path = biopac_mat(tmp_path / "a.mat", samples, names, ["mV", "Volts"][: len(names)], compress)
    recording = recordings.read(path)
    np.testing.assert_allclose(values(recording, ["Fz"]), EEG[:, :1] * 1000)
    assert (recording.eeg_names, recording.duration_s) == (["EEG Fz"], 1024 / 500)


def test_biopac_mat_without_units(tmp_path):
    with pytest.raises(EegmoteError, match="--unit"):
        values(recordings.read(biopac_mat(tmp_path / "a.mat", EEG[:, :1], ["EEG"], None)))


def test_other_mat_files_are_named(tmp_path):
    savemat(tmp_path / "a.mat", {"signal": EEG})
    with pytest.raises(EegmoteError, match="holds signal"):
        recordings.read(tmp_path / "a.mat")


@pytest.mark.parametrize("channels", [4, 8, 16])
@pytest.mark.parametrize("extras", [0, 3, 4])
def test_old_openbci(path, channels, extras):
    above = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200.0 Hz\n%First Column = SampleIndex\n"
    above += "%Other Columns = EEG data in microvolts, with optional columns at the end\n"
    samples = eeg(1024, channels)
    clock = [f"18:51:{row / 200:06.3f}" for row in ROWS]
    others = [ZEROS + 0.5, ZEROS, ROWS % 7 == 0, clock][:extras]
    others[2:3] = [column * 0.25 for column in others[2:3]]
    table(path, None, ROWS % 256, *samples.T, *others, separator=", ", above=above)
    recording = recordings.read(path)
    np.testing.assert_allclose(values(recording), samples)
    assert (recording.channels[1].rate_hz, recording.markers) == (200, ())


def test_new_openbci_markers(path):
    above = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 200 Hz\n%Board = G\n"
    header = ["Sample Index", *(f"EXG Channel {n}" for n in range(4)), "Other", "Other"]
    header += ["Timestamp", "Marker Channel"]
    columns = ROWS % 201 * 1.0, *EEG.T, ZEROS, ZEROS, 1.7e9 + ROWS // 8 / 25, (ROWS == 600) * 2.0
    recording = recordings.read(table(path, header, *columns, separator=", ", above=above))
    np.testing.assert_allclose(values(recording), EEG)
    assert recording.markers == ((3, "2", 0),)


@pytest.mark.parametrize(
    ("width", "rate_hz", "count", "board"),
    [(24, 250, 8, "Cyton"), (32, 125, 16, "Cyton and Daisy"), (8, 256, 4, "Muse")],
)
def test_brainflow(path, width, rate_hz, count, board):
    columns = eeg(1024, width)
    columns[:, 0], columns[:, -2] = ROWS % 256, 1.7e9 + ROWS // 4 * 4 / rate_hz
    columns[:, -1] = (2 * rate_hz == ROWS) * 5
    recording = recordings.read(table(path, None, *columns.T, separator="\t"))
    assert recording.format == f"BrainFlow ({board})"
    np.testing.assert_allclose(values(recording), columns[:, 1 : count + 1])
    assert recording.markers == ((2, "5", 0),)


def mind_monitor(path, step_s):
    sites = ["TP9", "AF7", "AF8", "TP10"]
    bands = [f"{band}_{s}" for band in ("Delta", "Theta", "Alpha", "Beta", "Gamma") for s in sites]
    header = ["TimeStamp", *bands, *(f"RAW_{site}" for site in sites), "AUX_RIGHT", "Gyro_X"]
    header += ["HeadBandOn", "HSI_TP9", "Battery", "Elements"]
    start = datetime(2024, 5, 12, 10)
    times = [str(start + timedelta(seconds=0.1 + row * step_s))[:23] for row in ROWS]
    columns = times, *eeg(1024, 20).T, *(EEG.T + 800), *[ZEROS + 1] * 5
    lines = table(path, header, *columns).read_text().splitlines()
    for row, event in ((512, "/muse/elements/blink"), (0, "/muse/event/connected Muse-1")):
        lines.insert(1 + row, times[row] + "," * (len(header) - 1) + event)
    path.write_text("\n".join(lines))
    return path


def test_mind_monitor(path):
    recording = recordings.read(mind_monitor(path, 1 / 256))
    np.testing.assert_allclose(values(recording, ["TP9", "RAW_AF7", "AF8", "TP10"]), EEG + 800)
    assert (len(recording.eeg_names), recording.duration_s) == (4, 4)
    assert [marker[:2] for marker in recording.markers] == [
        (0, "/muse/event/connected Muse-1"),
        (2, "/muse/elements/blink"),
    ]


def test_mind_monitor_at_a_row_a_second(path):
    with pytest.raises(EegmoteError, match="no usable EEG"):
        recordings.read(mind_monitor(path, 1))


def test_emotiv(path):
    above = "title:a, start timestamp:1.7e9, sampling rate:eeg_128;mot_64, samples:1024\n"
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", "EEG.AF3", "EEG.F7", "EEG.F8"]
    header += ["EEG.AF4", "EEG.RawCq", "EEG.Battery", "MarkerIndex", "MarkerValueInt", "CQ.AF3"]
    header += ["MOT.AccX", "POW.AF3.Theta"]

    def sparse(where, value):
        return np.where(where, value, "")

    columns = [1.7e9 + ROWS / 128, ROWS % 128, ZEROS, *(EEG.T + 4200), ZEROS + 500, ZEROS + 4]
    columns += [sparse(ROWS == 256, "1"), sparse(ROWS == 256, "22"), ZEROS + 4]
    columns += [sparse(ROWS % 2, "0.5"), sparse(ROWS % 16 == 0, "2.5")]
    recording = recordings.read(table(path, header, *columns, above=above))
    assert recording.eeg_names == ["AF3", "F7", "F8", "AF4"]
    np.testing.assert_allclose(values(recording), EEG + 4200)
    assert recording.markers == ((2, "22", 0),)
    assert [(c.kind, c.rate_hz, c.samples) for c in recording.channels[-2:]] == [
        ("motion", 64, 512),
        ("other", 8, 64),
    ]


def test_emotiv_testbench(path):
    above = (
        "title:a, sampling:128, labels:COUNTER AF3 F7 F3 FC5 GYROX MARKER, chan:7, units:emotiv\n"
    )
    table(path, None, ROWS % 128, *EEG.T, ZEROS, (ROWS == 128) * 3, above=above)
    recording = recordings.read(path)
    np.testing.assert_allclose(values(recording, ["AF3", "F7", "F3", "FC5"]), EEG)
    assert recording.markers == ((1, "3", 0),)


@pytest.mark.parametrize("array", [EEG, EEG.T, EEG.tolist()])
@pytest.mark.parametrize("names", [None, ["left", "right", "Cz", "Pz"]])
def test_arrays(array, names):
    recording = recordings.read(array, 250, "mV", names)
    np.testing.assert_allclose(values(recording, names), EEG * 1000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EEG,), "rate_hz"),
        ((EEG, 250, "uV", ["Fp1"]), "one name for each"),
        (({"a": 1}, 250), "not a recording"),
        ((EEG, 0), "impossible"),
        ((EEG, float("nan")), "impossible"),
        ((EEG, 250, "kg"), "not a voltage"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(EegmoteError, match=message):
        recordings.read(*arguments)


def test_a_cropped_raw_object():
    info = mne.create_info(["Fz", "left", "heart", "STI 014"], 128, ["eeg", "eeg", "ecg", "stim"])
    data = np.vstack([EEG.T[:3] * 1e-6, (ROWS == 640) * 9])
    raw = mne.io.RawArray(data, info, verbose="error")
    raw.set_annotations(mne.Annotations([3], [1], ["calm"]))
    recording = recordings.read(raw.crop(2))
    np.testing.assert_allclose(values(recording), EEG[256:, :2])
    assert [marker[:2] for marker in recording.markers] == [(1, "calm"), (3, "9")]


def test_a_pickle_is_never_opened(tmp_path):
    (tmp_path / "s01.dat").write_bytes(b"\x80\x02}q\x00.")
    with pytest.raises(EegmoteError, match="pickle"):
        recordings.read(tmp_path / "s01.dat")


def test_a_cyton_whose_dongle_delivers_half_a_second_at_once(path):
    columns, rows = eeg(2400, 24), np.arange(2400)
    columns[:, 0], columns[:, -1] = rows % 256, 0
    columns[:, -2] = 1.7e9 + rows // 120 * 0.48 + rows % 120 * 1e-5
    recording = recordings.read(table(path, None, *columns.T, separator="\t"))
    assert (recording.format, recording.duration_s) == ("BrainFlow (Cyton)", 9.6)

"""Text with numbers in it that is not EEG."""

import json

import numpy as np
import pytest

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support.made_up_files import eeg, table

EEG = eeg(300)


def lines(form, count=300):
    return "".join(form.format(n=n, a=a, b=b) + "\n" for n, (a, b) in enumerate(EEG[:count]))


TEXTS = {
    "JSON": json.dumps({"scores": EEG[:, 0].tolist()}, indent=1),
    "XML": "<?xml version='1.0'?>\n<values>\n" + lines("{a} {b}") + "</values>\n",
    "settings": "[board]\n" + lines("gain_{n} = {a}", 20),
    "a log": lines("INFO worker-{n} took {a} ms for job_{n}"),
    "notes that end in a table": "Some words on the study.\n" * 9
    + "Fp1 Fp2\n"
    + lines("{a} {b}", 3),
    "hexadecimal": lines("{n:02X},{n:03X}0,{n:04X},7"),
    "trials": "file,label,start_s,stop_s\n" + lines("s{n}.edf,calm,{a},{b}"),
    "events": "onset\tduration\tvalue\n" + lines("{n}.5\t{a}\t{b}"),
    "people": "participant_id,age,weight\n" + lines("{n},{a},{b}"),
    "electrodes": "name\tx\ty\n" + lines("E{n}\t{a}\t{b}", 64),
    "electrodes without a header": lines("E{n}\t{a}\t{b}", 64),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_refused_even_with_a_rate_and_a_unit(tmp_path, kind):
    (tmp_path / "a.txt").write_text(TEXTS[kind])
    with pytest.raises(EegmoteError, match="not a recording that eegmote can read"):
        recordings.read(tmp_path / "a.txt", 250, "uV")


@pytest.mark.parametrize(
    "header", [["mean_0_a", "fft_741_b"], ["Engagement", "Stress"], ["Fp1_power", "AF3 entropy"]]
)
def test_features_are_not_eeg(tmp_path, header):
    path = table(tmp_path / "a.csv", header, *EEG.T)
    assert not recordings.read(path, 250, "uV").eeg_names
    with pytest.raises(EegmoteError, match="none of its columns is named like raw EEG"):
        recordings.read(path)


def test_digital_pins_are_not_the_electrodes_o1_and_o2(tmp_path):
    rows = np.arange(300)
    columns = rows % 16, rows * 0 + 1, rows // 99 % 2, rows * 0, rows * 0, EEG[:, 0]
    path = table(tmp_path / "a.csv", ["nSeq", "I1", "I2", "O1", "O2", "A4"], *columns)
    assert recordings.read(path, 100).eeg_names == ["A4"]


def test_rows_of_another_shape_are_not_skipped_silently(tmp_path):
    (tmp_path / "a.csv").write_text(lines("{a},{b}", 50) + lines("{a},{b},{b},{a},{a}"))
    with pytest.warns(EegmoteWarning, match="first 50 lines .* were skipped"):
        recordings.read(tmp_path / "a.csv", 250, "uV")

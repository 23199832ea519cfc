"""Plain tables, however they were saved."""

from contextlib import nullcontext
from datetime import datetime, timedelta

import numpy as np
import pytest

from eegmote import recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support.made_up_files import eeg, table, values

EEG = eeg(1000)
TIME = np.arange(1000) / 250
HEADER = ["time", "Fp1", "Fp2"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


@pytest.fixture
def clean(path):
    return table(path, HEADER, TIME, *EEG.T).read_text()


def assert_clean(path, rate_hz=None, unit="uV", samples=EEG):
    recording = recordings.read(path, rate_hz, unit)
    np.testing.assert_allclose(values(recording), samples, rtol=1e-12)
    assert {channel.rate_hz for channel in recording.channels} == {250}
    return recording


def european(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "spaces and decimal commas": lambda text: european(text).replace(";", " "),
    "padded": lambda text: text.replace(",", " , "),
    "spaced commas and decimal commas": lambda text: european(text).replace(";", ", "),
    "quoted": quoted,
    "quoted decimal commas": lambda text: quoted(text).replace(".", ","),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "trailing separators under the header": lambda t: t.replace("\n", ",\n").replace(
        ",\n", "\n", 1
    ),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CRLF": lambda text: text.replace("\n", "\r\r\n"),
    "no last newline": str.rstrip,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n", 40) + ",,\n\n",
    "title": lambda text: "Séance 3, 12 May 2024\n2024\n\n" + text,
    "padded title": lambda text: "Recorded,2024,\n,,\n" + text,
    "sep line": lambda text: "sep=;\n" + european(text),
    "comments": lambda text: "# by me\n" + text.replace("\n0.4,", "\n# pause, 2 s\n0.4,") + "# end",
    "commented header": lambda text: "# " + text,
    "repeated header": lambda text: text.replace("\n0.4,", "\ntime,Fp1,Fp2\n0.4,"),
    "case and spaces": lambda text: text.replace("time,Fp1,Fp2", " TIME , fp1,FP2 "),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "full-width digits": lambda text: text.replace("0", "０").replace(".", "．"),
    "a row of dashes for units": lambda text: text.replace("\n", "\n-,-,-\n", 1),
    "power cut": lambda text: text + "\0" * 300,
}


@pytest.mark.parametrize("how", SAVED)
def test_other_ways_of_saving(path, clean, how):
    path.write_bytes(SAVED[how](clean).encode())
    recording = assert_clean(path)
    assert list(map(recordings.channel_key, recording.eeg_names)) == ["fp1", "fp2"]
    assert not recording.markers


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(path, encoding):
    table(path, ["t", "Fp1 (µV)", "Fp2 (µV)"], TIME, *EEG.T, encoding=encoding)
    assert assert_clean(path, unit=None).eeg_names == ["Fp1", "Fp2"]


def stamps(start, form):
    return [form(start + timedelta(seconds=time)) for time in TIME]


NEAR_MIDNIGHT = datetime(2024, 5, 12, 23, 59, 58)
TIMES = {
    "time_ms": TIME * 1000,
    "Time (ms)": TIME * 1000 + 77,
    "timeMs": TIME * 1000,
    "time": (TIME * 1000).round().astype(int),
    "Timestamp": TIME + 1.7e9,
    "timestamp ": (TIME * 1000).round().astype(int) + 1_700_000_000_000,
    "micros": (TIME * 1e6).round().astype(int),
    "Time (min)": TIME / 60,
    "Zeit": stamps(NEAR_MIDNIGHT, lambda moment: f"{moment:%H:%M:%S.%f}"),
    "when": stamps(NEAR_MIDNIGHT, lambda moment: moment.isoformat()),
    "Date": stamps(NEAR_MIDNIGHT, lambda moment: f"{moment:%d/%m/%Y %H:%M:%S.%f}"),
    "Clock": stamps(NEAR_MIDNIGHT, lambda moment: f"{moment:%H:%M:%S}"),
    "": TIME,
}


@pytest.mark.parametrize("heading", TIMES)
def test_ways_of_writing_time(path, heading):
    assert_clean(table(path, [heading, "Fp1", "Fp2"], TIMES[heading], *EEG.T))


@pytest.mark.parametrize(
    ("header", "above", "scale"),
    [
        (["t", "Fp1 (V)", "Fp2 [V]"], "", 1e-6),
        (["t", "Fp1_mV", "Fp2 mV"], "", 1e-3),
        (["s", "mV", "mV"], "t,Fp1,Fp2\n", 1e-3),
        (HEADER, "Unit: μV\n", 1),
    ],
)
def test_units_in_the_file(path, header, above, scale):
    table(path, header, TIME, *(EEG.T * scale), above=above)
    assert assert_clean(path, unit=None).eeg_names == ["Fp1", "Fp2"]


def test_a_rate_in_the_title(path):
    assert_clean(table(path, HEADER[1:], *EEG.T, above="# Sampling rate: 250 Hz\n"))


@pytest.mark.parametrize("above", ["", "My recording\n", "0,1\n"])
def test_no_header(path, above):
    assert assert_clean(table(path, None, *EEG.T, above=above), 250).eeg_names[-1][:2] == "ch"


def test_no_header_but_a_time_column(path):
    assert assert_clean(table(path, None, TIME, *EEG.T)).eeg_names == ["ch1", "ch2"]


@pytest.mark.parametrize("header", [None, ["", "Fp1", "Fp2"], ["Fp1", "Fp2"], ["n", "Fp1", "Fp2"]])
def test_row_numbers_are_not_eeg(path, header):
    assert_clean(table(path, header, np.arange(1000), *EEG.T), 250)


@pytest.mark.parametrize("header", [None, ["EEG"], ["value"], ["sample"]])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(path, header, mark):
    path.write_text(table(path, header, EEG[:, 0]).read_text().replace(".", mark))
    assert_clean(path, 250, samples=EEG[:, :1])


def test_a_slow_first_channel_is_not_taken_for_time(path):
    samples = np.c_[np.sin(TIME / 50), EEG]
    assert_clean(table(path, None, *samples.T), 250, samples=samples)


def test_one_column_shows_the_decimal_mark_of_another(path):
    columns = [[f"{value:.3f}".replace(".", ",") for value in c] for c in (TIME, *(EEG.T + 500))]
    assert_clean(table(path, HEADER, *columns, separator="\t"), samples=EEG + 500)


@pytest.mark.parametrize("offset", [0, 512])
def test_two_columns_of_whole_numbers(path, offset):
    whole = EEG.astype(int) + offset
    assert_clean(table(path, None, *whole.T), 250, samples=whole)


def test_one_column_or_two_is_not_guessed(path):
    with pytest.raises(EegmoteError, match="two numbers or one with a decimal comma"):
        recordings.read(table(path, None, *(EEG.T.astype(int) % 10)), 250, "uV")


def test_commas_for_both_purposes(path):
    path.write_text(table(path, HEADER[1:], *EEG.T).read_text().replace(".", ","))
    with pytest.raises(EegmoteError, match="commas both between cells and before decimals"):
        recordings.read(path, 250, "uV")


def test_the_rate_is_asked_for(path):
    with pytest.raises(EegmoteError, match=r"--rate and its unit with --unit"):
        recordings.read(table(path, HEADER[1:], *EEG.T))


def test_a_time_that_may_be_a_counter_is_not_guessed(path):
    table(path, HEADER, np.arange(1000), *EEG.T)
    with pytest.raises(EegmoteError, match="--rate"):
        recordings.read(path, unit="uV")
    assert_clean(path, 250)


@pytest.mark.parametrize(("heading", "scale"), [("time", 1), ("time_s", 1e-6)])
def test_the_unit_is_asked_for(path, heading, scale):
    recording = recordings.read(table(path, [heading, "Fp1", "Fp2"], TIME, *(EEG.T * scale)))
    with pytest.raises(EegmoteError, match="--unit"):
        values(recording)


def test_a_lookalike_of_our_own_csv_is_not_taken_for_microvolts_silently(path):
    with pytest.warns(EegmoteWarning, match="--unit"):
        assert_clean(table(path, ["time_s", "Fp1", "Fp2"], TIME, *EEG.T), unit=None)


def test_kinds_of_column(path):
    names = ["Counter", "left", "ECG", "AccX", "gyro_z", "Battery"]
    table(path, names, np.arange(1000), *eeg(1000, 5).T)
    kinds = [channel.kind for channel in recordings.read(path, 250).channels]
    assert kinds == ["counter", "eeg", "ecg", "motion", "motion", "other"]


@pytest.mark.parametrize("blank", ["", "NaN", "nan", "NA", "#N/A", "inf"])
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("columns", [[0], [1], [0, 1]])
def test_empty_cells_are_gaps(path, blank, timed, columns):
    cells, wanted = EEG.astype(str), EEG.copy()
    cells[400:420, columns], wanted[400:420, columns] = blank, np.nan
    table(path, HEADER[not timed :], *[TIME] * timed, *cells.T)
    unclear = (blank, timed, columns) == ("", False, [0, 1])
    with pytest.warns(EegmoteWarning, match="empty rows") if unclear else nullcontext():
        assert_clean(path, 250, samples=wanted)


@pytest.mark.parametrize("blank", ["", "#DIV/0!"])
@pytest.mark.parametrize("row", [0, 500, 999])
def test_a_missing_time_loses_no_sample(path, blank, row):
    times = TIME.astype(str)
    times[row] = blank
    assert_clean(table(path, HEADER, times, *EEG.T))


def test_an_empty_column_is_not_eeg(path):
    with pytest.warns(EegmoteWarning, match="no samples under Cz"):
        assert_clean(table(path, ["t", "Cz", "Fp1", "Fp2"], TIME, [""] * 1000, *EEG.T))


def test_points_after_a_long_flat_start(path):
    samples = np.r_[np.zeros((1500, 2)), EEG + 100]
    columns = [[f"{value:.3f}" if value else "0" for value in column] for column in samples.T]
    assert_clean(table(path, HEADER[1:], *columns, separator=";"), 250, samples=samples)


def test_a_slow_table_is_not_taken_for_a_fast_one(path):
    with pytest.raises(EegmoteError, match="--rate"):
        recordings.read(table(path, HEADER, np.arange(1000) / 10, *EEG.T))


def test_an_analogue_trigger_gives_no_markers(path):
    recording = assert_clean(table(path, [*HEADER, "Trigger"], TIME, *EEG.T, EEG[:, 0]))
    assert (recording.channels[-1].kind, recording.markers) == ("trigger", ())


@pytest.mark.parametrize("header", [HEADER, None])
@pytest.mark.parametrize("label", ["7", "eyes closed"])
def test_a_marker_column_without_a_heading_that_starts_late(path, header, label):
    long = eeg(70_000)  # more than is read at one go
    lines = table(path, header, np.arange(len(long)) / 250, *long.T).read_text().splitlines()
    lines[bool(header) + 500] += f",{label}"
    lines[bool(header) + 65_000] += f",{label}"
    path.write_text("\n".join(lines))
    assert assert_clean(path, samples=long).markers == ((2, label, 0), (260, label, 0))


@pytest.mark.parametrize("header", [None, HEADER, [*HEADER, "Trigger"]])
def test_a_column_of_codes(path, header):
    codes = np.zeros(1000, int)
    codes[250:255], codes[500] = 3, 12
    recording = assert_clean(table(path, header, TIME, *EEG.T, codes))
    assert recording.markers == ((1, "3", 0.02), (2, "12", 0))


@pytest.mark.parametrize("states", [("rest", "task"), ("0", "1")])
def test_a_label_on_every_row(path, states):
    table(path, ["subject", *HEADER, "label"], ["s01"] * 1000, TIME, *EEG.T, np.repeat(states, 500))
    assert assert_clean(path).markers == ((0, states[0], 2), (2, states[1], 2))


def test_a_word_among_the_samples_names_its_line(path):
    cells = EEG.astype(str)
    cells[700, 1] = "oops"
    with pytest.raises(EegmoteError, match="line 703: 'oops' under Fp2"):
        recordings.read(table(path, HEADER, TIME, *cells.T, above="\n"))


@pytest.mark.parametrize("end", ["4.0,12", "End of recording\n"])
def test_a_ragged_end(path, clean, end):
    path.write_text(clean + end)
    with pytest.warns(EegmoteWarning, match="line 1002"):
        assert_clean(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,Fp1,Fp2\n", "no samples"),
        (b"PK\x03\x04abc", "Save it as CSV"),
        (bytes(range(256)), "not text"),
        (b"1.5," * 1_000_000, "line of more than"),
        (b"1.5,2.5," * 200 + b"\n", "a row for each sample"),
        (b"1.5," * 5000 + b"\n", "limit of 4,096 channels"),
        (b"t,Cz\n" + b"".join(b"%.3f,1\n" % t for t in TIME + 1e9 * (TIME > 3)), "gaps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_clear_refusals(path, content, message):
    path.write_bytes(content)
    with pytest.raises(EegmoteError, match=message):
        recordings.read(path, 250)


def test_a_file_is_parsed_once(path, clean):
    first, second = (recordings.read(path, unit="uV") for _ in range(2))
    assert first is second


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(
    "title",
    ["Subject 12, session 3, 250 Hz", "2024-03-01 10:00:00", "Name,Ann\nGain,24.5", "Age,31,years"],
)
def test_a_title_with_commas_is_not_taken_for_a_header(path, title, width):
    table(path, None, *EEG.T[:width], above=title + "\n")
    assert assert_clean(path, 250, samples=EEG[:, :width]).eeg_names == ["ch1", "ch2"][:width]


def test_a_heading_without_a_column_costs_no_rows(path):
    with pytest.warns(EegmoteWarning, match="no samples under O1"):
        assert_clean(table(path, [*HEADER, "O1"], TIME, *EEG.T))


@pytest.mark.parametrize(
    "written",
    [
        lambda t: f"10:00:{int(t):02}:{round(t % 1 * 1000):03}",
        lambda t: f"0 days 00:00:{t:09.6f}",
        lambda t: f"'0:{t:06.3f}'",
        lambda t: f"{(3598 + t) // 60 % 60:02.0f}:{(3598 + t) % 60:06.3f}",
        lambda t: f"{45352.5 + t / 86400:.11f}",
    ],
    ids=["colon before ms", "pandas", "PhysioNet", "past the hour", "spreadsheet days"],
)
def test_more_kinds_of_clock(path, written):
    assert_clean(table(path, HEADER, [written(t) for t in TIME], *EEG.T))


def test_commas_between_cells_and_before_decimals_are_refused(path):
    path.write_text(table(path, None, *EEG.T).read_text().replace(".", ","))
    with pytest.raises(EegmoteError, match="commas both between cells and before decimals"):
        recordings.read(path, 250, "uV")


def test_a_dash_in_a_row_of_units_is_no_name(path, clean):
    path.write_text(clean.replace("\n", "\ns,-,-\n", 1))
    assert assert_clean(path).eeg_names == ["Fp1", "Fp2"]

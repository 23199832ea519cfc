"""Damaged files give a recording or a clear error, and nothing else.

EEGMOTE_FUZZ sets the number of damaged copies of each file.
"""

import os
import random
import warnings
from itertools import islice

import numpy as np
import pytest

from eegmote import datasets, recordings
from eegmote.support.errors import EegmoteError, EegmoteWarning
from support import lab_files
from support import made_up_files as made_up

ROUNDS = int(os.environ.get("EEGMOTE_FUZZ", "40"))
SPLINTERS = [b"0", b"-1", b"99999999", b"1e308", b"1e-308", b"nan", b"inf", b"\xff\xff\xff\x7f"]
SPLINTERS += [b"\0\0\0\0", b'"', b",", b";", b"\t", b"\n", b" ", b":", b"\xb5", b"\x14", b"+", b"."]


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(min(len(data), rng.choice([300, 1200, 20_000, len(data)])) or 1)
        splinter = rng.choice([*SPLINTERS, rng.randbytes(1), rng.randbytes(1), rng.randbytes(4)])
        match rng.randrange(8):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + rng.randrange(60)]
            case 2:
                data[at:at] = splinter
            case _:
                data[at : at + len(splinter)] = splinter
    return bytes(data)


def survive(path, use, rounds=ROUNDS):
    original = path.read_bytes()
    refused = 0
    for seed in range(rounds):
        path.write_bytes(damage(original, random.Random(seed)))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", EegmoteWarning)
            try:
                use(path)
            except EegmoteError as error:
                assert str(path.parent) in str(error), seed
                refused += 1
            except BaseException as error:
                error.add_note(f"seed {seed}")
                raise
    assert refused < rounds


def use_recording(path, rate_hz=None):
    recording = recordings.read(path, rate_hz, "uV")
    assert np.isfinite([recording.duration_s, *(m.onset_s for m in recording.markers)]).all()
    for channel in recording.channels:
        channel.values(0, 50)
    list(islice(recordings.counts(recording, recording.eeg_names, 250, block_frames=300), 2))


def made(kind, folder):
    samples, times = made_up.eeg(120), np.arange(120) / 250
    signals = [made_up.signal(n, samples[:, 0].reshape(2, 60)) for n in ("Fp1", "Status")]
    notes = [b"+0\x14\x14\0+0.5\x151\x14go\x14\0", b"+9\x14\x14\0"]
    biopac = "a.acq\n4 msec/sample\n2 channels\nEEG\nmV\nECG\nmV\nsec\tCH1\tCH2\n\t120\t120\n"
    emotiv = "title:a, sampling rate:eeg_250;mot_64\n"
    path = folder / f"a.{kind.split()[-1]}"
    match kind:
        case "edf" | "bdf":
            return made_up.edf(path, signals, notes=notes, reserved="EDF+D")
        case "csv":
            labels = np.repeat(["rest", '"a, b"'], 60)
            return made_up.table(path, ["time", "Fp1", "Fp2", "label"], times, *samples.T, labels)
        case "bare csv":
            return made_up.table(path, None, times, *samples.T, separator=";")
        case "clock csv":
            clock = [f"2024-05-12 10:00:{time:06.3f}" for time in times]
            header = ["TimeStamp", "RAW_TP9", "RAW_AF7", "RAW_AF8", "RAW_TP10"]
            return made_up.table(path, header, clock, *samples.T, *samples.T)
        case "emotiv csv":
            slow = np.where(np.arange(120) % 4, "", "1")
            header = ["Timestamp", "EEG.AF3", "EEG.F7", "MOT.AccX"]
            return made_up.table(path, header, times, *samples.T, slow, above=emotiv)
        case "biopac txt":
            return made_up.table(path, None, times, *samples.T, separator="\t", above=biopac)
        case "xdf":
            return made_up.xdf(path, samples, times, 250, ["Fp1", "Fp2"], [(0.1, "go")])
        case "mat":
            return made_up.biopac_mat(path, samples, ["EEG", "ECG"], ["mV", "mV"])


@pytest.mark.parametrize(
    "kind", ["edf", "bdf", "csv", "bare csv", "clock csv", "emotiv csv", "biopac txt", "xdf", "mat"]
)
def test_made_up_recordings(tmp_path, kind):
    survive(made(kind, tmp_path), use_recording)


@pytest.mark.parametrize(
    "name",
    [
        "acq/r42_test.acq",
        "acq/physio-5.0.1-c.acq",
        "xdf/empty_streams.xdf",
        "brainflow/test_data.csv",
        "muse_lsl/data_2017-08-09-21.29.07.csv",
        "openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt",
        "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
    ],
)
def test_real_recordings(shared, tmp_path, name):
    source = shared / "formats" / name
    data = source.read_bytes()
    path = tmp_path / source.name
    path.write_bytes(data[:6000] if source.suffix in (".csv", ".txt") else data)
    if name.startswith(("acq", "xdf")):  # these hold no EEG, and are slow to refuse
        survive(path, recordings.read, ROUNDS // 4)
    else:
        survive(path, use_recording)


@pytest.mark.parametrize(
    "name",
    [
        "OBCI_01.TXT",
        "brainvision.vhdr",
        "emotiv_markers.edf",
        "mind_monitor.zip",
        "openbci_counter_skips.txt",
        "opensignals.txt",
        "plain_matrix.mat",
        "xdf_eeg_rate_zero_with_accel.xdf",
    ],
)
def test_bent_recordings(shared, tmp_path, name):
    for source in (shared / "formats/made-up").glob(name.split(".")[0] + ".*"):
        (tmp_path / source.name).write_bytes(source.read_bytes())
    rounds = 5 * ROUNDS if name.endswith(".zip") else ROUNDS // 2  # checksums catch nearly all
    survive(tmp_path / name, lambda path: use_recording(path, 250), rounds)


@pytest.mark.parametrize("name", ["a.fif", "a.gdf", "a.cnt", "a.set", "a.npy"])
def test_other_libraries_formats(tmp_path, name):
    write = {"a.set": lab_files.eeglab, "a.npy": np.save}.get(name)
    (write or getattr(lab_files, name[2:]))(tmp_path / name, made_up.eeg(300))
    survive(tmp_path / name, lambda path: use_recording(path, 250), ROUNDS // 2)


def test_trials(tmp_path):
    (tmp_path / "a.edf").touch()
    path = tmp_path / "trials.csv"
    rows = 'a.edf,"rest, eyes open",s01,0:01:30.5,100,250,uV\n' * 3
    path.write_text("file,label,subject,start_s,stop_s,rate_hz,unit\n" + rows)
    survive(path, datasets.load)

"""Arrow's engine against the careful parser."""

import random
import warnings

import numpy as np
import pytest

from eegmote import recordings
from eegmote.recordings.tables import fast, rows
from eegmote.support.errors import EegmoteError
from support.made_up_files import eeg

ODD_CELLS = ["", " ", "NaN", "NA", "inf", "1e3", "+2", "0x10", "1_0", "1,5", "oops", '"3"', "#N/A"]
ODD_LINES = ["", ",,", "# note", "time,Fp1,Fp2,Marker", "1", "1,2,3,4,5,6"]
TIMES = [
    lambda t: f"{t:.3f}",
    lambda t: f" 10:00:{t:06.3f}",
    lambda t: f"2024-05-12 10:00:{t:06.3f}",
]


def text_for(seed):
    rng = random.Random(seed)
    time, separator = rng.choice(TIMES), rng.choice([",", ", ", ";", "\t", " "])
    time = TIMES[0] if separator == " " else time
    table = [[time(n / 250), str(a), str(b), "0"] for n, (a, b) in enumerate(eeg(500, seed=seed))]
    for row in table:
        row[3:] = rng.choices([row[3:], ["7"], ["go"], []], [200, 2, 1, 100 * (seed % 2)])[0]
    for _ in range(rng.randrange(3)):
        table[rng.randrange(250, 350)][rng.randrange(3)] = rng.choice(ODD_CELLS)
    if rng.random() < 0.4:
        table.insert(rng.randrange(250, 350), rng.choice(ODD_LINES).split(","))
    text = "\n".join(map(separator.join, [["time", "Fp1", "Fp2", "Marker"], *table]))
    return text.replace(".", ",") if separator == ";" and seed % 3 else text


def outcome(path, text):
    path.write_text(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            found = recordings.read(path)
    except EegmoteError as error:
        return str(error).replace(str(path), "")
    samples = [
        (c.name, c.rate_hz, np.nan_to_num(c.values(), nan=1e9).tolist()) for c in found.channels
    ]
    return samples, found.markers, len(found.warnings)


def test_both_give_the_same_recording_or_the_same_error(tmp_path, monkeypatch):
    taken, parse = [], fast.parse
    monkeypatch.setattr(fast, "parse", lambda *given: taken.append(parse(*given)) or taken[-1])
    monkeypatch.setattr(rows, "_PIECE_CHARS", 2000)
    monkeypatch.setattr(rows, "_END_CHARS", 200)
    for seed in range(50):
        monkeypatch.setattr(rows, "_LEAST_FAST_CHARS", 1)
        quick = outcome(tmp_path / f"quick{seed}.csv", text_for(seed))
        monkeypatch.setattr(rows, "_LEAST_FAST_CHARS", 1 << 30)
        assert quick == outcome(tmp_path / f"careful{seed}.csv", text_for(seed)), seed
    assert sum(batch is not None for batch in taken) > 150


@pytest.mark.parametrize("installed", [True, False])
def test_a_long_table_with_or_without_arrow(tmp_path, monkeypatch, installed):
    if not installed:
        monkeypatch.setattr(fast, "pa", None)
    np.savetxt(tmp_path / "a.csv", eeg(5000), "%.2f", ",")
    found = recordings.read(tmp_path / "a.csv", 250).channels[1].values()
    assert (found == eeg(5000)[:, 1]).all()

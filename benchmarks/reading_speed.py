"""Processor time to read OpenBCI and muse-lsl text, beside `pandas.read_csv`.

Run as `python benchmarks/reading_speed.py [--minutes 30]`, after `pip install pandas`. The files
are simulated, and laid out as those programs write them. It fails if a file takes over twice as
long as with pandas.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas

from eegmote import recordings

ROUNDS = 5


def clock(times: np.ndarray) -> list[str]:
    return [str(t).replace("T", " ") for t in (times * 1000).astype("datetime64[ms]")]


def cyton(minutes: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The counter, the samples and the stamps of a board that loses a packet now and then."""
    rng = np.random.default_rng(0)
    rows = np.flatnonzero(rng.random(round(minutes * 60 * 250)) > 1e-4)
    counts = rng.normal(0, 900, (len(rows), 8)).round() + rng.integers(-(10**6), 10**6, 8)
    return rows % 256, counts * 0.022351744455307063, 1.7e9 + rows // 120 * 0.48 + rows % 120 * 1e-5


def openbci_6(path: Path, minutes: float) -> int:
    counter, samples, stamps = cyton(minutes)
    names = [*(f"EXG Channel {n}" for n in range(8)), *(f"Accel Channel {n}" for n in range(3))]
    names = ["Sample Index", *names, *["Other"] * 10, "Timestamp", "Marker Channel"]
    with path.open("w") as out:
        out.write("%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board\n")
        out.write(", ".join([*names, "Timestamp (Formatted)"]) + "\n")
        for n, row, stamp, formatted in zip(counter, samples, stamps, clock(stamps), strict=True):
            cells = [
                float(n),
                *row.tolist(),
                0.04,
                0.42,
                0.238,
                192.0,
                *[0.0] * 9,
                float(stamp),
                0.0,
            ]
            out.write(", ".join([*map(repr, cells), formatted]) + "\n")
    return 4


def openbci_3(path: Path, minutes: float) -> int:
    counter, samples, stamps = cyton(minutes)
    with path.open("w") as out:
        out.write("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n")
        for n, row, formatted in zip(counter, samples.tolist(), clock(stamps), strict=True):
            cells = "".join(f"{value:.2f}, " for value in row)
            out.write(f"{n}, {cells}0.000, 0.000, 0.000, {formatted[11:]}\n")
    return 3


def muse_lsl(path: Path, minutes: float) -> int:
    rng, rows = np.random.default_rng(0), np.arange(round(minutes * 60 * 256))
    columns = 1.7e9 + rows / 256, rng.normal(0, 60, (len(rows), 5)).round() / 2.048, rows % 200 == 0
    header = "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0"
    np.savetxt(path, np.column_stack(columns), "%.3f," * 6 + "%d", header=header, comments="")
    return 0


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def compare(path: Path, title_lines: int) -> tuple[float, float]:
    """The least time of each. The two take turns, so that a busy spell slows both."""
    ours, theirs = [], []
    for _ in range(ROUNDS):
        path.touch()  # or the recording would come from the cache
        ours.append(seconds(lambda: recordings.read(path)))
        theirs.append(seconds(lambda: pandas.read_csv(path, skiprows=title_lines)))
    return min(ours), min(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    minutes, worst = parser.parse_args().minutes, 0.0
    print("file        MB  eegmote s  MB/s  pandas s  ratio")
    with tempfile.TemporaryDirectory() as scratch:
        for write in (openbci_6, openbci_3, muse_lsl):
            path = Path(scratch, f"{write.__name__}.txt")
            ours, theirs = compare(path, write(path, minutes))
            size_mb, worst = path.stat().st_size / 1e6, max(worst, ours / theirs)
            print(
                f"{path.stem:9} {size_mb:4.0f} {ours:10.2f} {size_mb / ours:5.0f} {theirs:9.2f} "
                f"{ours / theirs:6.2f}",
                flush=True,
            )
    sys.exit(worst > 2)


if __name__ == "__main__":
    main()

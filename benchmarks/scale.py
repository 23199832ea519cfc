"""Time and memory of default `eegmote train` on a simulated study the size of DEAP, or larger.

python benchmarks/scale.py FOLDER [--times 1]

The study is written to FOLDER once. Memory is the peak of the command and its workers together.
A larger study has copies of the 32 people, which differ in their samples' lowest bits.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from eegmote import datasets
from eegmote.datasets import simulation

CHANNELS = (
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
)
RATE_HZ = 128


def multiplied(folder: Path, times: int) -> Path:
    """A copy costs the trainer as much as a new person, and is far quicker to make."""
    out = folder / f"times-{times}"
    if (out / "trials.csv").exists():
        return out
    out.mkdir(exist_ok=True)
    trials, rng, copies = datasets.load(folder).trials, np.random.default_rng(0), []
    for file in sorted({trial.file for trial in trials}):
        content = file.read_bytes()
        header, records = int(content[184:192]), int(content[236:244])
        data = np.frombuffer(content, "<i2", offset=header).reshape(records, -1).copy()
        eeg = data[:, : len(CHANNELS.split()) * RATE_HZ * int(content[244:252])]
        for copy in range(times):
            eeg ^= rng.integers(0, 2, eeg.shape, np.int16)
            path = out / f"{file.stem}-{copy}.edf"
            path.write_bytes(content[:header] + data.tobytes())
            copies += [replace(t, file=path, subject=path.stem) for t in trials if t.file == file]
    datasets.write(out, copies)
    return out


def measure(command: list[str], cache: str) -> tuple[float, float]:
    """Seconds, and peak resident gigabytes."""
    start, peak = time.monotonic(), 0
    with psutil.Popen(command, env={**os.environ, "EEGMOTE_CACHE": cache}) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.monotonic() - start, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--times", type=int, default=1)
    given = parser.parse_args()
    if not (given.folder / "trials.csv").exists():
        simulation.write_dataset(
            given.folder,
            people=32,
            repeats=10,
            seconds=60,
            channels=CHANNELS.split(),
            rate_hz=RATE_HZ,
        )
    study = given.folder if given.times == 1 else multiplied(given.folder, given.times)
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "eegmote", "train", str(study), "--out", scratch]
        for run in ("First run", "With the features cached"):
            seconds, gigabytes = measure(command, f"{scratch}/cache")
            print(f"{run}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)


if __name__ == "__main__":
    main()

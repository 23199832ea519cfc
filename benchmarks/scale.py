"""Time and memory of default `eegmote train` on a simulated study the size of DEAP, or larger.

python benchmarks/scale.py FOLDER [--people 32]

The study is written to FOLDER once. Memory is the peak of the command and its workers together.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from eegmote import simulation

CHANNELS = (
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
)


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
    parser.add_argument("--people", type=int, default=32)
    given = parser.parse_args()
    if not (given.folder / "trials.csv").exists():
        simulation.write_dataset(
            given.folder,
            given.people,
            repeats=10,
            seconds=60,
            channels=CHANNELS.split(),
            rate_hz=128,
        )
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "eegmote", "train", str(given.folder), "--out", scratch]
        for run in ("First run", "With the features cached"):
            seconds, gigabytes = measure(command, f"{scratch}/cache")
            print(f"{run}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)


if __name__ == "__main__":
    main()

"""Time and peak memory of `eegmote predict` on long, simulated 8-channel recordings.

Run as `python benchmarks/long_recording.py [--hours 1,2,4,8] [--rate HZ]`. Unix only. It needs
about 1.3 GB of temporary disk space for 8 hours at 250 Hz.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2"]


def make(path: Path, seconds: float, rate_hz: float, seed: int = 0, alpha_uv: float = 10) -> None:
    import numpy as np

    from eegmote import recordings

    count = round(seconds * rate_hz)
    samples = 10 * np.random.default_rng(seed).standard_normal((count, len(CHANNELS)), np.float32)
    samples += alpha_uv * np.sin(2 * np.pi * 10 / rate_hz * np.arange(count))[:, None]
    recordings.write(path, recordings.read(samples, rate_hz, "uV", CHANNELS))


def apart(*arguments: object) -> None:
    """Run `make` in another process, because a child's peak memory starts at its parent's."""
    subprocess.run([sys.executable, __file__, "--make", *map(str, arguments)], check=True)


def eegmote(*arguments: object) -> tuple[int, float, float]:
    """Run a command. Returns its lines of output, its CPU seconds and its peak megabytes."""
    command = [sys.executable, "-m", "eegmote", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        lines = sum(1 for _ in process.stdout)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return lines, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", default="1,2,4,8")
    parser.add_argument("--rate", type=float, default=250)
    parser.add_argument("--recipe", default="full")
    parser.add_argument("--make", nargs=5, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.make:
        path, seconds, rate_hz, seed, alpha_uv = options.make
        make(Path(path), float(seconds), float(rate_hz), int(seed), float(alpha_uv))
        return

    with tempfile.TemporaryDirectory() as scratch:
        folder, model = Path(scratch), Path(scratch, "model")
        for seed, (label, alpha_uv) in enumerate((("open", 5), ("closed", 15))):
            apart(folder / f"{label}.edf", 60, options.rate, seed, alpha_uv)
        rows = [
            f"{x}.edf,{x},{at},{at + 15}" for x in ("open", "closed") for at in range(0, 60, 15)
        ]
        (folder / "trials.csv").write_text("\n".join(["file,label,start_s,stop_s", *rows]))
        eegmote("train", folder, "--out", model, "--recipe", options.recipe)
        eegmote("predict", model, folder / "open.edf")  # compiles the kernels
        print("format  hours  file MB  decisions  CPU s  peak MB")
        for suffix in ("edf", "csv"):
            for hours in map(float, options.hours.split(",")):
                path = folder / f"long.{suffix}"
                apart(path, hours * 3600, options.rate, 2, 10)
                lines, cpu_s, peak_mb = eegmote("predict", model, path)
                size_mb = path.stat().st_size / 1e6
                print(
                    f"{suffix:6} {hours:6g} {size_mb:8.0f} {lines:10} {cpu_s:6.1f} {peak_mb:8.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()

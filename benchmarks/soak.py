"""A day of simulated signal on MicroPython's Unix port, under a small heap.

python benchmarks/soak.py [--hours 24] [--channels 4] [--recipe R] [--heap-kb 128] [--raw] [--log]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import devices, models, soak

CHANNELS = ("Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--channels", type=int, choices=range(1, 9), default=4)
    parser.add_argument("--recipe", default="spatial")
    parser.add_argument("--heap-kb", type=int, default=128)
    parser.add_argument("--raw", action="store_true", help="stream raw samples too")
    parser.add_argument("--log", action="store_true", help="keep a field log too")
    options = parser.parse_args()
    seconds = round(options.hours * 3600)
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model")
        models.small_model(model, CHANNELS[: options.channels], options.recipe)
        counts = devices.simulated_counts(model, 15)
        log = {"folder": "logs"} if options.log else None
        started = time.monotonic()
        result = soak.soak(
            Path(scratch, "device"), model, counts, seconds, options.raw, options.heap_kb << 10, log
        )
    heap, growth = result.heap_bytes, result.growth_bytes()
    print(f"{seconds} s of signal in {time.monotonic() - started:.0f} s: {result.health}")
    print(f"device: {result.status['lost']} frames lost, uptime {result.status['uptime_s']} s")
    print(f"heap in use: {min(heap)} to {max(heap)} bytes; the second half's least is {growth:+}")
    sys.exit(not result.is_clean())


if __name__ == "__main__":
    main()

"""Days of simulated signal on MicroPython's Unix port, with the log and a link that comes and goes.

    python benchmarks/soak.py [--days 7] [--model models/eegmat-8] [--stack btstack|nimble]
    python benchmarks/soak.py --drop-outs 1000

With --drop-outs, raw samples are always on, and the central is out of range for up to 10 s every
few seconds, against each mock stack in turn. Exits with status 1 after a gap, a reset or growth.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from eegmote.wearable import fieldlog  # noqa: E402
from support import devices, soak  # noqa: E402

HEAP_BYTES = 300_000  # objects are up to twice as large here as on a board


def run(model: Path, seconds: int, radio: soak.Radio) -> bool:
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder, counts = Path(scratch), devices.simulated_counts(model, 15)
        result = soak.soak(folder, model, counts, seconds, False, HEAP_BYTES, {}, radio)
        (logged,) = fieldlog.read(folder / "logs")
    status, heap = result.status, result.heap_bytes
    whole = [each.seq for each in logged.decisions] == list(range(status["decisions"]))
    print(f"{radio.stack}: {status['uptime_s']} s of signal in {time.monotonic() - started:.0f} s")
    print(f"  Console: {result.health}, {status['lost']} frames lost")
    print(f"  Bluetooth: {result.radio}")
    print(f"  Log: {len(logged.decisions)} of {status['decisions']} decisions")
    print(f"  Heap in use: {min(heap)} to {max(heap)} bytes, growth {result.growth_bytes():+}")
    return result.is_clean() and whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--model", type=Path, default=ROOT / "models" / "eegmat-8")
    parser.add_argument("--stack", choices=["btstack", "nimble"])
    parser.add_argument("--drop-outs", type=int)
    options = parser.parse_args()
    seconds = round(options.days * 86_400)
    if options.drop_outs:
        stacks = [options.stack] if options.stack else ["btstack", "nimble"]
        radios = [soak.Radio(stack, drop_outs=options.drop_outs) for stack in stacks]
    else:
        times = {"longest_stay_s": 600, "longest_away_s": 1200, "raw_share": 0.05}
        radios = [soak.Radio(options.stack or "btstack", **times)]
    sys.exit(not all([run(options.model, seconds, radio) for radio in radios]))  # noqa: C419


if __name__ == "__main__":
    main()

"""Days of simulated signal on MicroPython's Unix port, with the log and a link that comes and goes.

    python benchmarks/soak.py [--days 7] [--model models/eegmat-8 | --light] [--stack S]
    python benchmarks/soak.py --drop-outs 1000

With --drop-outs, raw samples are always on, and the central is out of range for up to 10 s every
few seconds, against each mock stack in turn. Exits with status 1 after a gap, a reset or growth.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from eegmote.features.conditioning import Conditioning  # noqa: E402
from eegmote.model.recipes import RECIPES  # noqa: E402
from eegmote.wearable import fieldlog  # noqa: E402
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model  # noqa: E402
from support import devices, soak  # noqa: E402

BUFFERS = {"btstack": 8, "nimble": 4}  # few enough for NimBLE to refuse packets
HEAP_BYTES = 300_000  # objects are up to twice as large here as on a board


def light_model(folder: Path) -> Path:
    """Eight channels at 100 Hz, with a decision every 2.56 s: five times as quick to replay."""
    timing = Conditioning(rate_hz=100, high_hz=40, window=256, hop=256)
    recipe = replace(RECIPES["bands"], conditioning=timing)
    counts = Signal().counts(CHANNELS, timing.rate_hz, 20)
    (folder / "model.bin").write_bytes(sample_model(recipe, CHANNELS, counts))
    (folder / "model.onnx").touch()
    return folder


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
    usable = sum(each.quality == "ok" for each in logged.decisions)
    print(f"  Log: {len(logged.decisions)} of {status['decisions']} decisions, {usable} usable")
    print(f"  Heap in use: {min(heap)} to {max(heap)} bytes, growth {result.growth_bytes():+}")
    return result.is_clean() and whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--model", type=Path, default=ROOT / "models" / "eegmat-8")
    parser.add_argument("--light", action="store_true", help=light_model.__doc__)
    parser.add_argument("--stack", choices=["btstack", "nimble"])
    parser.add_argument("--drop-outs", type=int)
    options = parser.parse_args()
    seconds = round(options.days * 86_400)
    if options.drop_outs:
        stacks = [options.stack] if options.stack else ["btstack", "nimble"]
        radios = [soak.Radio(stack, BUFFERS[stack], options.drop_outs) for stack in stacks]
    else:
        times = {"longest_stay_s": 600, "longest_away_s": 1200, "raw_share": 0.05}
        radios = [soak.Radio(options.stack or "btstack", **times)]
    with tempfile.TemporaryDirectory() as scratch:
        model = light_model(Path(scratch)) if options.light else options.model
        clean = [run(model, seconds, radio) for radio in radios]
    sys.exit(not all(clean))


if __name__ == "__main__":
    main()

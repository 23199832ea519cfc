"""How many windows are usable when samples are read by scheduled callbacks, as on an ESP32.

    EEGMOTE_PICO_UF2=RPI_PICO.uf2 python benchmarks/esp32_callbacks.py RECORDING [--model M] [--log]

This is an imitation on the emulated Pico, not an ESP32. It runs the portable kernels at the speed
that `flash` chooses for an ESP32, with an encrypted link, and the converter's interrupt waits for
any kernel or garbage collection to end. Raw samples are sent for the second half of the time.
"""

import argparse
from pathlib import Path

from eegmote import Model
from eegmote.wearable.benchmark import Signal
from eegmote_firmware import cost
from eegmote_firmware.bench import wearable

HEAP_BYTES = 225_000  # an ESP32 keeps machine code outside its heap, and a Pico inside

# The driver asks for a scheduled interrupt if it believes that it is on an ESP32.
AS_AN_ESP32 = """
import eegmote.boot
eegmote.boot.attach("eegmote/a")
from eegmote_device.sources import ads1299_spi
ads1299_spi.sys = type("sys", (), {"platform": "esp32"})
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("recording", type=Path)
    parser.add_argument("--model", default="eegmat")
    parser.add_argument("--seconds", type=float, default=100)
    parser.add_argument("--log", action="store_true", help="keep a log, which flash leaves off")
    options = parser.parse_args()
    model = Model.load(options.model)
    counts = Signal(options.recording).counts(model.channels, model.rate_hz, options.seconds + 30)
    changes = {"source": {"kind": "ads1299", "reader": "irq"}, "log": {} if options.log else None}
    changes["cpu_mhz"] = cost.cpu_mhz(model.device, "esp32", changes)
    found = wearable.measure(
        None, model.binary, counts, options.seconds / 2, changes, AS_AN_ESP32, HEAP_BYTES, False
    )
    status = found.status
    gaps = sum(decision["quality"] == "gap" for decision in found.decisions)
    print(
        f"At {status['cpu_mhz']} MHz, {found.usable_percent:.0f}% of {len(found.decisions)} "
        f"windows were usable, and {gaps} had a gap.\n"
        f"Of {status['frames']} frames, {status['lost']} were lost and {status['bridged']} bridged."
        f"\nLoad: {found.load_percent:.1f}%, and {found.raw_load_percent:.1f}% with raw samples."
    )


if __name__ == "__main__":
    main()

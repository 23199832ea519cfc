"""Lost frames, the cost of sampling and what a power cut would take, on the emulated Pico.

python benchmarks/sampling.py MODEL [--seconds 30]

The whole device runs on an emulated ADS1299 and logs raw samples to flash, once with each reader.
Needs EEGMOTE_PICO_UF2.
"""

import argparse
import json
from pathlib import Path

from eegmote.datasets.simulation import Wearer
from eegmote.model import locate
from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_firmware.runtimes import Pico

SCRIPT = """
import json, time
from eegmote_device import app
from eegmote_device.log import writer as log
from eegmote_device.sources.ads1299 import Ads1299
from eegmote_device.sources.ads1299_spi import SpiBus

found = dict(read_us=0, interrupt_us=0, at_risk_ms=0, safe_ms=0)

def timed(function, key):
    def wrapper(self, argument):
        start = time.ticks_us()
        result = function(self, argument)
        found[key] += time.ticks_diff(time.ticks_us(), start)
        return result
    return wrapper

def start(self, start=Ads1299.start):
    start(self)
    found["source"], found["first_ms"] = self, self._heard_ms

def commit(self, part, commit=log.Log._commit):
    # Until this commit ends, all that came after the last one is at risk.
    commit(self, part)
    if "first_ms" in found:
        age_ms = time.ticks_diff(time.ticks_ms(), found["first_ms"])
        found["at_risk_ms"] = max(found["at_risk_ms"], age_ms - found["safe_ms"])
        found["safe_ms"] = self._frames * 1000 // self._rate_hz

Ads1299.read = timed(Ads1299.read, "read_us")
SpiBus._on_ready = timed(SpiBus._on_ready, "interrupt_us")
Ads1299.start, log.Log._commit = start, commit
app.main("", seconds={seconds})
found["lost"] = found.pop("source").lost
print()
print(json.dumps(found))
"""


def measure(folder: Path, reader: str, seconds: int) -> None:
    model = model_file.load(folder / "model.bin")
    counts = Wearer(channels=model.channels).counts("calm", 20)
    settings = {"source": {"kind": "ads1299", "reader": reader}, "log": {"raw": True}}
    files: dict[str, bytes | Path] = {
        "model.bin": folder / "model.bin",
        "settings.json": json.dumps(settings).encode(),
    }
    modules = [*settings_file.modules(settings, "pico"), *model.modules()]
    pico = Pico(wire=lambda board: board.attach_ads1299(counts))
    found = json.loads(pico.run(SCRIPT.format(seconds=seconds), files, modules)[-1])
    load = (found["read_us"] + found["interrupt_us"]) / seconds / 1e4
    print(
        f"{reader}: {found['lost']} of {seconds * model.rate_hz} frames lost, sampling takes "
        f"{load:.1f}% of the processor, at most {found['at_risk_ms'] / 1000:.2f} s uncommitted"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--seconds", type=int, default=30)
    arguments = parser.parse_args()
    for each in ("dma", "irq"):
        measure(locate(arguments.model), each, arguments.seconds)

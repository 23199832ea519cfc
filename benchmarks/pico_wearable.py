"""The whole wearable on the emulated Pico: flash, power-cycle, and play real EEG into an ADS1299.

    python benchmarks/pico_wearable.py MODEL DATASET [--seconds 120] [--log off|decisions|raw]

Exits with status 1 unless no sample is lost, no datasheet rule is broken, and every decision read
by pyserial equals the host's. Needs EEGMOTE_PICO_UF2.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
import serial

from eegmote import Model, datasets, recordings
from eegmote.features.windows import each_window
from eegmote.wearable.flashing.choices import Choices
from eegmote.wearable.flashing.jobs import to_board
from eegmote_device.pipeline import Pipeline
from eegmote_firmware.runtimes.emulator import EmulatedPico


def real_counts(dataset: Path, model: Model, seconds: float) -> np.ndarray:
    """The dataset's recordings, one after another."""
    frames = round(seconds * model.rate_hz)
    blocks: list[np.ndarray] = []
    for trial in datasets.load(dataset).trials:
        blocks += recordings.counts(trial.read(), model.channels, model.rate_hz)
        if sum(map(len, blocks)) >= frames:
            return np.concatenate(blocks)[:frames]
    sys.exit(f"{dataset} holds less than {seconds} s.")


def next_with(key: str, port: serial.Serial) -> dict:
    while line := port.readline():
        if line.startswith(b"{") and key in json.loads(line):
            return json.loads(line)
    sys.exit("The board fell silent.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--log", choices=["off", "decisions", "raw"], default="decisions")
    options = parser.parse_args()

    model = Model.load(options.model)
    counts = real_counts(options.dataset, model, options.seconds)
    pipeline = Pipeline(model.device)
    expected = [json.loads(each.decide().to_json()) for each in each_window(pipeline, [counts])]

    choices = Choices(log=options.log != "off", log_raw=options.log == "raw")
    with EmulatedPico() as pico:
        flashed = to_board(options.model, pico.port, None, choices, False)
        pico.attach_ads1299(counts)
        pico.power_cycle()
        with serial.serial_for_url(pico.port, timeout=120) as port:
            heard = [next_with("seq", port)]
            first = pico.status()
            heard += [next_with("seq", port) for _ in expected[1:]]
            last = pico.status()
            port.write(b'{"cmd": "status"}\n')
            status = next_with("heap_free", port)

    chip = last["ads1299"]
    equal = sum(
        ours.items() <= theirs.items() for ours, theirs in zip(expected, heard, strict=True)
    )
    awake = (last["busy_s"] - first["busy_s"]) / (last["time_s"] - first["time_s"])
    result = {
        "firmware": flashed["firmware"],
        "channels": len(model.channels),
        "seconds": options.seconds,
        "decisions": len(expected),
        "equal_to_host": equal,
        "frames_read": chip["read"],
        "frames_missed": chip["missed"],
        "frames_lost": status["lost"],
        "rules_broken": chip["violations"],
        "restarts": last["resets"][1:],
        "load_percent": round(100 * awake, 1),
        "pipeline_load_percent": flashed["load_percent"],
        "heap_free_bytes": status["heap_free"],
        "first_decision_s": round(first["time_s"], 1),
    }
    print(json.dumps(result, indent=2))
    faults = chip["missed"], status["lost"], chip["violations"], result["restarts"]
    sys.exit(equal < len(expected) or any(faults))


if __name__ == "__main__":
    main()

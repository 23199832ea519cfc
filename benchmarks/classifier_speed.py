"""How long each classifier takes to fit on this machine, and to decide on the emulated Pico.

    python benchmarks/classifier_speed.py [--windows 2700] [--features 144] [--classes 2]

The features are simulated, and each time is that of the slowest setting that the trainer tries.
The Pico needs EEGMOTE_PICO_UF2.
"""

import argparse
import os
import sys
import time
from pathlib import Path

from eegmote.classifiers import CLASSIFIERS, Classifier
from eegmote.model.binary import encode
from eegmote_firmware.runtimes import Pico

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.classifying import blobs, device_model, runs_of

_SCRIPT = """
import time
from eegmote_device.classifier import Classifier
from eegmote_device.model import load
from eegmote_device.viper import words_of

classifier = Classifier(load("model.bin"))
features = words_of([i * 997 % 8192 - 4096 for i in range(len(classifier.centre))])
classifier.classify(features)
start = time.ticks_us()
classifier.classify(features)
print(time.ticks_diff(time.ticks_us(), start))
"""


def pico_ms(fitted: Classifier) -> float:
    model = device_model(fitted)
    return int(Pico().run(_SCRIPT, {"model.bin": encode(model)}, model.modules())[0]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--windows", type=int, default=2700)
    parser.add_argument("--features", type=int, default=144)
    parser.add_argument("--classes", type=int, default=2)
    args = parser.parse_args()
    features, y = blobs(args.windows, args.features, args.classes, apart=1)
    print("classifier  fit (CPU s)  arrays (bytes)  Pico (ms)")
    for name, kind in CLASSIFIERS.items():
        kind().fit_fixed(*blobs())  # compiles the kernels
        seconds = 0.0
        for variant in kind().variants():
            start = time.process_time()
            variant.fit_fixed(features, y, None, runs_of(args.windows, 60), other_bytes=0)
            seconds = max(seconds, time.process_time() - start)
        pico = f"{pico_ms(variant):10.1f}" if os.environ.get("EEGMOTE_PICO_UF2") else ""
        print(f"{name:10} {seconds:12.2f} {variant.part().array_bytes:15} {pico}", flush=True)


if __name__ == "__main__":
    main()

"""Each recipe's load on the emulated Pico, with its own classifier trained on a dataset.

python benchmarks/recipes.py DATASET [--channels F3,F4,O1,O2] [RECIPE ...]
"""

import argparse
import warnings

import numpy as np

from eegmote.model.recipes import RECIPES
from eegmote.support.errors import EegmoteWarning
from eegmote.training.building import build
from eegmote.training.options import Options
from eegmote_firmware.bench.pipeline import measure
from eegmote_firmware.runtimes import Pico


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset")
    parser.add_argument("recipes", nargs="*", default=list(RECIPES))
    parser.add_argument("--channels", default="F3,F4,O1,O2")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", EegmoteWarning)
    for recipe in arguments.recipes:
        options = Options(recipe=recipe, channels=arguments.channels.split(","))
        study = options.study(arguments.dataset)
        smoothing = options.smoothing_settings(len(study.classes))
        model = build(study, study.fit(study.rows, "subject"), smoothing)
        counts = np.concatenate(list(study.store.signal.counts(study.trials[0])))
        found = measure(Pico(), model.binary, counts[: 4 * model.device.window])
        print(f"{recipe:12} load {found.load_percent:4.1f}%, heap {found.heap_bytes >> 10} kB")


if __name__ == "__main__":
    main()

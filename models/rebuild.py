"""Rebuilds an example model.

python models/rebuild.py simulated
python models/rebuild.py eegmat|eegmat-8 FOLDER    # the folder from `eegmote data eegmat`
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import eegmote
from eegmote import datasets
from eegmote.cli.summary import print_evaluation
from eegmote.datasets import public_data, simulation
from eegmote.model.binary import encode

CHANNELS = {"eegmat": "Fp1,Fp2", "eegmat-8": "Fp1,Fp2,F3,F4,P3,P4,O1,O2"}


def simulated() -> eegmote.Model:
    with tempfile.TemporaryDirectory() as scratch:
        model = eegmote.train(simulation.write_dataset(Path(scratch), people=12))
    model.device.settings["caveat"] = (
        "This model was trained on simulated signals. It says nothing about a real person."
    )
    return eegmote.Model(encode(model.device), model.onnx, model.about)


def eegmat(folder: Path, channels: str) -> eegmote.Model:
    """Every third person is left out, which keeps twelve for a test that nothing was tuned on."""
    whole = datasets.load(folder)
    trials = [trial for trial in whole.trials if int((trial.subject or "")[1:]) % 3 != 2]
    model = eegmote.train(replace(whole, trials=tuple(trials)), channels=channels.split(","))
    model.about["credit"] = public_data.by_name("eegmat").credit
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["simulated", *CHANNELS])
    parser.add_argument("folder", type=Path, nargs="?", default=Path("eegmat"))
    given = parser.parse_args()
    model = simulated() if given.name == "simulated" else eegmat(given.folder, CHANNELS[given.name])
    model.save(Path(__file__).with_name(given.name))
    print_evaluation(model.evaluation)


if __name__ == "__main__":
    main()

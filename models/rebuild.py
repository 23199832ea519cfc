"""Rebuilds an example model.

python models/rebuild.py simulated
python models/rebuild.py eegmat|eegmat-8 FOLDER    # the folder from `eegmote data eegmat`
python models/rebuild.py sam40 FOLDER              # a trials.csv of SAM 40's raw recordings
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import eegmote
from eegmote import datasets
from eegmote.cli.summary import print_evaluation
from eegmote.datasets import public_data, simulation

EIGHT = "Fp1,Fp2,F3,F4,P3,P4,O1,O2"
CHANNELS = {"eegmat": "Fp1,Fp2", "eegmat-8": EIGHT, "sam40": EIGHT}
SAM40_CREDIT = (
    "SAM 40, under the Creative Commons Attribution 4.0 licence (as others report it).\n"
    "Credit it wherever you show a figure or share a model made from it:\n"
    "Ghosh et al., Data in Brief 40:107772, 2022; doi:10.6084/m9.figshare.14562090.v1."
)


def simulated() -> eegmote.Model:
    with tempfile.TemporaryDirectory() as scratch:
        return eegmote.train(simulation.write_dataset(Path(scratch), people=12))


def real(name: str, folder: Path) -> eegmote.Model:
    """Every third person is left out, which keeps them for a test that nothing was tuned on."""
    whole = datasets.load(folder)
    trials = [trial for trial in whole.trials if int((trial.subject or "")[1:]) % 3 != 2]
    model = eegmote.train(replace(whole, trials=tuple(trials)), channels=CHANNELS[name].split(","))
    model.about["credit"] = (
        SAM40_CREDIT if name == "sam40" else public_data.by_name("eegmat").credit
    )
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["simulated", *CHANNELS])
    parser.add_argument("folder", type=Path, nargs="?")
    given = parser.parse_args()
    folder = given.folder or Path(given.name.removesuffix("-8"))
    model = simulated() if given.name == "simulated" else real(given.name, folder)
    model.save(Path(__file__).with_name(given.name))
    print_evaluation(model.evaluation)


if __name__ == "__main__":
    main()

"""The default trainer on several data sets, beside two rivals on the same windows and folds.

python benchmarks/accuracy.py DATA [league] [wearers] [abstaining] [personal]

DATA holds the folders eegmat, sam40 and gameemo.
"""

import argparse
import functools
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pywt
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegmote import EegmoteWarning, datasets
from eegmote.cli.output import print_table
from eegmote.datasets import Dataset, Trial
from eegmote.training.calibration.scoring import score_calibration
from eegmote.training.calibration.unlabelled import evaluate_adapting
from eegmote.training.extraction import Signal
from eegmote.training.held_out import HeldOut
from eegmote.training.options import Options
from eegmote.training.rest import rest_index

EIGHT = "Fp1,Fp2,F3,F4,P3,P4,O1,O2"
MONTAGES = {
    "eegmat": (EIGHT, "F7,F8,T3,T4", "Fp1,Fp2", "Fp1"),
    "sam40": (EIGHT, "F7,F8,T7,T8", "Fp1,Fp2", "Fp1"),
    "gameemo": ("AF3,AF4,F3,F4,P7,P8,O1,O2", "F7,F8,T7,T8", "AF3,AF4", "AF3"),
}
TASKS = [
    ("eegmat", ()),
    ("sam40", ()),
    ("sam40", ("arithmetic", "relax")),
    ("gameemo", ()),
    ("gameemo", ("calm", "horror")),
]
STUDIES = {4: 8, 5: 8, 12: 3}  # how many are drawn, of each number of people
THRESHOLDS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3)  # above chance


def part_of(dataset: Dataset, **wanted: object) -> Dataset:
    ((field, values),) = wanted.items()
    return replace(dataset, trials=tuple(t for t in dataset.trials if getattr(t, field) in values))


def people_of(dataset: Dataset) -> list[str]:
    return sorted({trial.subject or "" for trial in dataset.trials})


def drawn(dataset: Dataset, people: int, studies: int) -> Iterator[Dataset]:
    rng = np.random.default_rng(0)
    for _ in range(studies):
        yield part_of(dataset, subject=rng.choice(people_of(dataset), people, replace=False))


def hold_out(dataset: Dataset, channels: str) -> HeldOut:
    return HeldOut.of(Options(channels=channels.split(","), jobs=1).study(dataset), "subject")


@functools.cache
def rivals_inputs(signal: Signal, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    windows = np.array([w.window_uv() for w in signal.windows(trial) if not w.fault])
    bands = pywt.wavedec(windows, "db4", "periodization", 5)[:5]
    energies = np.hstack([np.log((band**2).sum(axis=-1)) for band in bands])
    return energies, Covariances("oas").fit_transform(windows)


def scores(dataset: Dataset, channels: str) -> list[float]:
    """Ours, band power with Ledoit-Wolf LDA, and a tangent space with logistic regression."""
    held_out = hold_out(dataset, channels)
    study = held_out.study
    pieces = [rivals_inputs(study.store.signal, trial) for trial in study.trials]
    rivals = [
        make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", "auto")),
        make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000)),
    ]
    found = [balanced_accuracy_score(study.labels, held_out.best)]
    for inputs, model in zip(map(np.concatenate, zip(*pieces, strict=True)), rivals, strict=True):
        predicted = np.empty_like(study.labels)
        for fold in held_out.folds:
            train = np.setdiff1d(study.rows, fold.rows)
            model.fit(inputs[train], study.labels[train])
            predicted[fold.rows] = model.predict(inputs[fold.rows])
        found.append(balanced_accuracy_score(study.labels, predicted))
    return found


def league(data: Path) -> None:
    leads = {}
    print("| Data | Classes | Channels | People | eegmote | Band power | pyRiemann | Lead |")
    for name, labels in TASKS:
        dataset = datasets.load(data / name)
        dataset = part_of(dataset, label=labels) if labels else dataset
        classes = len({trial.label for trial in dataset.trials})
        for channels in MONTAGES[name]:
            sizes = {n: count for n, count in STUDIES.items() if name != "gameemo"}
            studies = {n: list(drawn(dataset, n, count)) for n, count in sizes.items()}
            for people, each in (studies | {"all": [dataset]}).items():
                found = np.mean([scores(study, channels) for study in each], axis=0)
                row = (name, classes, channels.count(",") + 1, people)
                leads[row] = 100 * (found[0] - found[1:].max())
                cells = [*row, *(f"{score:.3f}" for score in found), f"{leads[row]:+.1f}"]
                print("|", " | ".join(map(str, cells)), "|", flush=True)
    worst = min((row for row in leads if row[-1] == "all"), key=leads.__getitem__)
    print(f"The mean lead over the better rival is {np.mean(list(leads.values())):.2f} points.")
    print(f"With all the people, the least is {leads[worst]:+.1f}, in {worst[:3]}.")


def wearers(data: Path) -> None:
    """Calibration, adaptation and the loss of an electrode, on eight channels."""
    columns: dict[str, list[str]] = {}
    for name in ("sam40", "eegmat"):
        held_out = hold_out(datasets.load(data / name), EIGHT)
        classes = held_out.study.classes
        result = held_out.evaluation(Options().smoothing_settings(len(classes)))
        loss = result.electrode_loss or {}
        pairs = {"One electrode out": (loss["all_electrodes"], loss["one_left_out"])}
        for kind in ("baseline", "trials"):
            found = score_calibration(held_out, kind, 20, rest_index(classes))
            pairs[f"Calibration by {kind}"] = tuple(
                found[side]["balanced_accuracy"] for side in ("without", "with")
            )
        smoothing = Options(smoothing=8).smoothing_settings(len(classes))
        cases = evaluate_adapting(held_out, smoothing).adaptation or {}
        for case in ("mixed", "one_state"):
            pairs[f"Reported states with --adapt, {case}"] = tuple(
                cases[side]["smoothed_balanced_accuracy"] for side in ("without", case)
            )
        columns.setdefault("All windows", []).append(f"{result.balanced_accuracy:.3f}")
        for title, pair in pairs.items():
            columns.setdefault(title, []).append("{:.3f} to {:.3f}".format(*pair))
        for lead in THRESHOLDS:
            smoothing = Options(threshold=1 / len(classes) + lead).smoothing_settings(len(classes))
            found = held_out.decided.figures(smoothing)
            columns.setdefault(f"Threshold of chance + {lead}", []).append(
                f"{found['smoothed_balanced_accuracy'] or 0:.3f} of {found['answered_share']:.0%}"
            )
    print_table(["", "sam40", "eegmat"], ([title, *cells] for title, cells in columns.items()))


def abstaining(data: Path) -> None:
    """Twelve studies of five people, on eight channels."""
    rows = []
    for name in ("sam40", "eegmat"):
        found = []
        for dataset in drawn(datasets.load(data / name), 5, 12):
            held_out = hold_out(dataset, EIGHT)
            smoothing = Options().smoothing_settings(len(held_out.study.classes))
            found.append([figure or 0 for figure in held_out.decided.figures(smoothing).values()])
        single, answered, reported = np.transpose(found)
        means = (f"{figures.mean():.3f}" for figures in (single, reported, answered))
        rows.append([name, *means, np.sum(reported < single)])
    print_table(["", "Single windows", "Reported", "Answered", "Studies where it loses"], rows)


def personal(data: Path) -> None:
    """Each person of sam40 with their own trials held out, alone and among the others."""
    dataset, found = datasets.load(data / "sam40"), []
    for person in people_of(dataset):
        options = Options(channels=EIGHT.split(","), subject=person, jobs=1)
        studies = options.study(part_of(dataset, subject=[person])), options.study(dataset)
        found.append([HeldOut.of(study, "trial").score().balanced_accuracy for study in studies])
    print_table(["Alone", "With the others"], [[f"{score:.3f}" for score in np.mean(found, 0)]])


def main() -> None:
    tables = {table.__name__: table for table in (league, wearers, abstaining, personal)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", metavar="|".join(tables))
    given = parser.parse_args()
    if unknown := set(given.tables) - set(tables):
        parser.error(f"There is no table {unknown.pop()!r}.")
    warnings.simplefilter("ignore", EegmoteWarning)
    for name in given.tables or tables:
        tables[name](given.data)


if __name__ == "__main__":
    main()

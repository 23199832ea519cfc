"""The default trainer beside band power with LDA, and pyRiemann, on the same windows and folds.

python benchmarks/accuracy.py EEGMAT
"""

import argparse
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

from eegmote import datasets
from eegmote.cli.output import print_table
from eegmote.datasets import Dataset
from eegmote.training.held_out import HeldOut
from eegmote.training.options import Options

MONTAGES = ("Fp1,Fp2,F3,F4,P3,P4,O1,O2", "F7,F8,T3,T4", "Fp1,Fp2", "Fp1")
THRESHOLDS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8)
SMALL_STUDIES, WEARERS = 12, 5


def scores(dataset: Dataset, channels: str) -> tuple[list[float], HeldOut]:
    study = Options(channels=channels.split(",")).study(dataset)
    held_out = HeldOut.of(study, "subject")
    signal = study.store.signal
    windows = np.array(
        [w.window_uv() for trial in study.trials for w in signal.windows(trial) if not w.fault]
    )
    bands = pywt.wavedec(windows, "db4", "periodization", 5)[:5]
    rivals = [
        (
            np.hstack([np.log((band**2).sum(axis=-1)) for band in bands]),
            make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", "auto")),
        ),
        (
            Covariances("oas").fit_transform(windows),
            make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000)),
        ),
    ]
    found = [balanced_accuracy_score(study.labels, held_out.best)]
    for inputs, model in rivals:
        called = np.empty_like(study.labels)
        for fold in held_out.folds:
            train = np.setdiff1d(study.rows, fold.rows)
            model.fit(inputs[train], study.labels[train])
            called[fold.rows] = model.predict(inputs[fold.rows])
        found.append(balanced_accuracy_score(study.labels, called))
    return found, held_out


def small_studies(dataset: Dataset) -> list[Dataset]:
    people = sorted({trial.subject or "" for trial in dataset.trials})
    rng = np.random.default_rng(0)
    draws = [rng.choice(people, WEARERS, replace=False) for _ in range(SMALL_STUDIES)]
    return [
        replace(dataset, trials=tuple(t for t in dataset.trials if t.subject in drawn))
        for drawn in draws
    ]


def abstaining(held_out: HeldOut) -> list[str]:
    cells = []
    for threshold in THRESHOLDS:
        found = held_out.evaluation(Options(threshold=threshold).smoothing_settings(2))
        cells.append(f"{found.smoothed_balanced_accuracy or 0:.3f} of {found.answered_share:.0%}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("eegmat", type=Path)
    dataset = datasets.load(parser.parse_args().eegmat)
    rows, curves = [], []
    for channels in MONTAGES:
        found, held_out = scores(dataset, channels)
        small = np.mean([scores(study, channels)[0] for study in small_studies(dataset)], axis=0)
        for people, figures in (("all", found), (f"{WEARERS}", small)):
            rows.append([channels, people, *(f"{figure:.3f}" for figure in figures)])
        curves.append(abstaining(held_out))
    print_table(["Channels", "People", "eegmote", "Band power, LDA", "pyRiemann"], rows)
    print_table(["Threshold", *MONTAGES], zip(THRESHOLDS, *curves, strict=True))


if __name__ == "__main__":
    main()

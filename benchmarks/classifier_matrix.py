"""Every recipe with every classifier: what quantising and cutting cost, and who agrees.

    python benchmarks/classifier_matrix.py DATASET [--channels A,B] [--recipes A,B] [--folds 4]

People are held out, and the trainer chooses each classifier's settings as it does for `evaluate`.
The cost is the balanced accuracy lost against the same settings, uncut and in floating point.
Agreement is counted on the first fold's held-out windows. MicroPython and ulab work out the
features of the first `--seconds` from the signal too. Exits with 1 if a cell misses its bound.
"""

import argparse
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmote import classifiers, recordings
from eegmote.evaluation import splits
from eegmote.evaluation.statistics import balanced_accuracy
from eegmote.features.base import FEATURE_ONE
from eegmote.model.prediction import decide
from eegmote.model.recipes import RECIPES
from eegmote.support.errors import EegmoteWarning
from eegmote.training.building import build
from eegmote.training.fitted import Fitted
from eegmote.training.options import Options
from eegmote.training.selection import balanced_weights
from eegmote.training.study import Study
from eegmote_firmware import runtimes

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.classifying import onnx_probabilities, scores_on
from support.float_classifiers import float_predict

MOST_COST = 2.0
LEAST_AGREEMENT = 99.0
RUNTIMES = ("micropython", "ulab")


def cost(study: Study, tests: list[np.ndarray]) -> tuple[float, float, Fitted]:
    """The device's score in percent, the points that it loses, and the first fold's model."""
    store, labels, people = study.store, study.labels, study.groups("subject")
    device, exact, models = np.empty_like(labels), np.empty_like(labels), []
    for test in tests:
        learn, held = study.rows[~test], study.rows[test]
        fitted = study.fit(learn, "subject")
        device[held] = fitted.predict(store, held).best
        exact[held] = float_predict(
            fitted.classifier,
            fitted.table(store, learn) / FEATURE_ONE,
            labels[learn],
            balanced_weights(labels[learn], people[learn]),
            fitted.table(store, held) / FEATURE_ONE,
            store.runs[held],
        )
        models.append(fitted)
    score = 100 * balanced_accuracy(labels, device)
    return score, 100 * balanced_accuracy(labels, exact) - score, models[0]


def own_features(study: Study, fitted: Fitted, row: int, seconds: float, name: str) -> np.ndarray:
    """The features that a runtime works out from the start of this row's trial."""
    model = build(study, fitted, Options().smoothing_settings(len(study.classes)))
    trial = study.store.trials[study.store.trial_of[row]]
    start = trial.start_s or 0
    blocks = recordings.counts(trial.read(), model.channels, model.rate_hz, start, start + seconds)
    found = decide(model, blocks, name, with_features=True)
    return np.array([d["features"] for d in found if d["features"]], np.int32)


def agreement(
    study: Study, models: list[Fitted], rows: np.ndarray, seconds: float
) -> dict[str, list[float]]:
    """For each runtime and model, the percentage of windows on which it picks the host's class."""
    table = models[0].table(study.store, rows)
    tables = {
        name: np.vstack([own_features(study, models[0], rows[0], seconds, name), table])
        for name in ("host", *RUNTIMES)
    }
    runs = np.r_[np.full(len(tables["host"]) - len(rows), -1), study.store.runs[rows]]
    fitted = [model.classifier for model in models]
    picks = {"onnx": [onnx_probabilities(one, tables["host"], runs)[0] for one in fitted]}
    for name in RUNTIMES:
        found = scores_on(runtimes.named(name), [(one, tables[name], runs) for one in fitted])
        picks[name] = [scores.argmax(axis=1) for scores in found]
    host = [one.predict_fixed(tables["host"], runs).best for one in fitted]
    return {name: list(100 * np.equal(best, host).mean(axis=1)) for name, best in picks.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dataset")
    parser.add_argument("--channels")
    parser.add_argument("--recipes", default=",".join(RECIPES))
    parser.add_argument("--classifiers", default=",".join(classifiers.CLASSIFIERS))
    parser.add_argument("--folds", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=20)
    args = parser.parse_args()
    warnings.simplefilter("ignore", EegmoteWarning)
    names, missed = args.classifiers.split(","), 0
    print("recipe       classifier  score   cost    onnx  micropython   ulab  model.bin")
    for recipe in args.recipes.split(","):
        study = Options(recipe=recipe, channels=args.channels).study(args.dataset)
        tests = splits.deal(study.groups("subject"), study.labels, args.folds, study.seed)
        found = []
        for name in names:
            study.candidates = [replace(study.candidates[0], classifier=classifiers.by_name(name))]
            found.append(cost(study, tests))
        shares = agreement(study, [cell[2] for cell in found], study.rows[tests[0]], args.seconds)
        smoothing = Options().smoothing_settings(len(study.classes))
        for name, (score, lost, fitted), *agree in zip(names, found, *shares.values(), strict=True):
            miss = lost > MOST_COST or min(agree) < LEAST_AGREEMENT
            missed += miss
            size = len(build(study, fitted, smoothing).binary)
            print(
                f"{recipe:12} {name:10} {score:6.1f} {lost:+6.1f} {agree[0]:7.1f} {agree[1]:12.1f} "
                f"{agree[2]:6.1f} {size:10}{'  MISSED' * bool(miss)}",
                flush=True,
            )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())

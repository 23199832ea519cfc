"""`evaluate` and `train`."""

from pathlib import Path
from typing import Any

from eegmote.errors import warn
from eegmote.evaluation import splits
from eegmote.evaluation.held_out import evaluate_study
from eegmote.evaluation.result import Evaluation
from eegmote.model import Model, folder
from eegmote.model.building import build
from eegmote.training.options import DatasetLike, Options


def evaluate(dataset: DatasetLike, **options: Any) -> Evaluation:
    """Score the whole training procedure on held-out data. `options` are those of `Options`.

    Raises NoHonestScore when a state can't be both learnt from and held out.
    """
    chosen = Options(**options)
    study = chosen.study(dataset)
    return evaluate_study(study, chosen.split, chosen.smoothing_settings(len(study.classes)))


def train(dataset: DatasetLike, out: Path | str | None = None, **options: Any) -> Model:
    """Evaluate, then fit on every trial, and save the model in `out` if that is given.

    Where no honest score exists, the model is marked unvalidated, with a warning.
    """
    chosen = Options(**options)
    if out is not None:
        folder.check_writable(Path(out))
    study = chosen.study(dataset)
    smoothing = chosen.smoothing_settings(len(study.classes))
    evaluation = None
    try:
        evaluation = evaluate_study(study, chosen.split, smoothing)
    except splits.NoHonestScore as problem:
        warn(f"{problem} The model is marked unvalidated.")
    split = chosen.split if chosen.split not in (None, "window") else None
    fitted = study.fit(study.rows, split or splits.default_split(study.trials))
    model = build(study, fitted, smoothing, evaluation)
    if out is not None:
        model.save(out)
    return model

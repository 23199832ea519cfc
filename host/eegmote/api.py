"""`evaluate` and `train`. They stand above the folders, since they both train and report."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from eegmote.evaluation import splits
from eegmote.evaluation.result import Evaluation
from eegmote.model import Model, folder
from eegmote.support.errors import warn
from eegmote.training.building import build
from eegmote.training.calibration.scoring import score_calibration
from eegmote.training.calibration.unlabelled import evaluate_adapting
from eegmote.training.held_out import HeldOut
from eegmote.training.options import DatasetLike, Options
from eegmote.training.rest import rest_index, warn_of_no_rest
from eegmote.training.study import Study
from eegmote_firmware.cost import estimate


def evaluate(
    dataset: DatasetLike, *, report: Path | str | None = None, **options: Any
) -> Evaluation:
    """Score the whole training procedure on held-out data. `options` are those of `Options`.

    Raises NoHonestScore when a state can't be both learnt from and held out. `report` names an
    HTML page to write, in that case too.
    """
    chosen = Options(**options)
    study = chosen.study(dataset)
    try:
        evaluation, held_out = _evaluate(study, chosen)
    except splits.NoHonestScore:
        _report(report, study, None, None, None)
        raise
    _report(report, study, evaluation, held_out, None)
    if simulated := study.simulated_trials():
        share = "All" if simulated == len(study.trials) else "Some"
        note = f"{share} of these trials are simulated, so the score says nothing about people."
        evaluation = replace(evaluation, notes=[*evaluation.notes, note])
    return evaluation


def train(
    dataset: DatasetLike,
    out: Path | str | None = None,
    *,
    report: Path | str | None = None,
    **options: Any,
) -> Model:
    """Evaluate, then fit on every trial, and save the model in `out` if that is given.

    Where no honest score exists, the model is marked unvalidated, with a warning.
    """
    chosen = Options(**options)
    if out is not None:
        folder.check_writable(Path(out))
    study = chosen.study(dataset)
    evaluation = held_out = None
    try:
        evaluation, held_out = _evaluate(study, chosen)
    except splits.NoHonestScore as problem:
        warn(f"{problem} The model is marked unvalidated.")
    fitted = study.fit(study.rows, _honest_split(study, chosen))
    smoothing = chosen.smoothing_settings(len(study.classes))
    model = build(study, fitted, smoothing, evaluation, chosen.rest_label, chosen.adapt)
    if model.device.settings["rest"] is None:
        warn_of_no_rest(study.classes)
    limit_kb = fitted.classifier.get_params().get("max_kb")
    if limit_kb and len(model.binary) > 1000 * limit_kb:
        warn(
            f"The model takes {len(model.binary) / 1000:.1f} kB, since its features leave no room "
            f"in --max-kb {limit_kb:g}. Use fewer channels, or raise the limit."
        )
    if chosen.board:
        estimate(model.device, chosen.board).check()
    if out is not None:
        model.save(out)
    _report(report, study, evaluation, held_out, model)
    return model


def _honest_split(study: Study, options: Options) -> str:
    if options.split is None or options.split == "window":
        return splits.default_split(study.trials)
    return options.split


def _evaluate(study: Study, options: Options) -> tuple[Evaluation, HeldOut | None]:
    """The evaluation asked for, and the honest predictions. The window split brings both scores."""
    smoothing = options.smoothing_settings(len(study.classes))
    leaking = (
        HeldOut.of(study, "window").evaluation(smoothing) if options.split == "window" else None
    )
    try:
        held_out = HeldOut.of(study, _honest_split(study, options))
    except splits.NoHonestScore as problem:
        if leaking is None:
            raise
        return replace(leaking, notes=[*leaking.notes, str(problem)]), None
    if options.adapt:
        honest = evaluate_adapting(held_out, smoothing)
    else:
        honest = held_out.evaluation(smoothing)
    if options.calibrate:
        rest = rest_index(study.classes, options.rest_label)
        scores = score_calibration(held_out, options.calibrate, options.calibration_seconds, rest)
        honest = replace(honest, calibration=scores)
    if leaking is None:
        return honest, held_out
    return replace(leaking, honest=honest, above_chance=honest.above_chance), held_out


def _report(
    path: Path | str | None,
    study: Study,
    evaluation: Evaluation | None,
    held_out: HeldOut | None,
    model: Model | None,
) -> None:
    if path is not None:
        from eegmote.reports import write_study_report

        write_study_report(path, study, evaluation, held_out, model)

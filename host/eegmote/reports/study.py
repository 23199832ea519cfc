"""The report of `train` and `evaluate`."""

from dataclasses import dataclass
from pathlib import Path

from eegmote.analysis.criteria import TTest, t_tests
from eegmote.analysis.footprint import Footprint, footprint
from eegmote.evaluation import splits
from eegmote.evaluation.result import Evaluation
from eegmote.evaluation.statistics import balanced_accuracy
from eegmote.model import Model
from eegmote.reports import advice
from eegmote.reports.confidence import Reliability, reliability
from eegmote.reports.page import write_page
from eegmote.reports.quality import Quality, signal_quality
from eegmote.reports.reliance import Reliance, reliance
from eegmote.training.building import build
from eegmote.training.held_out import HeldOut
from eegmote.training.options import Options
from eegmote.training.study import Study

_FEATURES_SHOWN = 8
_LARGE_LEAD = 0.15  # over chance


@dataclass(frozen=True)
class Findings:
    """Without an honest score, there is no `confidence` or `reliance` either."""

    study: Study
    honest: Evaluation | None
    shuffled: float | None
    confidence: Reliability | None
    reliance: Reliance | None
    features: list[TTest]
    quality: Quality
    model: Model
    trained: bool
    cost: Footprint

    @property
    def people(self) -> int:
        return len({trial.subject for trial in self.study.trials})

    @property
    def simulated(self) -> int:
        return self.study.simulated_trials()

    @property
    def held_out(self) -> str | None:
        """What the honest score held out, in the plural."""
        return splits.UNITS[self.honest.split] if self.honest else None

    @property
    def suspects(self) -> dict[str, float]:
        """Of a lead that is small and could be luck, no share is worth a warning."""
        if (
            self.honest
            and self.reliance
            and (self.honest.above_chance or self.reliance.lead > _LARGE_LEAD)
        ):
            return self.reliance.suspects
        return {}


def write_study_report(
    path: Path | str,
    study: Study,
    evaluation: Evaluation | None,
    held_out: HeldOut | None = None,
    model: Model | None = None,
) -> None:
    """`evaluation` is None where no honest score exists. What else is None is worked out again."""
    found = findings(study, evaluation, held_out, model)
    write_page(path, "study.html", found=found, steps=list(advice.after_study(found)))


def findings(
    study: Study,
    evaluation: Evaluation | None,
    held_out: HeldOut | None = None,
    model: Model | None = None,
) -> Findings:
    leaking = evaluation if evaluation and evaluation.leaks else None
    honest = leaking.honest if leaking else evaluation
    if honest is None:
        held_out = None
    elif held_out is None or held_out.split != honest.split:
        held_out = HeldOut.of(study, honest.split)
    trained = model is not None
    if model is None:
        fitted = study.fit(
            study.rows, honest.split if honest else splits.default_split(study.trials)
        )
        model = build(study, fitted, Options().smoothing_settings(len(study.classes)))
    return Findings(
        study=study,
        honest=honest,
        shuffled=leaking.balanced_accuracy if leaking else _shuffled(study),
        confidence=reliability(held_out.probabilities, held_out.best, study.labels)
        if held_out
        else None,
        reliance=reliance(held_out) if held_out else None,
        features=_strongest_features(study, model),
        quality=signal_quality(study.store, held_out.decided if held_out else None),
        model=model,
        trained=trained,
        cost=footprint(model),
    )


def _shuffled(study: Study) -> float | None:
    try:
        return balanced_accuracy(study.labels, HeldOut.of(study, "window").best)
    except splits.NoHonestScore:  # a state has a single window
        return None


def _strongest_features(study: Study, model: Model) -> list[TTest]:
    store = study.store.narrowed(model.channels)
    recipe = next(one for one in study.candidates if one.name == model.about["recipe"]["name"])
    features = [store.fit(feature, study.rows) for feature in recipe.features]
    names = [name for feature in features for name in feature.names(store.signal.channels)]
    tests = t_tests(store.table(features, study.rows), names, study, study.rows)
    tested = (test for test in tests if test.t > 0)
    return sorted(tested, key=lambda test: test.p_value)[:_FEATURES_SHOWN]

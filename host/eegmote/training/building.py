"""Turning a fitted recipe into a model."""

import json
from typing import Any

from sklearn.base import BaseEstimator

from eegmote.evaluation.result import Evaluation
from eegmote.model.binary import encode
from eegmote.model.model import Model
from eegmote.training.fitted import Fitted
from eegmote.training.rest import rest_index
from eegmote.training.study import Study

SIMULATED = "This model was trained on simulated signals. It says nothing about a real person."
_PARTLY = "This model was trained on simulated signals in part, so its score is not a real one."


def build(
    study: Study,
    fitted: Fitted,
    smoothing: dict[str, int],
    evaluation: Evaluation | None = None,
    rest_label: str | None = None,
    adapt: bool = False,
) -> Model:
    device = fitted.device_model(study.classes, smoothing, rest_index(study.classes, rest_label))
    if adapt:
        device.settings["adapt"] = True
    if simulated := study.simulated_trials():
        device.settings["caveat"] = SIMULATED if simulated == len(study.trials) else _PARTLY
    names = fitted.names()
    graph = fitted.classifier.to_onnx()
    for key, value in (("classes", study.classes), ("feature_names", names)):
        graph.metadata_props.add(key=key, value=json.dumps(value))
    honest = evaluation.honest if evaluation and evaluation.leaks else evaluation
    about = {
        "status": "validated" if honest else "unvalidated",
        "recipe": {
            "name": fitted.recipe.name,
            "conditioning": vars(fitted.recipe.conditioning),
            "features": [_describe(feature) for feature in fitted.features],
            "classifier": _describe(fitted.classifier),
        },
        "trained_on": {
            "people": len({trial.subject for trial in study.trials}),
            "other_people": fitted.other_people,
            "trials": len(study.trials),
            "windows": len(study.rows),
            "seed": study.seed,
        },
        "evaluation": evaluation.as_dict() if evaluation else None,
        "feature_names": names,
        "class_means": fitted.class_means,
    }
    about = json.loads(json.dumps(about, default=lambda array: array.tolist()))
    return Model(encode(device), graph.SerializeToString(), about)


def _describe(estimator: BaseEstimator) -> dict[str, Any]:
    return {"kind": type(estimator).__name__, **estimator.get_params()}

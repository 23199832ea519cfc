"""What a score is said to be worth."""

import pytest

import eegmote
from eegmote.evaluation.result import Evaluation


def evaluation(score, margin, answered):
    return Evaluation(
        split="subject", balanced_accuracy=score, ci95=[score - margin, score + margin], chance=0.5,
        p_value=0.01, above_chance=score - margin > 0.5, confusion=[], classes=["a", "b"],
        unit="people", units=40, windows=900, usable_share=1, answered_share=answered,
        smoothed_balanced_accuracy=None,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("figures", "grade", "headline"),
    [
        ((0.7, 0.1, 0.6), "above_chance", "Above chance."),
        ((0.52, 0.01, 0.3), "too_weak", "Real, but too weak to use."),
        ((0.58, 0.01, 0.02), "too_weak", "Real, but too weak to use."),
        ((0.7, 0.3, 0.6), "not_shown", "Not shown to be above chance."),
        ((0.45, 0.1, 0.6), "not_shown", "Not shown to be above chance."),
        ((0.3, 0.1, 0.6), "below_chance", "Below chance."),
    ],
)
def test_each_outcome_has_its_verdict_and_only_a_useful_model_no_warning(figures, grade, headline):
    stored = evaluation(*figures).as_dict()
    assert (stored["grade"], stored["verdict"].startswith(headline)) == (grade, True)
    example = eegmote.Model.load("eegmat")
    model = eegmote.Model(example.binary, example.onnx, {**example.about, "evaluation": stored})
    assert model.warnings() == [stored["verdict"]] * (grade != "above_chance")

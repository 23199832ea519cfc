import json
from dataclasses import replace

import pytest

import eegmote
from eegmote import classifiers
from eegmote.analysis import comparison
from eegmote.analysis.footprint import Footprint
from eegmote.model import recipes
from eegmote.training.options import Options
from support.planted import alpha_at_o2, planted


@pytest.fixture(scope="module")
def one(alpha_study):
    return comparison.compare(alpha_study, Options(channels=["O1", "O2"]), ["bands"], ["lda"])


def test_the_figures_are_those_of_evaluate_and_train(one, alpha_study):
    options = {"recipe": "bands", "classifier": "lda", "channels": ["O1", "O2"]}
    model = eegmote.train(alpha_study, split="window", **options)
    (pair,) = one.pairs
    assert pair.score == model.evaluation.honest.balanced_accuracy
    assert pair.shuffled == model.evaluation.balanced_accuracy
    assert pair.cost.model_bytes == len(model.binary)
    assert 0 < pair.cost.load_percent < 100


def test_the_default_is_every_recipe_with_lda_and_with_its_own_classifier():
    wanted = comparison._wanted(None, None)
    assert {(name, "lda") for name in recipes.RECIPES} <= set(wanted)
    assert {("rqa", "pnn"), ("duffing", "svm")} <= set(wanted)
    assert len(comparison._wanted(["bands"], ["all"])) == len(classifiers.CLASSIFIERS)


def test_a_papers_classifier_keeps_the_papers_settings():
    (recipe,) = comparison.Pair("dwt-entropy", "knn").options(Options()).candidates()
    assert recipe.classifier.k == 6


def test_one_failing_pair_does_not_lose_the_rest(cli, alpha_study, tmp_path, monkeypatch):
    monkeypatch.setattr(classifiers.KNN, "_fit", lambda *_: 1 / 0)
    pairs = ("--recipe", "bands", "--classifier", "knn", "--classifier", "lda", "--jobs", "1")
    files = ("--plot", tmp_path / "a.png", "--report", tmp_path / "a.html")
    done = cli("compare", alpha_study, *pairs, *files, "--json")
    good, bad = json.loads(done.out)["results"]
    assert (done.status, good["classifier"], good["error"]) == (0, "lda", None)
    assert (bad["balanced_accuracy"], "ZeroDivisionError" in bad["error"]) == (None, True)
    assert "ZeroDivisionError" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--recipes=bands,nope", "nope"),
        ("--classifiers=nope", "nope"),
        ("--channels=Cz", "Cz"),
        ("--split=day", "day"),
    ],
)
def test_a_mistake_that_spoils_every_pair_is_one_error(cli, alpha_study, option, cause):
    done = cli("compare", alpha_study, "--recipes=bands", option)
    assert (done.status, done.out, done.err.count("\n"), cause in done.err) == (1, "", 1, True)


def test_without_an_honest_score_nothing_is_recommended(cli, tmp_path):
    study = planted(tmp_path, alpha_at_o2, people=1)
    done = cli("compare", study, "--recipes", "bands", "--report", tmp_path / "a.html")
    assert "can't be ranked. No honest score exists" in done.out
    assert "Use bands" not in (tmp_path / "a.html").read_text()


def variant(pair, name, score, load, p_value=0.001, problem=None):
    evaluation = replace(
        pair.evaluation, balanced_accuracy=score, p_value=p_value, above_chance=True
    )
    cost = Footprint(1000, load, 0, {}, problem)
    return replace(pair, recipe=name, evaluation=evaluation, cost=cost)


def test_the_choice_is_the_lightest_near_the_best_that_fits(one):
    figures = [
        ("huge", 0.9, 300, 0.001, "Too slow."),
        ("best", 0.8, 40),
        ("light", 0.79, 5),
        ("poor", 0.7, 1),
    ]
    pairs = comparison._weighed([variant(one.pairs[0], *each) for each in figures])
    assert replace(one, pairs=pairs).choice.recipe == "light"


def test_at_much_the_same_load_the_choice_is_one_that_survives_a_bad_electrode(one):
    plain, robust = variant(one.pairs[0], "plain", 0.8, 6), variant(one.pairs[0], "r", 0.79, 6.6)
    pairs = comparison._weighed([plain, replace(robust, classifier="mixed-lda")])
    assert replace(one, pairs=pairs).choice.classifier == "mixed-lda"


def test_one_lucky_pair_among_many_is_not_recommended(one):
    pairs = [variant(one.pairs[0], str(i), 0.6, 5, 0.5 if i else 0.02) for i in range(10)]
    result = replace(one, pairs=comparison._weighed(pairs))
    assert result.choice is None
    assert "10 methods tried that could be luck" in result.verdict

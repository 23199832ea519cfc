import json

import numpy as np
import pytest
from matplotlib.image import imread

import eegmote
from eegmote.analysis.ranking import rank
from eegmote.training.options import Options
from support.planted import nothing, planted


@pytest.fixture(scope="module")
def ranking(alpha_study):
    return rank(alpha_study, Options())


def test_the_planted_channel_band_and_feature_lead_by_accuracy_and_by_mrmr(ranking):
    leaders = [entries[0] for entries in (ranking.channels, ranking.bands, ranking.features)]
    assert [entry.name for entry in leaders] == ["O2", "alpha", "O2/log_energy_alpha"]
    assert [entry.mrmr_rank for entry in leaders] == [1, 1, 1]


def test_the_planted_asymmetry_is_found(ranking):
    first = ranking.asymmetry[0]
    assert (first.feature, first.higher) == ("O2-O1/log_energy_alpha", "b")
    assert first.p_adjusted < 0.05
    assert all(test.p_adjusted > 0.05 for test in ranking.asymmetry if "Fp" in test.feature)


def test_one_channel_is_enough_and_the_curve_ends_at_evaluates_score(ranking, alpha_study):
    curve = ranking.curves["accuracy"]
    assert list(curve) == [1, 2, 3, 4]
    assert ranking.enough_channels == 1
    expected = eegmote.evaluate(alpha_study, recipe="bands").balanced_accuracy
    assert curve[4].balanced_accuracy == expected


def test_choosing_among_channels_of_noise_does_not_lift_the_curve(tmp_path):
    """The best of twenty looks good; ranked inside the folds, it is worth nothing."""
    channels = [f"ch{i + 1}" for i in range(20)]
    found = rank(planted(tmp_path, nothing, channels=channels, seconds=6), Options())
    assert found.channels[0].balanced_accuracy > 0.62
    for curve in found.curves.values():
        assert np.mean([curve[n].balanced_accuracy for n in (1, 2, 3, 4)]) < 0.57
        assert not any(score.above_chance for score in curve.values())
    assert "could be luck" in found.verdict


def test_the_command_gives_json_and_a_picture(cli, alpha_study, tmp_path):
    done = cli("select", alpha_study, "--channels", "O2", "--json", "--plot", tmp_path / "a.png")
    assert [point["channels"] for point in json.loads(done.out)["curves"]["mrmr"]] == [1]
    assert imread(tmp_path / "a.png").std() > 0.05


def test_a_recipe_without_bands_says_so(cli, alpha_study):
    done = cli(
        "select", alpha_study, "--recipe", "rqa", "--classifier", "lda", "--channels", "O1,O2"
    )
    assert "O2/" in done.out
    assert "--recipe bands ranks the bands" in done.out


@pytest.mark.parametrize("command", ["select", "noise", "portrait"])
def test_the_leaking_split_is_refused(cli, alpha_study, command):
    done = cli(command, alpha_study, "--split", "window")
    assert (done.status, "leaks" in done.err) == (1, True)


@pytest.mark.parametrize("name", ["p0.edf", "trials.csv/a.png", "."])
def test_a_bad_picture_path_is_refused_before_any_work(cli, alpha_study, name):
    done = cli("select", "no such dataset", "--plot", alpha_study / name)
    assert done.status == 1
    assert str(alpha_study) in done.err


@pytest.mark.parametrize("recipe", ["power", "spatial"])
def test_band_powers_are_ranked_with_or_without_pairs(alpha_study, recipe):
    found = rank(alpha_study, Options(recipe=recipe, channels=["O1", "O2"]))
    assert (found.channels[0].name, found.bands[0].name) == ("O2", "alpha")
    assert ("O1*O2" in str(found.features)) == (recipe == "spatial")

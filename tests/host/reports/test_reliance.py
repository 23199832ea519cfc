import pytest

from eegmote.reports.reliance import reliance
from eegmote.training.held_out import HeldOut
from eegmote.training.options import Options
from support.planted import alpha_at_o2, blinks, muscle, planted


def leans(folder, effect, recipe="bands"):
    study = Options(recipe=recipe, classifier="lda").study(planted(folder, effect))
    return reliance(HeldOut.of(study, "subject"))


def test_a_planted_rhythm_is_found_and_is_no_artefact(tmp_path):
    found = leans(tmp_path, alpha_at_o2)
    assert (next(iter(found.channels)), next(iter(found.measures))) == ("O2", "alpha")
    assert found.channels["O2"] > 0.4
    assert abs(found.channels["Fp1"]) < 0.03
    assert found.suspects == {}


@pytest.mark.parametrize("recipe", ["bands", "rqa"])
@pytest.mark.parametrize(("effect", "name"), [(muscle, "muscle"), (blinks, "eye")])
def test_an_artefact_is_caught_even_behind_features_that_name_no_band(
    tmp_path, effect, name, recipe
):
    assert list(leans(tmp_path, effect, recipe).suspects) == [name]

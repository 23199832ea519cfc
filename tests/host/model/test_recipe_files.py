import contextlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegmote
from eegmote import recordings
from eegmote.features import FEATURES
from eegmote.model.recipes import RECIPES, resolve
from eegmote.support.errors import EegmoteError
from support.models import small_dataset

MIXED = """
version = 1
rate_hz = 128
window = 256
wavelet = "sym8"
mains = 50

[neighbours]
F3 = ["F4", "O1"]
F4 = "F3"
O1 = []

[[features]]
kind = "dwt-energy"
measures = ["lree"]

[[features]]
kind = "rqa"
step = 1
dimension = 2
delay = 3
threshold = 1
theiler = 4

[classifier]
kind = "knn"
k = 3
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "mine.toml").write_text(text, encoding)
        return resolve(tmp_path / "mine.toml")

    return read


def columns(recipe):
    return [name for feature in recipe.features for name in feature.names(["x"])]


def test_every_setting_reaches_the_model(cli, read, tmp_path):
    read(MIXED)
    small_dataset(tmp_path / "data", ("F3", "F4", "O1"))
    out = tmp_path / "model"
    result = cli("train", tmp_path / "data", "--recipe", tmp_path / "mine.toml", "--out", out)
    assert result.status == 0
    device, about = eegmote.Model.load(out).device, json.loads((out / "model.json").read_text())
    assert (device.rate_hz, device.window, device.hop) == (128, 256, 128)
    assert device.settings["montage"]["groups"] == [[1, 2], [0]]
    assert len(device.settings["filters"]["notches"]) == 1
    rqa = device.settings["features"][1]
    assert [rqa[key] for key in ("dimension", "delay", "ratio", "theiler")] == [2, 3, 1024, 4]
    assert about["feature_names"][0] == "F3/sym8_LREE_alpha"
    assert (about["recipe"]["name"], about["recipe"]["classifier"]["k"]) == ("mine", 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings_are_read(read, encoding):
    assert repr(read(MIXED, encoding)) == repr(read(MIXED))


def test_the_shortest_recipe_has_no_version(read):
    assert columns(read('features = "bands"')) == columns(RECIPES["bands"])


def test_a_base_supplies_what_is_left_out(read):
    recipe = read('base = "dwt-entropy"\nwavelet = "coif5"\n[classifier]\nk = 2')
    assert len(columns(recipe)) == 16
    assert all("coif5" in name for name in columns(recipe))
    assert (recipe.classifier.k, recipe.conditioning.montage) == (2, "laplacian")
    assert RECIPES["dwt-entropy"].classifier.k == 6


@pytest.mark.parametrize("rate_hz", [64, 100, 200, 256, 1000])
def test_what_is_left_out_follows_the_rate(read, rate_hz):
    names = [name for name in FEATURES if name != "power"]  # which "covariance" takes in
    recipe = read(f"rate_hz = {rate_hz}\nfeatures = {names}")
    recording = recordings.read(np.random.default_rng(0).normal(0, 20, (1500, 1)), 250, "uV")
    assert 1.4 < recipe.conditioning.window_s < 2.9
    assert np.isfinite(eegmote.extract(recording, recipe).values).all()


@pytest.mark.parametrize("base", list(RECIPES))
def test_a_base_takes_a_short_window(read, base):
    assert read(f'base = "{base}"\nwindow = 128').conditioning.hop == 64


def test_band_powers_take_their_own_edges(read):
    text = '[[features]]\nkind = "power"\nedges_hz = [8, 13, 30]\npairs = true\n'
    (feature,) = read(text + "pair_edges_hz = [8, 30]").features
    assert feature.names(["a", "b"])[-2:] == ["b/log_power_13-30Hz_beta", "a*b/correlation_8-30Hz"]


@pytest.mark.parametrize(
    ("text", "tone_hz"),
    [
        ('[[features]]\nkind = "power"\nedges_hz = [4, 8]', 26),
        ('base = "power"\nhigh_hz = 100', 90),
    ],
)
def test_a_tone_above_the_bands_does_not_fold_into_them(read, text, tone_hz):
    tone = 50 * np.sin(2 * np.pi * tone_hz * np.arange(2000) / 250)
    table = eegmote.extract(recordings.read(tone, 250, "uV"), read(text))
    assert 2 ** table.values[-1].max() < 0.001 * tone.var()


def test_the_manuals_examples_are_valid(read):
    manual = (Path(__file__).parents[3] / "docs/recipes.md").read_text("utf-8")
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert len(examples) >= 3
    assert all(read(example).features for example in examples)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No features are named"),
        ("features = []", "has no features"),
        ("features = [", "not valid TOML"),
        ("version = 2\nnovelty = 1", "Upgrade eegmote"),
        ('features = ["fft"]', "no feature 'fft'. Use power"),
        ("features = [3]", "A feature must be a word in quotes, not 3"),
        ('features = ["rqa", "rqa"]', "Two features give the column"),
        ("[[features]]\ndelay = 2", "A feature has no kind"),
        ('base = "rqa"\nrate = 128', "no setting 'rate'. Did you mean rate_hz?"),
        ('base = "rqa"\nwindow = "512"', 'window must be a whole number, not "512"'),
        ('base = "rqa"\nwindow = true', "window must be a whole number, not true"),
        ('base = "rqa"\nrate_hz = 250.5', "rate_hz must be a whole number"),
        ('base = "rqa"\nlow_hz = nan', "low_hz must be a number"),
        ('base = "rqa"\nwavelet = "db8"', "None of the features uses a wavelet"),
        ('base = "rqa"\nmontage = "bipolar"', "no montage 'bipolar'"),
        ('base = "rqa"\nneighbours = ["Cz"]', "neighbours must be a table"),
        ('base = "rqa"\nclassifier = "forest"', "no classifier 'forest'"),
        ('base = "bands"\nwavelet = "db99"', "no wavelet 'db99'"),
        ('base = "bands"\nwindow = 500', "can't be halved"),
        ('base = "dwt-energy"\n[classifier]\nk = 0', "k"),
        ('base = "dwt-energy"\n[classifier]\nsigma = 1', "classifier knn has no setting 'sigma'"),
        ('[[features]]\nkind = "rqa"\ndimensions = 2', "Did you mean dimension?"),
        ('[[features]]\nkind = "rqa"\nwindow = 256', "Move it to the top"),
        ('[[features]]\nkind = "rqa"\ndelay = 0', "delay must be a whole number from 1"),
        ('[[features]]\nkind = "sines"\nterms = 9', "1 to 8 sines"),
        ('[[features]]\nkind = "spectral"\npoints = 100', "power of two"),
        ('[[features]]\nkind = "spectral"\nfft = [1]', "fft must be a list of words"),
        ('[[features]]\nkind = "dwt-energy"\nbands = ["mu"]', "no band 'mu'"),
    ],
)
def test_mistakes_are_refused_with_the_files_name(read, text, message):
    with pytest.raises(EegmoteError, match=f"mine.toml.*{re.escape(message)}"):
        read(text)


def test_a_missing_file_and_an_unknown_name_are_told_apart(tmp_path):
    with pytest.raises(EegmoteError, match=r"gone\.toml"):
        resolve(tmp_path / "gone.toml")
    with pytest.raises(EegmoteError, match=r"no recipe 'gone'\. Use .*spectral"):
        resolve("gone")


SETTINGS = [(kind, key) for kind, feature in FEATURES.items() for key in feature().get_params()]
VALUES = st.sampled_from(
    [-1, 0, 1, 2, 7, 10, 16, 1024, 0.5, 1e300, True, "", "alpha", [], [0.7] * 2]
)


@settings(max_examples=200)
@given(st.sampled_from(SETTINGS), VALUES, st.sampled_from([32, 512, 4096]))
def test_any_value_works_or_is_refused(tmp_path_factory, setting, value, window):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    kind, key = setting
    path.write_text(
        f'window = {window}\n[[features]]\nkind = "{kind}"\n{key} = {json.dumps(value)}'
    )
    with contextlib.suppress(EegmoteError):
        (feature,) = resolve(path).features
        windows = np.random.default_rng(0).normal(0, 20, (1, 1, window))
        assert feature.fit_transform(windows).shape == (1, len(feature.names(["x"])))

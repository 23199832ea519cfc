"""One set of checks over the features of every recipe."""

import functools
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone

import eegmote
from eegmote import recordings
from eegmote.classifiers import LDA
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import Extractor, each_window
from eegmote.model.recipes import RECIPES
from eegmote_firmware.runtimes import Pico, UnixPort
from support import stages
from support.models import small_model
from support.reference_features import errors

NAMES = [name for name in RECIPES if name != "full"]  # which only joins three of the others

pytestmark = pytest.mark.filterwarnings("ignore:The Laplacian")
every_recipe = pytest.mark.parametrize("name", NAMES)


def fitted(name, windows, rate_hz=250):
    labels = np.arange(len(windows)) % 2
    return [
        clone(feature).set_params(rate_hz=rate_hz).fit(windows, labels)
        for feature in RECIPES[name].features
    ]


@functools.cache
def real_windows(shared, conditioning):
    """Of shape (windows, 2, samples). BIOPAC's one lead is paired with its own alpha."""
    found = []
    for file, rate_hz in (
        ("eegmat/Subject00_1.edf", None),
        ("gameemo/S05G2AllRawChannels.csv", 128),
        ("biopac/lesson04.edf", None),
    ):
        recording = recordings.read(shared / "data" / file, rate_hz, "uV" if rate_hz else None)
        channels = [channel.name for channel in recording.channels[:2]]
        blocks = recordings.counts(recording, channels, conditioning.rate_hz, 0, 16)
        for window in each_window(Extractor(conditioning, channels), blocks):
            found += [] if window.fault else [window.window_uv()]
    assert len(found) > 25
    return np.array(found)


@every_recipe
@pytest.mark.parametrize(("rate_hz", "window"), [(250, 512), (128, 256), (500, 1024)])
def test_features_match_floating_point(shared, name, rate_hz, window):
    windows = real_windows(shared, Conditioning(rate_hz, window, window // 2))
    for feature in fitted(name, windows, rate_hz):
        for column, shares in errors(feature, windows).items():
            # The oscillator is chaotic, and a lobe is counted in whole cells.
            allowed = 0.05 if name == "duffing" else 0
            assert np.mean(shares > 1) <= allowed, (column, shares.max())


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("duffing", "rqa")])
@pytest.mark.parametrize("steps", [20, 65535])
def test_the_bounds_hold_from_faint_to_full_scale(name, steps):
    windows = stages.as_uv(np.random.default_rng(1).integers(-steps, steps + 1, (3, 2, 512)))
    for feature in fitted(name, windows):
        for column, shares in errors(feature, windows).items():
            assert shares.max() <= 1, column


@pytest.fixture(scope="module", params=["channels", "pairs"])
def extremes(request):
    """For pairs, each window stands beside itself, its negative and another."""
    x = stages.extreme_windows(512)
    paired = ["spatial", "covariance"]
    names, rows = ([name for name in NAMES if name not in paired], [x])
    if request.param == "pairs":
        names, rows = paired, [x, x, -x, np.roll(x, 1, axis=0)]
    windows, channels = np.stack(rows, axis=1), list("abcd"[: len(rows)])
    features = [f for name in names for f in fitted(name, stages.as_uv(windows[-2:]))]
    parts = [feature.part(channels, 512) for feature in features]
    return parts, windows, stages.on_host(parts, windows)


def test_features_stay_in_range_on_extreme_signals(extremes):
    assert np.abs(extremes[2]).max() <= 2**29


@pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")
def test_micropython_gives_the_same_bits_and_allocates_nothing(extremes):
    parts, windows, expected = extremes
    assert stages.on_runtime(UnixPort(), parts, windows, locked=True) == expected.tolist()


def test_the_emulated_pico_gives_the_same_bits_and_allocates_nothing(extremes, pico_firmware):
    """The Pico's words have 32 bits and the host's 64, so an overflow would show here."""
    parts, windows, expected = extremes
    assert stages.on_runtime(Pico(pico_firmware), parts, windows, locked=True) == expected.tolist()


@every_recipe
@pytest.mark.parametrize("channels", [["Fp1"], ["one", "two", "three", "four"]])
def test_any_channels_will_do(name, channels):
    samples = np.random.default_rng(0).normal(0, 20, (2000, len(channels)))
    recording = recordings.read(samples, 250, "uV", channels)
    table = eegmote.extract(recording, name, channels=channels)
    assert table.values.shape == (6, len(set(table.names)))
    assert {re.split("[/*]", column)[0] for column in table.names} == set(channels)
    assert np.mean(table.values.std(axis=0) > 0) > 0.5


@every_recipe
def test_the_features_command_reads_gameemo(cli, shared, name):
    file = shared / "data/gameemo/S05G2AllRawChannels.csv"
    result = cli("features", file, "--recipe", name, "--rate", 128, "--unit", "uV")
    header, *rows = [line.split(",") for line in result.out.splitlines()]
    assert result.status == 0
    assert len({re.split("[/*]", column)[0] for column in header[2:]}) == 14
    assert len(rows) == 116
    assert np.isfinite(np.array([row[2:] for row in rows], float)).all()


@every_recipe
def test_a_model_tells_simulated_states_apart(tmp_path, name):
    recipe = replace(RECIPES[name], classifier=LDA(0.5))
    small_model(tmp_path, ("F3", "F4", "O1", "O2"), recipe)
    about = json.loads((tmp_path / "model.json").read_text())
    assert about["evaluation"]["balanced_accuracy"] > 0.6


@pytest.mark.parametrize(
    ("name", "classifier", "montage"),
    [
        ("dwt-energy", "KNN", "laplacian"),
        ("dwt-entropy", "KNN", "laplacian"),
        ("duffing", "SVM", "none"),
        ("rqa", "PNN", "none"),
        ("spectral", "SVM", "none"),
    ],
)
def test_defaults_are_the_papers(name, classifier, montage):
    assert type(RECIPES[name].classifier).__name__ == classifier
    assert RECIPES[name].conditioning.montage == montage

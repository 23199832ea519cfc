import mne
import numpy as np
import pytest

import eegmote
from eegmote import recordings
from eegmote.features import montage
from eegmote.features.conditioning import Conditioning
from eegmote.features.windows import each_window
from eegmote.model.prediction import decide
from eegmote.recordings.electrodes import position
from eegmote.support.errors import EegmoteError
from eegmote_device.samples import SAMPLE_MAX
from eegmote_firmware.runtimes import UnixPort
from support.models import small_dataset, small_model
from support.signals import extreme_counts

TEN_TWENTY = (
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
)
EMOTIV = ("AF3", "AF4", "F3", "F4", "F7", "F8", "FC5", "FC6", "O1", "O2", "P7", "P8", "T7", "T8")
PATCH = ("Cz", "C3", "F3", "Fz", "Fp1")


def neighbours(channels, listed=()):
    plan = montage.plan("laplacian", tuple(channels), listed)
    return {
        name: {channels[i] for i in group}
        for name, group in zip(channels, plan.references, strict=True)
    }


def windows(conditioning, channels, counts):
    return np.array(
        [np.array(w.windows) for w in each_window(conditioning.frontend(channels), [counts])]
    )


def test_the_ten_twenty_system_gives_the_usual_crosses():
    found = neighbours(TEN_TWENTY)
    assert found["Cz"] == {"Fz", "C3", "C4", "Pz"}
    assert found["C3"] == {"F3", "T3", "Cz", "P3"}
    assert found["T4"] == {"F8", "C4", "T6"}
    assert {"O2", "P3", "T5"} <= found["O1"]


@pytest.mark.parametrize("channels", [TEN_TWENTY, EMOTIV])
def test_common_caps_need_no_makeshift(channels):
    assert montage.plan("laplacian", channels).notice == ""


def test_old_new_and_decorated_names_are_alike():
    new = {"T3": "T7", "T4": "t8", "T5": "EEG P7-Ref", "T6": "P8-A2", "Cz": "CZ-LE"}
    renamed = tuple(new.get(name, name) for name in TEN_TWENTY)
    assert montage.plan("laplacian", renamed) == montage.plan("laplacian", TEN_TWENTY)


def test_positions_agree_with_mne():
    for name, place in (
        mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"].items()
    ):
        angle = np.degrees(np.arccos(min(1, position(name) @ place / np.linalg.norm(place))))
        assert angle < 10, name


def test_the_users_list_comes_first():
    listed = (("left", ("mid",)), ("T7", ("C3", "left")), ("mid", ()))
    found = neighbours(("left", "mid", "T3", "C3"), listed)
    assert (found["left"], found["T3"], found["mid"]) == ({"mid"}, {"C3", "left"}, set())


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        (("Fp1",), "for Fp1, so there it leaves the signal as recorded"),
        (("Fp1", "Fp2"), "for Fp1, Fp2, so there it leaves the signal as recorded"),
        (("a", "b", "c", "d"), "subtracts the average of all channels"),
        (("Fp1-F7", "F7-T3", "T3-T5"), "leaves the signal as recorded"),
    ],
)
def test_too_few_neighbours_are_told_of(channels, words):
    assert words in montage.plan("laplacian", channels).notice


def test_a_listed_channel_that_is_absent_is_told_of():
    assert "skips C33" in montage.plan("laplacian", PATCH, (("Cz", ("C33", "Fz")),)).notice


@pytest.mark.filterwarnings("default::eegmote.support.errors.EegmoteWarning")
def test_each_command_says_so_once(cli, tmp_path):
    small_dataset(tmp_path, ("Fp1", "Fp2"))
    options = ("--recipe", "dwt-energy")
    for command in (
        ("train", tmp_path, "--out", tmp_path / "model", "--classifier", "lda"),
        ("features", next(tmp_path.rglob("*.edf"))),
    ):
        assert cli(*command, *options).err.count("The Laplacian") == 1


@pytest.mark.parametrize("name", ["laplacian", "average"])
def test_the_device_subtracts_the_mean_and_saturates(name):
    counts = extreme_counts(5) * np.array([1, -1, -1, -1, -1], np.int32)
    counts = counts.clip(-(2**23), 2**23 - 1)
    plain = windows(Conditioning(), PATCH, counts)
    weights = np.eye(5)
    for row, group in zip(weights, montage.plan(name, PATCH).references, strict=True):
        row[list(group)] -= 1 / len(group)
    expected = (weights @ plain).clip(-SAMPLE_MAX, SAMPLE_MAX)
    assert np.abs(windows(Conditioning(montage=name), PATCH, counts) - expected).max() <= 0.51


def test_what_all_channels_share_is_removed():
    random = np.random.default_rng(0)
    own, common = random.normal(0, 10, (2000, 5)), random.normal(0, 40, (2000, 1))
    tables = [
        eegmote.extract(recordings.read(samples, 250, "uV", PATCH), "dwt-energy")
        for samples in (own, own + common)
    ]
    assert tables[1].values == pytest.approx(tables[0].values, rel=0.02, abs=0.05)


@pytest.mark.parametrize("runtime", ["micropython", "rp2040"])
def test_a_model_with_a_montage_gives_the_same_bits_everywhere(tmp_path, runtime, request):
    if runtime == "micropython" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    firmware = request.getfixturevalue("pico_firmware") if runtime == "rp2040" else None
    model = small_model(tmp_path, PATCH, "dwt-energy", classifier="lda")
    blocks = [extreme_counts(5)[768:1792]]
    expected = list(decide(model, blocks, with_features=True))
    assert any(decision["features"] for decision in expected)
    assert list(decide(model, blocks, runtime, firmware, with_features=True)) == expected


def test_a_channel_is_not_its_own_neighbour():
    with pytest.raises(EegmoteError, match="own neighbour"):
        Conditioning(montage="laplacian", neighbours={"T3": ["T7"]})

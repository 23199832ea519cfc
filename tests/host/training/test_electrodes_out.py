"""Deciding without some electrodes, and training without dead inputs."""

import json
from dataclasses import replace

import pytest

import eegmote
from eegmote import datasets, recordings
from eegmote.datasets.simulation import Wearer
from eegmote.model.prediction import decide
from eegmote.model.recipes import RECIPES
from eegmote_device.samples import COUNT_MAX, LEAD_OFF
from eegmote_firmware.runtimes import UnixPort
from support.models import small_dataset
from support.signals import EIGHT


@pytest.fixture(scope="module")
def eight(tmp_path_factory):
    return eegmote.train(small_dataset(tmp_path_factory.mktemp("eight"), EIGHT))


def spoilt(*channels, value=COUNT_MAX):
    """A stressed wearer whose electrodes fail for hops 4 to 7."""
    counts = Wearer(5, channels=EIGHT).counts("stressed", 16)
    counts[1024:2048, list(channels)] = value
    return [counts]


@pytest.mark.parametrize(("channels", "value"), [([1], COUNT_MAX), ([0, 7], LEAD_OFF)])
def test_a_quarter_of_the_electrodes_may_fail_and_are_named(eight, channels, value):
    decisions, whole = (
        list(decide(eight, spoilt(*channels, value=value))),
        list(decide(eight, spoilt())),
    )
    assert {(d["quality"], d["state"]) for d in decisions} == {("ok", "stressed")}
    assert [d["without"] for d in decisions[3:8]] == [[EIGHT[i] for i in channels]] * 5
    assert decisions[:3] == whole[:3]
    assert "without" not in decisions[-1]
    assert decisions[7]["confidence"] < whole[7]["confidence"]


def test_more_than_a_quarter_give_no_state(eight):
    decision = list(decide(eight, spoilt(0, 3, 6)))[5]
    assert (decision["quality"], decision["best"], "without" in decision) == ("railed", None, False)


def test_what_a_failed_electrode_carries_makes_no_difference(eight):
    railed, off = (list(decide(eight, spoilt(2, value=v)))[:8] for v in (COUNT_MAX, LEAD_OFF))
    assert railed == off


@pytest.mark.parametrize("runtime", ["micropython", "rp2040"])
def test_every_runtime_gives_the_same_bits(eight, runtime, request):
    firmware = request.getfixturevalue("pico_firmware") if runtime == "rp2040" else None
    if not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    counts = [spoilt(0, 7)[0][:2816]]
    assert list(decide(eight, counts, runtime, firmware, True)) == list(
        decide(eight, counts, with_features=True)
    )


def test_onnx_loses_as_much_confidence(eight):
    host, onnx = (list(decide(eight, spoilt(4, 5), runtime)) for runtime in ("host", "onnx"))
    assert [d["confidence"] for d in onnx] == pytest.approx(
        [d["confidence"] for d in host], abs=0.01
    )


def test_a_montage_mixes_electrodes_so_its_model_abstains(study_folder):
    recipe = RECIPES["covariance"]
    recipe = replace(recipe, conditioning=replace(recipe.conditioning, montage="average"))
    model = eegmote.train(study_folder, recipe=recipe)
    assert ("without" in model.device.settings, model.evaluation.electrode_loss) == (False, None)


def study_with(folder, change):
    """Four simulated people on four channels. `change(eeg, person, state)` edits the µV."""
    trials = []
    for person in range(4):
        for seed, state in enumerate(("calm", "stressed") * 2):
            eeg = Wearer(person, seed=seed).generate(state, 8)
            change(eeg := eeg - eeg.mean(0), person, seed)
            file = folder / f"simulated-{person}-{seed}.edf"
            recordings.write_edf(file, eeg, Wearer().channels, 250, [])
            trials.append(datasets.Trial(file, state, f"s{person}"))
    return datasets.write(folder, trials)


def test_an_electrode_that_carries_the_states_cannot_be_left_out(tmp_path):
    def only_o2(eeg, person, seed):
        others = Wearer(person, seed=20 + seed).generate("neutral", 8)[:, :3]
        eeg[:, :3] = others - others.mean(0)

    model = eegmote.train(study_with(tmp_path, only_o2))
    assert model.evaluation.electrode_loss["essential"] == ["O2"]
    assert "no state without O2" in model.evaluation.electrode_note
    for channel, quality in ((0, "ok"), (3, "railed")):
        counts = Wearer(9).counts("calm", 4)
        counts[:, channel] = COUNT_MAX
        assert {decision["quality"] for decision in decide(model, [counts])} == {quality}


def test_a_person_with_one_dead_electrode_is_still_scored(cli, tmp_path):
    def one_flat(eeg, person, seed):
        eeg[:, 1] *= person != 0

    done = cli("evaluate", study_with(tmp_path, one_flat), "--json")
    result = json.loads(done.out)
    assert "Left out of training" in done.err
    assert (result["usable_share"], result["units"], result["electrode_loss"]["windows"]) == (
        1,
        4,
        24,
    )
    assert result["per_subject"]["s0"] > 0.9


def test_inputs_that_are_dead_throughout_are_left_out_and_named_once(cli, tmp_path):
    def two_flat(eeg, person, seed):
        eeg[:, 1:3] = 0

    study = study_with(tmp_path, two_flat)
    done = cli("train", study, "--out", tmp_path / "model", "--json")
    assert json.loads(done.out)["channels"] == ["Fp1", "O2"]
    assert done.err.count("Fp2 (flat), O1 (flat)") == 1
    asked = cli("evaluate", study, "--channels", "Fp1,Fp2")
    assert (asked.status, "flat on Fp2" in asked.err) == (1, True)

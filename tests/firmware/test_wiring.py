"""The electrode map and the Bluetooth key, from one flash to the next."""

import copy
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.datasets.simulation import Wearer
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote.wearable.flashing import wiring
from eegmote.wearable.flashing.choices import Choices, settle
from eegmote.wearable.link import keys
from eegmote_device.model import load
from eegmote_device.sources.replay import write_counts
from eegmote_firmware import boards

SITES = ["Fp1", "Fp2", "F3", "F4", "T7", "T8", "O1", "O2"]
FOUR = "Fp1,Fp2,O1,O2"


@pytest.fixture(scope="module")
def flash(old_model):
    """Settles the settings of a model of these channels, over those of the flash before."""
    model = load(old_model / "model.bin")

    def flash(channels, present=None, electrodes=None, board="pico", **choices):
        renamed = copy.copy(model)
        renamed.channels = channels.split(",")
        wired = electrodes and wiring.parse(electrodes)
        chosen = Choices(electrodes=wired, changes={"cpu_mhz": 125}, **choices)
        return json.loads(json.dumps(settle(chosen, boards.named(board), renamed, present)[0]))

    return flash


def inputs(settings):
    return settings["source"]["inputs"]


def test_the_first_models_electrodes_are_remembered_and_matched_by_name(flash):
    back = flash("O1,O2", flash(FOUR))
    assert (inputs(back), back["electrodes"]) == ([3, 4], FOUR.split(","))
    assert inputs(flash("o2,EEG Fp1-Ref", back)) == [4, 1]
    assert inputs(flash(FOUR, back)) is None


@given(st.permutations([*SITES[:6], None, None]), st.permutations(SITES[:6]), st.integers(1, 6))
def test_each_channel_is_read_from_the_input_that_has_its_name(wired, order, count):
    found = wiring.inputs_for(order[:count], wiring.parse(wiring.as_option(wired)))
    assert [wired[number - 1] for number in found] == order[:count]


def test_old_and_new_names_of_a_site_match(flash):
    assert inputs(flash("T4,T3", electrodes="-,T7,,T8")) == [4, 2]


def test_a_model_that_shares_no_name_is_taken_in_order_with_a_warning(flash):
    with pytest.warns(EegmoteWarning, match=r"Ch1 on input 2 \(wired as O1\)"):
        settings = flash("Ch1,Ch2", flash("O1", electrodes="-,O1,O2"))
    assert (inputs(settings), settings["electrodes"]) == ([2, 3], [None, "O1", "O2"])


def test_a_partial_match_is_refused_until_the_wiring_is_named(flash):
    with pytest.raises(EegmoteError, match=f"needs Cz.*--electrodes {FOUR},Cz"):
        flash("O1,Cz", flash(FOUR))
    assert inputs(flash("O1,Cz", flash(FOUR), electrodes=f"{FOUR},Cz")) == [3, 5]


def test_inputs_that_are_given_outright_update_the_wiring(flash):
    moved = flash("O1,O2", flash(FOUR), source="ads1299,inputs=6+1")
    assert moved["electrodes"] == ["O2", "Fp2", None, None, None, "O1"]
    assert inputs(flash("Fp2,O1", moved)) == [2, 6]


def test_the_wiring_outlasts_a_replay_and_a_settings_file(flash, tmp_path):
    (tmp_path / "pins.json").write_text('{"source": {"cs": 13}}')
    replayed = flash("C3,C4", flash(FOUR), source="simulated")
    assert inputs(flash("O1,O2", replayed, settings=tmp_path / "pins.json")) == [3, 4]


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"electrodes": "O1,o1"}, "named twice"),
        ({"electrodes": ",-"}, "No electrode is named"),
        ({"electrodes": ",".join([*SITES, "Cz"])}, "has 8 inputs"),
        ({"electrodes": FOUR, "source": "adc"}, "has 3 inputs"),
        ({"electrodes": FOUR, "source": "ads1299,inputs=1+2"}, "put O1 on input 3"),
        ({"electrodes": "O1,Cz", "source": "simulated"}, "needs O2"),
    ],
)
def test_a_wiring_that_can_not_be_is_refused(flash, options, why):
    with pytest.raises(EegmoteError, match=why):
        flash("O1,O2", **options)


def test_a_key_is_kept_until_a_new_one_is_asked_for(flash):
    first = flash("O1", board="pico_w")
    again = flash("O1", first, board="pico_w")
    wired_only = flash("O1", again, board="pico_w", links=["usb"])
    back = flash("O1", wired_only, board="pico_w", links=["ble"])
    assert wired_only["key"] is None
    assert (
        [key.secret for key in keys.stored()] == [first["key"]] == [again["key"]] == [back["key"]]
    )
    assert flash("O1", back, board="pico_w", new_key=True)["key"] != first["key"]


def test_flash_announces_the_key_and_devices_lists_it(cli, old_model, tmp_path, monkeypatch):
    def flash(*more):
        return cli("flash", old_model, "--out", tmp_path / "out", "--board", "pico_w", *more)

    first = flash("--name", "left ear").out
    (key,) = keys.stored()
    assert f"A new Bluetooth key was made. It is in {key.path}" in first
    listed = cli("devices", "--json").out
    assert [(each["id"], each["name"]) for each in json.loads(listed)["keys"]] == [
        (key.id, "left ear")
    ]
    assert key.secret not in listed + cli("devices").out

    monkeypatch.setenv("EEGMOTE_KEYS", str(tmp_path / "another computer"))
    assert "key was kept" in flash().out
    assert keys.find(key.id).secret == key.secret
    assert "old key no longer works" in flash("--new-key").out

    (tmp_path / "out/main.py").write_text("print('mine')")
    before = keys.stored()
    assert flash("--new-key").status == 1
    assert keys.stored() == before


def test_a_devices_id_is_not_trusted_as_a_file_name(key_folder):
    assert keys.adopt(keys.Key("../elsewhere", "odd", "1" * 32)).parent == key_folder


def test_run_takes_the_wiring_and_adapts_when_asked(cli, old_model, tmp_path):
    counts = Wearer(channels=("Fp1", "Fp2")).counts("calm", 12)
    write_counts(tmp_path / "plain", [counts], 250, 2)
    write_counts(tmp_path / "moved", [np.c_[counts[:, 1], 0 * counts[:, 0], counts[:, 0]]], 250, 3)

    def run(name, *options):
        return cli("run", old_model, "--source", f"replay:{tmp_path / name},speed=0", *options).out

    assert run("moved", "--electrodes", "Fp2,-,Fp1") == run("plain") != run("plain", "--adapt")

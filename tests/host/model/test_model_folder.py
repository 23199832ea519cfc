import json
import os
import struct
from pathlib import Path

import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegmote
from eegmote import EegmoteError, Model
from eegmote_device.model import parse

FILES = ["model.bin", "model.json", "model.onnx"]


@pytest.fixture
def saved(trained, tmp_path):
    trained.save(tmp_path / "model")
    return tmp_path / "model"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_model_survives_saving_and_loading(trained, saved, tmp_path):
    loaded = Model.load(saved)
    loaded.save(tmp_path / "again")
    assert sorted(contents(saved)) == FILES
    assert contents(tmp_path / "again") == contents(saved)
    assert loaded.evaluation == trained.evaluation
    onnx.checker.check_model(saved / "model.onnx", full_check=True)


def test_the_same_seed_gives_the_same_bytes(study_folder, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("EEGMOTE_CACHE", str(tmp_path / "empty"))
    eegmote.train(study_folder, tmp_path / "again", recipe="full")
    assert contents(tmp_path / "again") == contents(saved)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("harm", ["missing", "empty", "cut", "flipped"])
def test_a_damaged_file_is_named(saved, name, harm):
    data = bytearray((saved / name).read_bytes())
    data[-30] ^= 4
    (saved / name).write_bytes({"empty": b"", "cut": data[:200]}.get(harm, data))
    if harm == "missing":
        (saved / name).unlink()
    with pytest.raises(EegmoteError, match=r"damaged") as error:
        Model.load(saved)
    assert name in str(error.value)


@pytest.mark.parametrize("key", ["classes", "pipeline", "recipe", "evaluation", "feature_names"])
def test_a_description_that_lacks_an_entry_is_refused(saved, key):
    description = json.loads((saved / "model.json").read_text())
    del description[key]
    (saved / "model.json").write_text(json.dumps(description))
    with pytest.raises(EegmoteError, match=r"model\.json is damaged"):
        Model.load(saved)


@given(st.data())
def test_no_changed_byte_of_the_device_file_goes_unnoticed(trained, data):
    binary = bytearray(trained.binary)
    binary[data.draw(st.integers(0, len(binary) - 1))] ^= data.draw(st.integers(1, 255))
    with pytest.raises(EegmoteError):
        parse(bytes(binary))


def test_a_newer_format_asks_for_an_upgrade(trained, saved):
    description = json.loads((saved / "model.json").read_text())
    (saved / "model.json").write_text(json.dumps({**description, "format_version": 2}))
    with pytest.raises(EegmoteError, match=r"version 2, newer.*Upgrade"):
        Model.load(saved)
    with pytest.raises(EegmoteError, match=r"version 2, newer.*Upgrade"):
        parse(trained.binary[:4] + struct.pack("<I", 2) + trained.binary[8:])


def test_a_failed_run_leaves_the_model_whole(cli, saved, variant):
    before = contents(saved)
    assert cli("train", variant(lambda i, t: {"label": "calm"}), "--out", saved).status == 1
    assert contents(saved) == before


@pytest.mark.parametrize("step", range(7))
def test_a_crash_while_saving_leaves_the_old_model_or_the_new(
    study_folder, trained, saved, monkeypatch, step
):
    new = eegmote.train(study_folder, recipe="bands")
    (saved / "notes.txt").write_text("mine")
    steps = iter(range(99))

    def failing(real):
        def call(*arguments):
            if next(steps) == step:
                raise OSError("power cut")
            return real(*arguments)

        return call

    with monkeypatch.context() as patch:
        for owner, name in ((os, "fsync"), (Path, "rename"), (Path, "replace")):
            patch.setattr(owner, name, failing(getattr(owner, name)))
        with pytest.raises(OSError, match="power cut"):
            new.save(saved)
    assert Model.load(saved).binary == (trained if step < 4 else new).binary
    new.save(saved)
    assert sorted(contents(saved)) == [*FILES, "notes.txt"]

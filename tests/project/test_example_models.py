import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import eegmote
from eegmote.datasets.simulation import EMOTIONS
from eegmote.model.folder import examples

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["eegmat", "eegmat-8", "sam40", "simulated"])
def test_each_has_the_honest_score_that_its_page_gives(name):
    model = eegmote.Model.load(name)
    assert (model.evaluation.split, model.evaluation.above_chance) == ("subject", True)
    lines = (ROOT / "models" / "README.md").read_text("utf-8").splitlines()
    (row,) = (line for line in lines if line.startswith(f"| `{name}`"))
    assert f"{model.evaluation.balanced_accuracy:.3f}" in row
    if name == "simulated":
        assert "simulated" in model.device.settings["caveat"]
    else:
        assert ("Ghosh" if name == "sam40" else "Zyma") in model.about["credit"]


@pytest.mark.parametrize("state", EMOTIONS)
def test_the_simulated_model_reads_a_new_simulated_wearer(cli, state):
    source = f"simulated,speed=0,person=40,state={state}"
    lines = cli("run", "simulated", "--source", source, "--seconds", 8).out.splitlines()
    assert json.loads(lines[-1])["state"] == state


@pytest.mark.parametrize("name", ["eegmat", "eegmat-8"])
def test_the_eegmat_models_still_read_their_training_data(shared, name):
    right = [
        decision["best"] == state
        for person in ("00", "01", "03", "04", "06", "07")
        for number, state in ((1, "rest"), (2, "arithmetic"))
        for decision in eegmote.predict(name, shared / f"data/eegmat/Subject{person}_{number}.edf")
    ]
    assert np.mean(right) > 0.65


def test_the_wheel_holds_the_models_and_every_file_of_the_packages(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = set(wheel.namelist())
    assert {f"eegmote/example_models/{name}/model.bin" for name in examples()} <= held
    assert held >= {
        path.relative_to(ROOT / folder).as_posix()
        for folder in ("device", "firmware_tools", "host")
        for path in (ROOT / folder).glob("eegmote*/**/*.*")
        if "__pycache__" not in path.parts
    }

"""What users stored with a release opens, whole."""

import pytest

import eegmote
from eegmote import datasets
from eegmote_firmware.runtimes import UnixPort
from support.promises import outputs, stored

pytestmark = pytest.mark.filterwarnings("ignore::eegmote.EegmoteWarning")


@pytest.mark.released("contents")
def test_a_file_has_the_same_contents(stored_files, name, then):
    assert not list(stored.differences(then, stored.contents(name, stored_files)))


@pytest.mark.parametrize("runtime", ["host", "micropython"])
@pytest.mark.released("models")
def test_a_model_makes_the_same_decisions(release, name, then, runtime):
    if runtime == "micropython" and not UnixPort.available():
        pytest.skip("needs MicroPython's Unix port")
    folder = release / "models" / name
    now = [stored.model(folder), stored.decisions(folder, release / "signal.edf", runtime)]
    assert not list(stored.differences(then, now))


def test_a_model_can_be_saved_again_and_calibrated(stored_files):
    eegmote.Model.load("models/spatial").save("copy")
    before = stored.decisions("models/spatial", "signal.edf")
    assert stored.decisions("copy", "signal.edf") == before
    outputs.run("calibrate copy signal.edf --seconds 8 --out personal")
    now, then = (stored.decisions(name, "signal.edf") for name in ("personal", "models/calibrated"))
    assert now == then != before


def test_a_dataset_and_a_saved_csv_can_be_added_to(stored_files):
    trials = datasets.load("study").trials
    outputs.run(outputs.COMMANDS["record"])
    assert datasets.load("study").trials[: len(trials)] == trials
    assert len(datasets.load("study").trials) == len(trials) + 4

    def decisions():
        return outputs.printed("report monitor.csv --json")[0]["decisions"]

    before = decisions()
    source = "--source simulated,speed=9"
    outputs.run(f"monitor --model models/bands {source} --csv monitor.csv --count 2")
    assert decisions() == before + 2

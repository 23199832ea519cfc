"""`eegmote flash --port` and `eegmote doctor`, through real mpremote to the Unix port."""

import json
import signal

import pytest

from eegmote import recordings
from eegmote.datasets import simulation
from eegmote.wearable.flashing import jobs
from eegmote.wearable.link import connect_serial, events
from eegmote_device import selftest
from eegmote_firmware import diagnosis
from eegmote_firmware.connection import Connection
from support.board import StandInBoard

SIMULATED = ("--source", "simulated,speed=20")


@pytest.fixture
def board(tmp_path):
    with StandInBoard(tmp_path / "board") as board:
        yield board


@pytest.fixture
def flash(cli, board):
    return lambda model, *more: cli("flash", model, "--port", board.port, *more)


def states_heard(board):
    with connect_serial(board.port) as device:
        heard = device.events(count=4, seconds=120)
        return {event.best for event in heard if isinstance(event, events.Decision)} - {None}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flashed_settings(board):
    (path,) = board.folder.glob("eegmote/*/settings.json")
    return json.loads(path.read_text())


def test_a_streaming_board_takes_a_new_model_and_starts_it_at_power_on(
    board, flash, old_model, new_model
):
    first = flash(old_model, *SIMULATED, "--json")
    assert json.loads(first.out)["board"] == "unix"
    assert set() < states_heard(board) <= {"calm", "stressed"}
    (board.folder / "logs/mine.txt").write_text("notes")
    logs = {path: path.read_bytes() for path in board.folder.glob("logs/*.*")}

    assert "self-test passed" in flash(new_model, *SIMULATED).out
    board.power_cycle()
    assert set() < states_heard(board) <= {"fröhlich", "sad"}
    assert all(path.read_bytes().startswith(before) for path, before in logs.items())
    assert not (board.folder / "eegmote/a").exists()


def test_a_replayed_recording_gives_the_decisions_of_predict(
    cli, board, flash, new_model, tmp_path
):
    samples = simulation.Wearer(channels=("Fp1", "Fp2")).generate("sad", 8)
    recordings.write_edf(tmp_path / "a.edf", samples, ["Fp1", "Fp2"], 250)
    flash(new_model, "--source", f"replay:{tmp_path / 'a.edf'},speed=0", "--no-log")
    expected = list(map(json.loads, cli("predict", new_model, tmp_path / "a.edf").out.splitlines()))
    with Connection(board.port):
        pass
    with connect_serial(board.port) as device:
        board.power_cycle()
        heard = list(device.events(seconds=120, count=len(expected)))
    decisions = [each.as_dict() for each in heard if isinstance(each, events.Decision)]
    assert decisions
    assert all(decision == expected[decision["seq"]] for decision in decisions)


def test_a_users_main_is_replaced_only_when_told_and_then_kept(board, flash, old_model):
    mine = "print('mine')  # eegmote.boot.start() might go here\n"
    (board.folder / "main.py").write_text(mine)
    (board.folder / "main.py.bak").write_text("older")
    before = contents(board.folder)
    refused = flash(old_model, *SIMULATED)
    assert refused.status == 1
    assert "main.py of your own" in refused.err
    assert contents(board.folder) == before

    assert "kept as main.py.bak1" in flash(old_model, *SIMULATED, "--force").out
    assert (board.folder / "main.py.bak1").read_text() == mine
    assert (board.folder / "main.py.bak").read_text() == "older"


def test_a_users_main_that_starts_eegmote_is_left_alone(board, flash, old_model):
    mine = "print('mine')\nimport eegmote.boot; eegmote.boot.start()\n"
    (board.folder / "main.py").write_text(mine)
    assert flash(old_model, *SIMULATED).status == 0
    assert (board.folder / "main.py").read_text() == mine
    assert states_heard(board)


def test_pins_outlast_a_new_model(board, flash, old_model, new_model):
    more = "--button", "GP14", "--mark-label", "happy", "--adapt"
    flash(
        old_model, "--source", "ads1299,cs=13,inputs=3+1", "--no-log", "--name", "left ear", *more
    )
    older = flashed_settings(board)
    assert older.pop("adapt") and older.pop("electrodes")  # as the first release wrote them
    (board.folder / "eegmote/a/settings.json").write_text(json.dumps(older))
    flash(new_model, "--source", "ads1299,gain=12")
    settings = flashed_settings(board)
    assert (settings["source"]["cs"], settings["source"]["gain"]) == (13, 12)
    assert (settings["log"], settings["name"]) == (None, "left ear")
    assert (settings["button"], settings["mark"]["label"]) == (14, "happy")
    assert (settings["electrodes"], settings["source"]["inputs"]) == (["Fp2", None, "Fp1"], [3, 1])
    assert not settings["adapt"]


def wrong_answers(monkeypatch):
    monkeypatch.setattr(selftest, "run", lambda model: {"answers": []})
    return "other answers"


def a_flipped_bit(monkeypatch):
    write = Connection.write

    def noisy(self, path, content, progress=None):
        flipped = path.endswith("pipeline.mpy")
        write(self, path, content[:-1] + bytes([content[-1] ^ 1]) if flipped else content)

    monkeypatch.setattr(Connection, "write", noisy)
    return "pipeline.mpy was damaged"


def a_full_disk(monkeypatch):
    monkeypatch.setattr("eegmote_firmware.install.free_blocks", lambda connection: (4096, 9))
    return "36 kB free"


@pytest.mark.parametrize("trouble", [wrong_answers, a_flipped_bit, a_full_disk])
def test_a_failed_flash_leaves_the_old_model_running(
    board, flash, old_model, new_model, monkeypatch, trouble
):
    flash(old_model, *SIMULATED)
    before = contents(board.folder / "eegmote")
    why = trouble(monkeypatch)
    failed = flash(new_model, *SIMULATED)
    assert failed.status == 1
    assert why in failed.err
    assert contents(board.folder / "eegmote") == before
    assert set() < states_heard(board) <= {"calm", "stressed"}


def test_ctrl_c_says_which_model_runs_and_leaves_no_half_copy(
    board, flash, old_model, new_model, monkeypatch
):
    flash(old_model, *SIMULATED)
    before = contents(board.folder / "eegmote")
    monkeypatch.setattr(jobs, "_bar", lambda: lambda share: signal.raise_signal(signal.SIGTERM))
    interrupted = flash(new_model, *SIMULATED)
    assert interrupted.status != 0
    assert "is running its model (calm, stressed from Fp1, Fp2)" in interrupted.err
    assert contents(board.folder / "eegmote") == before


def test_a_model_that_leaves_no_memory_to_run_in_is_refused(cli, tmp_path):
    with StandInBoard(tmp_path / "small", heap_bytes=190_000) as board:
        refused = cli("flash", "eegmat-8", "--port", board.port, *SIMULATED)
    assert (refused.status, "memory" in refused.err) == (1, True)
    assert not list(board.folder.rglob("*.*"))


def test_the_wrong_board_is_refused(flash, old_model):
    assert "not ESP32" in flash(old_model, "--board", "esp32").err


def doctor(cli, *arguments):
    outcome = cli("doctor", "--json", *arguments)
    report = json.loads(outcome.out)
    assert report["ok"] == (outcome.status == 0)
    return {each["check"]: (each["status"], each["text"]) for each in report["checks"]}


def test_doctor_passes_a_good_board_and_finds_a_damaged_model(cli, board, flash, old_model):
    flash(old_model, *SIMULATED)
    found = doctor(cli, "--port", board.port)
    assert {"port", "firmware", "model", "converter", "electrode Fp2"} <= set(found)
    assert {status for status, _ in found.values()} == {"ok"}
    assert states_heard(board)

    (board.folder / "eegmote/a/eegmote_device/pipeline.mpy").write_bytes(b"M")
    status, text = doctor(cli, "--port", board.port)["model"]
    assert status == "fault"
    assert "eegmote flash" in text


def test_doctor_explains_a_missing_port(cli, tmp_path):
    status, text = doctor(cli, "--port", tmp_path / "ttyACM9")["port"]
    assert status == "fault"
    assert "Plug the board in" in text


def test_doctor_names_the_loose_electrode_of_a_local_source(cli):
    found = doctor(cli, "--source", f"simulated,speed=0,state={simulation.LOOSE}")
    assert [check for check, (status, _) in found.items() if status != "ok"] == ["electrode Fp1"]


def test_doctor_faults_a_converter_with_the_wrong_clock():
    report = {"ok": True, "kind": "ads1299", "chip": "ADS1299", "lost": 0, "channels": []}
    (finding,) = diagnosis.judge(report | {"rate_hz": 250, "measured_hz": 125.2})
    assert (finding.status, "125 Hz" in finding.text) == ("fault", True)


def test_doctor_checks_the_wiring_of_a_pico_without_a_model(cli, pico_firmware, monkeypatch):
    from eegmote_device.samples import COUNT_MAX, LEAD_OFF
    from eegmote_firmware.runtimes.emulator import EmulatedPico

    # The heap is cut to a Pico W's.
    ballast = "_ballast = bytearray(gc.mem_free() + gc.mem_alloc() - 204_000)"
    monkeypatch.setattr(diagnosis, "_FROM_MEMORY", ballast + diagnosis._FROM_MEMORY)
    counts = simulation.Wearer(channels=list("12345678")).counts("calm", 15)
    counts[:, 1:4] = LEAD_OFF, COUNT_MAX, 0
    with EmulatedPico(pico_firmware) as pico:
        pico.attach_ads1299(counts, cs=13)
        assert doctor(cli, "--port", pico.port)["converter"][0] == "fault"
        found = doctor(cli, "--port", pico.port, "--source", "ads1299,cs=13")
    faults = {check: text for check, (status, text) in found.items() if status == "fault"}
    assert list(faults) == ["electrode 2", "electrode 3", "electrode 4"], faults
    for text, word in zip(faults.values(), ["off", "range", "flat"], strict=True):
        assert word in text

"""A board that a release flashed, here MicroPython's Unix port, can be used and flashed over."""

import json
import shutil
import zipfile

import pytest

from eegmote import fieldlog
from eegmote_firmware.runtimes import UnixPort
from support.board import StandInBoard
from support.promises import outputs, stored

pytestmark = pytest.mark.filterwarnings("ignore::eegmote.EegmoteWarning")


@pytest.fixture
def board(stored_files, tmp_path):
    if not UnixPort.available() or UnixPort().target.arch != "x64":
        pytest.skip("the released modules were compiled for MicroPython's Unix port on x86-64")
    with zipfile.ZipFile("board.zip") as archive:
        archive.extractall(tmp_path / "flash")
    shutil.copytree("logs", tmp_path / "flash/logs")
    with StandInBoard(tmp_path / "flash") as board:
        yield board


def settings_of(board):
    (path,) = board.folder.glob("eegmote/*/settings.json")
    return json.loads(path.read_text())


def status_of(board):
    return outputs.printed(f"monitor --port {board.port} --status --json --seconds 90")[0]


def test_it_is_monitored_and_pulled(board):
    heard = outputs.printed(f"monitor --port {board.port} --json --count 3 --seconds 90")
    assert [each["quality"] for each in heard] == ["ok"] * 3
    (pulled,) = outputs.printed(f"pull --port {board.port} --out again --json")
    assert len(pulled["runs"]) == len(fieldlog.read("logs")) + 1
    assert fieldlog.read("again")[0].decisions == fieldlog.read("logs")[0].decisions
    assert status_of(board)["identity"]["name"] == "headband"


@pytest.mark.released("outputs", "board".__eq__)
def test_flashing_over_it_keeps_what_it_held_and_the_messages_keep_their_keys(board, name, then):
    settings, before = settings_of(board), status_of(board)
    logs = {path: path.read_bytes() for path in board.folder.glob("logs/0000[12]-*")}
    outputs.run(f"{outputs.BOARD_COMMANDS['flash --port']} --port {board.port}")

    after = status_of(board)
    assert after["status"]["calibration"] == before["status"]["calibration"] == "done"
    assert after["identity"]["model"] == before["identity"]["model"]
    kept = {key: settings[key] for key in ("name", "id", "links", "log", "source")}
    assert not list(stored.differences(kept, settings_of(board)))
    assert all(path.read_bytes() == content for path, content in logs.items())
    for kind, now in outputs.from_a_board(board.port).items():
        assert not list(outputs.shape_breaks(then[kind], now)), kind


def test_a_settings_file_keeps_its_pins_and_name(stored_files):
    settings = "--settings bundle-settings.json"
    outputs.run(f"flash models/bands --out bundle --board pico_w {settings}")
    written = json.loads((stored_files / "bundle/eegmote/a/settings.json").read_text())
    assert (written["source"]["cs"], written["name"]) == (13, "headband")

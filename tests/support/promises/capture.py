"""Stores what the installed eegmote offers and writes, for later versions to be held to.

Run it from `tests` with the release installed. All of the signal is simulated.

    python -m support.promises.capture promises/releases/COMMIT
"""

import contextlib
import json
import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from eegmote.link import connect_serial, keys
from matplotlib.image import imsave

from eegmote import recordings, simulation
from eegmote_device.links import lines
from eegmote_device.links.session import Session
from support import devices
from support.board import StandInBoard
from support.promises import names, outputs, stored
from support.promises.outputs import run

CHANNELS = ("Fp1", "Fp2", "O1")
MODELS = {
    "default": "",
    "bands": "--recipe bands",
    "spatial": "--recipe spatial",
    "full": "--recipe full --classifier mlp",
    "dwt-energy": "--recipe dwt-energy",
    "dwt-entropy": "--recipe dwt-entropy --classifier tdnn",
    "rqa": "--recipe rqa",
    "spectral": "--recipe spectral --classifier svm-rbf --channels Fp1",
    "sines": "--recipe sines --classifier attention --channels O1",
    "own": "--recipe recipe.toml",
}
TEXTS = {
    "protocol.toml": "version = 1\nrepeats = 2\nduration_s = 6\nrest_s = 1\n\n[[states]]\n"
    'label = "calm"\ncue = "Rest."\n\n[[states]]\nlabel = "stressed"\n',
    "recipe.toml": "version = 1\nrate_hz = 128\nwindow = 256\nhop = 128\n\n[[features]]\n"
    'kind = "duffing"\n\n[[features]]\nkind = "power"\n\n[classifier]\nkind = "logistic"\n',
    "ratings.csv": "rater,clip,Joy,Fear\n"
    + "".join(
        f"simulated{rater},{clip}.png,{points},{100 - points}\n"
        for clip, row in {"kitten": (90, 80, 85), "spider": (10, 20, 0)}.items()
        for rater, points in enumerate(row)
    ),
}


def _write_signal():
    wearer = simulation.Wearer(7, CHANNELS)
    eeg = np.concatenate([wearer.generate(state, 8) for state in ("calm", "stressed")])
    eeg -= eeg.mean(axis=0)
    recordings.write_edf("signal.edf", eeg, CHANNELS, 250, [(8.0, "stressed")])
    recordings.write_edf("short.edf", eeg[:300], CHANNELS, 250, [(0.5, "calm")])
    run("convert short.edf signal.csv")
    os.remove("short.edf")


def _train():
    for person in range(3):
        source = f"--source simulated,speed=0,person={person} --channels {','.join(CHANNELS)}"
        run(f"record protocol.toml --out study --subject S0{person} --no-check {source}")
    for name, options in MODELS.items():
        run(f"train study --jobs 1 --out models/{name} {options}")
    run("calibrate models/spatial signal.edf --seconds 8 --out models/calibrated")
    run("rule-of-thumb --out models/rule --channels Fp1,Fp2")
    run("fit-sines signal.edf --bands alpha --terms 2 --out sines")
    for clip in ("kitten", "spider"):
        imsave(f"{clip}.png", np.zeros((1, 1)), metadata={"Software": None})
    run("stimuli ratings.csv --keep 1 --out stimuli.csv")


def _use_a_board(folder):
    """Flash, calibrate, monitor and pull a board, and keep its flash and what it sent."""
    with StandInBoard(folder) as board:
        source = "--source replay:signal.edf,speed=6,loop=true"
        run(f"flash models/bands --port {board.port} {source} --log-raw --name headband")
        said = outputs.converse(board.port)
        devices.wait_for((folder / "calibration.json").exists)
        run(f"monitor --port {board.port} --csv monitor.csv --count 5")
        run(f"pull --port {board.port} --out pulled")
        with connect_serial(board.port) as device:
            assert len(list(device.events(count=2, seconds=devices.PATIENCE_S))) > 2
    shutil.rmtree("pulled/logs")
    shutil.copytree(folder / "logs", "logs")
    with zipfile.ZipFile("board.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix != ".eml":
                archive.write(path, path.relative_to(folder))
    Path("serial.transcript").write_bytes(b"".join(said))
    return said


def _encrypt(said):
    """Make a key by flashing for Bluetooth, and seal the board's messages with it."""
    run("flash models/bands --out bundle --board pico_w --source ads1299,cs=13 --name headband")
    shutil.move("bundle/eegmote/a/settings.json", "bundle-settings.json")
    shutil.rmtree("bundle")
    (key,), nonce = keys.stored(), bytes(range(16, 32))
    session = Session(bytes.fromhex(key.secret), stored.HOST_NONCE, nonce, host=False)
    hello = {"type": "hello", "protocol": 1, "nonce": nonce.hex(), "proof": session.proof.hex()}
    sealed = [session.seal(line.strip()[:-18] + b"}") for line in said[:12]]
    greeting = lines.with_checksum(lines.dumps(hello))
    Path("bluetooth.transcript").write_bytes(b"\n".join([greeting, *sealed, b""]))


@contextlib.contextmanager
def _in_a_copy(folder):
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch, "release"))
        os.environ["EEGMOTE_KEYS"] = str(Path(scratch, "keys"))
        with contextlib.chdir(copy):
            yield Path()


def _save(path, table):
    """A line for each entry, so that the file can be searched."""
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n")


def capture(folder):
    folder.mkdir(parents=True)
    os.environ["EEGMOTE_KEYS"] = str(folder / "keys")
    with contextlib.chdir(folder), tempfile.TemporaryDirectory() as flash:
        for name, text in TEXTS.items():
            Path(name).write_text(text)
        _write_signal()
        _train()
        _encrypt(_use_a_board(Path(flash)))

    with _in_a_copy(folder) as copy:
        contents = {kind: stored.contents(kind, copy) for kind in stored.READERS}
        models = {
            path.name: [stored.model(path), stored.decisions(path, "signal.edf")]
            for path in sorted(copy.glob("models/*"))
        }
        shapes = {"routes": outputs.browse("models/bands")}
        with StandInBoard("flash") as board:
            shapes["board"] = outputs.from_a_board(board.port)
    for name, line in outputs.COMMANDS.items():
        with _in_a_copy(folder):
            shapes[name] = outputs.shape(outputs.printed(line))
    (folder / "expected").mkdir()
    _save(folder / "expected/names.json", {name: names.describe(name) for name in names.offered()})
    _save(folder / "expected/commands.json", names.commands())
    _save(folder / "expected/contents.json", contents)
    _save(folder / "expected/models.json", models)
    _save(folder / "expected/outputs.json", shapes)


if __name__ == "__main__":
    capture(Path(sys.argv[1]).resolve())

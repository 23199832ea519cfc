"""Flashing a board, or writing its bundle to a folder. Each returns a JSON-able report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from eegmote.model import Model, locate
from eegmote.model.folder import file_in
from eegmote.support import progress
from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable.flashing.choices import Choices, settle
from eegmote_device.model import Model as DeviceModel
from eegmote_firmware import boards, bundle, cost, install, pi
from eegmote_firmware.connection import Connection


def to_board(
    model: Path, port: str | None, board_name: str | None, choices: Choices, force: bool
) -> dict[str, Any]:
    folder = locate(model)
    device_model = _load(folder)
    expected = boards.named(board_name) if board_name else None
    with Connection(port) as connection:
        board = boards.identify(connection)
        if expected and expected.name != board.name:
            raise EegmoteError(
                f"{connection.port} has {board.title}, not {expected.title}. "
                "Leave out --board, or check the port."
            )
        install.check_main(connection, force)
        settings, data = settle(choices, board, device_model, install.current_settings(connection))
        built = bundle.build(file_in(folder, "model.bin"), board, settings, data)
        done = install.install(connection, built, force, _bar())
    return _report(board, settings) | {
        "port": connection.port,
        "firmware": board.firmware,
        "bytes": built.size_bytes,
        "load_percent": round(done.load_percent, 1),
        "backup": done.backup,
    }


def to_folder(
    model: Path, out: Path, board_name: str, choices: Choices, force: bool
) -> dict[str, Any]:
    folder = locate(model)
    device_model = _load(folder)
    board = boards.named(board_name)
    if out.resolve() == folder.resolve():
        raise EegmoteError(f"{out} is the model itself. Give --out another folder.")
    settings, data = settle(choices, board, device_model)
    model_bin, model_onnx = file_in(folder, "model.bin"), file_in(folder, "model.onnx")
    report = _report(board, settings) | {"out": str(out)}
    if board.name == "pi":
        if model_onnx.is_file() or settings["classifier"] == "onnx":
            data["model.onnx"] = model_onnx.read_bytes()
        pi.write(model_bin, settings, data, out, force)
        return report
    if board.name != "unix" and (problem := cost.estimate(device_model, board.name).problem):
        warn(problem)
    built = bundle.build(model_bin, board, settings, data)
    return report | {"bytes": built.size_bytes, "backup": bundle.write(built, out, force)}


def _bar() -> Callable[[float], None]:
    """A function that moves a progress bar on to a share of its length."""
    steps = progress.track(range(100), "Copying", 100)
    shown = -1

    def show(share: float) -> None:
        nonlocal shown
        while shown < 100 * share:
            shown = next(steps, 100)

    return show


def _load(folder: Path) -> DeviceModel:
    device_model = Model.load(folder).device
    if caveat := device_model.settings.get("caveat"):
        warn(caveat)
    return device_model


def _report(board: boards.Board, settings: dict[str, Any]) -> dict[str, Any]:
    public = {name: value for name, value in settings.items() if name != "key"}
    target = {"arch": board.target.arch, "mpy": board.target.mpy, "ulab": board.target.ulab}
    about = {"board": board.name, "title": board.title, "settings": public}
    return about if board.name == "pi" else about | target

"""Flashing a board, or writing its bundle to a folder. Each returns a JSON-able report."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegmote.model import Model, locate
from eegmote.model.folder import file_in
from eegmote.support import progress
from eegmote.support.errors import EegmoteError, warn
from eegmote.wearable.flashing import outlook, wiring
from eegmote.wearable.flashing.choices import Choices, is_encrypted, settle
from eegmote.wearable.link import keys
from eegmote_device.model import Model as DeviceModel
from eegmote_firmware import boards, bundle, cost, install, pi, ports
from eegmote_firmware.connection import Connection
from eegmote_firmware.cost import memory
from eegmote_firmware.emulation.emulated_board import BUTTON_PIN


def to_board(
    model: Path, port: str | None, board_name: str | None, choices: Choices, force: bool
) -> dict[str, Any]:
    folder = locate(model)
    device_model = _load(folder)
    expected = boards.named(board_name) if board_name else None
    with Connection(port) as connection:
        board = boards.identify(connection)
        if expected and expected.chip not in (board.name, board.chip):
            raise EegmoteError(
                f"{connection.port} has {board.title}, not {expected.title}. "
                "Leave out --board, or check the port."
            )
        install.check_main(connection, force)
        present = _present(connection)
        emulated = ports.emulated(connection.port)
        if emulated and present is None and not choices.settings:
            choices = replace(choices, changes={"button": BUTTON_PIN} | choices.changes)
        known = keys.stored()
        settings, data = settle(choices, board, device_model, present)
        with _new_key_dropped_on_failure(settings, known):
            built = bundle.build(file_in(folder, "model.bin"), board, settings, data)
            done = install.install(connection, built, force, _bar())
        report = _report(board, device_model, settings) | _key(settings, present, known)
    problems = list(done.rehearsal["problems"])
    if lost := done.rehearsal["lost"]:
        problems.append(f"The converter lost {lost} samples during the self-test.")
    if (problem := connection.greeting.problem) and not problems:
        problems.append(problem)
    for problem in problems:
        warn(f"{problem} The model is installed; check again with `eegmote doctor`.")
    report |= outlook.of(
        device_model, board, settings, choices.battery_mah, built.size_bytes, done.free_bytes
    )
    return report | {
        "port": connection.port,
        "emulated": bool(emulated),
        "firmware": board.firmware,
        "bytes": built.size_bytes,
        "problems": problems,
        "running": connection.greeting.identity is not None,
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
    model_bin, model_onnx = file_in(folder, "model.bin"), file_in(folder, "model.onnx")
    present = _last_bundle(out)
    written: dict[str, Any] = {"out": str(out)}
    flash_bytes = 0
    known = keys.stored()
    try:
        settings, data = settle(choices, board, device_model, present)
    except wiring.PartialMatch:
        if choices.electrodes or choices.settings or not present:
            raise
        # A folder has no leads on it, and may be meant for another board this time.
        warn(
            f"The last bundle in {out} was for the electrodes "
            f"{wiring.as_option(present.pop('electrodes'))}. This one takes the model's order "
            "instead; give --electrodes if the board is wired otherwise."
        )
        settings, data = settle(choices, board, device_model, present)
    with _new_key_dropped_on_failure(settings, known):
        if board.name == "pi":
            if model_onnx.is_file() or settings["classifier"] == "onnx":
                data["model.onnx"] = model_onnx.read_bytes()
            pi.write(model_bin, settings, data, out, force)
        else:
            built = bundle.build(model_bin, board, settings, data)
            flash_bytes = memory.flash_bytes([len(content) for content in built.files.values()])
            if problem := cost.estimate(device_model, board.name).problem:
                warn(problem)
            written |= {"bytes": built.size_bytes, "backup": bundle.write(built, out, force)}
    report = _report(board, device_model, settings) | _key(settings, present, known) | written
    return report | outlook.of(device_model, board, settings, choices.battery_mah, flash_bytes)


def _present(connection: Connection) -> dict[str, Any] | None:
    """The board's settings. Where they name no electrodes, its model shows how it is wired."""
    present = install.current_settings(connection)
    if present and isinstance(present.get("source"), dict) and not present.get("electrodes"):
        _, model = install.current_model(connection)
        if model and (inputs := wiring.inputs_of(present["source"], model.channels)):
            present["electrodes"] = wiring.implied(model.channels, inputs)
    return present


def _last_bundle(out: Path) -> dict[str, Any] | None:
    """A folder passes on only what would be costly to get wrong: the key and the electrodes."""
    last = bundle.settings_in(out)
    return last and {name: last[name] for name in ("id", "key", "electrodes") if name in last}


@contextmanager
def _new_key_dropped_on_failure(settings: dict[str, Any], known: list[keys.Key]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        for path, key in keys.files().items():
            if key.secret == settings["key"] and key not in known:
                path.unlink()
        raise


def _key(
    settings: dict[str, Any], present: dict[str, Any] | None, known: list[keys.Key]
) -> dict[str, Any]:
    """Where this computer keeps the device's key, and whether that is new."""
    if not is_encrypted(settings):
        return {"key_file": None}
    secret = settings["key"]
    made = [key for key in keys.stored() if key.secret == secret and key not in known]
    path = keys.adopt(keys.Key(settings["id"], settings["name"], secret))
    replaced = (present or {}).get("key") not in (None, secret)
    return {"key_file": str(path), "key_is_new": bool(made), "key_replaced": replaced}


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
    model = Model.load(folder)
    for sentence in model.warnings():
        warn(sentence)
    return model.device


def _report(board: boards.Board, model: DeviceModel, settings: dict[str, Any]) -> dict[str, Any]:
    public = {name: value for name, value in settings.items() if name != "key"}
    target = {"arch": board.target.arch, "mpy": board.target.mpy, "ulab": board.target.ulab}
    inputs = wiring.inputs_of(settings["source"], model.channels)
    about = {
        "board": board.name,
        "title": board.title,
        "settings": public,
        "classes": model.classes,
        "channels": model.channels,
        "inputs": inputs,
        "adapts": bool(settings["adapt"] or model.settings.get("adapt")),
    }
    return about if board.name == "pi" else about | target

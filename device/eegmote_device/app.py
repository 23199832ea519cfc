"""Starts the device from a folder that holds `model.bin` and `settings.json`.

The heap is scarce, so what serves only the start is imported inside functions, and shed before the
pipeline takes its buffers.
"""

import gc
import os
import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.model import load as load_model
from eegmote_device.runner import SMALL_HEAP, Runner
from eegmote_device.watchdog import BoardWatchdog, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.model import Model
    from eegmote_device.sources.base import Source

_MICROPYTHON = sys.implementation.name == "micropython"
_ON_A_BOARD = sys.platform in ("rp2", "esp32")
_START_GARBAGE_BYTES = 2048
_LOW_ROOM_BYTES = 2048
_FOR_THE_START = (
    "settings",
    "links.catalog",
    "sources.catalog",
    "sources.defaults",
    "sources.fitting",
)


def main(
    folder: str,
    home: str = "",
    seconds: "float | None" = None,
    changes: "dict | None" = None,
) -> None:
    """Run until the source ends. `changes` overrides the settings file.

    A calibration and the reason for a restart are kept in the folder `home`. A damaged model or
    settings file raises EegmoteError. After any later failure a board resets itself, and anything
    else raises.
    """
    _collect_every(_START_GARBAGE_BYTES)
    # MicroPython takes most calls' frames from the first gap in the heap that fits. Keeping a gap
    # near the bottom spares each call a search through all that the start allocates.
    low_room = bytearray(_LOW_ROOM_BYTES)
    settings = _settings(folder, changes)
    model = load_model(_join(folder, "model.bin"))
    watchdog = _watchdog(settings, _join(home, "restart.txt"))
    runner = None
    try:
        runner = build(folder, settings, model, _source(folder, settings, model), watchdog)
        _calibrate(runner, _join(home, "calibration.json"))
        del low_room
        _collect_every(-1)
        runner.run(seconds)
        return
    except Exception as error:
        worked = bool(runner and runner.decisions)
        runner = None  # the memory may be what ran out
        reason = str(error)
        if not isinstance(error, EegmoteError):
            reason = "%s: %s" % (type(error).__name__, error)
        if _ON_A_BOARD or not isinstance(error, (EegmoteError, OSError)):
            watchdog.remember(reason)
        if not _ON_A_BOARD:
            raise
    _reset(settings, None if worked else reason)


def build(
    folder: str,
    settings: dict,
    model: "Model",
    source: "Source",
    watchdog: "Watchdog | None" = None,
) -> Runner:
    """A runner with the classifier, links and log that the settings name, ready to run."""
    classifier = _onnx(folder, model) if settings["classifier"] == "onnx" else None
    restart = watchdog.last_restart() if watchdog else None
    links: list = []
    log = None
    try:
        _open_links(settings, links)
        if settings["log"] is not None:
            # It is flashed only if it is needed.
            logs = __import__("eegmote_device.log.writer", None, None, ["open_log"])
            info = {"reset": "watchdog" if restart else "power", "device": settings["id"]}
            log = logs.open_log(settings["log"], model, info)
        if _MICROPYTHON:
            _shed()
        runner = Runner(model, source, links, log, classifier)
    except BaseException:
        for opened in links + ([log] if log else []):
            opened.close()
        raise
    runner.name, runner.id = settings["name"], settings["id"]
    runner.restart, runner.watchdog = restart, watchdog
    return runner


def _join(folder: str, name: str) -> str:
    absolute = name.startswith("/") or name[1:2] == ":"
    return name if absolute or not folder else str(folder).rstrip("/") + "/" + name


def _settings(folder: str, changes: "dict | None") -> dict:
    from eegmote_device.settings import complete, load

    settings = load(_join(folder, "settings.json"))
    settings.update(changes or {})
    return complete(settings)


def _source(folder: str, settings: dict, model: "Model") -> "Source":
    from eegmote_device.sources.catalog import open_source

    wanted = settings["source"]
    if isinstance(wanted.get("path"), str):
        wanted["path"] = _join(folder, wanted["path"])
    return open_source(wanted, model)


def _open_links(settings: dict, links: list) -> None:
    from eegmote_device.links.catalog import open_link

    for link in settings["links"]:
        links.append(open_link(link, settings["name"], settings["key"]))


def _watchdog(settings: dict, note: str) -> Watchdog:
    if settings["watchdog"] and _ON_A_BOARD:
        return BoardWatchdog(note)
    if settings["watchdog"] and not _MICROPYTHON:
        from eegmote_device.cpython.watchdog_thread import ThreadWatchdog

        return ThreadWatchdog(note)
    return Watchdog(note)


def _calibrate(runner: Runner, path: str) -> None:
    runner.calibration_path = path
    try:
        os.stat(path)
    except OSError:
        return
    from eegmote_device import calibration

    calibration.restore(runner)


def _onnx(folder: str, model: "Model") -> "Any":
    if _MICROPYTHON:
        raise EegmoteError('MicroPython has no ONNX Runtime. Set "classifier" to "arrays".')
    from eegmote_device.cpython.onnx_classifier import OnnxClassifier

    return OnnxClassifier(_join(folder, "model.onnx"), model)


def _collect_every(size: int) -> None:
    """Frequent collections pack what stays. Without them the start leaves 25 kB of small holes."""
    if SMALL_HEAP:
        gc.collect()
        gc.threshold(size)  # type: ignore[attr-defined]


def _shed() -> None:
    """Let go of modules. One that is still in use lives on, and any can be imported again."""
    for name in _FOR_THE_START:
        name = "eegmote_device." + name
        if sys.modules.pop(name, None):
            package, child = name.rsplit(".", 1)
            delattr(sys.modules[package], child)
    gc.collect()


def _reset(settings: dict, reason: "str | None") -> None:
    """Reset the board, after a while spent telling every link `reason`, if there is one."""
    import machine

    gc.collect()
    try:
        if reason:
            from eegmote_device.distress import complain

            complain(settings, reason)
    except Exception as error:  # whatever else fails, the reset must come
        print(reason, error)
    machine.reset()

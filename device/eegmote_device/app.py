"""Starts the device from a folder that holds `model.bin` and `settings.json`."""

import gc
import sys

from eegmote_device import clock
from eegmote_device import model as model_file
from eegmote_device import settings as settings_file
from eegmote_device.errors import EegmoteError
from eegmote_device.links.catalog import open_link
from eegmote_device.runner import Runner
from eegmote_device.sources.catalog import open_source
from eegmote_device.watchdog import BoardWatchdog, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.links.base import Link
    from eegmote_device.model import Model
    from eegmote_device.sources.base import Source

_ON_A_BOARD = sys.platform in ("rp2", "esp32")
_COMPLAIN_MS = 10_000


def main(
    folder: str,
    home: str = "",
    seconds: "float | None" = None,
    changes: "dict | None" = None,
) -> None:
    """Run until the source ends. `changes` overrides the settings file.

    The reason for a restart is kept in the folder `home`. A damaged model or settings file raises
    EegmoteError. After any later failure a board resets itself, and anything else raises.
    """
    settings = settings_file.load(_join(folder, "settings.json"))
    if changes:
        settings.update(changes)
        settings = settings_file.complete(settings)
    model = model_file.load(_join(folder, "model.bin"))
    watchdog = _watchdog(settings, _join(home, "restart.txt"))
    runner = None
    try:
        source = _source(folder, settings["source"], model)
        runner = build(folder, settings, model, source, watchdog)
        runner.run(seconds)
    except Exception as error:
        reason = str(error)
        if not isinstance(error, EegmoteError):
            reason = "%s: %s" % (type(error).__name__, error)
        if _ON_A_BOARD or not isinstance(error, (EegmoteError, OSError)):
            watchdog.remember(reason)
        if not _ON_A_BOARD:
            raise
        worked = bool(runner and runner.decisions)
        runner = None
        _reset(settings, None if worked else reason)


def _join(folder: str, name: str) -> str:
    absolute = name.startswith("/") or name[1:2] == ":"
    return name if absolute or not folder else str(folder).rstrip("/") + "/" + name


def _watchdog(settings: dict, note: str) -> Watchdog:
    if settings["watchdog"] and _ON_A_BOARD:
        return BoardWatchdog(note)
    if settings["watchdog"] and sys.implementation.name != "micropython":
        from eegmote_device.watchdog_thread import ThreadWatchdog

        return ThreadWatchdog(note)
    return Watchdog(note)


def _source(folder: str, wanted: dict, model: "Model") -> "Source":
    if isinstance(wanted.get("path"), str):
        wanted["path"] = _join(folder, wanted["path"])
    return open_source(wanted, model)


def build(
    folder: str,
    settings: dict,
    model: "Model",
    source: "Source",
    watchdog: "Watchdog | None" = None,
) -> Runner:
    """A runner with the classifier, links and log that the settings name, ready to run."""
    classifier = _onnx(folder, model) if settings["classifier"] == "onnx" else None
    runner = Runner(model, source, [], classifier=classifier)
    runner.name, runner.id, runner.watchdog = settings["name"], settings["id"], watchdog
    runner.restart = watchdog.last_restart() if watchdog else None
    try:
        for link in settings["links"]:
            runner.links.append(open_link(link, settings["name"], settings["key"]))
        if settings["log"] is not None:
            log = __import__("eegmote_device.log", None, None, ["open_log"])  # flashed if needed
            info = {"reset": "watchdog" if runner.restart else "power", "device": settings["id"]}
            runner.log = log.open_log(settings["log"], model, info)
    except BaseException:
        runner.close()
        raise
    gc.collect()
    return runner


def _onnx(folder: str, model: "Model") -> "Any":
    if sys.implementation.name == "micropython":
        raise EegmoteError('MicroPython has no ONNX Runtime. Set "classifier" to "arrays".')
    from eegmote_device.onnx_classifier import OnnxClassifier

    return OnnxClassifier(_join(folder, "model.onnx"), model)


class _Failed:
    """Stands in for the runner, so that a host which asks anything learns what is wrong."""

    def __init__(self, reason: str) -> None:
        self.notice = {"type": "notice", "about": "failure", "text": reason}

    def answer(self, link: "Link", request: dict) -> dict:
        return self.notice


def _reset(settings: dict, reason: "str | None") -> None:
    """Reset the board, after a while spent telling every link `reason`, if there is one."""
    import machine

    gc.collect()
    try:
        if reason:
            _complain(settings, _Failed(reason))
    except Exception as error:  # whatever else fails, the reset must come
        print(reason, error)
    machine.reset()


def _complain(settings: dict, failed: "Any") -> None:
    links = []
    for wanted in settings["links"]:
        try:
            links.append(open_link(wanted, settings["name"], settings["key"]))
        except EegmoteError as error:
            print(error)
    for elapsed_ms in range(0, _COMPLAIN_MS, 20):
        for link in links:
            if elapsed_ms % 5000 == 0:
                link.send(failed.notice)
            link.poll(failed)
        clock.sleep_ms(20)

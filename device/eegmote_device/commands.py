"""What a host can ask of the device. To add a command, add a line to `COMMANDS`.

A command takes the runner, the link that asked and the request, and returns the members of its
reply. It runs between two batches of samples, so it must not wait. To refuse, it raises
EegmoteError. Work that spans windows belongs in `runner.observers`.
"""

import gc
import sys

from eegmote_device import __version__, quality
from eegmote_device.errors import EegmoteError
from eegmote_device.links.lines import PROTOCOL
from eegmote_device.samples import COUNT_UV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.links.base import Link
    from eegmote_device.runner import Runner


def _identify(runner: "Runner", link: "Link", request: dict) -> dict:
    model = runner.model
    return {
        "protocol": PROTOCOL,
        "version": __version__,
        "name": runner.name,
        "id": runner.id,
        "board": getattr(sys.implementation, "_machine", sys.platform),
        "model": "%08x" % model.checksum,
        "rate_hz": model.rate_hz,
        "window": model.window,
        "hop": model.hop,
        "channels": model.channels,
        "classes": model.classes,
        "caveat": model.settings.get("caveat"),
        "count_uv": COUNT_UV,
        "restart": runner.restart,
        "commands": sorted(COMMANDS),
    }


def _status(runner: "Runner", link: "Link", request: dict) -> dict:
    faults = runner.pipeline.faults
    mem_free = getattr(gc, "mem_free", None)
    return {
        "uptime_s": runner.uptime_s,
        "frames": runner.frames,
        "lost": runner.source.lost,
        "decisions": runner.decisions,
        "electrodes": {
            name: quality.NAMES[faults[index]] if runner.decisions else None
            for index, name in enumerate(runner.model.channels)
        },
        "load_percent": runner.load_percent,
        "heap_free": mem_free() if mem_free else None,
        "dropped": link.dropped,
        "raw": link.raw,
        "logging": bool(runner.log and not runner.log.notice),
        "notices": [text for text in runner.notices.values() if text],
        "restart": runner.restart,
        "calibration": runner.calibration,
    }


def _raw(runner: "Runner", link: "Link", request: dict) -> dict:
    wanted = request.get("on", True)
    if wanted is not True and wanted is not False:
        raise EegmoteError('"on" must be true or false.')
    runner.stream_raw(link, wanted)
    return {"on": wanted, "frame": runner.frames}


def _calibrate(runner: "Runner", link: "Link", request: dict) -> dict:
    from eegmote_device import calibration  # seldom needed, so it waits in flash

    return calibration.command(runner, request)


COMMANDS = {
    "identify": _identify,
    "status": _status,
    "raw": _raw,
    "calibrate": _calibrate,
}


def answer(runner: "Runner", link: "Link", request: dict) -> dict:
    name = request["cmd"]
    if not isinstance(name, str) or name not in COMMANDS:
        name = None
        reply = {"error": "No such command. This device knows %s." % ", ".join(sorted(COMMANDS))}
    else:
        try:
            reply = COMMANDS[name](runner, link, request)
        except EegmoteError as error:
            reply = {"error": str(error)}
    message: dict = {"type": "reply", "to": name}
    if type(request.get("ref")) is int:
        message["ref"] = request["ref"]
    message.update(reply)
    return message

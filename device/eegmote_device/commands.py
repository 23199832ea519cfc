"""What a host can ask of the device. To add a command, add a line to `COMMANDS`.

A command takes the runner, the link that asked and the request, and returns the members of its
reply. It runs between two batches of samples, so it must not wait. To refuse, it raises
EegmoteError. Work that spans windows belongs in `runner.observers`.
"""

import sys
from collections import OrderedDict

from eegmote_device import __version__, heap, quality
from eegmote_device.errors import EegmoteError
from eegmote_device.links.lines import PROTOCOL
from eegmote_device.samples import COUNT_UV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.links.base import Link
    from eegmote_device.runner import Runner


def _identify(runner: "Runner", link: "Link", request: dict) -> dict:
    model = runner.model
    rest = model.settings.get("rest")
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
        "electrodes": runner.electrodes,
        "adapt": runner.pipeline.adapter is not None,
        "rest": None if rest is None else model.classes[rest],
        "commands": sorted(COMMANDS),
    }


def status(runner: "Runner", link: "Link | None" = None, request: "dict | None" = None) -> dict:
    battery = runner.battery
    faults = runner.pipeline.faults
    return {
        "uptime_s": runner.uptime_s,
        "frames": runner.frames,
        "lost": runner.source.lost,
        "bridged": getattr(runner.pipeline, "bridged", 0),
        "decisions": runner.decisions,
        "electrodes": {
            name: quality.NAMES[faults[index]] if runner.decisions else None
            for index, name in enumerate(runner.model.channels)
        },
        "load_percent": runner.load_percent,
        "heap_free": runner.collector.free_bytes(),
        "cpu_mhz": runner.cpu_mhz or None,
        "battery_mv": battery.millivolts if battery else None,
        "battery_low": bool(battery and battery.low),
        "clock_set": runner.clock_set,
        "dropped": link.dropped if link else 0,
        "raw": bool(link and link.raw),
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
    try:
        from eegmote_device import calibration  # seldom needed, so it waits in flash

        return calibration.command(runner, request)
    except MemoryError:
        heap.shed("calibration wearer")
        raise EegmoteError("There is too little memory. Calibrate the model itself, and flash it.")


def _time(runner: "Runner", link: "Link", request: dict) -> dict:
    unix_ms, offset_s = request.get("unix_ms"), request.get("utc_offset_s")
    if type(unix_ms) is not int or not 1000 <= unix_ms // 1_000_000_000 < 4200:
        raise EegmoteError('"unix_ms" must be the time now, in whole milliseconds since 1970.')
    if offset_s is not None and (type(offset_s) is not int or abs(offset_s) > 86_400):
        raise EegmoteError('"utc_offset_s" must be whole seconds, and a day at most.')
    if runner.log:
        runner.log.set_time(unix_ms // 1000, unix_ms % 1000, offset_s)
    runner.clock_set = True
    return {"frame": runner.frames}


def _mark(runner: "Runner", link: "Link", request: dict) -> dict:
    from eegmote_device.marks import mark

    return mark(runner, request.get("label"), request.get("seconds"))


COMMANDS: dict = OrderedDict()
COMMANDS["calibrate"] = _calibrate
COMMANDS["identify"] = _identify
COMMANDS["raw"] = _raw
COMMANDS["status"] = status
COMMANDS["time"] = _time
COMMANDS["mark"] = _mark


def answer(runner: "Runner", link: "Link", request: dict) -> dict:
    name = request["cmd"]
    if not isinstance(name, str) or name not in COMMANDS:
        name = None
        reply = {"error": "No such command. This device knows %s." % ", ".join(COMMANDS)}
    else:
        try:
            if name not in ("identify", "status"):
                heap.open_holes()
            reply = COMMANDS[name](runner, link, request)
        except EegmoteError as error:
            reply = {"error": str(error)}
        except heap.NO_ROOM:
            reply = {"error": "The device has too little free memory for this."}
    message: dict = {"type": "reply", "to": name}
    if type(request.get("ref")) is int:
        message["ref"] = request["ref"]
    message.update(reply)
    return message

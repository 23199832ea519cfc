"""The log alone under real MicroPython, on littlefs as a Pico has it, with its erases counted."""

import json
from types import SimpleNamespace

from eegmote_firmware.runtimes import UnixPort
from support.power_cuts import DISK

SCRIPT = """
import json, os
import tearing_disk as td
from eegmote_device.log.writer import open_log

given = json.load(open("given.json"))
class model: pass
class decision: pass
for name, value in given["model"].items():
    setattr(model, name, value)

disk = td.mount("littlefs", td.blank("littlefs", given["kilobytes"]))
for number, size in enumerate(given["occupied"]):
    with open("/disk/%d" % number, "wb") as file:
        file.write(bytes(size))
free = os.statvfs("/disk")[3] * 4096
counts = memoryview(__import__("array").array("i", range(model.hop * len(model.channels))))
log = open_log(dict(given["settings"], folder="/disk/logs"), model)
disk.erases = 0
verdicts, notices = given["verdicts"], {}
for seq in range(given["most"]):
    log.samples(counts, 0, model.hop)
    d = decision
    d.seq = seq
    d.state, d.best, d.permille, d.quality, d.without_mask = verdicts[seq % len(verdicts)]
    log.decision(d)
    log.poll()
    if log.notice and log.notice not in notices:
        notices[log.notice] = [seq, os.statvfs("/disk")[3] * 4096 if not log._part else None]
    if not log._part:
        break
print(json.dumps(dict(decisions=seq + 1, erases=disk.erases, free=free, notices=notices)))
"""


def fill(model, verdicts, settings, most, kilobytes=848, occupied=()):
    """Log `verdicts` over and over, up to `most` times or until the log stops.

    Each is (state, best, permille, quality, without_mask). `occupied` are the sizes of other files.
    `notices` has, for each, the decision at which it came and any bytes left free by then.
    """
    names = ("rate_hz", "window", "hop", "channels", "classes", "checksum")
    given = {
        "model": {name: getattr(model, name) for name in names},
        "verdicts": verdicts,
        "settings": settings,
        "most": most,
        "kilobytes": kilobytes,
        "occupied": occupied,
    }
    files = {"given.json": json.dumps(given).encode(), **DISK}
    found = SimpleNamespace(**json.loads(UnixPort(32 << 20).run(SCRIPT, files)[-1]))
    found.seconds = found.decisions * model.hop / model.rate_hz
    return found

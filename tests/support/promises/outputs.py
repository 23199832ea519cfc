"""What programs read from eegmote: JSON from its commands, a board's messages, and the page's."""

import contextlib
import io
import json
import re
import subprocess
import sys
import urllib.request
from itertools import islice

import serial

from support import devices

_STUDY = "study --recipe bands --jobs 1 --json"

# Each runs in a copy of a release's folder.
COMMANDS = {
    "inspect": "inspect signal.edf --json",
    "stimuli": "stimuli ratings.csv --json",
    "record": "record protocol.toml --out study --subject S09 --source simulated,speed=0 --json",
    "record --plan": "record protocol.toml --out study --subject S09 --plan --json",
    "train": f"train {_STUDY} --out new",
    "evaluate": f"evaluate {_STUDY} --split window --calibrate baseline --calibration-seconds 3",
    "predict": "predict models/bands signal.edf --features",
    "rule-of-thumb": "rule-of-thumb --out rule --json",
    "flash": "flash models/bands --out bundle --board pico_w --json",
    "doctor": "doctor --source simulated,speed=0 --json",
    "run": "run models/bands --source simulated,speed=0 --seconds 5",
    "monitor": "monitor --model models/bands --source simulated,speed=9 --raw --events --count 3",
    "pull": "pull logs --out again --json",
    "report": "report logs --model models/bands --json",
    "compare": f"compare {_STUDY} --classifiers lda",
    "select": f"select {_STUDY}",
    "noise": f"noise {_STUDY} --snr 20",
    "portrait": "portrait study --jobs 1 --json",
    "fit-sines": "fit-sines signal.edf --bands alpha --terms 1 --json",
    "bench": "bench --json",
}

# These run in this order, on one board.
BOARD_COMMANDS = {
    "flash --port": "flash models/bands --source replay:signal.edf,speed=6,loop=true --json",
    "doctor --port": "doctor --json",
    "monitor --status": "monitor --status --seconds 90 --json",
}

REQUESTS = (
    {"cmd": "identify", "ref": 1},
    {"cmd": "raw", "on": True, "ref": 2},
    {"cmd": "calibrate", "seconds": 5, "ref": 3},
    {"cmd": "status", "ref": 4},
    {"cmd": "no such command", "ref": 5},
)


def run(line):
    """The standard output of `eegmote LINE`."""
    from eegmote.cli import main

    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        try:
            main(line.split())
        except SystemExit as stopped:
            assert not stopped.code, line
    out.flush()
    return out.buffer.getvalue().decode()


def printed(line):
    """The JSON that a command prints, whether as one value or a line at a time."""
    out = run(line)
    try:
        return [json.loads(out)]
    except ValueError:
        return [json.loads(each) for each in out.splitlines()]


def shape(messages):
    """The path of every key in these JSON values, with the kinds of value found there."""
    found = {}

    def walk(path, value):
        if isinstance(value, dict):
            for key, each in value.items():
                walk(f"{path}.{key}", each)
        elif isinstance(value, list):
            for each in value:
                walk(f"{path}[]", each)
        kinds = found.setdefault(path, set())
        if value is not None:
            kinds.add("number" if type(value) in (int, float) else type(value).__name__)

    for message in messages:
        named = isinstance(message, dict) and (message.get("to") or message.get("type"))
        walk(named or "", message)
    return {path: " ".join(sorted(found[path])) for path in sorted(found)}


def shape_breaks(then, now):
    """The keys that are gone, or hold another kind of value. Null and empty lists pass."""
    for path, kinds in then.items():
        if path not in now:
            lists = (path[: found.start()] for found in re.finditer(r"\[\]", path))
            if not any(name in now and f"{name}[]" not in now for name in lists):
                yield f"{path} is gone"
        elif kinds and not set(now[path].split()) <= set(kinds.split()):
            yield f"{path} was {kinds}, and is {now[path]}"


def converse(port):
    """The lines that a board sends to a client that knows only the protocol's page."""
    lines, waiting, kinds = [], list(REQUESTS), set()
    with serial.Serial(port, 115200, timeout=devices.PATIENCE_S) as wire:
        while waiting or not {"raw", "notice", "reply"} <= kinds:
            line = wire.readline()
            assert line, "the board fell silent"
            if line.startswith(b"{") and line.strip().endswith(b"}"):
                lines.append(line)
                message = json.loads(line)
                kinds.add(message.get("type"))
                if waiting and message.get("ref") == waiting[0]["ref"]:
                    del waiting[0]
                elif waiting and "seq" in message:
                    wire.write(json.dumps(waiting[0]).encode() + b"\n")
    return lines


def from_a_board(port):
    """The shapes of what the commands print about a board, and of what the board itself sends."""
    shapes = {
        name: shape(printed(f"{line} --port {port}")) for name, line in BOARD_COMMANDS.items()
    }
    return shapes | {"messages": shape(map(json.loads, converse(port)))}


def browse(model):
    """What the live view's routes give: the page's type, a mark's status, and its events."""
    command = [sys.executable, "-m", "eegmote", "monitor", "--model", model, "--web", "--json"]
    command += ["--source", "simulated,speed=4", "--web-port", "0", "--csv", "marks.csv"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with devices.Process(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as monitor:
        found = (re.search(rb"http://127\.0\.0\.1:\S+/", line) for line in monitor.stderr)
        url = next(filter(None, found))[0].decode()
        with opener.open(url, timeout=devices.PATIENCE_S) as page:
            routes = {"GET /": page.headers.get_content_type()}
        body, kind = b'{"do": "mark", "text": "tea"}', {"Content-Type": "application/json"}
        with opener.open(urllib.request.Request(f"{url}command", body, kind)) as answer:
            routes["POST /command"] = answer.status
        with opener.open(f"{url}events", timeout=devices.PATIENCE_S) as stream:
            routes["GET /events"] = stream.headers.get_content_type()
            data = (line[5:] for line in stream if line.startswith(b"data:"))
            routes["events are objects"] = all(type(json.loads(x)) is dict for x in islice(data, 3))
    return routes

"""Hours of signal through the device's app on MicroPython, as fast as it will go.

The tick counters are a board's, 30 bits wide, and follow the signal: they start just short of
wrapping, and the microsecond counter wraps every 18 minutes. A host reads the console throughout.
With a `Radio`, a simulated central comes and goes on a mock Bluetooth stack.
"""

import json
import subprocess
from dataclasses import asdict, dataclass

from eegmote.wearable.link.events import Health, Reply
from eegmote.wearable.link.messages import Parser
from eegmote_firmware import shrink
from eegmote_firmware.bench import programs, received
from eegmote_firmware.runtimes import UnixPort
from eegmote_firmware.runtimes.base import write_files
from support import devices

SCRIPT = """
import gc, json, random
from eegmote_device import clock, runner

MASK = (1 << 30) - 1
INTERVAL_MS = 30
now, due = [MASK - 30000], [0]
clock.ticks_ms = lambda: now[0]
clock.ticks_us = lambda: now[0] * 1000 & MASK
clock.ticks_add = lambda ticks, delta: (ticks + delta) & MASK
clock.ticks_diff = lambda a, b: ((a - b + (1 << 29)) & MASK) - (1 << 29)
heap = open("heap.txt", "w")
tally = {"drop_outs": 0, "disconnections": 0, "leaked_bytes": 0, "refused": 0}

def central():  # yields how long to wait
    random.seed(RADIO["seed"])
    radio = bluetooth.BLE.last
    while tally["drop_outs"] < RADIO["drop_outs"]:
        if radio.handle is None:
            raw = random.random() < RADIO["raw_share"]
            time = '{"cmd":"time","unix_ms":%d}' % (1800000000000 + 1000 * current[0].uptime_s)
            commands = ['{"cmd":"raw","on":%s}' % json.dumps(raw), time]
            radio.connect(commands, random.choice((23, 185, 247, 247)))
        radio.in_range = True
        for _ in range(random.randint(1000, 1000 * RADIO["longest_stay_s"]) // INTERVAL_MS):
            radio.event()
            if radio.commands:
                radio.on_write(radio.commands.pop())
            yield INTERVAL_MS
        radio.in_range = False
        away_ms = random.randint(1, 1000 * RADIO["longest_away_s"])
        timeout_ms = random.choice((720, 4000, 6000, 9600))  # the central's supervision timeout
        yield min(away_ms, timeout_ms)
        tally["drop_outs"] += 1
        if away_ms > timeout_ms:
            radio.on_disconnect()
            tally["disconnections"] += 1
            yield away_ms - timeout_ms
    current[0].source.read = lambda counts: -1
    while True:
        yield 1000

def sleep_ms(ms):
    while current[0].links[0].backlog:  # time stands still for a host that is only slow
        current[0].links[0].poll(None)
    now[0] = (now[0] + ms) & MASK
    due[0] -= ms
    while RADIO and due[0] <= 0:
        due[0] += next(course)

def measure(decision):
    if decision.seq % EVERY == EVERY - 1:
        gc.collect()
        heap.write("%d\\n" % gc.mem_alloc())

def start(self, start=runner.Runner.start):
    current[0] = self
    self.observers.append(measure)
    if RAW:
        self.stream_raw(self.links[0], True)
    start(self)

def close(self, close=runner.Runner.close):
    self.links[0].send(self.answer(self.links[0], {"cmd": "status"}))
    sleep_ms(0)
    close(self)

if RADIO:
    import bluetooth
    air = open("air", "wb")
    bluetooth.BLE.tap = air.write
    bluetooth.BLE.kind, bluetooth.BLE.buffers = RADIO["stack"], RADIO["buffers"]
    course = central()
current = [None]
clock.sleep_ms, runner.Runner.start, runner.Runner.close = sleep_ms, start, close
from eegmote_device import app
app.main(".", seconds=SECONDS)
heap.close()
if RADIO:
    air.close()
    radio = bluetooth.BLE.last
    tally["leaked_bytes"] = sum(len(packet) for queue in radio.leaked for packet in queue)
    tally["refused"] = radio.refused
with open("tally.json", "w") as file:
    json.dump(tally, file)
"""


@dataclass
class Radio:
    """The central stays, and is then out of range, for seeded times up to these."""

    stack: str = "btstack"
    buffers: int = 8
    drop_outs: int = 1 << 29  # after which the run ends
    longest_stay_s: int = 5
    longest_away_s: int = 10
    raw_share: float = 1  # of the connections
    seed: int = 1


@dataclass
class Soak:
    health: Health
    status: dict
    heap_bytes: list[int]  # in use after a collection, at even intervals
    radio: dict  # drop_outs, disconnections, leaked_bytes, refused, and the messages received

    def growth_bytes(self):
        """From the second quarter to the last, by when every buffer has grown to its full size.

        Each is the least, since a connection or a stale pointer holds a little.
        """
        quarter = len(self.heap_bytes) // 4
        return min(self.heap_bytes[-quarter:]) - min(self.heap_bytes[quarter : 2 * quarter])

    def is_clean(self):
        health, status = self.health, self.status
        gaps = health.missed + health.missed_frames + status["lost"] + status["dropped"]
        starved = any("memory" in text for text in status["notices"])
        whole = health.decisions == status["decisions"] and not gaps and not starved
        return whole and self.growth_bytes() <= 256


def soak(folder, model, counts, seconds, raw=False, heap_bytes=128 << 10, log=None, radio=None):
    links = [{"kind": "usb"}] + ([{"kind": "ble"}] if radio else [])
    key = received.KEY.hex()
    modules = devices.bundle(folder, model, counts, links, 1, True, log=log, key=key)
    if log is not None:
        modules.append("eegmote_device.log.writer")
    if radio:
        write_files(folder, programs.radio(UnixPort().target))
    expected_s = min(seconds, 8 * radio.drop_outs) if radio else seconds
    given = (seconds, raw, max(1, expected_s // 100), radio and asdict(radio))
    script = f"SECONDS, RAW, EVERY, RADIO = {given}\n{SCRIPT}"
    command = devices.command("micropython", folder, modules, script, heap_bytes, shrink.build)
    parser, health, status, tail = Parser(), Health(), None, []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with devices.Process(command, cwd=folder, **pipes) as process:
        for line in process.stdout:
            tail = [*tail[-12:], line]
            for event in parser.parse(line[:-1]):
                health.count(event)
                if isinstance(event, Reply):
                    status = event.members
    assert status and not health.damaged, b"".join(tail).decode()
    heap = [*map(json.loads, (folder / "heap.txt").read_text().split())]
    tally = json.loads((folder / "tally.json").read_text()) | {"decisions": 0, "raw": 0}
    if radio:
        with (folder / "air").open("rb") as air:
            for message in received.messages(air):
                tally["decisions"] += "seq" in message
                tally["raw"] += message.get("type") == "raw"
    return Soak(health, status, heap, tally)

"""Hours of signal through the device's app on MicroPython, as fast as it will go.

The tick counters are a board's, 30 bits wide, and follow the signal: they start just short of
wrapping, and the microsecond counter wraps every 18 minutes. A host reads the console throughout.
"""

import json
import subprocess
from dataclasses import dataclass

from eegmote.wearable.link.events import Health, Reply
from eegmote.wearable.link.messages import Parser
from support import devices

_SCRIPT = """
import gc
from eegmote_device import clock, runner

MASK = (1 << 30) - 1
now = [MASK - 30000]
clock.ticks_ms = lambda: now[0]
clock.ticks_us = lambda: now[0] * 1000 & MASK
clock.ticks_add = lambda ticks, delta: (ticks + delta) & MASK
clock.ticks_diff = lambda a, b: ((a - b + (1 << 29)) & MASK) - (1 << 29)
heap = open("heap.txt", "w")

def sleep_ms(ms):
    while current[0].links[0].backlog:  # time stands still for a host that is only slow
        current[0].links[0].poll(None)
    now[0] = (now[0] + 10 * ms) & MASK

def measure(decision):
    if decision.seq % {every} == {every} - 1:
        gc.collect()
        heap.write("%d\\n" % gc.mem_alloc())

def start(self, start=runner.Runner.start):
    current[0] = self
    self.observers.append(measure)
    if {raw}:
        self.stream_raw(self.links[0], True)
    start(self)

def close(self, close=runner.Runner.close):
    self.links[0].send(self.answer(self.links[0], {{"cmd": "status"}}))
    sleep_ms(0)
    close(self)

current = [None]
clock.sleep_ms, runner.Runner.start, runner.Runner.close = sleep_ms, start, close
from eegmote_device import app
app.main(".", seconds={seconds})
heap.close()
"""


@dataclass
class Soak:
    health: Health
    status: dict
    heap_bytes: list[int]  # in use after a collection, at even intervals

    def growth_bytes(self):
        """From the first half to the second. The least, since a stale pointer may hold a little."""
        half = len(self.heap_bytes) // 2
        return min(self.heap_bytes[half:]) - min(self.heap_bytes[:half])

    def is_clean(self):
        health, status = self.health, self.status
        gaps = health.missed + health.missed_frames + status["lost"] + status["dropped"]
        return not gaps and health.decisions == status["decisions"] and self.growth_bytes() <= 256


def soak(folder, model, counts, seconds, raw=False, heap_bytes=128 << 10, log=None):
    modules = devices.bundle(folder, model, counts, [{"kind": "usb"}], 1, True, log=log)
    if log is not None:
        modules.append("eegmote_device.log.writer")
    script = _SCRIPT.format(seconds=seconds, raw=raw, every=max(1, seconds // 25))
    command = devices.command("micropython", folder, modules, script, heap_bytes)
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
    return Soak(health, status, [*map(json.loads, (folder / "heap.txt").read_text().split())])

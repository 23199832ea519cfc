"""A radio that comes and goes, against both mock stacks. benchmarks/soak.py has the long forms."""

import subprocess

import pytest

from eegmote.wearable import fieldlog
from eegmote_firmware.bench import programs, received
from eegmote_firmware.runtimes.base import write_files
from support import devices, soak

HEAP_BYTES = 230_000

# `body` runs once a central has asked for raw samples, and every buffer has reached its size.
CONNECTED = """
import bluetooth, gc, micropython
from eegmote_device import app, clock
air = open("air", "wb")
bluetooth.BLE.tap = air.write
{before}
runner = app.Launch(".").open()
runner.live = True  # or it would wait for the central, which only `go` moves on
radio, link = bluetooth.BLE.last, runner.links[0]
radio.connect(['{{"cmd":"raw"}}'])
runner.start()

def go(steps):
    for _ in range(steps):
        runner._rest_ms = 0
        runner.work(8)
        radio.event()

go(400)
{body}
runner.close()
air.close()
"""

WITHOUT_ALLOCATING = """
decision = type("Kept", (), dict(seq=0, seconds=2, milliseconds=48, state=None, best="calm",
    permille=5, quality="ok", without=(), without_mask=0))()
def decide():
    runner.pipeline.ready = False
    decision.seq = runner.decisions
    return decision
runner.pipeline.decide, runner.collector.tidy = decide, lambda: None
for locked in (False, True):  # the first time round, the queues fill and so grow
    if locked:
        micropython.heap_lock()
    for radio.in_range in (True, False, True):
        go(1200)
micropython.heap_unlock()
print("result", runner.notices.get("memory"), link.dropped > 0)
"""

OUT_OF_MEMORY = """
held, size, before = None, 4096, runner.frames
while size:
    try:
        held = (held, bytearray(size - 1))
    except MemoryError:
        size //= 2
micropython.heap_lock()
radio._value = b'{"cmd":"hello"}\\n'
radio._raise(3, 1)
go(100)
micropython.heap_unlock()
held, decisions = None, runner.decisions
go(200)
print("result", runner.frames - before, runner.decisions > decisions)
"""


def connected(port, folder, model, counts, body, before=""):
    links = [{"kind": "ble"}, {"kind": "usb"}]
    modules = devices.bundle(folder, model, counts, links, 0, True, key=received.KEY.hex(), log={})
    write_files(folder, programs.radio(port.target))
    script = CONNECTED.format(body=body, before=before)
    modules.append("eegmote_device.log.writer")
    command = devices.command("micropython", folder, modules, script, HEAP_BYTES)
    with (folder / "out").open("w") as out:
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out)
    text = (folder / "out").read_text()
    assert "result" in text and "Traceback" not in text, text[-1000:]
    with (folder / "air").open("rb") as air:
        return text.rpartition("result ")[2].splitlines()[0], list(received.messages(air))


@pytest.mark.parametrize(("stack", "buffers"), [("btstack", 8), ("btstack", 3), ("nimble", 4)])
def test_drop_outs_leak_nothing_and_lose_nothing_else(
    unix_port, tmp_path, model, counts, stack, buffers
):
    radio = soak.Radio(stack, buffers, drop_outs=40)
    result = soak.soak(tmp_path, model, counts, 1000, False, HEAP_BYTES, {}, radio)
    assert result.is_clean(), result
    assert result.radio["drop_outs"] == 40 and result.radio["disconnections"] > 10
    assert result.radio["leaked_bytes"] == 0
    assert result.radio["raw"] > 300 and result.radio["decisions"] > 100
    assert (result.radio["refused"] > 0) == (stack == "nimble")
    (run,) = fieldlog.read(tmp_path / "logs")
    assert [each.seq for each in run.decisions] == list(range(result.status["decisions"]))
    assert run.started.year == 2027


def test_sealing_sending_and_logging_allocate_nothing(unix_port, tmp_path, model, counts):
    result, messages = connected(unix_port, tmp_path, model, counts, WITHOUT_ALLOCATING)
    assert result == "None True"
    assert max(each.get("seq", 0) for each in messages) > 220


def test_a_full_heap_costs_messages_and_not_the_run(unix_port, tmp_path, model, counts):
    result, messages = connected(unix_port, tmp_path, model, counts, OUT_OF_MEMORY)
    assert result == "2400 True"
    frames = [each["frame"] for each in messages if each.get("type") == "raw"]
    assert frames == list(range(frames[0], frames[-1] + 1, 50)) and frames[-1] > 5400


def test_a_stack_that_cannot_ask_the_central_is_held_by_the_heap(
    unix_port, tmp_path, model, counts
):
    body = """
gc.collect()
before, radio.in_range = gc.mem_alloc(), False
go(4000)
gc.collect()
print("result", gc.mem_alloc() - before)
"""
    before = "del bluetooth.Stack.gattc_read"
    result, messages = connected(unix_port, tmp_path, model, counts, body, before)
    assert 0 < int(result) < 20_000 and len(messages) > 50

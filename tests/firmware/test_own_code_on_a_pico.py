"""What needs a board's own timer, pins, clock and watchdog, on the emulated Pico."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

from eegmote.datasets.simulation import Wearer
from eegmote_firmware import boards
from eegmote_firmware.bench.wearable import installed
from eegmote_firmware.runtimes import Pico
from support.devices import decisions_of
from support.models import small_model

BUTTON, LED = 15, 14

# The first call outlasts both the converter's buffer and the watchdog's 8 s.
PROGRAM = """
import eegmote.boot, json, machine, time
lit = set()
def on_decision(decision):
    if decision.seq == 0:
        print('{"press": true}')
        for _ in range(200):
            time.sleep_ms(45)
            lit.add(machine.mem32[0xD0000010] >> 14 & 1)
        raise ValueError("mine")
    if decision.seq == 10:
        print(json.dumps({"status": wearable.status(), "lit": sorted(lit)}))
wearable = eegmote.boot.wearable()
wearable.run(on_decision)
"""


def test_a_callback_that_blocks_for_nine_seconds_costs_no_sample(pico_firmware, tmp_path):
    small_model(tmp_path, ("Fp1", "Fp2"))
    counts = Wearer(channels=("Fp1", "Fp2")).counts("calm", 30)
    powered = []

    def wire(pico):
        pico.attach_ads1299(counts)
        pico.supply(3.9)
        powered.append(pico)

    runtime = Pico(pico_firmware, wire)
    board = replace(boards.named("pico"), target=runtime.target)
    wanted = {"links": [{"kind": "usb"}], "button": BUTTON, "led": LED, "cpu_mhz": 64}
    files = installed((tmp_path / "model.bin").read_bytes(), board, wanted)
    heard = []
    with closing(runtime.stream(PROGRAM, files)) as lines:
        for message in (json.loads(line) for line in lines if line.startswith("{")):
            heard.append(message)
            if "press" in message:
                powered[0].press(BUTTON)
            if "status" in message:
                chip = powered[0].status()
                break
    status = heard[-1]["status"]
    assert (status["lost"], status["logging"], chip["resets"]) == (0, True, [])
    assert (status["cpu_mhz"], chip["cpu_mhz"], chip["ads1299"]["violations"]) == (64, 64, [])
    assert status["battery_mv"] == pytest.approx(3900, abs=20)
    assert any("slow" in text for text in status["notices"])
    assert "Your code raised ValueError: mine" in status["notices"]
    assert sum(each.get("type") == "mark" for each in heard) == 1 and heard[-1]["lit"] == [0, 1]
    decisions = [each for each in heard if "seq" in each][:10]
    assert [{key: each[key] for key in each if key != "crc"} for each in decisions] == decisions_of(
        tmp_path, counts
    )[:10]

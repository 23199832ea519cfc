"""Prints each change of state, on a Raspberry Pi or any computer.

    python pi_script.py FOLDER

FOLDER holds model.bin and settings.json, as `eegmote flash --board pi --out FOLDER` writes them.
"""

import sys

from eegmote_device.wearable import Wearable

with Wearable(sys.argv[1], changes={"links": []}) as wearable:
    state = None
    for decision in wearable:
        if decision.state not in (None, state):
            state = decision.state
            print(f"{decision.seconds} s: {state} ({decision.permille / 1000:.0%} confident)")

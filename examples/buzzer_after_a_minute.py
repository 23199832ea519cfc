"""Buzzes after each minute spent in one state, and marks the moment in the log.

Copy it to a flashed board as main.py. It has a loop of its own.
"""

import time

import eegmote.boot
from machine import Pin

STATE = "stressed"  # one of your model's classes
buzzer = Pin(14, Pin.OUT)  # an active buzzer, which sounds while the pin is high

with eegmote.boot.wearable() as wearable:
    since_s = 0
    for decision in wearable:
        if decision.quality != "ok" or decision.state not in (STATE, None):
            since_s = decision.seconds  # a moment of doubt doesn't restart the minute
        elif decision.state == STATE and decision.seconds - since_s >= 60:
            since_s = decision.seconds
            wearable.mark("buzzed", seconds=0)
            buzzer.value(1)
            time.sleep_ms(150)  # sampling goes on meanwhile
            buzzer.value(0)

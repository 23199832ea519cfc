"""Lights an LED while the wearer is in one state. Copy it to a flashed board as main.py."""

import eegmote.boot
from machine import Pin

STATE = "stressed"  # one of your model's classes
led = Pin(15, Pin.OUT)


def on_decision(decision):
    led.value(decision.state == STATE)


eegmote.boot.start(on_decision)

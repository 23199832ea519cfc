"""Blinks an LED, faster in one state, from an asyncio task. Copy it to a board as main.py."""

import asyncio

import eegmote.boot
from machine import Pin

STATE = "stressed"  # one of your model's classes
led = Pin(15, Pin.OUT)
pause_ms = 1000


async def blink():
    while True:
        led.value(not led.value())
        await asyncio.sleep_ms(pause_ms)


async def main():
    global pause_ms
    blinking = asyncio.create_task(blink())
    with eegmote.boot.wearable() as wearable:
        async for decision in wearable:
            pause_ms = 100 if decision.state == STATE else 1000
    blinking.cancel()


asyncio.run(main())

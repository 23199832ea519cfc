"""The emulated converter, driven by scripts that keep or break the datasheet's rules."""

import json

import numpy as np
import pytest

from eegmote_device.samples import LEAD_OFF
from eegmote_firmware.runtimes import Pico

COUNTS = np.random.default_rng(0).integers(-8_000_000, 8_000_000, (20, 8))

DRIVER = """
import time
from machine import SPI, Pin
cs, drdy = Pin(17, Pin.OUT, value=1), Pin(20, Pin.IN)
spi = SPI(0, 2_000_000, phase=1, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
def send(*data):
    answer = bytearray(data)
    cs(0); spi.write_readinto(bytes(data), answer); time.sleep_us(3); cs(1); time.sleep_us(12)
    return answer
def start(channel=0x60):
    send(0x11); send(0x43, 0, 0xE0); send(0x45, 7, *[channel] * 8); send(0x08); send(0x10)
def frame():
    while drdy(): pass
    data = send(*[0] * 27)
    words = [int.from_bytes(data[i : i + 3], "big") for i in range(0, 27, 3)]
    return words[:1] + [word - (word >> 23 << 24) for word in words[1:]]
time.sleep_ms(130)
"""


@pytest.fixture
def drive(pico_firmware):
    def run(script, counts=COUNTS):
        boards = []

        def wire(pico):
            pico.attach_ads1299(counts)
            boards.append(pico)

        lines = Pico(pico_firmware, wire).run(DRIVER + script)
        return [json.loads(line) for line in lines], boards[0].status()["ads1299"]

    return run


def test_a_careful_driver_reads_the_recording_at_250_hz(drive):
    script = """
start()
frames = [(frame(), time.ticks_us()) for _ in range(20)]
send(0x11); send(0x0A)
print([words for words, _ in frames])
print(time.ticks_diff(frames[-1][1], frames[0][1]))
print(send(0x20, 0, 0)[2])
"""
    (frames, span_us, chip_id), report = drive(script)
    assert np.array_equal(np.array(frames)[:, 1:], COUNTS)
    assert span_us == pytest.approx(19 * 4000, rel=0.02)
    assert chip_id == 0x3E
    assert (report["violations"], report["missed"]) == ([], 0)


def test_gain_scales_the_counts(drive):
    (words,), _ = drive("start(0x50); print(frame())", COUNTS * 2 // 4 * 2)
    assert words[1:] == list(COUNTS[0] * 2 // 4)


def test_lead_off_shows_only_where_it_is_sensed(drive):
    script = "send(0x11); send(0x4F, 0, 0b01); send(0x57, 0, 2); start(); print(frame())"
    (words,), _ = drive(script, np.full((1, 2), LEAD_OFF))
    assert words[:3] == [0xC01000, 2**23 - 1, 2**23 - 1]


def test_frames_that_nobody_reads_are_counted(drive):
    _, report = drive("start(); frame(); time.sleep_ms(41); send(0x11); send(0x0A)")
    assert report["missed"] == 9


def test_pio_reads_at_the_pins_while_flash_is_erased(drive):
    script = """
import rp2
@rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, autopush=True, push_thresh=24)
def reader():
    wait(0, gpio, 20).side(0)
    mov(x, y).side(0)
    label("bit")
    nop().side(1)[1]
    in_(pins, 1).side(0)
    jmp(x_dec, "bit").side(0)
machine = rp2.StateMachine(0, reader, freq=8_000_000, in_base=Pin(16))
words = bytearray(4 * 9 * 20)
dma = rp2.DMA()
control = dma.pack_ctrl(inc_read=False, treq_sel=4)
dma.config(read=0x50200020, write=words, count=9 * 20, ctrl=control, trigger=True)
start()
machine.init(reader, freq=8_000_000, in_base=Pin(16), sideset_base=Pin(18))
machine.put(215); machine.exec("pull().side(0)"); machine.exec("mov(y, osr).side(0)")
cs(0); machine.active(1)
with open("big", "wb") as file:
    file.write(bytes(8192))
while dma.active(): pass
import array
print(list(array.array("i", words)))
"""
    (words,), report = drive(script)
    assert np.array_equal(np.reshape(words, (20, 9))[:, 1:], COUNTS & 0xFFFFFF)
    assert report["violations"] == []


@pytest.mark.parametrize(
    ("script", "rule"),
    [
        ("send(0x20, 0, 0)", "RDATAC"),
        ("spi.init(phase=0); send(0x11)", "SPI mode"),
        ("spi.init(baudrate=31_000_000, phase=1); send(0x11)", "20 MHz"),
        ("send(0x11); spi.init(baudrate=8_000_000, phase=1); send(0x41, 0, 0x96)", "4 tCLK apart"),
        ("send(0x06, 0x11)", "too soon after a reset"),
        ("send(0x11); send(0x41, 0, 0x06)", "reserved"),
        ("send(0x08); time.sleep_ms(30)", "reference"),
        ("send(0xFF)", "DIN"),
    ],
)
def test_a_broken_rule_is_noted(drive, script, rule):
    _, report = drive(script)
    assert len(report["violations"]) == 1
    assert rule in report["violations"][0]

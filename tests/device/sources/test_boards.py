"""What differs from board to board, with mocks written from MicroPython's own source."""

import importlib
import sys
from types import SimpleNamespace

import pytest

from eegmote.support.errors import EegmoteError
from eegmote_device import clock
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV
from eegmote_device.sources import adc, defaults, pins
from support.streams import take, wanted

MACHINES = {
    "Raspberry Pi Pico with RP2040": "pico",
    "Raspberry Pi Pico W with RP2040": "pico_w",
    "Raspberry Pi Pico2 with RP2350": "pico2",
    "Raspberry Pi Pico 2 W with RP2350": "pico2_w",
    "Adafruit Feather RP2040 with RP2040": "rp2",
    "Generic ESP32 module with ESP32": "esp32",
    "Generic ESP32 module with ESP32-D2WD": "esp32",
    "Generic ESP32 module with SPIRAM with ESP32": "esp32_spiram",
    "Generic ESP32S2 module with ESP32-S2": "esp32s2",
    "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3": "esp32s3",
    "ESP32C3 module with ESP32-C3": "esp32c3",
    "ESP32C6 module with ESP32C6": "esp32c6",
    "Generic ESP32P4 module with WIFI module of external ESP32C6 with ESP32-P4": "esp32x",
}


@pytest.mark.parametrize(("machine", "board"), MACHINES.items())
def test_every_board_is_known_and_can_use_its_default_pins(machine, board):
    assert pins.board_name(machine) == board
    for kind in ("ads1299", "adc"):
        used = pins.of_source(defaults.complete({"kind": kind}, board))
        assert not set(used.values()) & set(pins.unusable(board))


@pytest.mark.parametrize(
    ("board", "settings", "words"),
    [
        ("pico2_w", {"kind": "adc", "pins": [26, 29]}, "29 .* radio"),
        ("pico", {"kind": "adc", "pins": [29]}, "supply voltage"),
        ("pico", {"kind": "adc", "pins": [22]}, "not one of the analog inputs"),
        ("pico2_w", {"mosi": 23}, "23 .* radio"),
        ("pico_w", {"cs": 25}, "25 .* radio"),
        ("pico", {"sck": 10}, "sck on SPI bus 0. Choose among pins 2, 6, 18, 22"),
        ("pico", {"spi": 2}, "Set spi to 0 or 1"),
        ("esp32", {"cs": 9}, "flash"),
        ("esp32", {"cs": 34}, "only be an input"),
        ("esp32_spiram", {"drdy": 16}, "PSRAM"),
        ("esp32s3", {"mosi": 23}, "no pin 23"),
        ("esp32c3", {"spi": 2}, "Set spi to 1"),
        ("esp32c6", {"drdy": 12}, "USB"),
    ],
)
def test_a_pin_that_cannot_do_its_job_is_refused(board, settings, words):
    with pytest.raises(EegmoteError, match=words):
        defaults.complete({"kind": "ads1299"} | settings, board)


def test_what_only_some_boards_reserve_is_allowed_on_the_others():
    defaults.complete({"kind": "adc", "pins": [29]}, "rp2")
    defaults.complete({"kind": "ads1299", "drdy": 34, "cs": 16}, "esp32")
    pins.check({"led": 25}, "pico")


@pytest.fixture
def load(monkeypatch):
    """Import a driver afresh beside mocks of the firmware's modules."""
    loaded = []

    def load(name, **modules):
        for each, module in modules.items():
            monkeypatch.setitem(sys.modules, each, module)
        loaded.append(f"eegmote_device.sources.{name}")
        return importlib.import_module(loaded[-1])

    yield load
    for name in loaded:
        del sys.modules[name]


FIELDS = {
    "enable": (0, 1),
    "size": (2, 2),
    "inc_read": (4, 1),
    "inc_write": (6, 1),
    "ring_size": (8, 4),
    "ring_sel": (12, 1),
    "chain_to": (13, 4),
    "treq_sel": (17, 6),
}


class Rp2350Dma:
    """`rp2.DMA` of MicroPython 1.25 on an RP2350, with erratum E5."""

    def __init__(self, channels):
        self.channel, self.ctrl, self.registers, self._channels = (
            3 + len(channels),
            0,
            b"",
            channels,
        )
        channels.append(self)

    def pack_ctrl(self, **fields):
        value = 0x3F << 17 | 0b1011001 | self.channel << 11  # where an RP2040 has chain_to
        for name, given in fields.items():
            shift, bits = FIELDS[name]
            value = value & ~((1 << bits) - 1 << shift) | given << shift
        return value

    def field(self, name):
        shift, bits = FIELDS[name]
        return self.ctrl >> shift & (1 << bits) - 1

    def config(self, ctrl, **_):
        self.ctrl = ctrl

    def active(self, _):
        assert not any(each.field("enable") for each in self._channels), "aborted while enabled"

    def close(self):
        pass


def test_dma_on_an_rp2350_leaves_the_radio_s_channel_alone(load):
    channels = []
    rp2 = SimpleNamespace(DMA=lambda: Rp2350Dma(channels))
    module = load("rp2_dma", rp2=rp2, uctypes=SimpleNamespace(addressof=lambda _: 0))
    dma = module.CircularDma(0, 4, bytearray(8), 1)
    for channel in channels:
        fields = [channel.field(name) for name in ("enable", "chain_to", "ring_size", "ring_sel")]
        assert fields == [1, channels[1].channel, 0, 0]
    dma.close()


def test_an_esp32_s_converter_is_read_calibrated_and_only_where_it_is_good(load, monkeypatch):
    volts, timer = {32: 1.4, 33: 0.142, 34: 2.6}, SimpleNamespace(deinit=lambda: None)
    timer.init = lambda freq, callback: setattr(timer, "tick", callback)

    class Adc:
        ATTN_11DB = 3

        def __init__(self, pin, atten):
            self.read_uv = lambda: round(1000 * volts[pin]) * 1000

    monkeypatch.setattr(clock, "sleep_ms", lambda _: None)
    with monkeypatch.context() as esp32:
        esp32.setattr(sys, "platform", "esp32")
        load("adc_timer", machine=SimpleNamespace(ADC=Adc, Pin=int, Timer=lambda _: timer))
        settings = defaults.complete({"kind": "adc", "offset_v": 1.3}, "esp32")
        source = adc.create(settings, wanted("a", "b", "c"))
        with pytest.raises(EegmoteError, match=r"from 0\.15 to 2\.45 V"):
            adc.create(settings | {"offset_v": 2.5}, None)
    source.start()
    timer.tick(None)
    ((good, low, high),) = take(source, 1)
    assert (good * COUNT_UV, low, high) == (pytest.approx(100, abs=0.05), COUNT_MIN, COUNT_MAX)

"""Reads an ADS1299 through `machine.SPI`, in an interrupt on data-ready.

The interrupt is a hard one where the port has them, and then runs inside viper code and garbage
collection too. Frames that it misses are counted by the clock.
"""

import sys

from machine import SPI, Pin

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.sources import ads1299_chip as chip
from eegmote_device.sources.ring import FrameRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class SpiBus(chip.Bus):
    def __init__(self, settings: "dict[str, Any]") -> None:
        self._settings = settings
        try:
            if settings["reset"] is not None:
                Pin(settings["reset"], Pin.OUT, value=1)
            self._drdy = Pin(settings["drdy"], Pin.IN, Pin.PULL_UP)
            self._claim_pins()
        except (ValueError, OSError) as error:
            raise EegmoteError(
                "This board can't use the ADS1299's pins (%s). Check spi, sck, mosi, miso, cs and "
                "drdy in the settings." % error
            )

    def _claim_pins(self) -> None:
        settings = self._settings
        self._cs = Pin(settings["cs"], Pin.OUT, value=1)
        self._spi = SPI(
            settings["spi"],
            baudrate=chip.SPI_HZ,
            polarity=0,
            phase=1,
            sck=Pin(settings["sck"]),
            mosi=Pin(settings["mosi"]),
            miso=Pin(settings["miso"]),
        )

    def transfer(self, data: bytes) -> bytes:
        reply = bytearray(len(data))
        self._cs(0)
        self._spi.write_readinto(data, reply)
        clock.sleep_us(4)  # the chip needs 2 µs to act on the last byte
        self._cs(1)
        clock.sleep_us(4)
        return bytes(reply)

    def capture(self, ring: FrameRing) -> None:
        # RDATA, unlike continuous mode, can't be spoiled by a late read meeting the next frame.
        from eegmote_device.sources.ring_timed import TimedWriter  # which DMA does without

        self._writer = TimedWriter(ring)
        self._request = bytes([chip.RDATA] + [0] * ring.frame_bytes)
        self._frame = bytearray(len(self._request))
        self.transfer(chip.START)
        if sys.platform == "esp32":
            self._drdy.irq(self._on_ready, Pin.IRQ_FALLING)
        else:
            self._drdy.irq(self._on_ready, Pin.IRQ_FALLING, hard=True)

    def _on_ready(self, drdy: "Any") -> None:
        now_us = clock.ticks_us()
        if drdy():  # a queued call whose frame has been read
            return
        self._cs(0)
        self._spi.write_readinto(self._request, self._frame)
        self._writer.put(self._frame, now_us)
        self._cs(1)

    def release(self) -> None:
        self._drdy.irq(None)
        self._cs(1)

"""Electrodes through an ADS1299, on a microcontroller or a Pi."""

import sys

from eegmote_device import clock
from eegmote_device.errors import EegmoteError
from eegmote_device.sources import ads1299_chip as chip
from eegmote_device.sources.base import Pacer, Source, count_lost, fill_lost
from eegmote_device.sources.ring import SETTLE_MS, FrameRing
from eegmote_device.viper import const, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Opener = Callable[[dict[str, Any]], chip.Bus]

_FIRST_FRAME_MS = const(500)
_SILENCE_MS = const(1000)
_RETRY_MS = const(2000)
_ALL = const(1 << 29)


def _rate(asked: "int | None", model: "Any") -> int:
    if asked is not None:
        if asked not in chip.RATES_HZ:
            raise EegmoteError(
                "The ADS1299 can't be read at %d Hz. Use 250, 500, 1000 or 2000." % asked
            )
        return asked
    wanted = model.rate_hz if model else chip.RATES_HZ[0]
    enough = [rate for rate in chip.RATES_HZ if rate >= wanted] or [chip.RATES_HZ[-1]]
    return ([rate for rate in enough if rate % wanted == 0] or enough)[0]


class Ads1299(Source):
    """`buses` open the wires; the first that brings a frame is kept.

    A chip that falls silent, as after a dip in its supply, is set up afresh every two seconds,
    and the time between is delivered as lost frames.
    """

    def __init__(self, settings: "dict[str, Any]", model: "Any", buses: "list[Opener]") -> None:
        from eegmote_device.sources.fitting import pick_inputs  # so that a board can let go of it

        self.lost = 0
        self._settings = settings
        self._buses = buses
        self._bus: chip.Bus | None = None
        self.rate_hz = self._rate_hz = _rate(settings["rate_hz"], model)
        bus = buses[-1](settings)
        try:
            self._inputs = chip.identify(bus)
        finally:
            bus.close()
        self.chip = "ADS1299" if self._inputs == 8 else "ADS1299-%d" % self._inputs
        self._places = pick_inputs(None, self._inputs, model, settings["inputs"])
        self.channel_count = len(self._places)
        positive, negative = chip.sensed_sides(settings)
        sides = (1 << 12 if positive else 0) | (1 << 4 if negative else 0)
        lead_off = [sides << place for place in self._places]
        scale = 24 // int(settings["gain"])
        if settings["reference"] == "srb2":  # the electrodes are on the negative inputs
            scale = -scale
        self._ring = FrameRing(self._rate_hz, self._inputs, self._places, lead_off, scale)
        spare = words(self.channel_count)  # on a Pi, compile the kernels before sampling starts
        count_lost(spare, self._ring.take(spare), self.channel_count)

    def start(self) -> None:
        self.stop()
        self._gap: Pacer | None = None
        self._owed = 0
        for opener in self._buses:
            try:
                self._begin(opener)
                self._buses = [opener]
                clock.sleep_ms(SETTLE_MS)
                return
            except EegmoteError:
                if opener is self._buses[-1]:
                    raise

    def _begin(self, opener: "Opener") -> None:
        bus = self._bus = opener(self._settings)
        try:
            chip.identify(bus)
            chip.configure(bus, self._settings, self._rate_hz, self._inputs, self._places)
            self._ring.clear()
            bus.capture(self._ring)
            self._heard_ms = clock.ticks_ms()
            while not self._ring.started():
                if self._quiet_ms() > _FIRST_FRAME_MS:
                    raise EegmoteError(
                        "The ADS1299 answers but sends no samples. Check the DRDY wire and its "
                        "pin in the settings, and that START is tied low."
                    )
                clock.sleep_ms(1)
                bus.pump()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        bus, self._bus = self._bus, None
        if bus:
            try:
                bus.release()
                chip.halt(bus)
            finally:
                bus.close()

    def _quiet_ms(self) -> int:
        return clock.ticks_diff(clock.ticks_ms(), self._heard_ms)

    def read(self, counts: ptr32) -> int:
        if self._gap:
            self._owed += self._gap.take(_ALL)
            if self._quiet_ms() > _RETRY_MS:
                self._revive(self._gap)
        if self._owed or not self._bus:
            frames = min(self._owed, len(counts) // self.channel_count)
            fill_lost(counts, frames * self.channel_count)
            self._owed -= frames
        else:
            self._bus.pump()
            frames = self._ring.take(counts)
            if frames:
                self._heard_ms = clock.ticks_ms()
            elif self._quiet_ms() > _SILENCE_MS:
                self.stop()
                self._gap = Pacer(self.rate_hz, self._heard_ms)
                self.notice = "The ADS1299 stopped sending samples. Check its power and wires."
        if frames:
            self.lost += count_lost(counts, frames, self.channel_count)
        return frames

    def _revive(self, gap: Pacer) -> None:
        try:
            self._begin(self._buses[0])
        except EegmoteError:
            self._heard_ms = clock.ticks_ms()
            return
        self._owed += gap.take(_ALL)
        self._gap = self.notice = None
        clock.sleep_ms(SETTLE_MS)


def create(settings: "dict[str, Any]", model: "Any") -> Source:
    if sys.implementation.name != "micropython":
        from eegmote_device.cpython.sources.ads1299_pi import PiBus

        return Ads1299(settings, model, [PiBus])
    from eegmote_device.sources.ads1299_spi import SpiBus

    reader = settings.get("reader") if sys.platform == "rp2" else "irq"
    if reader == "irq":
        return Ads1299(settings, model, [SpiBus])
    from eegmote_device.sources.ads1299_pio import PioBus

    return Ads1299(settings, model, [PioBus] if reader == "dma" else [PioBus, SpiBus])

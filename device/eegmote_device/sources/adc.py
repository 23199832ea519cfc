"""The board's own converter, behind an EEG amplifier."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV
from eegmote_device.sources.base import Adapter, Source
from eegmote_device.viper import PAD, const, micropython, ptr32, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FULL = const(65535)
_RAIL = const(655)  # a converter's offset can keep it this far from its last code
_MOST_HZ = const(2000)
_ESP32_V = (0.15, 2.45)  # the range over which its converter is good


@micropython.viper
def _scale(counts: ptr32, size: int, plan: ptr32) -> int:
    # 16 bits of reading times at most 14 of multiplier.
    pad = int(PAD)
    least = int(COUNT_MIN)
    most = int(COUNT_MAX)
    zero = int(plan[0])
    multiplier = int(plan[1])
    shift = int(plan[2])
    lowest = int(plan[3])
    highest = int(plan[4])
    for index in range(size):
        reading = int(counts[index]) << pad >> pad
        if reading >= 0:  # else a mark
            count = ((reading - zero) * multiplier + (1 << shift >> 1)) >> shift
            if reading < lowest or count < least:
                count = least
            elif reading > highest or count > most:
                count = most
            counts[index] = count
    return size


class Scaled(Adapter):
    """Turns 16-bit readings into counts at the electrodes.

    A reading that is clipped, or outside the voltages `good_v`, becomes a rail.
    """

    def __init__(
        self,
        readings: Source,
        gain: float,
        offset_v: float,
        full_scale_v: float,
        good_v: "tuple[float, float] | None" = None,
    ) -> None:
        super().__init__(readings)
        step = full_scale_v * 1e6 / _FULL / gain / COUNT_UV
        if offset_v >= full_scale_v or step >= 1 << 14:
            raise EegmoteError(
                "The adc source's offset_v must be below full_scale_v, and its gain must be the "
                "amplifier's. Check the settings."
            )
        shift = 0
        while step < 1 << 13 and shift < 28:
            step *= 2
            shift += 1
        good = (
            [round(v / full_scale_v * _FULL) for v in good_v] if good_v else [_RAIL, _FULL - _RAIL]
        )
        self._plan = words_of([round(offset_v / full_scale_v * _FULL), round(step), shift] + good)

    def _convert(self, counts: ptr32) -> int:
        frames = self.source.read(counts)
        _scale(counts, frames * self.channel_count, self._plan)
        return frames


def create(settings: "dict[str, Any]", model: "Any") -> Source:
    from eegmote_device.sources.fitting import pick_inputs  # so that a board can let go of it

    pins = settings["pins"]
    pins = [pins[place] for place in pick_inputs(None, len(pins), model, settings["inputs"])]
    rate_hz = settings["rate_hz"] or (model.rate_hz if model else 250)
    if rate_hz > _MOST_HZ or len(set(pins)) < len(pins):
        raise EegmoteError("The adc source needs distinct pins and a rate_hz up to %d." % _MOST_HZ)
    readings: Source
    try:
        if sys.platform == "rp2" and settings["reader"] != "irq":
            from eegmote_device.sources.adc_rp2 import free_running

            readings = free_running(pins, rate_hz)
        else:
            from eegmote_device.sources.adc_timer import Timed

            readings = Timed(pins, rate_hz)
    except ValueError:
        raise EegmoteError("Not all of the pins %s are analog inputs. Check the settings." % pins)
    gain, offset_v, full_scale_v = settings["gain"], settings["offset_v"], settings["full_scale_v"]
    if sys.platform != "esp32":
        return Scaled(readings, gain, offset_v, full_scale_v)
    from eegmote_device.sources.adc_timer import STEP_UV

    good_v = _ESP32_V[0], min(_ESP32_V[1], full_scale_v)
    if not good_v[0] < offset_v < good_v[1]:
        raise EegmoteError(
            "An ESP32 reads only from %g to %g V. Shift the amplifier's output to about 1.3 V, "
            "and set offset_v to that." % good_v
        )
    return Scaled(readings, gain, offset_v, _FULL * STEP_UV / 1e6, good_v)

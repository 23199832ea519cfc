"""Each electrode's way from a hop of counts to conditioned samples, and its window's fault.

Short losses are bridged and large hum is cancelled. Other signal is only filtered.
"""

from eegmote_device.bridge import bridge
from eegmote_device.hum import acquire
from eegmote_device.kernels.arithmetic import add_up
from eegmote_device.kernels.electrode import CLOCK, DROWNED, HUM, SEARCH, condition
from eegmote_device.kernels.filters import INTEGRAL, OUTPUT, PREVIOUS, SECTION_WORDS, TRUST, X1
from eegmote_device.kernels.hum import LARGE, follow
from eegmote_device.kernels.survey import (
    AT_EXTREMES,
    HIGHEST,
    LONGEST_RUN,
    LOWEST,
    SURVEY_WORDS,
    survey,
)
from eegmote_device.quality import FLAT, GAP, OFF, OK, RAILED
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_device.viper import const, ptr32, words

_RAIL = const(8_220_000)  # counts: 98% of the converter's range
_CLIP_SPAN = const(4474)  # counts: 100 µV


def _forget(sections: ptr32) -> None:
    for i in range(len(sections)):
        if i % SECTION_WORDS >= X1:
            sections[i] = 0


class Electrodes:
    """`scratch` is room that it may use during `take`."""

    def __init__(self, settings: dict, count: int, scratch: ptr32) -> None:
        from eegmote_device import plans

        self._rules = plans.rules(settings)
        self._parts = [plans.electrode(settings) for _ in range(count)]
        self._tunings = plans.tunings(settings)
        self._scratch = scratch[: plans.settling(settings)]
        self._cycle = (settings["rate_hz"] + 27) // 55  # of either mains, near enough
        self._found = words(SURVEY_WORDS)
        self._bridged = 0

    def take(self, channel: int, block: ptr32) -> int:
        """Condition a channel's hop in place. Returns its window's fault, with the flags."""
        state, notches, lowpass, _, _ = self._parts[channel]
        fault = self._raw_fault(block)
        if fault == GAP or ((state[HUM] or state[SEARCH]) and not fault):
            fault = self._repair(channel, block, fault)
        return condition(self._rules, state, block, notches, lowpass, fault)

    def end_hop(self) -> int:
        """Returns how many of the hop's frames were bridged."""
        self._rules[CLOCK] += 1
        bridged, self._bridged = self._bridged, 0
        return bridged

    def hum(self, channel: int) -> int:
        """The mean magnitude, in counts, of the hum that is being cancelled."""
        return self._parts[channel][0][HUM]

    def is_drowned(self, channel: int) -> int:
        """Whether hum dwarfed what was left of the last hop."""
        return self._parts[channel][0][DROWNED]

    def _raw_fault(self, block: ptr32) -> int:
        """The fault that shows in the converter's counts."""
        found = self._found
        survey(block, len(block), found)
        lowest = found[LOWEST]
        highest = found[HIGHEST]
        if lowest <= LEAD_OFF:
            return GAP if lowest == LOST else OFF
        if lowest < -_RAIL or highest > _RAIL:
            return RAILED
        if 4 * found[AT_EXTREMES] > len(block) and highest - lowest > _CLIP_SPAN:
            return RAILED  # an amplifier ahead of the converter clipped
        return FLAT if 4 * found[LONGEST_RUN] > len(block) else OK

    def _repair(self, channel: int, block: ptr32, fault: int) -> int:
        """Hum goes first, since a straight line would be a poor guess at it."""
        state, notches, lowpass, hum, losses = self._parts[channel]
        if state[SEARCH]:
            state[HUM] = acquire(block, hum, self._found[HIGHEST], self._tunings, self._scratch)
        if state[HUM]:
            size = follow(block, len(block), hum)
            state[HUM] = size if size > LARGE // 4 else 0
        if fault:
            last = state[PREVIOUS] if state[TRUST] else LOST
            bridged = bridge(block, losses, self._rules[CLOCK], last)
            if bridged:
                self._bridged = max(self._bridged, bridged)
                fault = self._raw_fault(block)
        if state[SEARCH] and state[HUM] and not fault:
            # Start the filters afresh, or they would ring as the hum that they hold vanishes.
            state[PREVIOUS] = add_up(block, self._cycle) // self._cycle
            state[TRUST] = 1
            state[OUTPUT] = state[INTEGRAL] = 0
            _forget(notches)
            _forget(lowpass)
        return fault

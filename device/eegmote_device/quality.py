"""No signal, no emotion: the rules that find a fault in one hop of one electrode."""

from eegmote_device.kernels.arithmetic import farthest, total_magnitude
from eegmote_device.kernels.survey import (
    AT_EXTREMES,
    HIGHEST,
    LONGEST_RUN,
    LOWEST,
    SURVEY_WORDS,
    survey,
)
from eegmote_device.samples import LEAD_OFF, LOST
from eegmote_device.viper import ptr32, words

# A window is named after its fault with the highest code.
NAMES = ("ok", "movement", "noise", "mains", "flat", "railed", "lead_off", "gap")
OK, MOVEMENT, NOISE, MAINS, FLAT, RAILED, OFF, GAP = range(8)

_RAIL = 8_220_000  # counts: 98% of the converter's range
_CLIP_SPAN = 4474  # counts: 100 µV


class Inspector:
    """`limits` are in conditioned steps: mean magnitudes `flat`, `mains`, `movement`; a `peak`."""

    def __init__(self, hop: int, limits: dict[str, int]) -> None:
        self._hop = hop
        self._flat = limits["flat"] * hop
        self._mains = limits["mains"] * hop
        self._movement = limits["movement"] * hop
        self._peak = limits["peak"]
        self._found = words(SURVEY_WORDS)

    @property
    def highest(self) -> int:
        """Of the counts that `raw` last saw."""
        return self._found[HIGHEST]

    def raw(self, block: ptr32) -> int:
        """The fault that shows in the converter's counts."""
        found = self._found
        survey(block, self._hop, found)
        lowest = found[LOWEST]
        highest = found[HIGHEST]
        if lowest == LOST:
            return GAP
        if lowest == LEAD_OFF:
            return OFF
        if lowest < -_RAIL or highest > _RAIL:
            return RAILED
        if highest - lowest > _CLIP_SPAN and 4 * found[AT_EXTREMES] > self._hop:
            return RAILED  # an amplifier ahead of the converter clipped
        if 4 * found[LONGEST_RUN] > self._hop:
            return FLAT
        return OK

    def conditioned(self, block: ptr32, with_mains: int, without_mains: int) -> int:
        """The fault in a filtered block, given its total magnitude before and after the notches."""
        if with_mains > (3 if with_mains > self._mains else 20) * without_mains + self._flat:
            return MAINS
        level = total_magnitude(block, self._hop)
        if level < self._flat:
            return FLAT
        if level > self._movement or farthest(block, self._hop, 0) > self._peak:
            return MOVEMENT
        return OK

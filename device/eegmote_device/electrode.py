"""One electrode's way from a hop of counts to conditioned samples, and the hop's fault."""

from eegmote_device.conditioner import Conditioner
from eegmote_device.hum import LARGE, Mains
from eegmote_device.kernels.arithmetic import add_up, total_magnitude
from eegmote_device.kernels.bridge import TIMES, bridge
from eegmote_device.kernels.hum import HUM_WORDS, follow
from eegmote_device.quality import FLAT, GAP, MAINS, OK, Inspector
from eegmote_device.viper import const, ptr32, words, words_of

_LONGEST_LOSS_MS = const(20)
_LOSSES = const(5)  # in a window of 2 s, and in proportion in others


class Electrode(Conditioner):
    """Short losses are bridged and large hum is cancelled. Other signal is only filtered."""

    def __init__(self, settings: dict, inspector: Inspector, mains: Mains) -> None:
        super().__init__(settings["filters"])
        rate_hz, window = settings["rate_hz"], settings["window"]
        most = max((_LOSSES * window + rate_hz) // (2 * rate_hz), 2)
        limits = [rate_hz * _LONGEST_LOSS_MS // 1000, window // settings["hop"], most]
        self._losses = words_of(limits + [0] * (TIMES - len(limits) + most))
        self._lines = words(HUM_WORDS)
        self._inspector = inspector
        self._mains = mains
        self._search = True  # whether to look for hum in the next hop
        self._all_hum = -1  # cancelled or not, as a mean magnitude in counts; -1 at the start
        self.hum = 0  # the part that is being cancelled
        # And of the last hop:
        self.hum_jumped = 0  # 1 if hum came suddenly, and -1 if it went
        self.hole = False  # whether it holds nothing to judge the electrode's signal by
        self.bridged = 0  # samples

    def take(self, block: ptr32, hop: int) -> int:
        """Condition the hop of this number in place, and return its fault."""
        self.bridged = self.hum_jumped = 0
        fault = self._inspector.raw(block)
        if fault == GAP or (not fault and (self.hum or self._search)):
            fault = self._repair(block, hop, fault)
        self.run(block)
        self.hole = self._search = fault != OK
        if fault:
            return fault
        fault = self._inspector.conditioned(block, self.with_mains, self.without_mains)
        left = 2 * (self.with_mains - self.without_mains) // len(block)  # a step is two counts
        before, self._all_hum = self._all_hum, self.hum + (left if left > 0 else 0)
        if before + self._all_hum > LARGE and self._weigh_hum(before, left):
            return MAINS
        return MAINS if fault == FLAT and self.hum else fault

    def is_drowned(self, block: ptr32) -> bool:
        """Whether hum dwarfed what is left of the last hop."""
        total = self.hum // 2 + self.with_mains // len(block)
        return total > 5 * (total_magnitude(block, len(block)) // len(block))

    def _repair(self, block: ptr32, hop: int, fault: int) -> int:
        """Hum goes first, since a straight line would be a poor guess at it."""
        if self._search:
            self.hum = self._mains.acquire(block, self._lines, self._inspector.highest)
        if self.hum:
            self.hum = follow(block, len(block), self._lines)
        if fault:
            bridged = bridge(block, len(block), self._losses, hop, self.last)
            if bridged < 0:
                return GAP
            self.bridged = bridged
            fault = self._inspector.raw(block)
        if self.hum < LARGE // 4:
            self.hum = 0
        elif self._search:  # or the filters would ring, as the hum that they hold vanishes
            self.restart(add_up(block, self._mains.cycle) // self._mains.cycle)
        return fault

    def _weigh_hum(self, before: int, left: int) -> bool:
        """Returns whether the hum changed faster than the notches can follow."""
        self._search = left > LARGE + self.hum
        if max(before, self._all_hum) > 4 * min(before, self._all_hum) + 2 * LARGE:
            self.hum_jumped = 1 if self._all_hum > before else -1
            self.hole = before >= 0
        return self.hole

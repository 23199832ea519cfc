"""Packs consecutive decisions into one record, at one or two bytes each for up to six states.

An entry is one number that holds a verdict and a confidence. One that is near the entry before it
is written as the step between them, in a first byte that no whole entry has. In a summary, the
decisions of one period that have the same verdict share an entry, which counts them.
"""

import struct

from eegmote_device.quality import NAMES
from eegmote_device.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.decision import Decision

_FIRST_SEQ = const(3)  # offsets in the record
_TICKS = const(7)
_ENTRIES = const(11)
_CHECK_BYTES = const(4)
_MOST_OPEN = const(8)
_NOTES = const(5)  # of a summary's entry: its verdict, mask, offset, count and summed confidence


class Batch:
    """`record[:size]` lacks only its tag, length and checksum.

    A period is `span` decisions, and a step is from `-reach` to under `reach`.
    """

    def __init__(
        self,
        classes: "list[str]",
        span: int,
        entry_bytes: int,
        reach: int,
        mask_bytes: int,
        record: bytearray,
    ) -> None:
        self.span, self.entry_bytes, self.reach, self.record = span, entry_bytes, reach, record
        self._classes, self._mask_bytes = classes, mask_bytes
        self._notes = [0] * (_NOTES * min(span, _MOST_OPEN))
        self.next_seq = 0
        self.clear()

    def clear(self) -> None:
        self.size = self._noted = self._mask = self._last = 0

    def _put(self, at: int, value: int, size: int) -> int:
        for index in range(at + size - 1, at - 1, -1):
            self.record[index] = value & 255
            value >>= 8
        return at + size

    def _number(self, name: "str | None") -> int:
        return 0 if name is None else self._classes.index(name) + 1

    def add(self, decision: "Decision", ticks_ms: int) -> bool:
        """False if the decision needs a new record."""
        seq = decision.seq
        if not self.size:
            struct.pack_into("<I", self.record, _FIRST_SEQ, seq)
            self.size = _ENTRIES
        elif seq != self.next_seq:
            return False
        verdict = NAMES.index(decision.quality)
        mask = self._mask  # which means nothing for a fault
        if not verdict:
            verdict = self._number(decision.state)
            if self.span == 1:
                verdict = verdict * (len(self._classes) + 1) + self._number(decision.best)
            verdict += len(NAMES)
            mask = decision.without_mask
        if seq % self.span == 0:
            self._noted = 0
        if self.span == 1:
            added = self._enter(verdict * 1001 + decision.permille, mask)
        else:
            added = self._count(verdict, mask, decision.permille)
        if added:
            struct.pack_into("<I", self.record, _TICKS, ticks_ms)
            self.next_seq = seq + 1
        return added

    def _append(self, value: int, size: int, mask: int) -> bool:
        at = self.size
        change = 0 if mask == self._mask else self.entry_bytes + self._mask_bytes
        if at + change + size + _CHECK_BYTES > len(self.record):
            return False
        if change:
            self._mask = mask
            at = self._put(at, mask, change)  # which begins with an entry of 0
        self.size = self._put(at, value, size)
        return True

    def _enter(self, value: int, mask: int) -> bool:
        step, self._last = value - self._last, value
        if -self.reach <= step < self.reach:
            return self._append(256 - self.reach + step, 1, mask)
        return self._append(value, self.entry_bytes, mask)

    def _count(self, verdict: int, mask: int, permille: int) -> bool:
        notes, note = self._notes, 0
        while note < self._noted and (notes[note] != verdict or notes[note + 1] != mask):
            note += _NOTES
        if note == self._noted:
            if not self._append(0, self.entry_bytes, mask):
                return False
            note %= len(notes)
            notes[note] = verdict
            notes[note + 1] = mask
            notes[note + 2] = self.size - self.entry_bytes
            notes[note + 3] = notes[note + 4] = 0
            self._noted = note + _NOTES
        count = notes[note + 3] = notes[note + 3] + 1
        notes[note + 4] += permille
        value = (verdict * self.span + count - 1) * 101 + (notes[note + 4] // count + 5) // 10
        self._put(notes[note + 2], value, self.entry_bytes)
        return True

"""Packs consecutive decisions into one record, at two bytes each for up to six states.

An entry is one number that holds a verdict, a count and a confidence. In a summary, the decisions
of one period that have the same verdict share an entry.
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
_NOTES = const(5)  # of an open entry: its verdict, mask, offset, count and summed confidence


class Batch:
    """`record[:size]` lacks only its tag, length and checksum. A period is `span` decisions."""

    def __init__(
        self, classes: "list[str]", span: int, entry_bytes: int, mask_bytes: int, record: bytearray
    ) -> None:
        self.span, self.entry_bytes, self.record = span, entry_bytes, record
        self._classes, self._mask_bytes = classes, mask_bytes
        self._notes = [0] * (_NOTES * min(span, _MOST_OPEN))
        self.next_seq = 0
        self.clear()

    def clear(self) -> None:
        self.size = self._noted = self._mask = 0

    def _put(self, at: int, value: int, size: int) -> int:
        for index in range(at, at + size):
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
        mask = 0
        if not verdict:
            verdict = self._number(decision.state)
            if self.span == 1:
                verdict = verdict * (len(self._classes) + 1) + self._number(decision.best)
            verdict += len(NAMES)
            mask = decision.without_mask
        if seq % self.span == 0:
            self._noted = 0
        note = self._note(verdict, mask)
        if note < 0:
            return False
        notes = self._notes
        count = notes[note + 3] = notes[note + 3] + 1
        level = notes[note + 4] = notes[note + 4] + decision.permille
        if self.span == 1:
            value = verdict * 1001 + level
        else:
            value = (verdict * self.span + count - 1) * 101 + (level // count + 5) // 10
        self._put(notes[note + 2], value, self.entry_bytes)
        struct.pack_into("<I", self.record, _TICKS, ticks_ms)
        self.next_seq = seq + 1
        return True

    def _note(self, verdict: int, mask: int) -> int:
        """Where the notes of this period's entry for a verdict are, or -1 if there is no room."""
        notes = self._notes
        for note in range(0, self._noted, _NOTES):
            if notes[note] == verdict and notes[note + 1] == mask:
                return note
        at, size = self.size, self.entry_bytes
        changed = verdict >= len(NAMES) and mask != self._mask
        if at + (2 * size + self._mask_bytes if changed else size) + _CHECK_BYTES > len(
            self.record
        ):
            return -1
        if changed:
            at = self._put(self._put(at, 0, size), mask, self._mask_bytes)
            self._mask = mask
        note = self._noted % len(notes)
        notes[note] = verdict
        notes[note + 1] = mask
        notes[note + 2] = at
        notes[note + 3] = notes[note + 4] = 0
        self._noted = note + _NOTES
        self.size = at + size
        return note

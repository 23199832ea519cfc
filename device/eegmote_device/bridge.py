"""Draws a straight line across a short loss of samples, so that its windows stay usable."""

from eegmote_device.kernels.survey import find
from eegmote_device.samples import LOST
from eegmote_device.viper import const, ptr32

# The words of an electrode's record of losses: two settings, then its state.
_LONGEST = const(0)  # samples in a loss
_HOPS = const(1)  # in a window
_OPEN = const(2)  # samples that were lost at the end of a hop
_OPEN_AT = const(3)  # the hop after that one
_LOSSES = const(4)  # so far
TIMES = const(5)  # the hops of the latest losses, as many as a window may have


def bridge(block: ptr32, record: ptr32, hop: int, last: int) -> int:
    """Returns how many samples it filled in, or 0 if a loss was too long or one too many.

    `hop` is this hop's number, counted from a window's. `last` is the count before the block, or
    LOST. A loss at the block's end holds its last sample, since the next is yet to come.
    """
    count = len(block)
    filled = 0
    start = find(block, 0, LOST, count)
    while start < count:
        stop = find(block, start, LOST, -count)
        length = stop - start
        if start:
            last = block[start - 1]
        if start == 0 and record[_OPEN_AT] == hop:
            length += record[_OPEN]
        else:
            at = TIMES + record[_LOSSES] % (len(record) - TIMES)
            if hop - record[at] < record[_HOPS]:
                filled = -count
            record[at] = hop
            record[_LOSSES] += 1
        if stop == count:
            record[_OPEN] = min(length, count)
            record[_OPEN_AT] = hop + 1
        if length > record[_LONGEST]:
            filled = -count
        if filled >= 0:
            after = block[stop] if stop < count else last
            last = after if last == LOST else last
            for i in range(start, stop):
                block[i] = last + (after - last) * (i + 1 - start) // (stop + 1 - start)
            filled += stop - start
        start = find(block, stop, LOST, count)
    return max(filled, 0)

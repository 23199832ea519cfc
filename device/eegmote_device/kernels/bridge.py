"""Draws a straight line across a short loss of samples, so that its windows stay usable."""

from eegmote_device.viper import PAD, const, micropython, ptr32

# The words of an electrode's record of losses: three settings, then its state.
LONGEST = const(0)  # samples in a loss
HOPS = const(1)  # in a window
MOST = const(2)  # losses in a window
_OPEN = const(3)  # samples that were lost at the end of a hop
_OPEN_AT = const(4)  # the hop after that one
_OLDEST = const(5)
TIMES = const(6)  # the hops of the last MOST losses

_LOST = const(-8388608)


@micropython.viper
def bridge(block: ptr32, count: int, record: ptr32, hop: int, last: int) -> int:
    """Returns how many samples it filled in, or -1 if a loss was too long or one too many.

    `hop` is this hop's number, counted from `record[HOPS]`. `last` is the count before the block,
    or LOST. A loss at the block's end holds its last sample, since the next is yet to come.
    """
    pad = int(PAD)
    run = record[_OPEN] if record[_OPEN_AT] == hop else 0
    filled = 0
    start = 0
    for i in range(count + 1):
        x = block[i] << pad >> pad if i < count else last
        if x == _LOST and i < count:
            if not run:
                at = TIMES + record[_OLDEST]
                if hop - record[at] & 0x1FFFFFFF < record[HOPS]:
                    filled = -count
                record[at] = hop
                record[_OLDEST] = (record[_OLDEST] + 1) % record[MOST]
            run += 1
            continue
        if i > start and run > record[LONGEST]:
            filled = -count
        elif i > start and filled >= 0:
            last = x if last == _LOST else last
            for j in range(start, i):
                block[j] = last + (x - last) * (j + 1 - start) // (i + 1 - start)
            filled += i - start
        record[_OPEN] = run if run < 4096 else 4096
        run = 0
        last = x
        start = i + 1
    record[_OPEN_AT] = hop + 1
    return filled if filled >= 0 else -1

"""Comparing a window with stored examples, whose features take one byte each."""

from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.layers import fade
from eegmote_device.viper import PAD, const, micropython, ptr32

ptr8 = memoryview
ptr16 = memoryview

CODE_SHIFT = const(3)  # a code's step is 1/32 of a deviation, and 128 is just above the mean
VOTE = const(16384)  # a neighbour's vote
TIE_BREAK = const(2048)  # added to the nearest's vote, and halved for each neighbour after it


@micropython.viper
def encode(codes: ptr32, z: ptr32, columns: ptr16, count: int, picked: int) -> object:
    """Standardised features as codes from 0 to 255. If `picked`, only those in `columns`."""
    pad = int(PAD)
    for i in range(count):
        column = int(columns[i]) if picked else i
        codes[i] = (z[column] << pad >> pad >> CODE_SHIFT) + 128


@micropython.viper
def distances(out: ptr32, count: int, prototypes: ptr8, codes: ptr32, width: int) -> object:
    """Squared distances. A square is under 2**16, so 2**14 features stay under 2**30."""
    at = 0
    for row in range(count):
        total = 0
        for i in range(width):
            step = int(prototypes[at + i]) - codes[i]
            total += step * step
        at += width
        out[row] = total


@micropython.viper
def gaussian(values: ptr32, count: int, gain: int, shift: int, relative: int) -> object:
    """Turn each squared distance d into 2**-((d >> shift) * gain / 2**26), of 2**15.

    If `relative`, distances count from the least, so that a narrow kernel never leaves all at 0.
    The product is only taken where it is under 2**30.
    """
    least = 0
    if relative:
        least = values[0]
        for i in range(count):
            if values[i] < least:
                least = values[i]
    reach = ((1 << 30) - 1) // gain
    for i in range(count):
        distance = (values[i] - least) >> shift
        values[i] = int(fade((distance * gain) >> 11)) if distance <= reach else 0


@micropython.viper
def nearest(values: ptr32, count: int, ranking: ptr32, k: int) -> object:
    """Turn squared distances into the votes of the k nearest. Of equals, the first is nearer."""
    for i in range(count):
        distance = values[i]
        at = i if i < k else k
        while at > 0 and distance < values[ranking[at - 1]]:
            if at < k:
                ranking[at] = ranking[at - 1]
            at -= 1
        if at < k:
            ranking[at] = i
    for i in range(count):
        values[i] = 0
    bonus = TIE_BREAK
    for i in range(k):
        values[ranking[i]] = VOTE + bonus
        bonus >>= 1


@micropython.viper
def logarithms(scores: ptr32, totals: ptr32, classes: int) -> object:
    """Each class scores the log2 of its total."""
    pad = int(PAD)
    for i in range(classes):
        scores[i] = int(log2(totals[i] << pad >> pad))

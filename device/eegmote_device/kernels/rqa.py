"""Recurrence quantification under the maximum norm, with the conventions of pyunicorn and PyRQA.

Two states recur when their distance is strictly below the threshold. The main diagonal counts in
RR, LAM and TT, and not in DET, L and ENTR. The shortest line has two points.

No pair of samples is compared. Once they are sorted, those near each one form a sliding range,
which gives a row of the plot as a set of bits. Column j is bit j // planes of a word in plane
j % planes, so moving a row sideways picks another plane and shifts it, with no carry between words.
A plane holds a word for each row, and then a zero word, which ends every line.

Headroom: a plot has at most 256 rows, so counts stay within 2**16, and 2**28 once scaled. Samples
lie within 2**19, so a key stays below 2**28. Portable code uses 30 bits of a word, which no runtime
takes for negative; the assembler twins use all 32.

Viper keeps only a kernel's first two arguments in registers, so the inner loops reuse them. Its
`while` loops also run faster than its `for` loops.
"""

from eegmote_device.kernels.arithmetic import LN2, log2
from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words, words_of

MAX_SAMPLES = const(256)

# What `Rqa.counts` holds. Diagonal figures are for one triangle, beyond the Theiler window.
POINTS = const(0)
VERTICAL_LINES = const(1)
VERTICAL_LINE_POINTS = const(2)
DIAGONAL_POINTS = const(3)
DIAGONAL_LINES = const(4)
DIAGONAL_LINE_POINTS = const(5)
_COUNTS = const(6)

# The words of a plan. A column's place is (its plane's first word) << 8 | its bit.
_SIZE = const(0)
_STATES = const(1)
_DELAY = const(2)
_THEILER = const(3)
_PLANES = const(4)
_PLACES = const(5)

_REACH = const(1 << 20)  # no two samples are further apart
_LAST_KEY = const((1 << 30) - 1)


@micropython.viper
def _sort(keys: ptr32, i: int, samples: ptr32, tally: ptr32) -> object:
    """`i` keys, (sample - lowest) << 8 | index, in rising order: by buckets, then by insertion."""
    pad = int(PAD)
    size = i
    lowest = samples[0] << pad >> pad
    highest = lowest
    while i:
        i -= 1
        x = samples[i] << pad >> pad
        if x < lowest:
            lowest = x
        elif x > highest:
            highest = x
        tally[i] = 0
    shift = 0
    while (highest - lowest) >> shift >= size:
        shift += 1
    i = size
    while i:
        i -= 1
        x = (samples[i] << pad >> pad) - lowest >> shift
        tally[x] = tally[x] + 1
    at = 0
    while i - size:
        x = tally[i]
        tally[i] = at
        at += x
        i += 1
    i = 0
    while i - size:
        x = (samples[i] << pad >> pad) - lowest
        bucket = x >> shift
        at = tally[bucket]
        tally[bucket] = at + 1
        keys[at] = x << 8 | i
        i += 1
    highest = 0
    i = 0
    while i - size:
        x = keys[i]
        if x >= highest:
            highest = x
        else:
            at = i
            while at and keys[at - 1] > x:
                keys[at] = keys[at - 1]
                at -= 1
            keys[at] = x
        i += 1


@micropython.viper
def _compare(near: ptr32, at: int, keys: ptr32, plan: ptr32) -> object:
    """The plot of single samples, at the threshold `at`.

    Each row is its predecessor in sorted order, slid along.
    """
    threshold = at
    size = plan[_SIZE]
    stride = size + 1
    last = (plan[_PLANES] - 1) * stride
    span = (2 * threshold - 1) << 8
    entering = 0
    leaving = 0
    previous = size
    for i in range(size):
        row = keys[i] & 255
        back = previous - row
        at = last + row
        while not at >> 31:
            near[at] = near[at + back]
            at -= stride
        previous = row
        limit = ((keys[i] >> 8) + threshold) << 8
        while keys[entering] < limit:
            place = plan[(keys[entering] & 255) + _PLACES]
            at = (place >> 8) + row
            near[at] = 1 << (place & 255) ^ near[at]
            entering += 1
        limit -= span
        while keys[leaving] < limit:
            place = plan[(keys[leaving] & 255) + _PLACES]
            at = (place >> 8) + row
            near[at] = 1 << (place & 255) ^ near[at]
            leaving += 1


@micropython.viper
def _embed(plot: ptr32, near: ptr32, plan: ptr32) -> object:
    """States i and j recur if samples i + lag and j + lag are near, at every lag, two to a pass."""
    for plane in range(plan[_PLANES]):
        first = plan[_PLACES + plane] >> 8
        stop = first + plan[_STATES]
        lag = plan[_SIZE] - plan[_STATES]
        rows = near
        while lag >= 0:
            place = plan[_PLACES + plane + lag]
            one = (place >> 8) + lag - first
            one_shift = place & 255
            lag = lag - plan[_DELAY] if lag else 0
            place = plan[_PLACES + plane + lag]
            other = (place >> 8) + lag - first
            other_shift = place & 255
            lag = lag - plan[_DELAY] if lag > plan[_DELAY] else -1
            i = first
            while stop - i:
                plot[i] = near[i + one] >> one_shift & near[i + other] >> other_shift & rows[i]
                i += 1
            rows = plot


@micropython.viper
def _skew(lines: ptr32, plot: ptr32, plan: ptr32) -> object:
    """Move row i left by i + the Theiler window, so that the diagonals stand upright."""
    stride = plan[_SIZE] + 1
    for plane in range(plan[_PLANES]):
        first = plane * stride
        column = plane + plan[_THEILER]
        rows = plan[_STATES] - column if plan[_STATES] > column else 0
        i = first + stride
        stop = first + rows
        while i - stop:
            i -= 1
            lines[i] = 0
        column += _PLACES
        while rows:
            rows -= 1
            place = plan[column + rows]
            lines[first + rows] = plot[(place >> 8) + rows] >> (place & 255)


@micropython.viper
def _follow(lengths: ptr32, running: int, lines: ptr32, count: int) -> int:
    """Fill `running` lengths with how many upright lines have each. Returns the longest's."""
    longest = running - 1
    while running:
        running -= 1
        lengths[running] = 0
    above = 0
    i = 0
    while count - i:
        running = lines[i]
        i += 1
        ended = running & above
        above = running
        running ^= ended
        length = 0
        while running:
            ended = lines[i + length] & running ^ running
            length += 1
            running ^= ended
            while ended:
                ended = ended - 1 & ended
                lengths[length] = lengths[length] + 1
    while longest and not lengths[longest]:
        longest -= 1
    return longest


@micropython.viper
def _count_vertical(plot: ptr32, bits: int, counts: ptr32) -> object:
    """Of `bits` words. Lines are few beside their points, so they are counted one by one."""
    i = bits - 1
    points = 0
    lines = 0
    lone = 0
    row = 0
    below = 0
    while not i + 1 >> 31:
        above = plot[i] if not i >> 31 else 0
        i -= 1
        if row:
            tops = above & row ^ row
            bits = tops & below
            tops = bits ^ tops
            while bits:
                bits = bits - 1 & bits
                lines += 1
            bits = tops
            while bits:
                bits = bits - 1 & bits
                lone += 1
            bits = row
            bits -= bits >> 1 & 0x15555555
            bits = (bits >> 2 & 0x33333333) + (bits & 0x33333333)
            bits = (bits >> 4) + bits & 0x0F0F0F0F
            bits += bits >> 8
            points = ((bits >> 16) + bits & 63) + points
        below = row
        row = above
    counts[POINTS] = points
    counts[VERTICAL_LINES] = lines
    counts[VERTICAL_LINE_POINTS] = points - lone


@micropython.viper
def _measure(counts: ptr32, lengths: ptr32, longest: int, states: int, out: ptr32) -> object:
    lines = 0
    points = 0
    weighted = 0
    for length in range(2, longest + 1):
        count = lengths[length]
        lines += count
        points += count * length
        if count > 1:
            weighted += count * int(log2(count))
    counts[DIAGONAL_POINTS] = points + lengths[1]
    counts[DIAGONAL_LINES] = lines
    counts[DIAGONAL_LINE_POINTS] = points
    lengths[1] = 0
    for i in range(6):
        out[i] = 0
    out[0] = (counts[POINTS] << 12) // (states * states)
    if lines:
        out[1] = (points << 12) // counts[DIAGONAL_POINTS]
        out[2] = (points << 12) // lines
        out[3] = ((int(log2(lines)) - weighted // lines) * int(LN2)) >> 12
    lines = counts[VERTICAL_LINES]
    if lines:
        out[4] = (counts[VERTICAL_LINE_POINTS] << 12) // counts[POINTS]
        out[5] = (counts[VERTICAL_LINE_POINTS] << 12) // lines


@micropython.viper
def _quantify(
    samples: ptr32,
    threshold: int,
    out: ptr32,
    plan: ptr32,
    keys: ptr32,
    near: ptr32,
    plot: ptr32,
    counts: ptr32,
    lengths: ptr32,
) -> object:
    size = plan[_SIZE]
    count = plan[_PLANES] * (size + 1)
    if threshold > 0:
        _sort(keys, size, samples, near)
        _compare(near, threshold if threshold < _REACH else _REACH, keys, plan)
    else:
        for i in range(count):
            near[i] = 0
    _embed(plot, near, plan)
    _skew(near, plot, plan)
    longest = int(_follow(lengths, plan[_STATES] + 1, near, count))
    _count_vertical(plot, count, counts)
    _measure(counts, lengths, longest, plan[_STATES], out)


if THUMB:
    from eegmote_device.kernels.rqa_thumb import (
        _compare,
        _count_vertical,
        _embed,
        _follow,
        _skew,
        _sort,
    )


class Rqa:
    """Measures windows of `size` conditioned samples.

    Diagonals closer than `theiler` to the main one are left out of DET, L and ENTR. After `run`,
    `lengths[n]` is the number of diagonal lines of n >= 2 points in one triangle.
    """

    def __init__(self, size: int, dimension: int = 3, delay: int = 1, theiler: int = 1) -> None:
        self.states = size - (dimension - 1) * delay
        planes = -(-size // (32 if THUMB else 30))
        places = [j % planes * (size + 1) << 8 | j // planes for j in range(size + planes)]
        delay = min(delay, size)  # any delay will do for one dimension
        self._plan = words_of([size, self.states, delay, theiler, planes] + places)
        self._keys = words(size + 1)
        self._keys[size] = _LAST_KEY
        self._near = words(planes * (size + 1))
        self._plot = words(planes * (size + 1))
        self.counts = words(_COUNTS)
        self.lengths = words(self.states + 1)

    def run(self, samples: ptr32, threshold: int, out: ptr32) -> None:
        """Write RR, DET, L, ENTR (in nats), LAM and TT, with 12 fraction bits."""
        _quantify(
            samples,
            threshold,
            out,
            self._plan,
            self._keys,
            self._near,
            self._plot,
            self.counts,
            self.lengths,
        )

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
def _sort(keys: ptr32, samples: ptr32, size: int, tally: ptr32) -> object:
    """Keys of (sample - lowest) << 8 | index in rising order: by buckets, then by insertion."""
    pad = int(PAD)
    lowest = samples[0] << pad >> pad
    highest = lowest
    for i in range(size):
        x = samples[i] << pad >> pad
        lowest = x if x < lowest else lowest
        highest = x if x > highest else highest
        tally[i] = 0
    shift = 0
    while (highest - lowest) >> shift >= size:
        shift += 1
    for i in range(size):
        tally[((samples[i] << pad >> pad) - lowest) >> shift] += 1
    at = 0
    for i in range(size):
        x = tally[i]
        tally[i] = at
        at += x
    for i in range(size):
        x = (samples[i] << pad >> pad) - lowest
        at = tally[x >> shift]
        tally[x >> shift] = at + 1
        keys[at] = x << 8 | i
    for i in range(1, size):
        x = keys[i]
        at = i
        while at and keys[at - 1] > x:
            keys[at] = keys[at - 1]
            at -= 1
        keys[at] = x


@micropython.viper
def _compare(near: ptr32, keys: ptr32, threshold: int, plan: ptr32) -> object:
    """The plot of single samples. Each row is its predecessor in sorted order, slid along."""
    size = plan[_SIZE]
    end = plan[_PLANES] * (size + 1)
    entering = 0
    leaving = 0
    previous = size
    for i in range(size):
        row = keys[i] & 255
        at = 0
        while at < end:
            near[at + row] = near[at + previous]
            at += size + 1
        previous = row
        limit = ((keys[i] >> 8) + threshold) << 8
        while keys[entering] < limit:
            place = plan[_PLACES + (keys[entering] & 255)]
            near[(place >> 8) + row] ^= 1 << (place & 255)
            entering += 1
        limit -= (2 * threshold - 1) << 8
        while keys[leaving] < limit:
            place = plan[_PLACES + (keys[leaving] & 255)]
            near[(place >> 8) + row] ^= 1 << (place & 255)
            leaving += 1


@micropython.viper
def _embed(plot: ptr32, near: ptr32, plan: ptr32) -> object:
    """States i and j recur if samples i + lag and j + lag are near, at every lag."""
    states = plan[_STATES]
    for plane in range(plan[_PLANES]):
        first = plan[_PLACES + plane] >> 8
        for i in range(states):
            plot[first + i] = near[first + i]
        lag = plan[_SIZE] - states
        while lag:
            place = plan[_PLACES + plane + lag]
            source = (place >> 8) + lag
            shift = place & 255
            for i in range(states):
                plot[first + i] &= near[source + i] >> shift
            lag -= plan[_DELAY]


@micropython.viper
def _skew(lines: ptr32, plot: ptr32, plan: ptr32) -> object:
    """Move row i left by i + the Theiler window, so that the diagonals stand upright."""
    stride = plan[_SIZE] + 1
    for plane in range(plan[_PLANES]):
        first = plane * stride
        column = plane + plan[_THEILER]
        rows = plan[_STATES] - column
        for i in range(rows):
            place = plan[_PLACES + column + i]
            lines[first + i] = plot[(place >> 8) + i] >> (place & 255)
        for i in range(rows if rows > 0 else 0, stride):
            lines[first + i] = 0


@micropython.viper
def _follow(lengths: ptr32, size: int, lines: ptr32, count: int) -> int:
    """Fill `size` lengths with how many upright lines have each. Returns the longest's."""
    for i in range(size):
        lengths[i] = 0
    longest = 0
    above = 0
    for i in range(count):
        running = lines[i]
        running ^= running & above
        above = lines[i]
        length = 0
        while running:
            length += 1
            ended = running
            running &= lines[i + length]
            ended ^= running
            ended -= (ended >> 1) & 0x15555555
            ended = (ended & 0x33333333) + ((ended >> 2) & 0x33333333)
            ended = (ended + (ended >> 4)) & 0x0F0F0F0F
            ended += ended >> 8
            lengths[length] += (ended + (ended >> 16)) & 63
        longest = length if length > longest else longest
    return longest


@micropython.viper
def _count_vertical(counts: ptr32, plot: ptr32, count: int) -> object:
    """A line of n points holds n - 1 pairs and n - 2 triples. The plot is used up."""
    for depth in range(3):
        total = 0
        for i in range(count - 1):
            bits = plot[i]
            plot[i] = bits & plot[i + 1]
            bits -= (bits >> 1) & 0x15555555
            bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
            bits = (bits + (bits >> 4)) & 0x0F0F0F0F
            bits += bits >> 8
            total += (bits + (bits >> 16)) & 63
        counts[depth] = total
    pairs = counts[1]
    counts[VERTICAL_LINES] = pairs - counts[2]
    counts[VERTICAL_LINE_POINTS] = pairs + counts[VERTICAL_LINES]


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
        _sort(keys, samples, size, near)
        _compare(near, keys, threshold if threshold < _REACH else _REACH, plan)
    else:
        for i in range(count):
            near[i] = 0
    _embed(plot, near, plan)
    _skew(near, plot, plan)
    longest = int(_follow(lengths, plan[_STATES] + 1, near, count))
    _count_vertical(counts, plot, count)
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

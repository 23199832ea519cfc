"""Recurrence quantification under the maximum norm, with the conventions of pyunicorn and PyRQA.

Two states recur when their distance is strictly below the threshold. The main diagonal counts in
RR, LAM and TT, and not in DET, L and ENTR. The shortest line has two points.

Headroom: a plot has at most 256 rows, so counts stay within 2**16, and 2**28 once scaled.
"""

from eegmote_device.kernels.arithmetic import LN2, log2
from eegmote_device.viper import PAD, const, micropython, ptr32, words

MAX_SAMPLES = const(256)

# What `Rqa.counts` holds. Diagonal figures are for one triangle, beyond the Theiler window.
POINTS = const(0)
VERTICAL_LINES = const(1)
VERTICAL_LINE_POINTS = const(2)
DIAGONAL_POINTS = const(3)
DIAGONAL_LINES = const(4)
DIAGONAL_LINE_POINTS = const(5)
_COUNTS = const(6)


@micropython.viper
def _scan(x: ptr32, shape: ptr32, threshold: int, counts: ptr32, lengths: ptr32) -> object:
    pad = int(PAD)
    states = shape[0]
    dimension = shape[1]
    delay = shape[2]
    theiler = shape[3]
    for i in range(_COUNTS):
        counts[i] = 0
    for i in range(states + 1):
        lengths[i] = 0
    for vertical in range(2):
        for line in range(0 if vertical else theiler, states):
            run = 0
            end = states if vertical else states - line
            for i in range(end + 1):
                near = 0
                if i < end:
                    j = line if vertical else i + line
                    near = 1
                    for k in range(dimension):
                        gap = (x[i + k * delay] - x[j + k * delay]) << pad >> pad
                        if gap >= threshold or 0 - gap >= threshold:
                            near = 0
                            break
                if near:
                    run += 1
                elif run:
                    first = POINTS if vertical else DIAGONAL_POINTS
                    counts[first] += run
                    if run > 1:
                        counts[first + 1] += 1
                        counts[first + 2] += run
                        if not vertical:
                            lengths[run] += 1
                    run = 0


@micropython.viper
def _measures(counts: ptr32, lengths: ptr32, states: int, out: ptr32) -> object:
    for i in range(6):
        out[i] = 0
    out[0] = (counts[POINTS] << 12) // (states * states)
    lines = counts[DIAGONAL_LINES]
    if lines:
        out[1] = (counts[DIAGONAL_LINE_POINTS] << 12) // counts[DIAGONAL_POINTS]
        out[2] = (counts[DIAGONAL_LINE_POINTS] << 12) // lines
        weighted = 0
        for length in range(2, states + 1):
            count = lengths[length]
            if count > 1:
                weighted += count * int(log2(count))
        out[3] = ((int(log2(lines)) - weighted // lines) * int(LN2)) >> 12
    lines = counts[VERTICAL_LINES]
    if lines:
        out[4] = (counts[VERTICAL_LINE_POINTS] << 12) // counts[POINTS]
        out[5] = (counts[VERTICAL_LINE_POINTS] << 12) // lines


class Rqa:
    """Measures windows of `size` conditioned samples.

    Diagonals closer than `theiler` to the main one are left out of DET, L and ENTR. After `run`,
    `lengths[n]` is the number of diagonal lines of n >= 2 points in one triangle.
    """

    def __init__(self, size: int, dimension: int = 3, delay: int = 1, theiler: int = 1) -> None:
        self.states = size - (dimension - 1) * delay
        self._shape = words(4)
        for i, value in enumerate((self.states, dimension, delay, theiler)):
            self._shape[i] = value
        self.counts = words(_COUNTS)
        self.lengths = words(self.states + 1)

    def run(self, samples: ptr32, threshold: int, out: ptr32) -> None:
        """Write RR, DET, L, ENTR (in nats), LAM and TT, with 12 fraction bits."""
        _scan(samples, self._shape, threshold, self.counts, self.lengths)
        _measures(self.counts, self.lengths, self.states, out)

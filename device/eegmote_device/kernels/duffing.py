"""A Duffing oscillator driven by EEG, and the features of its phase portrait.

    x'' = drive(t) + e(t) - x'/2 + x - x**3

is integrated from rest by fourth-order Runge-Kutta, one step of 1/16 a sample. Between samples, e
follows an extrapolating first-order hold.

Headroom: values have 14 fraction bits. x saturates at 16, x' at 256 and e at 1024, so the hold
stays within 3072, x**3 within 4096, and the six weighted slopes of a step within 2**30.
"""

from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32, words

GAIN_MAX = const(32767)  # times a sample, this stays below 2**31

_X_MAX = const((16 << 14) - 8)
_V_MAX = const(256 << 14)
_FORCE_MAX = const(1024 << 14)

# The occupancy grid: rows 1/2 high cover x in -8..8, and columns 4 wide cover x' in -32..32.
# Points beyond it fall in the outermost cells. A row is one word, with a bit for each column.
ROWS = const(32)
_COLUMNS = const(16)
_LOBE_ROWS = const(9)  # the rows beyond |x| = 3.5, well outside the two main lobes
_LOBE_CELLS = const(8)

# The features, in order.
_LOBE = const(0)
_CENTROID_X = const(1)
_CENTROID_V = const(2)
_EXTREMES = const(3)  # the lowest and highest x, and then x'


@micropython.viper
def _scale(force: ptr32, samples: ptr32, steps: int, scale: int) -> object:
    """`scale` is gain << 8 | shift."""
    pad = int(PAD)
    gain = scale >> 8
    shift = scale & 255
    for i in range(steps):
        e = ((samples[i] << pad >> pad) * gain) >> shift
        if e > _FORCE_MAX:
            e = _FORCE_MAX
        elif e < -_FORCE_MAX:
            e = -_FORCE_MAX
        force[i] = e


@micropython.viper
def _integrate(xs: ptr32, vs: ptr32, steps: int, drive: ptr32) -> object:
    """On entry `vs` holds the force of each step; on return `xs` and `vs` hold the trajectory."""
    pad = int(PAD)
    x = 0
    v = 0
    previous = vs[0] << pad >> pad
    for i in range(steps):
        e = vs[i] << pad >> pad
        slope = e - previous
        previous = e
        halfway = e + (slope >> 1) + (drive[2 * i + 1] << pad >> pad)

        small = (x + 4) >> 3  # within 32767 already, as x saturates
        a = e + (drive[2 * i] << pad >> pad) + x - (v >> 1)
        a -= (((small * small + 16384) >> 15) * small) >> 4
        sum_v = v
        sum_a = a
        stage_v = v
        for stage in range(3):
            shift = 5 - (stage >> 1)  # twice from halfway, and then from the step's end
            stage_x = x + (stage_v >> shift)
            stage_v = v + (a >> shift)
            small = (stage_x + 4) >> 3
            if small > 32767:
                small = 32767
            elif small < -32767:
                small = -32767
            a = stage_x - (stage_v >> 1) - ((((small * small + 16384) >> 15) * small) >> 4)
            if stage < 2:
                a += halfway
                sum_v += stage_v << 1
                sum_a += a << 1
            else:
                a += e + slope + (drive[2 * i + 2] << pad >> pad)
                sum_v += stage_v
                sum_a += a
        # A step adds sum / 96, and 4/3 = (1 + 1/4)(1 + 1/16)(1 + 1/256) within 2**-16.
        sum_v += sum_v >> 2
        sum_v += sum_v >> 4
        x += (sum_v + (sum_v >> 8) + 64) >> 7
        sum_a += sum_a >> 2
        sum_a += sum_a >> 4
        v += (sum_a + (sum_a >> 8) + 64) >> 7
        if x > _X_MAX:
            x = _X_MAX
        elif x < -_X_MAX:
            x = -_X_MAX
        if v > _V_MAX:
            v = _V_MAX
        elif v < -_V_MAX:
            v = -_V_MAX
        xs[i] = x
        vs[i] = v


@micropython.viper
def _trace(xs: ptr32, vs: ptr32, steps: int, grid: ptr32) -> object:
    """Mark the cells visited, and write the extremes, the start included, after the last row."""
    pad = int(PAD)
    for row in range(ROWS):
        grid[row] = 0
    x_low = 0
    x_high = 0
    v_low = 0
    v_high = 0
    for i in range(steps):
        x = xs[i] << pad >> pad
        v = vs[i] << pad >> pad
        if x < x_low:
            x_low = x
        if x > x_high:
            x_high = x
        if v < v_low:
            v_low = v
        if v > v_high:
            v_high = v
        row = (x >> 13) + ROWS // 2
        row = 0 if row < 0 else ROWS - 1 if row >= ROWS else row
        column = (v >> 16) + _COLUMNS // 2
        column = 0 if column < 0 else _COLUMNS - 1 if column >= _COLUMNS else column
        grid[row] |= 1 << column
    grid[ROWS] = x_low
    grid[ROWS + 1] = x_high
    grid[ROWS + 2] = v_low
    grid[ROWS + 3] = v_high


@micropython.viper
def _weigh(grid: ptr32, first: int) -> int:
    """Of the lobe rows from `first`: cells << 22 | sum of row - first << 11 | sum of columns.

    There are at most 144 cells, so the sums stay within 576 and 1080.
    """
    total = 0
    for row in range(_LOBE_ROWS):
        bits = grid[first + row]
        cell = 1 << 22 | row << 11
        while bits:
            if bits & 1:
                total += cell
            bits >>= 1
            cell += 1
    return total


@micropython.viper
def _find_lobe(grid: ptr32, out: ptr32) -> object:
    """An extra lobe is 8 or more cells on one side, and half as many again as on the other."""
    lower = 0
    for side in range(2):
        first = (ROWS - _LOBE_ROWS) * side
        total = int(_weigh(grid, first))
        cells = total >> 22
        rows = (total >> 11 & 2047) + first * cells
        columns = total & 2047
        if cells >= _LOBE_CELLS and 2 * cells >= 3 * lower:
            out[_LOBE] = (2 * side - 1) << 12
            out[_CENTROID_X] = (rows << 11) // cells + 1024 - (8 << 12)
            out[_CENTROID_V] = (columns << 14) // cells + 8192 - (32 << 12)
        elif side == 0 or 2 * lower < 3 * cells:
            out[_LOBE] = 0
            out[_CENTROID_X] = 0
            out[_CENTROID_V] = 0
        lower = cells


@micropython.viper
def _portray(
    samples: ptr32,
    out: ptr32,
    steps: int,
    scale: int,
    drive: ptr32,
    xs: ptr32,
    vs: ptr32,
    grid: ptr32,
) -> object:
    pad = int(PAD)
    _scale(vs, samples, steps, scale)
    _integrate(xs, vs, steps, drive)
    _trace(xs, vs, steps, grid)
    _find_lobe(grid, out)
    for i in range(4):
        out[_EXTREMES + i] = grid[ROWS + i] << pad >> pad >> 2


if THUMB:
    from eegmote_device.kernels.duffing_thumb import (
        _integrate,
        _scale,
        _trace,
        _weigh,
    )


class Duffing:
    """`drive` holds the periodic force at every half step, and so sets the number of steps.

    A sample's force is `sample * gain >> shift`. After `run`, `x` and `v` hold the trajectory.
    """

    def __init__(self, drive: ptr32, gain: int, shift: int) -> None:
        self._drive = drive
        self._scale = gain << 8 | shift
        self.steps = len(drive) // 2
        self.x = words(self.steps)
        self.v = words(self.steps)
        self._grid = words(ROWS + 4)
        self.grid = self._grid[:ROWS]

    def run(self, samples: ptr32, out: ptr32) -> None:
        """Write the lobe (-1, 0, 1), its centroid, and the extremes of x and x'."""
        _portray(samples, out, self.steps, self._scale, self._drive, self.x, self.v, self._grid)

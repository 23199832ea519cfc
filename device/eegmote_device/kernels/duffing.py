"""A Duffing oscillator driven by EEG, and the features of its phase portrait.

    x'' = drive(t) + e(t) - x'/2 + x - x**3

is integrated from rest by fourth-order Runge-Kutta, one step of 1/16 a sample. Between samples, e
follows an extrapolating first-order hold.

Headroom: values have 14 fraction bits. x saturates at 16, x' at 256 and e at 1024, so the hold
stays within 3072, x**3 within 4096, and the six weighted slopes of a step within 2**30.

Viper keeps only a kernel's first two arguments in registers, so each long loop is a kernel of its
own, whose first two arguments are just its busiest variables. It tests for saturation in one cheap
step that ordinary values pass.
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
def _scale_loop(i: int, e: int, force: ptr32, samples: ptr32, scale: int) -> object:
    pad = int(PAD)
    gain = scale >> 8
    shift = scale & 255
    while i:
        i -= 1
        e = samples[i]
        e = (e << pad >> pad) * gain >> shift
        if (e >> 24) + 1 >> 1:
            e = _FORCE_MAX if e > 0 else -_FORCE_MAX
        force[i] = e


@micropython.viper
def _scale(force: ptr32, samples: ptr32, steps: int, scale: int) -> object:
    """`scale` is gain << 8 | shift."""
    _scale_loop(steps, 0, force, samples, scale)


@micropython.viper
def _integrate_loop(t: int, a: int, xs: ptr32, vs: ptr32, steps: int, drive: ptr32) -> object:
    """`a` is each stage's x'', and `t` is whatever is needed next: mostly the stage's x / 8."""
    pad = int(PAD)
    x = 0
    v = 0
    previous = vs[0] << pad >> pad
    driven = drive[0] << pad >> pad
    while t - steps:
        i = t
        a = vs[t]
        a = a << pad >> pad
        force = a + driven
        t = t + t + 1
        halfway = drive[t]
        t = drive[t + 1]
        driven = t << pad >> pad
        t = a - previous  # the force's slope
        previous = a
        halfway = (t >> 1) + a + halfway << pad >> pad
        end = t + a + driven

        t = x
        a = v >> 1
        a = t - a + force
        t = t + 4 >> 3  # within 32767 already, as x saturates
        a -= (t * t + 16384 >> 15) * t >> 4
        sum_a = a

        t = (v >> 5) + x
        a = (a >> 5) + v
        v1 = a
        a >>= 1
        a = t - a + halfway
        t = t + 4 >> 3
        if (t >> 14) + 1 >> 1:
            t = 32767 if t > 32767 else -32767 if t < -32767 else t
        a -= (t * t + 16384 >> 15) * t >> 4
        sum_a = a + a + sum_a

        t = (v1 >> 5) + x
        a = (a >> 5) + v
        v2 = a
        a >>= 1
        a = t - a + halfway
        t = t + 4 >> 3
        if (t >> 14) + 1 >> 1:
            t = 32767 if t > 32767 else -32767 if t < -32767 else t
        a -= (t * t + 16384 >> 15) * t >> 4
        sum_a = a + a + sum_a

        t = (v2 >> 4) + x
        a = (a >> 4) + v
        v3 = a
        a >>= 1
        a = t - a + end
        t = t + 4 >> 3
        if (t >> 14) + 1 >> 1:
            t = 32767 if t > 32767 else -32767 if t < -32767 else t
        a -= (t * t + 16384 >> 15) * t >> 4
        a += sum_a

        # A step adds sum / 96, and 4/3 = (1 + 1/4)(1 + 1/16)(1 + 1/256) within 2**-16.
        t = (v1 << 1) + v2 + v2 + v3 + v
        t = (t >> 2) + t
        t = (t >> 4) + t
        t = ((t >> 8) + t + 64 >> 7) + x
        a = (a >> 2) + a
        a = (a >> 4) + a
        a = ((a >> 8) + a + 64 >> 7) + v
        if (t >> 17) + 1 >> 1:
            t = _X_MAX if t > _X_MAX else -_X_MAX if t < -_X_MAX else t
        if (a >> 22) + 1 >> 1:
            a = _V_MAX if a > 0 else -_V_MAX
        x = t
        v = a
        t = i
        xs[t] = x
        vs[t] = a
        t += 1


@micropython.viper
def _integrate(xs: ptr32, vs: ptr32, steps: int, drive: ptr32) -> object:
    """On entry `vs` holds the force of each step; on return `xs` and `vs` hold the trajectory."""
    _integrate_loop(0, 0, xs, vs, steps, drive)


@micropython.viper
def _trace_loop(i: int, t: int, xs: ptr32, vs: ptr32, grid: ptr32) -> object:
    pad = int(PAD)
    x_low = 0
    x_high = 0
    v_low = 0
    v_high = 0
    while i:
        i -= 1
        t = vs[i]
        t = t << pad >> pad
        if t - v_low >> 31:
            v_low = t
        elif not t - v_high >> 31:
            v_high = t
        t = (t >> 16) + _COLUMNS // 2
        if t >> 4:
            t = 0 if t < 0 else _COLUMNS - 1
        cell = 1 << t
        t = xs[i]
        t = t << pad >> pad
        if t - x_low >> 31:
            x_low = t
        elif not t - x_high >> 31:
            x_high = t
        t = (t >> 13) + ROWS // 2
        if t >> 5:
            t = 0 if t < 0 else ROWS - 1
        grid[t] = grid[t] | cell
    grid[ROWS] = x_low
    grid[ROWS + 1] = x_high
    grid[ROWS + 2] = v_low
    grid[ROWS + 3] = v_high


@micropython.viper
def _trace(xs: ptr32, vs: ptr32, steps: int, grid: ptr32) -> object:
    """Mark the cells visited, and write the extremes, the start included, after the last row."""
    for row in range(ROWS):
        grid[row] = 0
    _trace_loop(steps, 0, xs, vs, grid)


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

    del _scale_loop, _integrate_loop, _trace_loop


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

"""Lays out the front end's buffers for a model's settings. A board needs this only to start."""

from array import array

from eegmote_device.bridge import TIMES
from eegmote_device.conditioner import Conditioner, with_state
from eegmote_device.kernels import hum
from eegmote_device.kernels import outline as kernel
from eegmote_device.kernels.arithmetic import log2
from eegmote_device.kernels.electrode import FAULTS, SEARCH
from eegmote_device.kernels.filters import SECTION_WORDS
from eegmote_device.kernels.watch import HISTORY, UNIT
from eegmote_device.viper import const, ptr32, words, words_of

_LONGEST_LOSS_MS = const(20)
_LOSSES = const(5)  # in a window of 2 s, and in proportion in others
_MEMORY_MS = const(8200)
_IMPULSE = const(30000)  # counts
_COSINE = const(268112114)  # of a 128th of a turn, with 28 fraction bits
_SINE = const(13171504)


def rules(settings: dict) -> ptr32:
    """The model's limits are in conditioned steps: three mean magnitudes, and a `peak`."""
    hop, limits = settings["hop"], settings["quality"]
    hops = settings["window"] // hop
    sizes = [len(settings["filters"][name]) * SECTION_WORDS for name in ("notches", "lowpass")]
    totals = [min(limits[name] * hop, 1 << 29) for name in ("flat", "mains", "movement")]
    return words_of([hop, hops] + sizes + totals + [limits["peak"], hops])


def tunings(settings: dict) -> list[int]:
    """Hum is looked for wherever the model has a notch."""
    return [-((row[1] << 12) // row[0]) for row in settings["filters"]["notches"]]


def _notch_shift(rate_hz: int) -> int:
    return len(bin(rate_hz // 11)) - 3  # for a notch about 5 Hz wide


def settling(settings: dict) -> int:
    """The samples on which the notches settle: about half a second's."""
    return min(settings["hop"], 8 << _notch_shift(settings["rate_hz"]))


def electrode(settings: dict) -> tuple[ptr32, ...]:
    """Its state, notches, low-pass, hum and losses. Slices take less heap than buffers."""
    rate_hz, window, filters = settings["rate_hz"], settings["window"], settings["filters"]
    hops = window // settings["hop"]
    state = with_state(filters["highpass"], FAULTS + hops)
    state[SEARCH] = 1
    lines = with_state([[0, _notch_shift(rate_hz)]] * 3, hum.LINE_WORDS) + [0] * 3
    # A tuning changes by 4 pi sin(2 pi hz / rate) / rate for each Hz: this allows about 2 Hz.
    lines[hum.REACH] = min(100_000 // rate_hz, 38_000_000 // rate_hz**2)
    lines[hum.HIGHEST] = max(tunings(settings) or [0]) + lines[hum.REACH]
    most = max((_LOSSES * window + rate_hz) // (2 * rate_hz), 2)
    parts = [
        state,
        with_state(filters["notches"], SECTION_WORDS) or [0],
        with_state(filters["lowpass"], SECTION_WORDS),
        lines,
        with_state([[rate_hz * _LONGEST_LOSS_MS // 1000, hops]], TIMES + most),
    ]
    rest, slices = words_of([word for part in parts for word in part]), []
    for part in parts:
        slices.append(rest[: len(part)])
        rest = rest[len(part) :]
    return tuple(slices)


def watches(count: int, frame: int, rate_hz: int) -> tuple[list[memoryview], int]:
    """A watch for each electrode, and how many frames of `frame` samples it remembers."""
    frames = _MEMORY_MS * rate_hz // (1000 * frame)
    size = HISTORY + 7 * frames
    every = memoryview(array("H", bytes(2 * size * count)))
    return [every[i * size : (i + 1) * size] for i in range(count)], frames


def silence(settings: dict) -> int:
    """The level of hiss with twice the power of that which the model calls `flat`."""
    flat = settings["quality"]["flat"]
    return UNIT + decibels(flat) - 380 if flat else 0


def decibels(size: int) -> int:
    """In tenths."""
    return log2(size) * 15 >> 10


def outline(filters: dict[str, list[list[int]]], rate_hz: int) -> tuple[ptr32, ptr32]:
    """For frames of about a second, in which white noise is level; with its table of turns."""
    half = 64 if rate_hz > 90 else 32
    step = (rate_hz + 62) // 125
    frame = 2 * half * step
    bins = min(46 * frame // rate_hz, half * 27 // 32)
    edges = {max((hz * frame + rate_hz // 2) // rate_hz, 2) for hz in (2, 5, 9, 14, 22, 31, 43)}
    starts = [1] + sorted({min(edge, bins + 1) for edge in edges})
    plan = words(kernel.OUTLINE_WORDS)
    plan[kernel.STEP] = step
    plan[kernel.SHIFT] = len(bin(2 * step - 1)) - 3
    plan[kernel.HALF_BITS] = len(bin(half)) - 3
    plan[kernel.BINS] = bins
    turns = words(bins + 1)
    x, y = 1 << 28, 0
    for i in range(1, bins * 64 // half + 1):
        x, y = x * _COSINE - y * _SINE >> 28, x * _SINE + y * _COSINE >> 28
        turns[(i * half + 63) // 64] = 8192 - (x + 16384 >> 15) << 16 | y + 32768 >> 16
    bands = [(starts[i], starts[i + 1], 0) for i in range(len(starts) - 1)]
    _set_bands(plan, bands)
    # White noise has the spectrum of an impulse, and at 1 µV²/Hz that of one of this many counts.
    unit = decibels(20) + decibels(frame * rate_hz) // 2
    gains = [level + unit - decibels(_IMPULSE) - UNIT for level in _response(plan, turns, filters)]
    per_bin = [gains[i] - decibels(stop - first) for i, (first, stop, _) in enumerate(bands)]
    while per_bin[-1] < max(per_bin) - 120:  # a band that the filters shut out
        per_bin.pop()
    # The mean of a narrow band's logarithm falls short of the logarithm of its mean.
    bands = [
        (first, stop, gains[i] - 16 // (stop - first)) for i, (first, stop, _) in enumerate(bands)
    ]
    _set_bands(plan, bands[: len(per_bin)])
    plan[kernel.GAINS + 7] = max(per_bin)
    return plan, turns


def _set_bands(plan: ptr32, bands: list[tuple[int, int, int]]) -> None:
    plan[kernel.BANDS] = len(bands)
    for i in range(7):
        first, stop, gain = bands[min(i, len(bands) - 1)]
        plan[kernel.FIRSTS + i], plan[kernel.STOPS + i], plan[kernel.GAINS + i] = first, stop, gain


def _response(plan: ptr32, turns: ptr32, filters: dict) -> list[int]:
    """Each band's level for an impulse through the filters, at each place within a point."""
    step, half = plan[kernel.STEP], 1 << plan[kernel.HALF_BITS]
    block, points = words(2 * half * step), words(2 * half)
    totals = [0] * 7
    for delay in range(step):
        for i in range(len(block)):
            block[i] = _IMPULSE * (i == half * step + delay)
        Conditioner(filters).run(block)
        kernel.thin(points, block, len(block), plan)
        kernel.measure(plan, points, turns, block)
        for band in range(7):
            totals[band] += plan[kernel.LEVELS + band]
    return [total // step for total in totals]

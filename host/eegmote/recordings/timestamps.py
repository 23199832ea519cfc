"""From a timestamp on every sample to a rate and a list of gaps.

Timestamps from a radio link arrive in bursts and step backwards, while the samples are evenly
spaced. So the samples are never moved: the stamps only say how fast they came and where some are
missing. A late burst catches up again; only a delay that lasts is a gap. A packet counter
shows shorter losses than the stamps can, and these are filled in before the rate is measured.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.counters import Losses
from eegmote.recordings.recording import Run

_JUMP_S = 2.0  # no burst is later than this
_SMALLEST_JITTERY_GAP_S = 0.05
_SHORTEST_STEP_S = 2e-4  # stamps closer than this, between long waits, show when a burst was read
_CRYSTAL_ERROR = 0.02  # a larger difference from the declared rate is not the clock's
_NOTICEABLE_DRIFT_S = 0.25


@dataclass(frozen=True)
class Timeline:
    rate_hz: float
    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()
    exact: bool = False  # the stamps have no jitter

    def position(self, row: int) -> int:
        run = self.runs[max(bisect_right(self.runs, row, key=lambda run: run.stored) - 1, 0)]
        return run.position + row - run.stored

    def positions(self, rows: np.ndarray) -> np.ndarray:
        position, stored, _ = np.array(self.runs).T
        return rows + (position - stored)[np.searchsorted(stored, rows, "right") - 1]

    @property
    def missing(self) -> dict[int, int]:
        """The rows that follow a gap, and its length."""
        return {b.stored: b.position - a.position - a.length for a, b in pairwise(self.runs)}

    def time_s(self, row: int) -> float:
        return self.position(row) / self.rate_hz

    def runs_from(self, start_s: float) -> tuple[Run, ...] | None:
        """The runs, for a channel whose first sample comes `start_s` into the recording."""
        shift = round(start_s * self.rate_hz)
        if not shift and len(self.runs) == 1:
            return None
        return tuple(run._replace(position=run.position + shift) for run in self.runs)


def _runs(samples: int, missing: Mapping[int, int]) -> tuple[Run, ...]:
    """The runs of `samples` rows, before some of which samples are `missing`."""
    edges, runs, lost = [0, *sorted(row for row in missing if 0 < row < samples), samples], [], 0
    for start, stop in pairwise(edges):
        lost += missing[start] if start else 0
        runs.append(Run(start + lost, start, stop - start))
    return tuple(runs)


def untimed(name: object, rate_hz: float, samples: int, lost: Losses | None = None) -> Timeline:
    """The timeline of samples without stamps, where only a counter can show gaps."""
    limits.check(name, "gaps", len(lost.missing) if lost else 0, limits.MAX_GAPS)
    return Timeline(rate_hz, _runs(samples, lost.missing if lost else {}))


def _stride(count: int) -> int:
    """A step that leaves enough values for statistics: a prime, so as not to beat with packets."""
    return next((n for n in (1, 7, 71, 709, 7001) if count < n * 200_000), 70001)


def _thinned(values: np.ndarray) -> np.ndarray:
    return values[:: _stride(len(values))]


def typical_step(times: np.ndarray) -> float:
    """The usual step, whatever its unit, undisturbed by bursts and a few jumps; 0 if none."""
    times = times[:200_000]
    times = times[np.isfinite(times)]
    if len(times) < 2:
        return 0.0
    lag = min(max(len(times) // 5, 1), 2048)
    step = float(np.median(times[lag:] - times[:-lag])) / lag
    return max(step or float(times[-1] - times[0]) / (len(times) - 1), 0.0)


def _steps(times: np.ndarray, period: float) -> np.ndarray:
    """The steps between stamps, once blanks and short spells of nonsense are mended in place."""
    if (blank := np.isnan(times)).any():
        known, rows = np.flatnonzero(~blank), np.flatnonzero(blank)
        times[rows] = period * rows + np.interp(rows, known, times[known] - period * known)
    for end, inner, step in ((0, 1, -period), (-1, -2, period)):
        if abs(times[end] - times[inner] - step) > _JUMP_S + 3 * period:
            times[end] = times[inner] + step
    steps = np.diff(times)
    jumps = np.flatnonzero((steps > _JUMP_S + 3 * period) | (steps < -_JUMP_S)).tolist()
    for away, back in pairwise(jumps):
        cancel = abs(steps[away] + steps[back] - 2 * period) < _JUMP_S / 2 < abs(steps[away])
        if cancel and (back - away) * period <= 5 * _JUMP_S:
            shift = steps[away] - period
            times[away + 1 : back + 1] -= shift
            steps[away] -= shift
            steps[back] += shift
    return steps


def _lasting_steps(times: np.ndarray, steps: np.ndarray, jumps: np.ndarray) -> list[int]:
    """The steps of a jittery clock after which it stays late, or stays early."""
    period = float(steps.sum(where=~jumps)) / max(int(np.count_nonzero(~jumps)), 1)
    width = int(min(max(_JUMP_S / max(period, 1e-6), 8), len(times)))

    def lateness(start: int, stop: int) -> np.ndarray:
        return times[start:stop] - period * np.arange(start, stop)

    starts = np.linspace(0, len(times) - width, 32).astype(int)
    jitter = np.quantile([np.ptp(lateness(at, at + width)) for at in starts], 0.25)
    tolerance = max(3 * jitter, _SMALLEST_JITTERY_GAP_S, period)
    suspects = np.flatnonzero((steps > period + tolerance) | (steps < period - tolerance))
    lasting = []
    for index in suspects.tolist():
        before = lateness(max(index + 1 - width, 0), index + 1)
        after = lateness(index + 1, min(index + 1 + width, len(times)))
        if steps[index] > 0:
            stays = after.min() - before[len(before) // 2 :].min() > tolerance
            stays = stays and after.min() - np.median(before) > tolerance / 2
        else:
            stays = np.median(before) - np.median(after) > tolerance
        if stays or jumps[index]:
            lasting.append(index)
    return lasting


def _breaks(times: np.ndarray, period: float) -> tuple[list[int], bool]:
    """The rows at which the clock jumps, and whether it is otherwise exact."""
    steps = _steps(times, period)
    usual = float(np.median(_thinned(steps)))
    jumps = (steps > _JUMP_S + 3 * period) | (steps < -_JUMP_S)
    long, short = steps > 1.6 * usual, (steps <= 0.55 * usual) & ~jumps
    in_bursts = usual < min(period / 10, _SHORTEST_STEP_S)
    if usual > 0 and not in_bursts and not short.any() and long.mean() < 0.1:
        return (np.flatnonzero(long | jumps) + 1).tolist(), True
    lasting = {*_lasting_steps(times, steps, jumps), *np.flatnonzero(jumps).tolist()}
    return [index + 1 for index in sorted(lasting)], False


def _fit(times: np.ndarray, edges: Sequence[int]) -> tuple[float, list[float], float]:
    """One period for all the stretches, the time at which each starts, and the stamps' scatter."""
    parts = []
    for start, stop in pairwise(edges):
        stretch = times[start:stop]
        ticks = stretch[1:] != stretch[:-1]
        if 2 <= np.count_nonzero(ticks) < len(stretch) / 2:  # a coarse clock is right as it ticks
            rows = _thinned(np.flatnonzero(ticks) + 1)
        else:
            rows = np.arange(0, len(stretch), _stride(len(stretch)))
        stamps = stretch[rows]
        parts.append((rows - rows.mean(), stamps - stamps.mean(), rows.mean(), stamps.mean()))
    spread = sum(rows @ rows for rows, *_ in parts)
    period = float(sum(rows @ stamps for rows, stamps, *_ in parts) / (spread or np.inf))
    starts = [float(middle - period * row) for *_, row, middle in parts]
    return period, starts, max(float(np.ptp(stamps - period * rows)) for rows, stamps, *_ in parts)


def _roundest(rate_hz: float, span_s: float, scatter_s: float) -> float:
    """The rate with the fewest decimals that the stamps can't tell from `rate_hz`."""
    for decimals in range(7):
        error = abs(round(rate_hz, decimals) / rate_hz - 1)
        if error * span_s <= 2 * scatter_s + 1e-7 and error < _CRYSTAL_ERROR:
            break
    return round(rate_hz, decimals)


def _by_stamps(
    name: object, times: np.ndarray, declared: float | None, likely: Sequence[float]
) -> Timeline | None:
    period = typical_step(times)
    if not 1 / limits.MAX_RATE_HZ <= period <= 1 / limits.MIN_RATE_HZ:
        return None
    breaks, exact = _breaks(times, period)
    limits.check(name, "gaps", len(breaks), limits.MAX_GAPS)
    edges = [0, *breaks, len(times)]
    period, starts, scatter_s = _fit(times, edges)
    if not 1 / limits.MAX_RATE_HZ <= period <= 1 / limits.MIN_RATE_HZ:
        return None

    warnings = []
    longest_s = period * max(stop - start for start, stop in pairwise(edges))
    rate_hz = _roundest(1 / period, longest_s, scatter_s)
    nominal = declared or min(likely, key=lambda rate: abs(rate - rate_hz), default=rate_hz)
    error = abs(rate_hz / nominal - 1)
    if error <= _CRYSTAL_ERROR:
        if error * period * len(times) <= max(_NOTICEABLE_DRIFT_S, scatter_s):
            rate_hz = nominal
    elif declared or not exact:
        if error * period * len(times) > max(_NOTICEABLE_DRIFT_S, scatter_s):
            warnings.append(
                f"{name} should have {nominal:g} samples a second, but its timestamps give "
                f"{rate_hz:.5g}, so samples may be missing. It was read at {nominal:g} Hz."
            )
        rate_hz = nominal

    runs = [Run(0, 0, edges[1])]
    for index in range(1, len(starts)):
        row, length = edges[index], edges[index + 1] - edges[index]
        gap_s = starts[index] - starts[index - 1] - period * (row - edges[index - 1])
        limits.check(name, "seconds of gaps", gap_s, limits.MAX_GAPS_S)
        missing = max(round(gap_s * rate_hz), 0)
        if gap_s < -_JUMP_S:
            restarts = abs(starts[index] - starts[0]) < period
            missing = int(restarts)
            warnings[1:] = [
                f"The time in {name} goes back by {-gap_s:.3g} s at sample {row:,}. "
                + ("What follows was read as a new stretch." if restarts else "That was ignored.")
            ]
        last = runs[-1]
        if missing:
            runs.append(Run(last.position + last.length + missing, row, length))
        else:
            runs[-1] = last._replace(length=last.length + length)
    return Timeline(float(rate_hz), tuple(runs), tuple(warnings), exact)


def _believed(times: np.ndarray, period: float, missing: Mapping[int, int]) -> dict[int, int]:
    """The losses that the stamps leave time for. The rest are a counter that started again."""
    return {
        row: count
        for row, count in missing.items()
        if 0 < row < len(times) and not count * period > times[row] - times[row - 1] + _JUMP_S
    }


def _add_turns(times: np.ndarray, period: float, missing: dict[int, int], cycle: int) -> None:
    """Lengthen the losses in which, by the stamps, the counter went all the way round."""
    edges, width = [0, *missing, len(times)], max(round(1 / period), 8)
    for before, row, after in zip(edges, edges[1:], edges[2:], strict=False):
        low, high = max(before, row - width), min(after, row + width)
        if times[high - 1] - times[low] > period * (high - low + cycle / 2):
            lateness = times[low:high] / period - np.arange(low, high)
            extra = lateness[row - low :].min() - lateness[: row - low].min() - missing[row]
            turns = round(float(np.nan_to_num(extra)) / cycle) * cycle
            if 0 < turns * period < 60 and abs(extra - turns) * period < _SMALLEST_JITTERY_GAP_S:
                missing[row] += turns


def _with_lost_stamps(times: np.ndarray, period: float, runs: Sequence[Run]) -> np.ndarray:
    """`times`, and stamps for the lost samples that carry on from the one before them."""
    whole, end = np.empty(runs[-1].position + runs[-1].length), 0
    for position, stored, length in runs:
        whole[end:position] = times[stored - 1] + period * np.arange(1, position - end + 1)
        end = position + length
        whole[position:end] = times[stored : stored + length]
    return whole


def _joined(counted: dict[int, int], runs: Sequence[Run], line: Timeline) -> dict[int, int]:
    """The counter's gaps, which make `runs`, and those that `line` has once they are filled in."""
    missing, starts = dict(counted), [run.position for run in runs]
    for place, count in line.missing.items():
        index = bisect_left(starts, place)
        distances = {
            run.stored: abs(run.position - place) for run in runs[max(index - 1, 1) : index + 1]
        }
        row = min(distances, key=lambda row: distances[row])
        if distances[row] > counted[row] + line.rate_hz:  # any nearer, and they are one gap
            row = runs[index - 1].stored + place - starts[index - 1]
        missing[row] = missing.get(row, 0) + count
    return missing


def timeline(
    name: object,
    times: np.ndarray,
    declared: float | None = None,
    likely: Sequence[float] = (),
    lost: Losses | None = None,
) -> Timeline | None:
    """The timeline of samples stamped `times` (seconds; changed in place), or None if useless.

    A `declared` rate stands unless the stamps show that the recorder's clock drifts. `likely`
    rates do too, except against stamps that are exact. `lost` is what a packet counter shows.
    """
    counted = _believed(times, typical_step(times), lost.missing) if lost else {}
    if not lost or not counted:
        return _by_stamps(name, times, declared, likely)
    limits.check(name, "gaps", len(counted), limits.MAX_GAPS)
    line = _by_stamps(name, times[:200_000].copy(), declared, likely)
    if line is None or line.exact:  # such stamps may be worked out from the row, and hide a loss
        line = _by_stamps(name, times, declared, likely)
        return line and replace(line, runs=_runs(len(times), counted | line.missing))
    period = 1 / (declared or line.rate_hz)
    if lost.cycle and lost.cycle * period > 8 * _SMALLEST_JITTERY_GAP_S:
        _add_turns(times, period, counted, lost.cycle)
    limits.check(name, "lost samples", sum(counted.values()), limits.MAX_LOADED_BYTES // 64)
    rows, runs = len(times), _runs(len(times), counted)
    times = _with_lost_stamps(times, period, runs)
    line = _by_stamps(name, times, declared, likely)
    return line and replace(line, runs=_runs(rows, _joined(counted, runs, line)))

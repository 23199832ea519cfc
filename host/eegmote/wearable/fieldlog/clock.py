"""The time of day of any moment in a run.

A run counts time in samples, and a converter's own oscillator can be out by minutes a day. So the
log also notes the board's crystal-driven ticks as it goes, and what hosts said the time was.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_WRAP_MS = 1 << 30
_MOST_DRIFT = 0.05  # of a converter. Signal that comes faster than that is a replay.
_CRYSTAL_DRIFT = 0.002
_HOSTS_DIFFER_S = 5.0
_APART_S = 60.0  # of two readings, for their difference to show a rate and not a delay
_CRYSTAL_APART_S = 3600.0
_VOTERS = 200
_LAST_UNIX_S = 32_503_680_000.0  # the year 3000, past which Windows has no local time
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Reading(NamedTuple):
    """At `t` seconds of signal the board's ticks were `ticks_ms`, and the time perhaps `unix_s`."""

    t: float
    ticks_ms: int
    unix_s: float | None = None
    zone: tzinfo | None = None


@dataclass(frozen=True, eq=False)
class _Correction:
    """Adds `ys` to `xs`, with lines between them that go on at `slope` beyond the ends."""

    xs: NDArray[np.float64]
    ys: NDArray[np.float64]
    slope: float = 0.0

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        beyond = x - np.clip(x, self.xs[0], self.xs[-1])
        return np.asarray(x + np.interp(x, self.xs, self.ys) + self.slope * beyond)


def _fitted(xs: ArrayLike, ys: ArrayLike, apart_s: float) -> _Correction:
    x, y = np.asarray(xs, float), np.asarray(ys, float)
    slope = (y[-1] - y[0]) / (x[-1] - x[0]) if x[-1] - x[0] >= apart_s else 0.0
    return _Correction(x, y, float(np.clip(slope, -_MOST_DRIFT, _MOST_DRIFT)))


_NONE = _Correction(np.zeros(1), np.zeros(1))


@dataclass(frozen=True, eq=False)
class Clock:
    """Turns a run's `t` into the time of day, in `zone` or else in this computer's."""

    _to_board: _Correction
    _to_unix: _Correction
    zone: tzinfo | None = None

    def unix_s(self, t: ArrayLike) -> NDArray[np.float64]:
        return np.clip(self._to_unix(self._to_board(np.asarray(t, float))), 0, _LAST_UNIX_S)

    def times(self, ts: ArrayLike) -> list[datetime]:
        moments = np.rint(1000 * self.unix_s(ts)).tolist()
        return [(_EPOCH + timedelta(milliseconds=ms)).astimezone(self.zone) for ms in moments]

    def at(self, t: float) -> datetime:
        return self.times([t])[0]


def _plausible(unix_s: float | None) -> bool:
    return unix_s is not None and 86400 < unix_s < _LAST_UNIX_S


def _apart(xs: Sequence[float]) -> list[int]:
    """The places of readings that are well apart. Of close ones, the last stands."""
    kept = [len(xs) - 1]
    for place in reversed(range(len(xs) - 1)):
        if xs[kept[-1]] - xs[place] >= _APART_S:
            kept.append(place)
    return kept[::-1]


def _to_unix(pairs: list[tuple[float, float]], drift: float, apart_s: float) -> _Correction:
    """A host whose clock is wrong is outvoted, or in a tie overruled by a later one."""
    xs, unix_s = np.array(sorted(pairs, key=lambda pair: pair[0])).T
    offsets = unix_s - xs
    agreeing = (
        abs(offsets - offset) <= _HOSTS_DIFFER_S + drift * abs(xs - x)
        for x, offset in zip(xs[::-1][:_VOTERS], offsets[::-1], strict=False)
    )
    trusted = max(agreeing, key=np.count_nonzero)
    xs, offsets = xs[trusted], offsets[trusted]
    kept = _apart(xs.tolist())
    return _fitted(xs[kept], offsets[kept], apart_s)


def of_arrivals(ts: Sequence[float], times: Sequence[datetime]) -> Clock:
    """For decisions that a host saved, each with the time at which it arrived."""
    kept = _apart(ts)
    offsets = [times[place].timestamp() - ts[place] for place in kept]
    return Clock(_NONE, _fitted([ts[place] for place in kept], offsets, _APART_S), times[0].tzinfo)


def of_run(opened: Reading | None, readings: list[Reading]) -> Clock | None:
    """`opened` is from just before the first sample. Its time counts only if no host gave one."""
    ordered = [*([opened] if opened else []), *sorted(readings, key=lambda each: each.t)]
    told = [place for place, each in enumerate(ordered) if _plausible(each.unix_s)]
    if not told:
        return None
    told = [place for place in told if ordered[place] is not opened] or told
    ts = np.array([each.t for each in ordered])
    steps_ms = np.diff([each.ticks_ms for each in ordered]) - 1000 * np.diff(ts)
    lags = np.cumsum([0, *((steps_ms + _WRAP_MS / 2) % _WRAP_MS - _WRAP_MS / 2) / 1000])
    sampled = np.flatnonzero(ts > 0)
    real_time = len(sampled) > 0 and all(
        lags[sampled[-1]] - lags[place] > -1 - _MOST_DRIFT * (ts[-1] - ts[place])
        for place in (0, sampled[0])
    )
    board_s = ts + lags if real_time else ts
    pairs = [(float(board_s[place]), ordered[place].unix_s or 0.0) for place in told]
    zone = ordered[told[-1]].zone
    if not real_time:
        return Clock(_NONE, _to_unix(pairs, _MOST_DRIFT, _APART_S), zone)
    to_board = _fitted(ts[sampled], lags[sampled], _APART_S / 4)
    return Clock(to_board, _to_unix(pairs, _CRYSTAL_DRIFT, _CRYSTAL_APART_S), zone)

"""When things happened on a device, by this computer's clock."""

from collections import deque

_SPAN_S = 120
_FIT_FROM_S = 10  # over less, the link's jitter would pass for drift


class DeviceClock:
    """Maps a device's seconds of signal to the host's clock, from when its messages arrive.

    A message can be late but never early. So the map is the line that lies under every arrival and
    closest to them: the edge of their lower convex hull at the mean time (Moon, Skelly and Towsley,
    1999). Its slope follows the converter's drift. The link's least delay remains in it.
    """

    def __init__(self) -> None:
        self._soonest: deque[tuple[float, float]] = deque(maxlen=_SPAN_S)  # (t, lag), one a second
        self._t = self._lag = self._drift = 0.0

    def heard(self, t: float, arrival: float) -> None:
        """What happened at `t` on the device arrived at `arrival`."""
        point, points = (t, arrival - t), self._soonest
        if not points or int(t) > int(points[-1][0]):
            points.append(point)
        elif int(t) == int(points[-1][0]) and point[1] < points[-1][1]:
            points[-1] = point
        else:
            return
        self._fit()

    def __call__(self, t: float) -> float | None:
        """The host's time for the device's, or None if nothing has been heard."""
        return t + self._lag + self._drift * (t - self._t) if self._soonest else None

    def _fit(self) -> None:
        points = self._soonest
        if points[-1][0] - points[0][0] < _FIT_FROM_S:
            (self._t, self._lag), self._drift = min(points, key=lambda point: point[1]), 0.0
            return
        hull: list[tuple[float, float]] = []
        for point in points:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        middle = sum(t for t, _ in points) / len(points)
        end = next(place for place, (t, _) in enumerate(hull) if t > middle)
        (self._t, self._lag), self._drift = hull[end], _slope(hull[end - 1], hull[end])


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])

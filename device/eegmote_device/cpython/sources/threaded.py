"""A source whose driver blocks, and so runs in a thread of its own."""

import threading
import time
from collections import deque

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegmote_device.errors import EegmoteError
from eegmote_device.samples import COUNT_MAX, COUNT_MIN, COUNT_UV, LOST
from eegmote_device.sources.base import END, Source
from eegmote_device.viper import ptr32

Frames = NDArray[np.int32]

MICROVOLTS = {"uV": 1.0, "mV": 1e3, "V": 1e6}

_BACKLOG_S = 600
_LEAST_UV = 0.3


def to_counts(microvolts: ArrayLike) -> Frames:
    """Counts that saturate at the rails, and are LOST where a value is no number."""
    values = np.asarray(microvolts, dtype=float)
    counts = np.clip(np.rint(values / COUNT_UV), COUNT_MIN, COUNT_MAX)
    return np.where(np.isfinite(values), counts, LOST).astype(np.int32)


def frames_of(counts: ptr32, width: int) -> Frames:
    """A reader's buffer as an array of whole frames that shares its memory."""
    words = np.frombuffer(counts, dtype=np.int32)
    return words[: len(words) // width * width].reshape(-1, width)


class ThreadedSource(Source):
    """Drivers give `_connect`, `_receive` and `_disconnect`, and hand frames to `_put`.

    A driver that fails is connected again until it works. While nothing arrives, lost frames are
    delivered by the clock, so that the reader sees time pass and says that there is no signal.
    """

    patience_s = 2.0
    retry_s = 1.0
    silence = "The source stopped sending samples. Check its power and connection."
    too_small = "The source's values are too small for EEG. Set its unit to mV or V to match them."
    _thread: threading.Thread | None = None

    def _connect(self) -> None:
        raise NotImplementedError

    def _receive(self) -> None:
        """Wait briefly for data. Raises OSError or EegmoteError if the connection is gone."""
        raise NotImplementedError

    def _disconnect(self) -> None:
        raise NotImplementedError

    def start(self) -> None:
        self.stop()
        self._blocks: deque[tuple[int, Frames]] = deque()  # each with its first frame's number
        self._lock = threading.Lock()
        self._done = threading.Event()
        self._produced = self._delivered = 0
        self._broken = self._ended = False
        self._failure: Exception | None = None
        self._unchecked: list[NDArray[np.float64]] | None = []
        try:
            self._connect()
        except BaseException:
            self._disconnect()
            raise
        self._heard_s = time.monotonic()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            self._done.set()
            thread.join()
            self._disconnect()

    def _run(self) -> None:
        connected = True
        while not self._done.is_set() and not self._ended:
            try:
                if not connected:
                    self._connect()
                    connected = True
                self._receive()
            except (OSError, EegmoteError):
                self._disconnect()
                self._broken = True
                connected = False
                self._done.wait(self.retry_s)
            except Exception as error:  # a bug: let the reader raise it
                self._failure = error
                return

    def _quiet_s(self) -> float:
        return time.monotonic() - self._heard_s

    def _put(self, frames: Frames, missed: int = 0) -> None:
        """Queue `frames`, which follow `missed` lost ones. After a break, the clock says."""
        if not len(frames):
            return
        with self._lock:
            if self._broken:
                by_clock = round(self._quiet_s() * self.rate_hz) - len(frames)
                missed = max(1, by_clock, self._delivered - self._produced)
                self._broken = False
            self._blocks.append((self._produced + missed, frames))
            self._produced += missed + len(frames)
            self._heard_s = time.monotonic()
            while self._blocks[0][0] + len(self._blocks[0][1]) < self._produced - self._most():
                self._blocks.popleft()

    def _check_unit(self, microvolts: NDArray[np.float64]) -> None:
        """For a stream that doesn't state its unit: say when the first second looks wrong."""
        if self._unchecked is None:
            return
        self._unchecked.append(microvolts[np.isfinite(microvolts).all(axis=1)])
        if sum(map(len, self._unchecked)) >= self.rate_hz:
            if 0 < np.concatenate(self._unchecked).std(axis=0).max() < _LEAST_UV:
                self.notice = self.too_small
            self._unchecked = None

    def _most(self) -> float:
        return _BACKLOG_S * self.rate_hz

    def read(self, counts: ptr32) -> int:
        out = frames_of(counts, self.channel_count)
        ended = self._ended
        with self._lock:
            made = self._fill(out)
        if self._failure:
            raise self._failure
        self.lost += int(np.count_nonzero(out[:made, 0] == LOST))
        return END if ended and not made else made

    def _fill(self, out: Frames) -> int:
        made = 0
        while made < len(out) and self._blocks:
            first, frames = self._blocks[0]
            if first > self._delivered:
                count = min(first - self._delivered, len(out) - made)
                out[made : made + count] = LOST
            else:  # the start of a late block may have been given up for lost
                part = frames[self._delivered - first :][: len(out) - made]
                count = len(part)
                out[made : made + count] = part
                if self._delivered + count >= first + len(frames):
                    self._blocks.popleft()
                if self.notice == self.silence:
                    self.notice = None
            made += count
            self._delivered += count
        if not made and not self._ended and self._quiet_s() > self.patience_s:
            self.notice = self.silence
            due = self._produced + int((self._quiet_s() - self.patience_s) * self.rate_hz)
            made = max(0, min(due - self._delivered, len(out)))
            out[:made] = LOST
            self._delivered += made
        return made

"""A device's raw signal as EDF+ or BDF+, written as it arrives."""

import itertools
from datetime import datetime, timedelta
from pathlib import Path
from time import monotonic
from typing import Any, Self

from eegmote import recordings
from eegmote.wearable.link.events import Event, Mark, Reply, Restarted, Samples
from eegmote.wearable.link.identity import SIMULATED_NAME, Identity

_LONGEST_GAP_S = 600


class EdfView:
    """A restart, or a long absence, begins another file: NAME-2.edf, and so on."""

    def __init__(self, path: Path) -> None:
        recordings.EdfStream.check_path(path)
        self.paths: list[Path] = []
        self._path = path
        self._identity: Identity | None = None
        self._file: recordings.EdfStream | None = None
        self._first = self._next = 0  # frames, on the device's count
        self._heard_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._close()

    def show(self, event: Event) -> None:
        device = self._identity
        match event:
            case Reply(to="identify", members=members) if Identity.of(members) != device:
                self._close()
                self._identity = Identity.of(members)
            case Restarted():
                self._close()
            case Samples(counts=counts) if device and counts.shape[1] == len(device.channels):
                self._add(event, device)
            case Mark(text, t, from_device) if self._file and device:
                if not from_device or t is None:
                    t = self._next / device.rate_hz + monotonic() - self._heard_at
                self._file.mark(max(t - self._first / device.rate_hz, 0), f"mark: {text}")

    def _add(self, samples: Samples, device: Identity) -> None:
        missed = samples.frame - self._next
        if not 0 <= missed <= _LONGEST_GAP_S * device.rate_hz:
            self._close()
        if self._file is None:
            self._file = self._open(device, len(samples.counts))
            self._first = samples.frame
        elif missed:
            self._file.skip(missed)
        self._file.add(samples.microvolts())
        self._next, self._heard_at = samples.frame + len(samples.counts), monotonic()

    def _open(self, device: Identity, frames: int) -> recordings.EdfStream:
        later = (self._path.with_stem(f"{self._path.stem}-{n}") for n in itertools.count(2))
        path = next(each for each in itertools.chain([self._path], later) if not each.exists())
        start = datetime.now().astimezone() - timedelta(seconds=frames / device.rate_hz)
        file = recordings.EdfStream(path, device.channels, device.rate_hz, start=start)
        self.paths.append(path)
        if device.name == SIMULATED_NAME:
            file.mark(0, "The signal is simulated.")
        return file

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

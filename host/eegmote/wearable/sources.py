"""Opens what `--source` names, including the sources that only a full installation has."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegmote import recordings
from eegmote.support.errors import EegmoteError
from eegmote_device.cpython.sources.spec import parse
from eegmote_device.cpython.sources.threaded import frames_of
from eegmote_device.samples import LOST
from eegmote_device.sources import catalog, defaults, replay
from eegmote_device.sources.base import END, Pacer, Source
from eegmote_device.sources.fitting import pick_inputs
from eegmote_device.viper import ptr32

__all__ = ["Simulated", "open_source", "parse"]

# rate_hz and unit count only where given, for a file that doesn't state them.
_REPLAY = {"path": "", "speed": 1.0, "loop": False, "rate_hz": 250.0, "unit": "uV"}
_SIMULATED = {"speed": 1.0, "person": 0, "seed": 0, "state": "cycle"}

_SPELL_S = 15
_LOOSE_S = 5
_STEP_S = 0.1


def open_source(source: str | dict[str, Any], model: Any = None) -> Source:
    """A source, not yet started, fitted to the `channels` and `rate_hz` of `model` if given."""
    settings = parse(source) if isinstance(source, str) else source
    if settings.get("kind") == "simulated":
        return Simulated(defaults.with_defaults(settings, _SIMULATED), model)
    if settings.get("kind") == "replay" and not _is_counts(Path(str(settings.get("path")))):
        return _Recorded(settings, model)
    return catalog.open_source(settings, model)


def _is_counts(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(replay.MAGIC)) == replay.MAGIC


class _Played(Source):
    """Hands out blocks of counts at `speed` times real time, or flat out if that is 0."""

    def __init__(self, names: Sequence[str], rate_hz: float, speed: float) -> None:
        self.names = list(names)
        self.channel_count = len(names)
        self.rate_hz = rate_hz
        self.live = speed > 0
        self._speed = speed

    def _blocks(self) -> Iterator[np.ndarray]:
        raise NotImplementedError

    def start(self) -> None:
        self._coming = self._blocks()
        self._block = next(self._coming, None)
        self._pacer = Pacer(self.rate_hz * self._speed)

    def read(self, counts: ptr32) -> int:
        while self._block is not None and not len(self._block):
            self._block = next(self._coming, None)
        if self._block is None:
            return END
        out = frames_of(counts, self.channel_count)
        frames = self._pacer.take(min(len(out), len(self._block)))
        out[:frames], self._block = self._block[:frames], self._block[frames:]
        self.lost += int(np.count_nonzero((out[:frames] == LOST).any(axis=1)))
        return frames


class _Recorded(_Played):
    def __init__(self, given: dict[str, Any], model: Any) -> None:
        settings = defaults.with_defaults(given, _REPLAY)
        self._loop = settings["loop"]
        self.simulated = Path(settings["path"]).name.startswith("simulated")
        self._recording = recordings.read(settings["path"], given.get("rate_hz"), given.get("unit"))
        if settings["inputs"]:
            names = [channel.name for channel in self._recording.channels]
            places = pick_inputs(names, len(names), model, settings["inputs"])
            self._picked = [names[place] for place in places]
        else:
            self._picked = list(model.channels if model else self._recording.eeg_names)
        if not self._picked:
            raise EegmoteError(f"{settings['path']} has no EEG channel. Name some with inputs=A+B.")
        fastest = max(channel.rate_hz for channel in self._recording.pick(self._picked))
        names = model.channels if model else self._picked
        super().__init__(names, model.rate_hz if model else round(fastest), settings["speed"])
        self._once()  # a missing unit is refused now

    def _once(self) -> Iterator[np.ndarray]:
        return recordings.counts(self._recording, self._picked, int(self.rate_hz))

    def _blocks(self) -> Iterator[np.ndarray]:
        while True:
            played = 0
            for block in self._once():
                played += len(block)
                yield block
            if not (self._loop and played):
                return


class Simulated(_Played):
    """The simulated wearer. While `state` is None it goes through the model's classes in turn,
    and then has a spell of loose electrode. A new `state` holds from the next frame read."""

    simulated = True

    def __init__(self, settings: dict[str, Any], model: Any) -> None:
        from eegmote.datasets import simulation

        if settings["inputs"]:
            raise EegmoteError("The simulated wearer has every channel. Leave out inputs.")
        names = model.channels if model else simulation.CHANNELS
        super().__init__(names, model.rate_hz if model else 250, settings["speed"])
        self._wearer = simulation.Wearer(
            settings["person"], names, int(self.rate_hz), settings["seed"]
        )
        classes = getattr(model, "classes", simulation.EMOTIONS)
        self._cycle = [name for name in classes for _ in range(_SPELL_S)]
        self._cycle += [simulation.LOOSE] * _LOOSE_S
        self.state: str | None = None if settings["state"] == "cycle" else settings["state"]
        self._shown = self.state

    def _blocks(self) -> Iterator[np.ndarray]:
        frames = 0
        while True:
            scheduled = self._cycle[int(frames // self.rate_hz) % len(self._cycle)]
            block = self._wearer.counts(self.state or scheduled, _STEP_S)
            frames += len(block)
            yield block

    def read(self, counts: ptr32) -> int:
        if self.state != self._shown:
            self._shown = self.state
            self._block = next(self._coming)
        return super().read(counts)

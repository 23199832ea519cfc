"""The signal that a session records: a source on this computer, or a flashed board's raw stream."""

import re
import time
import zlib
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from eegmote.features.parts import buffer
from eegmote.recordings.names import kept_apart
from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote.wearable.link import Device
from eegmote.wearable.link.events import (
    Disconnected,
    Gap,
    Notice,
    Reply,
    Restarted,
    Samples,
    Stopped,
)
from eegmote.wearable.link.identity import Identity
from eegmote.wearable.link.narration import NOT_RUNNING
from eegmote_device.samples import LOST
from eegmote_device.sources.base import END, Source
from eegmote_device.sources.fitting import Selected, at_rate, pick_inputs

SIMULATED = "simulated"
OUTAGE_S = 3  # with no sample for this long, a trial is given up

_POLL_S = 0.005
_ANSWER_S = 30
_RATES_HZ = (64, 1000)  # that a model can have
_MADE_TO_ORDER = (SIMULATED, "ads1299")  # they take their channels from a model
_LONGEST_GAP_S = 600


class Ended(Exception):
    """The stream has no more to give."""


class Stream:
    """Frames of counts, with `LOST` in the place of those that never came."""

    names: list[str]
    rate_hz: int
    kind: str
    live = True  # False if frames can wait to be read
    notice: str | None = None
    outages = 0  # that came to light only afterwards

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def start(self) -> None:
        pass

    def read(self, most: int) -> np.ndarray:
        """Up to `most` frames, after a short wait if there are none."""
        raise NotImplementedError

    def backlog(self) -> np.ndarray:
        """All that was sampled before now and is still unread."""
        raise NotImplementedError

    def follow(self, state: str | None) -> None:
        """The wearer is now asked for this state, or for none."""

    def _lost(self, frames: int) -> np.ndarray:
        return np.full((frames, len(self.names)), LOST, np.int32)


class SourceStream(Stream):
    def __init__(self, source: Source, names: Sequence[str], kind: str) -> None:
        self._source = source
        self.names, self.rate_hz, self.kind = list(names), int(source.rate_hz), kind
        self.live = source.live
        self._simulated = source if isinstance(source, sources.Simulated) else None
        self._obeys = self._simulated is not None and self._simulated.state is None
        self.follow(None)

    def __exit__(self, *_: object) -> None:
        self._source.stop()

    def start(self) -> None:
        self._source.start()

    def read(self, most: int) -> np.ndarray:
        block = self._read(most)
        if not len(block):
            time.sleep(_POLL_S)
        return block

    def backlog(self) -> np.ndarray:
        blocks = [self._lost(0)]
        if self.kind not in (SIMULATED, "replay"):  # which make their frames when asked
            most = _LONGEST_GAP_S * self.rate_hz
            while most > 0 and len(block := self._read(self.rate_hz)):
                blocks.append(block)
                most -= len(block)
        return np.concatenate(blocks)

    def follow(self, state: str | None) -> None:
        if self._simulated and self._obeys:
            self._simulated.state = state or "neutral"

    def _read(self, most: int) -> np.ndarray:
        block = self._lost(most)
        frames = self._source.read(buffer(block))
        self.notice = self._source.notice
        if frames == END:
            raise Ended
        return block[:frames].copy()


def open_stream(
    spec: str, channels: list[str] | None, rate_hz: int | None, subject: str, seed: int
) -> SourceStream:
    """`channels` picks among a source's names, or names the inputs of one that has none."""
    settings = sources.parse(spec)
    kind = settings["kind"]
    if channels is not None and (not channels or kept_apart(channels) != channels):
        raise EegmoteError("--channels needs a different name for each electrode, as in Fp1,Fp2.")
    if kind == SIMULATED:  # each subject is another person, and each sitting another signal
        from eegmote.datasets.simulation import CHANNELS

        number = re.search(r"\d{1,4}(?=\D*$)", subject)
        person = int(number[0]) if number else zlib.crc32(subject.encode()) & 0xFFFF
        settings = {"person": person, "seed": seed & 0xFFFF, **settings}
        channels = channels or list(CHANNELS)
    wanted: Any = channels and SimpleNamespace(channels=channels, rate_hz=rate_hz or 250)
    if wanted and kind in _MADE_TO_ORDER:
        return SourceStream(sources.open_source(settings, wanted), wanted.channels, kind)

    source = sources.open_source(settings)
    if wanted and "inputs" in settings and len(wanted.channels) != source.channel_count:
        raise EegmoteError(
            f"The source has {source.channel_count} inputs. Give --channels a name for each."
        )
    if wanted and "inputs" not in settings:
        source = Selected(source, pick_inputs(source.names, source.channel_count, wanted, None))
    numbered = [f"ch{number + 1}" for number in range(source.channel_count)]
    names = kept_apart(channels or source.names or numbered)
    if source.rate_hz < _RATES_HZ[0]:
        raise EegmoteError(
            f"The source has {source.rate_hz:g} samples a second, too few for a model. "
            f"Raise its rate to {_RATES_HZ[0]} Hz or more."
        )
    source = at_rate(source, rate_hz or min(round(source.rate_hz), _RATES_HZ[1]))
    return SourceStream(source, names, kind)


class BoardStream(Stream):
    """The channels and rate are those of the board's model."""

    kind = "board"

    def __init__(self, device: Device, channels: list[str] | None) -> None:
        self._device = device
        try:
            self._identity = self._identify()
            own = list(self._identity.channels)
            wanted = channels and SimpleNamespace(channels=channels)
            self._places = pick_inputs(own, len(own), wanted or None, None)
        except BaseException:
            self._device.close()
            raise
        self.names = [own[place] for place in self._places]
        self.rate_hz = self._identity.rate_hz
        self._held = self._lost(0)
        self._ended = False

    def _identify(self) -> Identity:
        """The link asks again and again, as a board that is booting hears nothing."""
        for event in self._device.events(seconds=_ANSWER_S):
            if isinstance(event, Notice) and event.about == "failure":
                raise EegmoteError(f"The device can't start: {event.text}")
            if isinstance(event, Stopped):
                raise EegmoteError(NOT_RUNNING)
            if self._device.identity:
                break
        if not self._device.identity:
            raise EegmoteError(
                f"The device didn't answer within {_ANSWER_S} s. Check that it is flashed and "
                "running, with `eegmote doctor`."
            )
        identity = Identity.of(self._device.identity)
        if identity is None:
            raise EegmoteError("The device doesn't say what it samples. Flash it again.")
        return identity

    def __exit__(self, *_: object) -> None:
        self._device.close()

    def start(self) -> None:
        for _ in self._device.arrived():  # what an earlier listener left behind
            pass
        self._device.stream_raw()
        self._device.watch_status()

    def read(self, most: int) -> np.ndarray:
        if not len(self._held):
            if self._ended:
                raise Ended
            self._receive(0.05)
        block, self._held = self._held[:most], self._held[most:]
        return block

    def backlog(self) -> np.ndarray:
        self._receive(0)
        block, self._held = self._held, self._lost(0)
        return block

    def _receive(self, wait_s: float) -> None:
        blocks = [self._held]
        for event in self._device.arrived(wait_s):
            match event:
                case Samples(counts=counts):
                    if counts.shape[1] == len(self._identity.channels):
                        blocks.append(counts[:, self._places])
                case Gap(of="frames", count=count):
                    blocks.append(self._lost(min(count, _LONGEST_GAP_S * self.rate_hz)))
                    self.outages += count >= OUTAGE_S * self.rate_hz
                case Restarted():  # nobody knows how much is missing
                    blocks.append(self._lost(1))
                    self.outages += 1
                case Disconnected(final):
                    self._ended = final
                case Notice("source" | "failure" | "battery", text):
                    self.notice = text
                case Reply(to="identify", members=members):
                    self._check_same(Identity.of(members))
        self._held = np.ascontiguousarray(np.concatenate(blocks))

    def _check_same(self, now: Identity | None) -> None:
        before = self._identity
        if now and (now.channels, now.rate_hz) != (before.channels, before.rate_hz):
            raise EegmoteError("The device came back with other channels. Start a new session.")

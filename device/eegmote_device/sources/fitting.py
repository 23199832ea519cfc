"""Fits a source to a model's channels and rate, or refuses it."""

import sys

from eegmote_device.errors import EegmoteError
from eegmote_device.sources.base import Adapter, Source
from eegmote_device.viper import const, micropython, ptr32, words, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_FRAMES = const(32)
_MOST_DECIMATION = const(16)


def _plain(name: str) -> str:
    name = name.strip().lower()
    if name.startswith("eeg "):
        name = name[4:]
    return (name[:-4] if name.endswith("-ref") else name).strip()


def _find(name: str, names: "list[str] | None") -> int:
    if not names:
        raise EegmoteError("This source's inputs have no names. Give inputs as numbers from 1.")
    plain = [_plain(each) for each in names]
    found = plain.count(_plain(name))
    if found != 1:
        raise EegmoteError(
            "The source has %s channel %s; it has %s. Say which to use with the inputs setting."
            % ("more than one" if found else "no", name, ", ".join(names))
        )
    return plain.index(_plain(name))


def pick_inputs(
    names: "list[str] | None", count: int, model: "Any", inputs: "list[Any] | None"
) -> "list[int]":
    """For each of the model's channels, its place among a source's `count` inputs."""
    if inputs is None:
        if model is None:
            return list(range(count))
        if names:
            return [_find(name, names) for name in model.channels]
        if len(model.channels) > count:
            raise EegmoteError(
                "The model needs %d channels and the source has %d. Train one with fewer channels."
                % (len(model.channels), count)
            )
        return list(range(len(model.channels)))
    if model is not None and len(inputs) != len(model.channels):
        raise EegmoteError(
            "The inputs setting has %d entries. Give one for each of the model's channels: %s."
            % (len(inputs), ", ".join(model.channels))
        )
    places = [_find(each, names) if isinstance(each, str) else each - 1 for each in inputs]
    if max(places) >= count:
        raise EegmoteError("The source has no input %d. Use 1 to %d." % (max(places) + 1, count))
    if len(set(places)) < len(places):
        raise EegmoteError("The inputs setting names one input twice. Give each channel its own.")
    return places


@micropython.viper
def _gather(block: ptr32, places: ptr32, shape: ptr32, counts: ptr32) -> int:
    first = int(shape[0])
    frames = int(shape[1])
    wide = int(shape[2])
    width = int(shape[3])
    for frame in range(frames):
        row = (first + frame) * wide
        for channel in range(width):
            counts[frame * width + channel] = block[row + int(places[channel])]
    return frames


class Selected(Adapter):
    """Some of a source's channels, in a chosen order."""

    def __init__(self, source: Source, places: "list[int]") -> None:
        super().__init__(source)
        self.channel_count = len(places)
        self.names = [source.names[place] for place in places] if source.names else None
        self._places = words_of(places)
        self._block = words(_BLOCK_FRAMES * source.channel_count)
        self._shape = words_of([0, 0, source.channel_count, len(places)])
        self._next = self._held = 0

    def _convert(self, counts: ptr32) -> int:
        if self._next >= self._held:
            self._next = 0
            self._held = self.source.read(self._block)
            if self._held <= 0:
                return self._held
        frames = min(self._held - self._next, len(counts) // self.channel_count)
        self._shape[0] = self._next
        self._shape[1] = frames
        self._next += frames
        return _gather(self._block, self._places, self._shape, counts)


def at_rate(source: Source, rate_hz: int) -> Source:
    """`source` at another rate: any on CPython, a whole fraction on a microcontroller."""
    if source.rate_hz == rate_hz:
        return source
    if sys.implementation.name != "micropython":
        from eegmote_device.cpython.sources.resample import Resampled

        return Resampled(source, rate_hz)
    if source.rate_hz % rate_hz or source.rate_hz > _MOST_DECIMATION * rate_hz:
        raise EegmoteError(
            "The source runs at %d Hz and the model at %d Hz, and a microcontroller only divides a "
            "rate by a whole number up to %d. Change the source's rate, or train at one that fits."
            % (source.rate_hz, rate_hz, _MOST_DECIMATION)
        )
    from eegmote_device.sources.decimate import Decimated

    return Decimated(source, int(source.rate_hz // rate_hz))


def fit(source: Source, model: "Any", inputs: "list[Any] | None" = None) -> Source:
    """`source` with the model's channels in the model's order, at the model's rate."""
    places = pick_inputs(source.names, source.channel_count, model, inputs)
    if places != list(range(source.channel_count)):
        source = Selected(source, places)
    if model is None:
        return source
    source.names = list(model.channels)
    return at_rate(source, model.rate_hz)

"""Running the device's front end and feature stages over a stream of counts."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import Part, assemble, buffer
from eegmote_device.frontend import Frontend
from eegmote_device.samples import SAMPLE_UV

AnyFrontend = TypeVar("AnyFrontend", bound=Frontend)


def each_window(frontend: AnyFrontend, blocks: Iterable[np.ndarray]) -> Iterator[AnyFrontend]:
    """Feed blocks of counts, and yield the front end each time it holds a new window."""
    for block in blocks:
        counts = buffer(block if block.flags.writeable else block.copy())
        at = 0
        while at < len(block):
            at = frontend.feed(counts, at, len(block))
            if frontend.ready:
                yield frontend


class Extractor(Frontend):
    """A front end with feature stages and no classifier."""

    def __init__(
        self, conditioning: Conditioning, channels: Sequence[str], parts: Sequence[Part] = ()
    ) -> None:
        model = assemble(conditioning.settings(channels), parts)
        super().__init__(model)
        self._outputs = [np.zeros(part.settings["size"], np.int32) for part in parts]
        self._stages = [
            model.build(part, self.windows, buffer(out))
            for part, out in zip(model.settings["features"], self._outputs, strict=True)
        ]
        self._left_out = np.zeros(len(channels), np.int32)
        self._joint = [stage for stage in self._stages if hasattr(stage, "left_out")]
        for stage in self._joint:
            stage.left_out = buffer(self._left_out)

    def features(self, left_out: np.ndarray | None = None) -> list[np.ndarray]:
        """The present window's integer features, for each part.

        `left_out` has a flag for each channel. The features of those channels mean nothing.
        """
        self._left_out[:] = 0 if left_out is None else left_out
        for stage in self._stages:
            stage.run()
        return [out.copy() for out in self._outputs]

    def features_again(self, left_out: np.ndarray) -> list[np.ndarray]:
        """The same, at less cost, once `features()` has measured every channel of this window."""
        self._left_out[:] = left_out
        for stage in self._joint:
            stage.relate()
        return [out.copy() for out in self._outputs]

    def window_uv(self) -> np.ndarray:
        """The present window, of shape (channels, samples)."""
        return np.array(self.windows) * SAMPLE_UV

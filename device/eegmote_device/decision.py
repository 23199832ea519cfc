"""Smoothing windows into a state, abstaining, and the decision's JSON line."""

import json

from eegmote_device.kernels.scoring import CERTAIN, argmax
from eegmote_device.viper import ptr32, words

_LINE = '{"seq": %d, "t": %d.%03d, "state": %s, "best": %s, "confidence": %d.%03d, "quality": "%s"'


class Smoother:
    """Averages probabilities over about `span` windows; answers once one reaches `threshold`."""

    def __init__(self, classes: int, span: int, threshold: int) -> None:
        self._average = words(classes)
        self._span = span
        self._threshold = threshold
        self._seen = 0
        self.confidence = 0  # the leading class's averaged probability

    def reset(self) -> None:
        self._seen = 0
        self.confidence = 0

    def update(self, probabilities: ptr32) -> int:
        """Returns the state's index, or -1 when unsure."""
        average = self._average
        if self._seen < self._span:
            self._seen += 1
        for i in range(len(average)):
            average[i] += (probabilities[i] - average[i]) // self._seen
        leader = argmax(average, len(average))
        self.confidence = average[leader]
        return leader if self.confidence >= self._threshold else -1


class Decision:
    """What the device says of one window. `permille` is the confidence in thousandths.

    `without` names the electrodes that were left out, and `without_mask` has bit i for channel i.
    """

    without: tuple[str, ...] = ()
    without_mask = 0

    def __init__(
        self,
        seq: int,
        seconds: int,
        milliseconds: int,
        state: str | None,
        best: str | None,
        confidence: int,
        quality: str,
    ) -> None:
        self.seq = seq
        self.seconds = seconds
        self.milliseconds = milliseconds
        self.state = state
        self.best = best
        self.permille = (confidence * 1000 + CERTAIN // 2) // CERTAIN
        self.quality = quality

    def to_json(self) -> str:
        """One line, made without floats so that every runtime writes the same numbers."""
        line = _LINE % (
            self.seq,
            self.seconds,
            self.milliseconds,
            json.dumps(self.state),
            json.dumps(self.best),
            self.permille // 1000,
            self.permille % 1000,
            self.quality,
        )
        if self.without:
            return '%s, "without": %s}' % (line, json.dumps(self.without))
        return line + "}"

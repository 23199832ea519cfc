"""One electrode's filters: high-pass, mains notches and low-pass."""

from eegmote_device.kernels.filters import HIGHPASS_WORDS, PREVIOUS, SECTION_WORDS, TRUST, condition
from eegmote_device.samples import LOST
from eegmote_device.viper import ptr32, words, words_of


def _with_state(rows: list[list[int]], size: int) -> ptr32:
    flat = []
    for row in rows:
        flat += row + [0] * (size - len(row))
    return words_of(flat or [0])


def _forget(rows: ptr32, coefficients: int, size: int) -> None:
    for i in range(len(rows)):
        if i % size >= coefficients:
            rows[i] = 0


class Conditioner:
    """`filters` holds rows of coefficients under "highpass", "notches" and "lowpass"."""

    def __init__(self, filters: dict[str, list[list[int]]]) -> None:
        self._highpass = _with_state(filters["highpass"], HIGHPASS_WORDS)
        self._notches = _with_state(filters["notches"], SECTION_WORDS)
        self._lowpass = _with_state(filters["lowpass"], SECTION_WORDS)
        self._notch_words = len(filters["notches"]) * SECTION_WORDS
        self._lowpass_words = len(filters["lowpass"]) * SECTION_WORDS
        self._levels = words(2)
        self.with_mains = 0  # the last block's total magnitude before the notches
        self.without_mains = 0  # and after them

    @property
    def last(self) -> int:
        """The last count, or LOST if there has been none for some time."""
        return self._highpass[PREVIOUS] if self._highpass[TRUST] else LOST

    def restart(self, offset: int) -> None:
        """Go on as if the counts had always stood at `offset`."""
        _forget(self._highpass, 2, HIGHPASS_WORDS)
        self._highpass[PREVIOUS] = offset
        self._highpass[TRUST] = 1
        _forget(self._notches, 5, SECTION_WORDS)
        _forget(self._lowpass, 5, SECTION_WORDS)

    def run(self, block: ptr32) -> None:
        """Turn the stream's next counts, at most 2**13 of them, into conditioned samples."""
        levels = self._levels
        condition(
            block,
            len(block),
            self._highpass,
            self._notches,
            self._notch_words,
            self._lowpass,
            self._lowpass_words,
            levels,
        )
        self.with_mains = levels[0]
        self.without_mains = levels[1]

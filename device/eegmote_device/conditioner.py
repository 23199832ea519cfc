"""A model's filters by themselves: high-pass, mains notches and low-pass."""

from eegmote_device.kernels.arithmetic import total_magnitude
from eegmote_device.kernels.filters import HIGHPASS_WORDS, SECTION_WORDS, biquads, highpass
from eegmote_device.viper import ptr32, words_of


def with_state(rows: list[list[int]], size: int) -> list[int]:
    """The rows one after another, each filled up to `size` words with zeros."""
    flat = []
    for row in rows:
        flat += row + [0] * (size - len(row))
    return flat


class Conditioner:
    """`filters` holds rows of coefficients under "highpass", "notches" and "lowpass"."""

    def __init__(self, filters: dict[str, list[list[int]]]) -> None:
        self._highpass = words_of(with_state(filters["highpass"], HIGHPASS_WORDS))
        self._notches = words_of(with_state(filters["notches"], SECTION_WORDS) or [0])
        self._lowpass = words_of(with_state(filters["lowpass"], SECTION_WORDS))
        self._notch_words = len(filters["notches"]) * SECTION_WORDS
        self.with_mains = 0  # the last block's total magnitude before the notches
        self.without_mains = 0  # and after them

    def run(self, block: ptr32) -> None:
        """Turn the stream's next counts, at most 2**13 of them, into conditioned samples."""
        highpass(block, len(block), self._highpass)
        self.with_mains = total_magnitude(block, len(block))
        biquads(block, len(block), self._notches, self._notch_words)
        self.without_mains = total_magnitude(block, len(block))
        biquads(block, len(block), self._lowpass, len(self._lowpass))

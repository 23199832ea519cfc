"""Evaluates, in fixed point, the sums of sines that `eegmote fit-sines --out` exports."""

from eegmote_device.errors import EegmoteError
from eegmote_device.kernels.sines import TERM_WORDS, synthesise
from eegmote_device.model import Model
from eegmote_device.viper import ptr32

VERSION = 1


class Sines:
    """Made from `model.load("sines.bin")`. `names` lists each (state, channel, band)."""

    def __init__(self, model: Model) -> None:
        settings = model.settings.get("sines")
        if not settings:
            raise EegmoteError("This file holds no sines. Make one with eegmote fit-sines --out.")
        if settings["version"] > VERSION:
            raise EegmoteError(
                "These sines have format version %d, newer than the %d that this eegmote reads. "
                "Upgrade eegmote." % (settings["version"], VERSION)
            )
        self.names = []
        self._sums = []
        at = 0
        for state, channel, band, terms, shift in settings["sums"]:
            self.names.append((state, channel, band))
            self._sums.append((model.arrays["terms"][at : at + terms * TERM_WORDS], shift))
            at += terms * TERM_WORDS

    def evaluate(self, index: int, out: ptr32) -> None:
        """Fill `out` with a sum's values at x = 0, 1 and so on, in µV with 12 fraction bits."""
        terms, shift = self._sums[index]
        synthesise(out, len(out), terms, len(terms), shift)

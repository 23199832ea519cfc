"""Standardising features exactly as the device does."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eegmote.features.parts import buffer
from eegmote_device.kernels.scoring import Z_BITS, standardise

Z_ONE = 1 << Z_BITS
_ROWS_A_CALL = 64


@dataclass(frozen=True)
class Scaler:
    """The arrays of `eegmote_device.kernels.scoring.standardise`."""

    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def fit(
        cls, features: np.ndarray, weights: np.ndarray, emphasis: np.ndarray | float = 1
    ) -> Self:
        """Features are fixed-point integers. A constant one standardises to zero.

        `emphasis` is the deviation that each feature is given.
        """
        share = weights / weights.sum()
        blocks = [slice(start, start + 4096) for start in range(0, len(features), 4096)]
        centre = np.rint(sum(share[block] @ features[block] for block in blocks))
        variance = sum(share[block] @ (features[block] - centre) ** 2 for block in blocks)
        gain = np.minimum(Z_ONE * emphasis / np.sqrt(np.maximum(variance, 1)), 4095)
        shift = 11 - np.floor(np.log2(np.maximum(gain, 2.0**-30))).astype(int)
        mantissa = np.where(variance > 0, np.floor(np.ldexp(gain, shift)), 0).astype(int)
        return cls(centre.astype(np.int32), (mantissa << 8 | shift).astype(np.int32))

    @property
    def gain(self) -> np.ndarray:
        """What each feature's distance from the centre is multiplied by."""
        return np.ldexp((self.scale >> 8).astype(float), -(self.scale & 255))

    def apply(self, features: np.ndarray) -> np.ndarray:
        """Standard scores, rounded and clipped as on the device."""
        z = np.empty(features.shape, np.int32)
        source, target = buffer(features), buffer(z)
        centre, scale = (buffer(np.tile(one, _ROWS_A_CALL)) for one in (self.centre, self.scale))
        for at in range(0, features.size, len(centre)):
            standardise(target[at:], source[at:], min(len(centre), z.size - at), centre, scale)
        return np.multiply(z, 1 / Z_ONE, dtype=np.float32)

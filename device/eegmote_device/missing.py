"""Deciding with some electrodes left out: their features are estimated from all the others."""

from eegmote_device.classifier import Classifier
from eegmote_device.kernels.scoring import standardise
from eegmote_device.model import Model
from eegmote_device.viper import PAD, const, micropython, ptr32, words

ptr8 = memoryview

LEAST_KEPT = const(128)  # 256ths of the distance between classes that must be left
_SWEEPS = const(3)


@micropython.viper
def _estimate(z: ptr32, owners: ptr8, out: ptr32, factors: ptr8, sums: ptr32, shape: int) -> int:
    """Set each missing z to its mean given the rest, by Gauss-Seidel; returns how many there are.

    `shape` is count << 12 | rank << 4 | shift. The precision of z is in proportion to I - F F', and
    `factors` holds F << shift, plus 128, a row for each feature. F's columns are shorter than 1 and
    the shift is at most 10, so no sum passes 2**28.
    """
    pad = int(PAD)
    rank = shape >> 4 & 255
    shift = shape & 15
    half = 1 << shift >> 1
    for k in range(rank):
        sums[k] = 0
    missing = 0
    for sweep in range(_SWEEPS + 1):
        for i in range(shape >> 12):
            at = i * rank
            change = z[i] << pad >> pad
            if out[owners[2 * i]] | out[owners[2 * i + 1]]:
                if not sweep:
                    z[i] = 0
                    missing += 1
                    continue
                total = half
                for k in range(rank):
                    total += (int(factors[at + k]) - 128) * ((sums[k] << pad >> pad) >> shift)
                total >>= shift
                total = 1023 if total > 1023 else -1023 if total < -1023 else total
                z[i] = total
                change = total - change
            elif sweep:
                continue
            for k in range(rank):
                sums[k] = sums[k] + (int(factors[at + k]) - 128) * change
    return missing


@micropython.viper
def _restore(
    features: ptr32, z: ptr32, owners: ptr8, out: ptr32, centre: ptr32, scale: ptr32, count: int
) -> object:
    """Undo `standardise` for the missing features. The trainer keeps each shift under 29."""
    pad = int(PAD)
    for i in range(count):
        if out[owners[2 * i]] | out[owners[2 * i + 1]]:
            shift = scale[i] & 255
            first = 18 if shift > 18 else shift
            x = 0
            if scale[i] >> 8:
                x = ((z[i] << pad >> pad << first) // (scale[i] >> 8)) << (shift - first)
            features[i] = centre[i] + x
    return None


class Stage:
    """`owners` gives each feature's two channels, which may be one and the same.

    `kept[a * channels + b]` is the share of the distance between classes, in 256ths, that is left
    without channels a and b. Scores count for that much less, and under half is too little.
    """

    def __init__(
        self, settings: dict, arrays: dict[str, ptr32], model: Model, classifier: Classifier
    ) -> None:
        self._channels = model.channels
        self._classifier = classifier
        self._most = settings["most"]
        self._owners = arrays["owners"]
        self._factors = arrays["factors"]
        self._table = arrays["kept"]
        count = len(classifier.centre)
        self._sums = words(len(self._factors) // count)
        self._shape = count << 12 | len(self._sums) << 4 | settings["shift"]
        self._kept = 0
        self.left_out = words(len(model.channels))
        self.names: tuple[str, ...] = ()
        self.mask = 0

    def choose(self, faults: "ptr32 | None") -> bool:
        """Leave out the channels that have a fault. Returns whether the rest will do."""
        if faults is None and not self.mask:
            return True
        out, changed = self.left_out, False
        for i in range(len(out)):
            bad = 1 if faults is not None and faults[i] else 0
            changed |= out[i] != bad
            out[i] = bad
        if changed:
            self._weigh_loss()
        return self._kept >= LEAST_KEPT

    def _weigh_loss(self) -> None:
        count, table = len(self._channels), self._table
        lost = []
        self.mask = 0
        for i in range(count):
            if self.left_out[i]:
                lost.append(i)
                self.mask |= 1 << i
        kept = 0
        if len(lost) <= self._most:
            kept = 256
            for a in lost:
                kept = kept * table[a * count + a] >> 8
            for a in lost:
                for b in lost:
                    kept = min(kept, table[a * count + b])
        self._kept = kept
        self._classifier.trust = 256
        self.names = tuple(self._channels[i] for i in lost)

    def fill(self, features: ptr32) -> None:
        """Replace the features that depend on a channel left out, and lower the confidence."""
        classifier, owners, out = self._classifier, self._owners, self.left_out
        z, count = classifier.z, len(features)
        standardise(z, features, count, classifier.centre, classifier.scale)
        missing = _estimate(z, owners, out, self._factors, self._sums, self._shape)
        _restore(features, z, owners, out, classifier.centre, classifier.scale, count)
        # Estimates look more typical than measurements do, which must not earn confidence.
        classifier.trust = self._kept * (2 * count - missing) // (2 * count)

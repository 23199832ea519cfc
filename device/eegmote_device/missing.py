"""Deciding with some electrodes left out: their features are estimated from all the others."""

from eegmote_device.classifier import Classifier
from eegmote_device.kernels.scoring import standardise
from eegmote_device.model import Model
from eegmote_device.viper import PAD, const, micropython, ptr32, words, words_of

ptr8 = memoryview

LEAST_KEPT = const(128)  # 256ths of the distance between classes that must be left
_SWEEPS = const(3)


@micropython.viper
def _estimate(z: ptr32, lost: ptr32, count: int, factors: ptr8, sums: ptr32, shape: int) -> object:
    """Set `count` lost values of z, which start at 0, to their mean given the rest: Gauss-Seidel.

    `shape` is features << 12 | rank << 4 | shift. The precision of z is in proportion to I - F F',
    and `factors` holds F << shift, plus 128, a row for each feature. F's columns are shorter than 1
    and the shift is at most 10, so no sum passes 2**28.
    """
    pad = int(PAD)
    rank = shape >> 4 & 255
    shift = shape & 15
    for k in range(rank):
        sums[k] = 0
    for turn in range(0 - (shape >> 12), _SWEEPS * count):  # first, every feature joins the sums
        i = lost[turn % count] if turn >= 0 else -1 - turn
        change = z[i] << pad >> pad
        at = i * rank
        if turn >= 0:
            total = 1 << shift >> 1
            for k in range(rank):
                total += (int(factors[at + k]) - 128) * ((sums[k] << pad >> pad) >> shift)
            total >>= shift
            total = 1023 if total > 1023 else -1023 if total < -1023 else total
            z[i] = total
            change = total - change
        for k in range(rank):
            sums[k] = sums[k] + (int(factors[at + k]) - 128) * change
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
        self._lost = self._sums[:0]  # the features that are missing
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
        if lost and kept >= LEAST_KEPT:
            out, owners = self.left_out, self._owners
            every = range(len(owners) // 2)
            self._lost = words_of(
                [i for i in every if out[owners[2 * i]] or out[owners[2 * i + 1]]]
            )
        self.names = tuple(self._channels[i] for i in lost)

    def fill(self, features: ptr32) -> None:
        """Replace the features that depend on a channel left out, and lower the confidence."""
        classifier, lost = self._classifier, self._lost
        z, centre, scale, count = classifier.z, classifier.centre, classifier.scale, len(features)
        standardise(z, features, count, centre, scale)
        for i in lost:
            z[i] = 0
        _estimate(z, lost, len(lost), self._factors, self._sums, self._shape)
        for i in lost:  # undo `standardise`; the trainer keeps each shift under 29
            gain, shift = scale[i] >> 8, scale[i] & 255
            first = min(shift, 18)
            features[i] = centre[i] + ((z[i] << first) // gain << shift - first if gain else 0)
        # Estimates look more typical than measurements do, which must not earn confidence.
        classifier.trust = self._kept * (2 * count - len(lost)) // (2 * count)

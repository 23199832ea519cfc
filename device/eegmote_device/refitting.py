"""The part of a calibration that needs every state: moving the class means towards the wearer's.

It works a class at a time and reads its arrays in pieces, since a board has little heap to spare.
"""

from eegmote_device.kernels.scoring import Z_MAX, standardise
from eegmote_device.viper import PAD, const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from eegmote_device.model import Model

ptr8 = memoryview

RANK = const(32)  # of the factors, where there are features enough
_PRIOR_WINDOWS = const(160)  # what the training people's class means count for
_ROWS = const(16)  # of the factors, read at a time


@micropython.viper
def _multiply(z: ptr32, count: int, factors: ptr8, sums: ptr32, rank: int, shift: int) -> object:
    """sums += F' z, or with a shift of 0 or more, z -= F sums. See `eegmote_device.missing`."""
    pad = int(PAD)
    for i in range(count):
        total = 0
        for k in range(rank):
            factor = int(factors[i * rank + k]) - 128
            if shift < 0:
                sums[k] = sums[k] + factor * (z[i] << pad >> pad)
            else:
                total += factor * (sums[k] << pad >> pad)
        if shift >= 0:
            z[i] = z[i] - ((total + (1 << shift >> 1)) >> shift)
    return None


def _whiten(model: "Model", z: ptr32, rank: int, shift: int) -> None:
    """z -= F F' z, which is in proportion to dividing by one wearer's covariance."""
    sums, piece = words(rank), memoryview(bytearray(_ROWS * rank))
    for stage in (-1, shift):
        for at in range(0, len(z), _ROWS):
            rows = min(len(z) - at, _ROWS)
            factors = model.cold("factors", at * rank, piece[: rows * rank])
            _multiply(z[at:], rows, factors, sums, rank, stage)
        for k in range(rank):
            sums[k] = (sums[k] + (1 << shift >> 1)) >> shift


def refit(
    model: "Model", states: dict, weights: ptr32, origin: ptr32, centre: ptr32, room: tuple
) -> int:
    """Change the weights for a known wearer in place, and return their new shift."""
    usual, change, own = room
    count, wearers = len(centre), model.settings["wearers"]
    scale = model.arrays[model.settings["classifier"]["arrays"]["scale"]]
    rank = max(min(RANK, count - 1), 1)
    down = 0  # bits given up so far, so that the classifier's sums fit
    for state in range(len(model.classes)):
        mean, windows = states[state]
        share = (windows << 8) // (windows + _PRIOR_WINDOWS)
        model.cold("means", state * count, usual)
        standardise(usual, usual, count, origin, scale)
        for i in range(count):
            own[i] = mean[i]
        standardise(own, own, count, centre, scale)
        for i in range(count):
            change[i] = own[i] - usual[i]
        _whiten(model, change, rank, wearers["factor_shift"])
        gain, at = wearers["gain"] * share, state * (count + 1)
        bias, reach = 2 * weights[at + count], 0
        for i in range(count):
            weight = weights[at + i] + ((change[i] * gain + 32768) >> 16)
            moved = usual[i] + (((own[i] - usual[i]) * share + 128) >> 8)
            bias += weights[at + i] * usual[i] - weight * moved
            reach += Z_MAX * abs(weight)
        while (reach + abs(bias)) >> down >> 29:
            down += 1
            for i in range(at):
                weights[i] >>= 1
        for i in range(count):
            weights[at + i] = (weights[at + i] + ((change[i] * gain + 32768) >> 16)) >> down
        weights[at + count] = bias // 2 >> down
    return max(wearers["shift"] - down, 0)

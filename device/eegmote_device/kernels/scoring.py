"""From features to probabilities: scaling, a matrix product and softmax."""

from eegmote_device.kernels.arithmetic import dot
from eegmote_device.viper import PAD, const, micropython, ptr32

Z_BITS = const(8)  # fraction bits of a standardised feature
Z_MAX = const(1023)  # outliers, such as blinks, are held at four deviations
SCORE_BITS = const(12)  # fraction bits of a score, which is a log2 probability plus any constant
CERTAIN = const(32768)  # a probability of 1


@micropython.viper
def standardise(z: ptr32, features: ptr32, count: int, centre: ptr32, scale: ptr32) -> object:
    """z = (feature - centre) * gain >> shift, where a word of `scale` is gain << 8 | shift.

    Features and centres lie within 2**29, and a gain is below 2**12. A distance that would
    overflow the product first gives up its low bits.
    """
    pad = int(PAD)
    for i in range(count):
        x = (features[i] << pad >> pad) - (centre[i] << pad >> pad)
        shift = scale[i] & 255
        if shift > 18:
            x >>= shift - 18
            shift = 18
        if x > 262143:
            x = 262143
        elif x < -262143:
            x = -262143
        x = (x * (scale[i] >> 8) + (1 << shift >> 1)) >> shift
        z[i] = Z_MAX if x > Z_MAX else -Z_MAX if x < -Z_MAX else x


@micropython.viper
def mean_square(z: ptr32, count: int) -> int:
    """With `Z_BITS` fraction bits, and so below 2**12. `count` is at most 2**14."""
    pad = int(PAD)
    total = 0
    for i in range(count):
        x = z[i] << pad >> pad
        total += (x * x) >> 4
    return (total // count) >> 4


@micropython.viper
def affine(out: ptr32, rows: int, matrix: ptr32, x: ptr32, columns: int, shift: int) -> object:
    """out = (matrix @ [*x, 1]) >> shift. The trainer scales the matrix so that sums fit."""
    pad = int(PAD)
    at = 0
    for row in range(rows):
        total = int(dot(matrix, at, x, columns))
        at += columns + 1
        out[row] = (total + (matrix[at - 1] << pad >> pad)) >> shift


@micropython.viper
def argmax(values: ptr32, count: int) -> int:
    """The index of the first greatest value."""
    pad = int(PAD)
    best = 0
    for i in range(1, count):
        if values[i] << pad >> pad > values[best] << pad >> pad:
            best = i
    return best


@micropython.viper
def softmax(probabilities: ptr32, scores: ptr32, count: int, sharpness: int) -> int:
    """Probabilities in proportion to 2**(score * sharpness / 4096); returns the best's index.

    Scores lie within 2**29, and the sharpness is from 1 to 2**16.
    """
    pad = int(PAD)
    best = int(argmax(scores, count))
    top = scores[best] << pad >> pad
    reach = (1 << 28) // sharpness
    total = 0
    for i in range(count):
        behind = top - (scores[i] << pad >> pad)
        weight = 0
        if behind < reach:
            behind = (behind * sharpness) >> 12
            part = behind & 4095
            # A cubic that follows 2**-part within 0.0001 and is exact at both ends.
            weight = 7580 - ((1302 * part) >> 12)
            weight = 22662 - ((weight * part) >> 12)
            weight = (CERTAIN - ((weight * part) >> 12)) >> (behind >> 12)
        probabilities[i] = weight
        total += weight
    for i in range(count):
        probabilities[i] = (probabilities[i] << 15) // total
    return best

"""The arithmetic of a calibration. The host runs this too, and so gets what a board would.

A window's features are taken as its class's mean, plus the wearer's offset, plus noise. Any model
can have the offset taken away. One with a "wearers" entry has also learnt from its training people:

- "weights", for a wearer whose offset is known. They needn't guard against how people differ.
- "unsure": how far to move the scores back, since one state shows the offset only roughly.
- "factors": how one wearer's windows vary, so that their own class means can move the weights.
"""

from eegmote_device.kernels.scoring import Z_MAX, affine, mean_square, standardise
from eegmote_device.model import Model
from eegmote_device.viper import PAD, const, micropython, ptr32, words, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    States = dict[int, tuple[Sequence[int], int]]

ptr8 = memoryview

BASELINE = const(-1)  # the state of a baseline where no class is known to be rest
TRIAL_WINDOWS = const(24)  # a longer trial says little more of how the next one will look
_PRIOR_WINDOWS = const(160)  # what the training people's class means count for
_LIMIT = const(0x1FFFFFFF)


@micropython.viper
def _project(z: ptr32, count: int, factors: ptr8, sums: ptr32, rank: int, shift: int) -> object:
    """z -= F F' z, with `factors` as in `eegmote_device.missing`."""
    pad = int(PAD)
    half = 1 << shift >> 1
    for k in range(rank):
        total = half
        for i in range(count):
            total += (int(factors[i * rank + k]) - 128) * (z[i] << pad >> pad)
        sums[k] = total >> shift
    for i in range(count):
        total = half
        for k in range(rank):
            total += (int(factors[i * rank + k]) - 128) * (sums[k] << pad >> pad)
        z[i] = z[i] - (total >> shift)
    return None


def _held(value: int) -> int:
    return max(-_LIMIT, min(value, _LIMIT))


def calibrated(model: Model, states: "States") -> "tuple[ptr32, Any, int] | None":
    """The classifier's new centre, its new weights or None, and their shift.

    `states` maps a class's index to the wearer's mean features in it, and the windows that they
    count for. The result is None if the model can make nothing of so few of its states.
    """
    roles = model.settings["classifier"]["arrays"]
    wearers = model.settings.get("wearers")
    origin: Any = model.cold("origin") if wearers else model.arrays[roles["centre"]]
    count, classes = len(origin), len(model.classes)
    means: Any = model.cold("means")
    typical = {}
    for state in states:
        if means is not None and state != BASELINE:
            typical[state] = means[state * count : (state + 1) * count]
        elif len(states) == classes:
            typical[state] = origin  # which is the mean of the classes
        elif len(states) == 1 and state in (BASELINE, model.settings.get("rest")):
            typical[state] = model.cold("baseline")
        else:
            return None
    centre = words(count)
    for i in range(count):
        total = 0
        for state in states:
            total += states[state][0][i] - typical[state][i]
        centre[i] = _held(origin[i] + total // len(states))
    if not wearers:
        return centre, None, 0
    scale = model.arrays[roles["scale"]]
    if len(states) < classes:
        return centre, _hedged(model, origin, centre, scale, len(states)), wearers["shift"]
    weights, shift = _refitted(model, origin, centre, scale, states, typical)
    return centre, weights, shift


def _hedged(model: Model, origin: ptr32, centre: ptr32, scale: ptr32, seen: int) -> ptr32:
    """An offset far beyond those of the training people is no accident, and is believed more."""
    count, classes = len(centre), len(model.classes)
    weights: Any = model.cold("weights")
    z, back = words(count), words(classes)
    standardise(z, centre, count, origin, scale)
    affine(back, classes, model.cold("unsure"), z, count, 0)
    usual = model.settings["classifier"]["typical"] // 2 or 1
    found = max(mean_square(z, count), usual)
    for state in range(classes):
        step = back[state] * usual * (classes - seen) // (found * (classes - 1))
        weights[state * (count + 1) + count] += step
    return weights


def _refitted(
    model: Model, origin: ptr32, centre: ptr32, scale: ptr32, states: "States", typical: dict
) -> tuple[ptr32, int]:
    """The discriminant whose class means have moved part of the way to the wearer's own."""
    count, wearers = len(centre), model.settings["wearers"]
    weights: Any = model.cold("weights")
    factors: Any = model.cold("factors")
    usual, own, change = words(count), words(count), words(count)
    sums = words(len(factors) // count)
    rows, reach = [], 0
    for state in range(len(model.classes)):
        mean, windows = states[state]
        share = (windows << 8) // (windows + _PRIOR_WINDOWS)
        standardise(usual, typical[state], count, origin, scale)
        standardise(own, words_of(list(mean)), count, centre, scale)
        for i in range(count):
            change[i] = own[i] - usual[i]
        _project(change, count, factors, sums, len(sums), wearers["factor_shift"])
        gain, at = wearers["gain"] * share, state * (count + 1)
        row, bias = [], 2 * weights[at + count]
        for i in range(count):
            weight = weights[at + i] + ((change[i] * gain + 32768) >> 16)
            moved = usual[i] + (((own[i] - usual[i]) * share + 128) >> 8)
            bias += weights[at + i] * usual[i] - weight * moved
            row.append(weight)
        reach = max(reach, Z_MAX * sum(map(abs, row)) + abs(bias))
        rows.append(row + [bias // 2])
    down = 0
    while reach >> down > _LIMIT:  # so that the classifier's sums fit
        down += 1
    for state, row in enumerate(rows):
        for i, weight in enumerate(row):
            weights[state * (count + 1) + i] = weight >> down
    return weights, max(wearers["shift"] - down, 0)

"""The arithmetic of a calibration. The host runs this too, and so gets what a board would.

A window's features are taken as its class's mean, plus the wearer's offset, plus noise. Any model
can have the offset taken away. One with a "wearers" entry has also learnt from its training people:

- "weights", for a wearer whose offset is known. They needn't guard against how people differ.
- "unsure": how far to move the scores back, since one state shows the offset only roughly.
- "factors": how one wearer's windows vary, so that their own class means can move the weights.
"""

from eegmote_device.kernels.scoring import affine, mean_square, standardise
from eegmote_device.viper import const, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from eegmote_device.model import Model

    States = dict[int, tuple[Sequence[int], int]]

BASELINE = const(-1)  # the state of a baseline where no class is known to be rest
_LIMIT = const(0x1FFFFFFF)


def calibrated(
    model: "Model", states: "States", spare: "Sequence[ptr32]" = (), weights: "Any" = None
) -> "tuple[ptr32, Any, int] | None":
    """The classifier's new centre, its new weights or None, and their shift.

    `states` maps a class's index to the wearer's mean features in it, and the windows that they
    count for. The result is None if the model can make nothing of so few of its states. The work is
    done, and the centre left, in the `spare` buffers as far as they go, and `weights` is written
    over if it is given.
    """
    roles = model.settings["classifier"]["arrays"]
    wearers = model.settings.get("wearers")
    count, classes = len(model.arrays[roles["centre"]]), len(model.classes)
    blocks = [block for block in spare if len(block) > count][:5]
    blocks += [words(count + 1) for _ in range(5 - len(blocks))]
    centre, origin, row, remainders, own = [block[:count] for block in blocks]
    if wearers:
        model.cold("origin", 0, origin)
    else:
        origin[:] = model.arrays[roles["centre"]]
    for i in range(count):
        centre[i] = remainders[i] = 0  # the remainders keep each sum within a word
    for state in states:
        if state != BASELINE and model.cold("means", state * count, row):
            pass
        elif len(states) == classes:
            row[:] = origin  # which is the mean of the classes
        elif len(states) == 1 and state in (BASELINE, model.settings.get("rest")):
            model.cold("baseline", 0, row)
        else:
            return None
        for i, value in enumerate(states[state][0]):
            gap = value - row[i] + remainders[i]
            centre[i] += gap // len(states)
            remainders[i] = gap % len(states)
    for i in range(count):
        centre[i] = max(-_LIMIT, min(origin[i] + centre[i], _LIMIT))
    if not wearers:
        return centre, None, 0
    weights = model.cold("weights", 0, weights)
    if len(states) == classes:
        from eegmote_device.refitting import refit

        return (
            centre,
            weights,
            refit(model, states, weights, origin, centre, (row, remainders, own)),
        )
    # An offset far beyond those of the training people is no accident, and is believed more.
    z, back = origin, words(1)
    standardise(z, centre, count, origin, model.arrays[roles["scale"]])
    usual = model.settings["classifier"]["typical"] // 2 or 1
    found = max(mean_square(z, count), usual)
    for at in range(0, len(weights), count + 1):
        affine(back, 1, model.cold("unsure", at, blocks[2][: count + 1]), z, count, 0)
        weights[at + count] += back[0] * usual * (classes - len(states)) // (found * (classes - 1))
    return centre, weights, wearers["shift"]

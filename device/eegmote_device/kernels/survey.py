"""One pass over a block that tells a working electrode from a stuck or clipped one."""

from eegmote_device.viper import PAD, THUMB, const, micropython, ptr32

LOWEST = const(0)
HIGHEST = const(1)
AT_EXTREMES = const(2)  # samples equal to the lowest, plus those equal to the highest
LONGEST_RUN = const(3)  # of equal samples
SURVEY_WORDS = const(4)


@micropython.viper
def survey(block: ptr32, count: int, out: ptr32) -> object:
    pad = int(PAD)
    previous = block[0] << pad >> pad
    lowest = previous
    highest = previous
    at_lowest = 0
    at_highest = 0
    run = 0
    longest = 1
    for i in range(count):
        x = block[i] << pad >> pad
        if x <= lowest:
            at_lowest = at_lowest + 1 if x == lowest else 1
            lowest = x
        if x >= highest:
            at_highest = at_highest + 1 if x == highest else 1
            highest = x
        if x == previous:
            run += 1
            if run > longest:
                longest = run
        else:
            run = 1
            previous = x
    out[LOWEST] = lowest
    out[HIGHEST] = highest
    out[AT_EXTREMES] = at_lowest + at_highest
    out[LONGEST_RUN] = longest


@micropython.viper
def find(block: ptr32, start: int, value: int, stop: int) -> int:
    """The first place from `start` that holds `value`, or else `stop`.

    With `stop` negated, it is the first that holds anything else.
    """
    pad = int(PAD)
    wanted = 1
    if stop < 0:
        stop = 0 - stop
        wanted = 0
    while start < stop and int(block[start] << pad >> pad == value) != wanted:
        start += 1
    return start


if THUMB:
    from eegmote_device.kernels.survey_thumb import find, survey  # noqa: F401

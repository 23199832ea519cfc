"""Layers of 16-bit weights, and what follows them: tanh, attention and one-against-one votes."""

from eegmote_device.viper import PAD, const, micropython, ptr32

ptr16 = memoryview

UNIT_BITS = const(12)  # fraction bits of a hidden unit's input and output
FEEDBACK_MAX = const(262143)  # 64, far into tanh's flat part
LEAD = const(128)  # by which the winner of a vote is put ahead, in a score's steps


@micropython.viper
def weigh(out: ptr32, rows: int, weights: ptr16, bias: ptr32, x: ptr32, shape: int) -> object:
    """out = ((weights - 32768) @ x >> shift) + bias, exactly. `shape` is columns << 8 | shift.

    |x| is at most 2**15, so a product is at most 2**30. The products' high and low 15 bits are
    summed apart, which holds for 2**16 columns. The trainer keeps each output within 2**29.
    """
    pad = int(PAD)
    columns = shape >> 8
    shift = shape & 255
    at = 0
    for row in range(rows):
        high = 0
        low = 0
        for i in range(columns):
            product = (int(weights[at + i]) - 32768) * (x[i] << pad >> pad)
            high += product >> 15
            low += product & 32767
        at += columns
        high += low >> 15
        if shift >= 15:
            high >>= shift - 15
        else:
            high = (high << (15 - shift)) + ((low & 32767) >> shift)
        out[row] = high + (bias[row] << pad >> pad)


@micropython.viper
def fade(x: int) -> int:
    """2**-x within 0.00006, for x from 0 to 16. Both have 15 fraction bits."""
    part = x & 32767
    value = 3501 - ((455 * part) >> 15)
    value = 15698 - ((value * part) >> 15)
    value = 45420 - ((value * part) >> 15)  # under 2**16, so that the next product fits
    value = 65536 - ((value * part + 16384) >> 15)
    return ((value >> (x >> 15)) + 1) >> 1


@micropython.viper
def tanh(x: int) -> int:
    """Within 0.0002, for |x| under 2**30. Both have UNIT_BITS fraction bits."""
    size = x if x >= 0 else 0 - x
    tail = 0
    if size < 22000:
        tail = int(fade((size * 47274) >> 11))  # e**-2x
    value = ((((32768 - tail) << 13) // (32768 + tail)) + 1) >> 1
    return value if x >= 0 else 0 - value


@micropython.viper
def activate(sums: ptr32, count: int, attention: int) -> object:
    """Take tanh of `count` sums. With attention, `sums` goes on with each unit's feedback sum.

    The feedback is gated by the unit's first response, from 0 to 1. It is held within 2**18, and
    the gate within 2**13, so that their product fits.
    """
    pad = int(PAD)
    for i in range(count):
        total = sums[i] << pad >> pad
        if attention:
            feedback = sums[count + i] << pad >> pad
            if feedback > FEEDBACK_MAX:
                feedback = FEEDBACK_MAX
            elif feedback < -FEEDBACK_MAX:
                feedback = -FEEDBACK_MAX
            total += ((int(tanh(total)) + 4096) * feedback + 4096) >> 13
        sums[i] = int(tanh(total))


@micropython.viper
def push(line: ptr32, length: int, step: ptr32, width: int, fresh: int) -> object:
    """Put `step` at the front of a delay line. A fresh line has no past, and is filled with it."""
    i = length - 1
    while i >= width:
        line[i] = step[i % width] if fresh else line[i - width]
        i -= 1
    for i in range(width):
        line[i] = step[i]


@micropython.viper
def elect(scores: ptr32, classes: int, margins: ptr32, votes: ptr32) -> object:
    """One-against-one. `margins`, within 2**29, favour the first of (0, 1), (0, 2) ... (1, 2) ...

    A class scores its worst margin. The class with most votes wins, the score breaking ties.
    Where it has lost a duel, it is put just ahead of the best score, so that the two agree.
    """
    pad = int(PAD)
    for i in range(classes):
        scores[i] = 1 << 29
        votes[i] = 0
    at = 0
    for i in range(classes):
        for j in range(i + 1, classes):
            margin = margins[at] << pad >> pad
            at += 1
            victor = i if margin >= 0 else j
            votes[victor] = votes[victor] + 1
            if margin < scores[i] << pad >> pad:
                scores[i] = margin
            if 0 - margin < scores[j] << pad >> pad:
                scores[j] = 0 - margin
    winner = 0
    top = scores[0] << pad >> pad
    for i in range(1, classes):
        score = scores[i] << pad >> pad
        if score > top:
            top = score
        ahead = votes[i] - votes[winner]
        if ahead > 0 or (ahead == 0 and score > scores[winner] << pad >> pad):
            winner = i
    if votes[winner] < classes - 1:
        scores[winner] = top + LEAD

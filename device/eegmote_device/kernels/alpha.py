"""The signals that are derived from a window: its alpha band, and the moving RMS of that.

Both take values within 2**14, and mirror the window at its ends, as `scipy.ndimage` does with
`mode="mirror"`.
"""

from eegmote_device.viper import PAD, micropython, ptr32


@micropython.viper
def mirror(padded: ptr32, source: ptr32, count: int, margin: int) -> object:
    """`numpy.pad(source, margin, "reflect")`, for a margin below `count`."""
    for i in range(count):
        padded[margin + i] = source[i]
    for i in range(1, margin + 1):
        padded[margin - i] = source[i]
        padded[margin + count - 1 + i] = source[count - 1 - i]


@micropython.viper
def symmetric_fir(out: ptr32, padded: ptr32, count: int, taps: ptr32, margin: int) -> object:
    """`taps` holds the first `margin` taps and the middle one, with 16 fraction bits.

    Headroom: a sum stays below 2**31 while all the taps' magnitudes add up to less than 2.
    """
    pad = int(PAD)
    for i in range(count):
        total = (padded[i + margin] << pad >> pad) * taps[margin]
        far = i + 2 * margin
        for k in range(margin):
            total += ((padded[i + k] + padded[far - k]) << pad >> pad) * (taps[k] << pad >> pad)
        out[i] = (total + 32768) >> 16


@micropython.viper
def moving_rms(out: ptr32, padded: ptr32, count: int, margin: int, gain: int) -> object:
    """The RMS over 2 * margin + 1 values, at most 255. `gain` is 2**17 over that number's root.

    Headroom: a square is cut to 22 bits, so the sum stays below 2**30.
    """
    pad = int(PAD)
    width = 2 * margin
    total = 0
    for i in range(count + width):
        x = padded[i] << pad >> pad
        total += (x * x + 32) >> 6
        if i >= width:
            root = 0
            bit = 16384
            while bit:
                if (root | bit) * (root | bit) <= total:
                    root |= bit
                bit >>= 1
            out[i - width] = (root * gain + (gain >> 1) + 8192) >> 14 if root else 0
            x = padded[i - width] << pad >> pad
            total -= (x * x + 32) >> 6

"""The kernels as a textbook gives them: the yardstick. `textbook.c` is the same in C.

Without their decorators they are the plain MicroPython versions.
"""

from eegmote_device.viper import micropython, ptr32


@micropython.viper
def dwt(out: ptr32, samples: ptr32, bank: ptr32) -> int:
    """db4 over five levels of 256 samples, at a fixed scale. `out` has 512 words."""
    for i in range(256):
        out[i] = samples[i] >> 4
    size = 256
    while size > 8:
        for i in range(size):
            out[256 + i] = out[i]
        half = size >> 1
        for i in range(half):
            smooth = 0
            detail = 0
            for k in range(8):
                x = out[256 + ((2 * i + k - 3) & (size - 1))]
                smooth += x * bank[k]
                detail += x * bank[8 + k]
            out[i] = smooth >> 15
            out[half + i] = detail >> 15
        size = half
    return 0


@micropython.viper
def rqa(out: ptr32, x: ptr32, given: ptr32) -> int:
    """For 128 samples in three dimensions: histograms of vertical lines, and from 128, diagonal."""
    threshold = given[0]
    for i in range(256):
        out[i] = 0
    for line in range(126):
        run = 0
        for i in range(126):
            k = 0
            while k < 3:
                gap = x[i + k] - x[line + k]
                if gap >= threshold or 0 - gap >= threshold:
                    break
                k += 1
            if k == 3:
                run += 1
            elif run:
                out[run] += 1
                run = 0
        if run:
            out[run] += 1
    for line in range(1, 126):
        run = 0
        for i in range(126 - line):
            k = 0
            while k < 3:
                gap = x[i + k] - x[i + line + k]
                if gap >= threshold or 0 - gap >= threshold:
                    break
                k += 1
            if k == 3:
                run += 1
            elif run:
                out[128 + run] += 1
                run = 0
        if run:
            out[128 + run] += 1
    return 0


@micropython.viper
def duffing(out: ptr32, force: ptr32, drive: ptr32) -> int:
    """x over 256 Runge-Kutta steps, with 10 fraction bits: no saturation, and no features."""
    x = 0
    v = 0
    previous = force[0]
    for i in range(256):
        e = force[i]
        slope = e - previous
        previous = e
        halfway = e + (slope >> 1) + (drive[2 * i + 1] >> 4)
        a1 = e + (drive[2 * i] >> 4) + x - (v >> 1) - (((x * x) >> 10) * x >> 10)
        x2 = x + (v >> 5)
        v2 = v + (a1 >> 5)
        a2 = halfway + x2 - (v2 >> 1) - (((x2 * x2) >> 10) * x2 >> 10)
        x3 = x + (v2 >> 5)
        v3 = v + (a2 >> 5)
        a3 = halfway + x3 - (v3 >> 1) - (((x3 * x3) >> 10) * x3 >> 10)
        x4 = x + (v3 >> 4)
        v4 = v + (a3 >> 4)
        a4 = e + slope + (drive[2 * i + 2] >> 4) + x4 - (v4 >> 1) - (((x4 * x4) >> 10) * x4 >> 10)
        x += ((v + 2 * (v2 + v3) + v4) * 171 + 8192) >> 14
        v += ((a1 + 2 * (a2 + a3) + a4) * 171 + 8192) >> 14
        out[i] = x
    return 0

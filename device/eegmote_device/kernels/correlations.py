"""Fisher's z of the correlation between two spectra that `kernels.spectra` has equalised."""

from eegmote_device.kernels.arithmetic import LN2, log2
from eegmote_device.kernels.spectra import products
from eegmote_device.viper import micropython, ptr32


@micropython.viper
def correlations(
    out: ptr32,
    at: int,
    one: ptr32,
    other: ptr32,
    one_squares: ptr32,
    other_squares: ptr32,
    edges: ptr32,
    bands: int,
) -> object:
    """Fisher's z, atanh(0.999 r), of two equalised spectra between each two edges.

    It is taken from the squared lengths of their sum and difference, which are in proportion to
    1 + r and 1 - r, and so stays precise when r is close to 1.
    """
    for band in range(bands):
        squares = one_squares[band] + other_squares[band]
        shared = 2 * int(products(one, other, edges[band], edges[band + 1]))
        floor = squares // 999
        together = int(log2((squares + shared + floor) >> 1))
        apart = int(log2((squares - shared + floor) >> 1))
        out[at + band] = ((together - apart) * int(LN2)) >> 13

"""NumPy's `.npy` files."""

from pathlib import Path

import numpy as np

from eegmote.recordings.formats import Given, matrix
from eegmote.recordings.formats.guarded import guarded
from eegmote.recordings.recording import Recording
from eegmote.support.errors import EegmoteError


def read(path: Path, given: Given) -> Recording:
    damaged = EegmoteError(
        f"{path} is damaged, or holds Python objects, which eegmote never unpickles because they "
        "can run code. Save an array of numbers with numpy.save."
    )
    with guarded("numpy", damaged):
        array: np.ndarray = np.lib.format.open_memmap(path, "r")
        names = array.dtype.names or ()
        if names:
            array = np.column_stack([array[name].astype(float) for name in names])
    return matrix.recording_of(path, "NumPy array", array, given, names)

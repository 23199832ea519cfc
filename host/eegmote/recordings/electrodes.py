"""Where the electrodes of the 10-20 and 10-10 systems lie on a spherical head."""

import re

import numpy as np

from eegmote.recordings.names import channel_key

# Steps of 10% from the vertex towards the nose.
_ROWS = {
    "n": 5, "fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0,
    "cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4, "i": -5,
}  # fmt: skip
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_REFERENCE = re.compile(r"[-_:/](?:[am][12]|a1a2|le|ar|av|avg|car)$")
_SITE = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])")


def site(name: str) -> str:
    """Equal for names of one electrode, such as T3, T7 and EEG T7-A1."""
    key = _REFERENCE.sub("", channel_key(name))
    return _OLD_NAMES.get(key, key)


def position(name: str) -> np.ndarray | None:
    """A unit vector (right, front, up), or None if the name is not of these systems."""
    match = _SITE.fullmatch(site(name))
    if not match or (match[1] == "t" and match[2] in "12"):  # T1 and T2 are off the grid
        return None
    row = _ROWS[match[1]]
    midline = np.array([0, np.sin(row * np.pi / 8), np.cos(row * np.pi / 8)])
    if match[2] == "z":
        return midline
    number = int(match[2])
    side, column = (-1) ** number, (number + 1) // 2
    around = min(abs(row), 4) * np.sign(row) * np.pi / 10
    rim = np.array([side * np.cos(around), np.sin(around), 0])  # Fp1, AF7, F7 ... O1
    if abs(row) == 5 or column == 5:
        return rim * np.cos(np.pi / 8) - [0, 0, np.sin(np.pi / 8)]
    if abs(row) == 4:
        return rim
    arc = np.arccos(midline @ rim)
    along = arc * column / 4
    return (np.sin(arc - along) * midline + np.sin(along) * rim) / np.sin(arc)

"""What an OpenBCI Cyton writes to its SD card.

A row is a counter and 8 or 16 counts in hexadecimal, sometimes followed by three of the
accelerometer's. Comments, each with a number on the next line, mark starts and stops. The file is
made at its full size beforehand, so it ends in whatever the card held.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegmote.recordings import counters
from eegmote.recordings.formats import Given
from eegmote.recordings.recording import Channel, Recording
from eegmote.recordings.store import Store
from eegmote.recordings.timestamps import untimed
from eegmote.support.errors import EegmoteError
from eegmote_device.samples import COUNT_UV

_FIRST_ROW = re.compile(rb"^[0-9A-F]{2}((?:,[0-9A-F]{6}){8,16})", re.MULTILINE | re.IGNORECASE)
_PAUSE = re.compile(rb"%(?:START|STOP) AT")  # the firmware has the two the wrong way round
_PIECE_BYTES = 1 << 20


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES) + file.readline(1000):
            rows, footer, _ = piece.partition(b"%Total time")
            yield rows.removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"\n").replace(b", ", b",")
            if footer:
                return


def _parsed(rows: list[bytes]) -> np.ndarray:
    """The counter and the channels in µV, a row each."""
    data = bytes.fromhex(b"".join(rows).replace(b",", b"").decode())
    octets = np.frombuffer(data, np.uint8).reshape(len(rows), -1).T.astype(np.int32)
    counts = (octets[1::3] << 24 | octets[2::3] << 16 | octets[3::3] << 8) >> 8
    return np.vstack([octets[:1], counts * COUNT_UV])


def read(path: Path, given: Given) -> Recording:
    first = _FIRST_ROW.search(next(_pieces(path)))
    count = first[1].count(b",") if first else 0
    if count not in (8, 16):
        raise EegmoteError(
            f"{path} is like a file from an OpenBCI SD card, but its rows don't have 8 or 16 "
            "channels. Copy it from the card again."
        )
    if given.rate_hz is None:
        why = "is from an OpenBCI SD card, which doesn't store the rate (250 Hz, unless changed)"
        raise given.rate_needed(path, why, unit_known=True)
    row = re.compile(rb"^[0-9A-F]{2}(?:,[0-9A-F]{6}){%d}(?=[,\s]|\Z)" % count, _FIRST_ROW.flags)
    store, pauses = Store(), []
    for piece in _pieces(path):
        for number, stretch in enumerate(_PAUSE.split(piece)):
            pauses += [len(store)] * (number > 0)
            if rows := row.findall(stretch):
                store.append(_parsed(rows))

    lost = counters.losses(store.blocks(0)) or counters.Losses({}, None)
    lost.missing.update(dict.fromkeys(pauses, 1))  # how long a pause lasted is not needed
    runs = untimed(path, given.rate_hz, len(store), lost).runs_from(0)
    described: list[tuple[str, str | None, str]] = [("Sample Index", None, "counter")]
    described += [(f"EXG Channel {number}", "uV", "eeg") for number in range(count)]
    channels = [
        Channel(name, given.rate_hz, unit, len(store), store, column, kind, runs)
        for column, (name, unit, kind) in enumerate(described)
    ]
    return Recording(str(path), "OpenBCI SD card", tuple(channels))

"""What the simulated central of board/ble_central.py was sent, decrypted on this computer."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from eegmote_device.errors import EegmoteError
from eegmote_device.links.session import SEALED, Session

KEY = bytes(16)


def messages(lines: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    """`lines` keep their newlines. A line that a disconnection cut short is passed over."""
    session = None
    damaged = False
    for line in lines:
        if line == b"\n":  # the central has connected anew
            session, damaged = None, False
            continue
        if damaged:
            raise EegmoteError("A message was damaged on the emulated Bluetooth link.")
        if session is None and line.endswith(b'"}\n') and not line.startswith(SEALED):
            session = Session(KEY, bytes(16), bytes.fromhex(json.loads(line)["nonce"]), host=True)
        elif session and (text := session.open(line.removesuffix(b"\n"))):
            yield json.loads(text)
        else:
            damaged = True

"""Writes model.bin. `eegmote_device.model` reads it."""

import json
import struct
import zlib

from eegmote_device.model import HEADER, MAGIC, VERSION, Model


def encode(model: Model) -> bytes:
    listing = [[key, array.format, len(array)] for key, array in model.arrays.items()]
    settings = {**model.settings, "arrays": listing}
    # Unescaped, because MicroPython's JSON reader does not join surrogate pairs.
    text = json.dumps(settings, separators=(",", ":"), ensure_ascii=False).encode()
    body = struct.pack(HEADER, MAGIC, VERSION, len(text)) + text
    body += b"".join(array.tobytes() for array in model.arrays.values())
    return body + struct.pack("<I", zlib.crc32(body))

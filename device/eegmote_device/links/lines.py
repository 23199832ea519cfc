"""The framing that both ends share: a message is one line of JSON, ending in a checksum."""

import json
from binascii import crc32

PROTOCOL = 1
HEX = "0123456789abcdefABCDEF"

_CHECK = ',"crc":"%08x"}'
_CHECK_START = b',"crc":"'
_CHECK_BYTES = 18


def dumps(message: dict) -> bytes:
    return json.dumps(message, separators=(",", ":")).encode()


def with_checksum(text: bytes) -> bytes:
    """The JSON object `text` with a last member, `crc`, that covers all before its comma."""
    body = bytes(text[:-1])
    return body + (_CHECK % crc32(body)).encode()


def has_checksum(line: bytes) -> bool:
    return line[-_CHECK_BYTES:].startswith(_CHECK_START)


def loads(line: bytes) -> "dict | None":
    """The message in a line, or None if it is damaged. A line may come without a checksum."""
    if has_checksum(line):
        text = line[:-_CHECK_BYTES] + b"}"
        if with_checksum(text) != line:
            return None
        line = text
    try:
        message = json.loads(line.decode())
    except (ValueError, RuntimeError):  # the second is nesting too deep
        return None
    return message if isinstance(message, dict) and "crc" not in message else None


class Splitter:
    """Cuts a stream into lines. Of a line that is too long it keeps the last `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._partial = b""

    def feed(self, data: bytes) -> "list[bytes]":
        found = [line[-self._limit :] for line in (self._partial + data).split(b"\n")]
        self._partial = found.pop()
        return found

"""An encrypted conversation between a host and a device that share a key.

Each side adds a fresh nonce, and HKDF-SHA256 (RFC 5869) turns the key and both nonces into a key
for each direction. So no counter has to survive a reboot, and nothing recorded in one session
opens in another. Within a session, messages are numbered and a number is accepted once.
"""

import hashlib
import sys

if sys.implementation.name != "micropython":
    from cryptography.exceptions import InvalidTag as _Forged
    from cryptography.hazmat.primitives.ciphers.aead import AESCCM as _Cipher

    def sealed_line(nonce: bytearray, sealed: bytes) -> bytes:
        body = bytes(nonce[8:]) + sealed
        return SEALED + body.replace(b"\x1b", b"\x1b\x01").replace(b"\n", b"\x1b\x02")

else:
    from eegmote_device.links.ccm import Ccm as _Cipher  # type: ignore[assignment]
    from eegmote_device.links.ccm import sealed_line  # type: ignore[assignment]

    _Forged = ValueError  # type: ignore[assignment,misc]

NONCE_BYTES = 16
SEALED = b"~"  # begins a line that is encrypted

_INFO = b"eegmote link 1"
_NUMBER_BYTES = 5
_TAG_BYTES = 16


def _hmac(key: bytes, message: bytes) -> bytes:
    key += bytes(64 - len(key))
    inner = hashlib.sha256(bytes(byte ^ 0x36 for byte in key) + message).digest()
    return hashlib.sha256(bytes(byte ^ 0x5C for byte in key) + inner).digest()


def _hkdf(key: bytes, salt: bytes) -> bytes:
    """64 bytes of keying material."""
    secret = _hmac(salt, key)
    first = _hmac(secret, _INFO + b"\x01")
    return first + _hmac(secret, first + _INFO + b"\x02")


class Session:
    def __init__(self, key: bytes, host_nonce: bytes, device_nonce: bytes, host: bool) -> None:
        material = _hkdf(key, host_nonce + device_nonce)
        to_device, to_host = _Cipher(material[:16]), _Cipher(material[16:32])
        self.proof = material[32:48]  # shows the host which of its keys the device has
        self._outward, self._inward = (to_device, to_host) if host else (to_host, to_device)
        self._nonce = bytearray(8 + _NUMBER_BYTES)  # ends in the next message's number
        self._next_in = 0

    def seal(self, text: bytes) -> bytes:
        """The line, without its newline, that carries `text`.

        On MicroPython it lies in a buffer that the next line will use.
        """
        nonce = self._nonce
        line = sealed_line(nonce, self._outward.encrypt(nonce, text, None))
        at = len(nonce) - 1
        while nonce[at] == 255:
            nonce[at] = 0
            at -= 1
        nonce[at] += 1
        return line

    def open(self, line: bytes) -> "bytes | None":
        """The text in a line, or None if it is damaged, forged or replayed."""
        body = line[1:].replace(b"\x1b\x02", b"\n").replace(b"\x1b\x01", b"\x1b")
        if not line.startswith(SEALED) or len(body) < _NUMBER_BYTES + _TAG_BYTES:
            return None
        number = body[:_NUMBER_BYTES]
        if int.from_bytes(number, "big") < self._next_in:
            return None
        try:
            text = self._inward.decrypt(bytes(8) + number, body[_NUMBER_BYTES:], None)
        except _Forged:
            return None
        self._next_in = int.from_bytes(number, "big") + 1
        return text

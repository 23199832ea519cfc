"""AES-CCM (RFC 3610, NIST SP 800-38C) from the AES that stock MicroPython has.

The nonce is 13 bytes and the tag 16, with no associated data. It matches
`cryptography.hazmat.primitives.ciphers.aead.AESCCM`, which CPython uses in its place.
"""

import cryptolib

_ECB = 1
_CBC = 2
_TAG_BYTES = 16
_FIRST_BLOCK_FLAGS = b"\x39"  # a 16-byte tag and a 2-byte length
_COUNTER_FLAGS = b"\x01"


def _xor(data: bytes, mask: bytes) -> bytes:
    # Long integers do this in C. The leading ones keep the result's size from the data.
    size = len(data)
    mixed = int.from_bytes(data + b"\x01", "little") ^ int.from_bytes(mask[:size], "little")
    return mixed.to_bytes(size + 1, "little")[:size]


class Ccm:
    def __init__(self, key: bytes) -> None:
        self._key = key
        self._blocks = cryptolib.aes(key, _ECB)

    def _tag(self, nonce: bytes, text: bytes) -> bytes:
        blocks = _FIRST_BLOCK_FLAGS + nonce + len(text).to_bytes(2, "big") + text
        blocks += bytes(-len(text) % 16)
        return cryptolib.aes(self._key, _CBC, bytes(16)).encrypt(blocks)[-16:]

    def _mask(self, nonce: bytes, size: int) -> bytes:
        """The key stream for a tag followed by `size` bytes of text."""
        count = 1 + (size + 15) // 16
        counters = bytearray((_COUNTER_FLAGS + nonce + b"\0\0") * count)
        for index in range(count):
            counters[16 * index + 14] = index >> 8
            counters[16 * index + 15] = index & 255
        return self._blocks.encrypt(counters)

    def encrypt(self, nonce: bytes, text: bytes, associated: None = None) -> bytes:
        sealed = _xor(self._tag(nonce, text) + text, self._mask(nonce, len(text)))
        return sealed[_TAG_BYTES:] + sealed[:_TAG_BYTES]

    def decrypt(self, nonce: bytes, sealed: bytes, associated: None = None) -> bytes:
        """The text. Raises ValueError if `sealed` is not authentic."""
        size = len(sealed) - _TAG_BYTES
        if size < 0:
            raise ValueError("too short")
        opened = _xor(sealed[size:] + sealed[:size], self._mask(nonce, size))
        text = opened[_TAG_BYTES:]
        expected = self._tag(nonce, text)
        difference = 0
        for index in range(_TAG_BYTES):  # in the same time wherever they differ
            difference |= expected[index] ^ opened[index]
        if difference:
            raise ValueError("not authentic")
        return text

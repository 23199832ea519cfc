"""AES-CCM (RFC 3610, NIST SP 800-38C) from the AES that stock MicroPython has.

The nonce is 13 bytes and the tag 16, with no associated data. It matches
`cryptography.hazmat.primitives.ciphers.aead.AESCCM`, which CPython uses in its place.
Encrypting allocates nothing, once the buffers have grown to the longest message.
"""

import cryptolib

from eegmote_device.links.scratch import LINE, Scratch
from eegmote_device.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.links.scratch import Bytes

ptr8 = bytearray

_ECB = const(1)
_CBC = const(2)
_BLOCK = const(16)
_FIRST_BLOCK_FLAGS = const(0x39)  # a 16-byte tag and a 2-byte length

# These are as long as a message of raw samples needs, since a full heap may not let them grow.
_TEXT = Scratch(736)  # the first block, the text, and then zeros or the tag
_STREAM = Scratch(720)  # what the cipher gives out
LINE.fit(768)


@micropython.viper
def _xor(data: ptr8, at: int, mask: ptr8, start: int, size: int) -> object:
    for index in range(size):
        data[at + index] = data[at + index] ^ mask[start + index]
    return None


@micropython.viper
def _count(blocks: ptr8, first: ptr8, size: int) -> object:
    """Fill `size` bytes with counter blocks, which take their nonce from the block `first`."""
    at = 0
    while at < size:
        blocks[at] = 1
        for index in range(1, 14):
            blocks[at + index] = first[index]
        blocks[at + 14] = at >> 12
        blocks[at + 15] = at >> 4 & 255
        at += _BLOCK
    return None


@micropython.viper
def _escape(line: ptr8, at: int, body: ptr8, start: int, stop: int, spare: int) -> int:
    """Returns the position after, or 0 if that would take more than `spare` escapes."""
    for index in range(start, stop):
        byte = body[index]
        if byte == 27 or byte == 10:
            spare -= 1
            if spare < 0:
                return 0
            line[at] = 27
            at += 1
            byte = 2 - (byte & 1)
        line[at] = byte
        at += 1
    return at


def sealed_line(nonce: bytearray, sealed: "Any") -> "Bytes":
    """The line for a message's number, which ends its nonce, and its ciphertext."""
    size, spare, stop = len(sealed), 32, 0
    while not stop:
        LINE.fit(11 + size + spare)
        at = _escape(LINE.data, LINE.put(0, b"~"), nonce, 8, 13, 5)
        stop = _escape(LINE.data, at, sealed, 0, size, spare)
        spare *= 2
    return LINE.cut(0, stop)


class Ccm:
    def __init__(self, key: bytes) -> None:
        self._blocks = cryptolib.aes(key, _ECB)
        self._chain = cryptolib.aes(key, _CBC, bytes(_BLOCK))
        self._tag = Scratch(_BLOCK)  # the chain's last block

    def _load(self, nonce: "Bytes", text: "Bytes") -> int:
        """Lay out the first block and the text. Returns their size in whole blocks."""
        size = len(text)
        whole = _BLOCK + size + -size % _BLOCK
        _TEXT.fit(whole + _BLOCK)
        _STREAM.fit(whole)
        _TEXT.put(1, nonce)
        _TEXT.put(_BLOCK, text)
        first = _TEXT.data
        first[0] = _FIRST_BLOCK_FLAGS
        first[14] = size >> 8
        first[15] = size & 255
        return whole

    def _authenticate(self, size: int, whole: int) -> None:
        # The cipher chains on from its last message. Mixing that block in again cancels it.
        _TEXT.fill(_BLOCK + size, whole, 0)
        _xor(_TEXT.data, 0, self._tag.data, 0, _BLOCK)
        self._chain.encrypt(_TEXT.cut(0, whole), _STREAM.data)
        _xor(_TEXT.data, 0, self._tag.data, 0, _BLOCK)
        self._tag.put(0, _STREAM.cut(whole - _BLOCK, whole))

    def _mask(self, size: int, whole: int) -> None:
        """Encrypt the text, or decrypt it, and put the encrypted tag after it."""
        _count(_STREAM.data, _TEXT.data, whole)
        self._blocks.encrypt(_STREAM.cut(0, whole), _STREAM.data)
        _xor(_TEXT.data, _BLOCK, _STREAM.data, _BLOCK, size)
        _TEXT.put(_BLOCK + size, self._tag.data)
        _xor(_TEXT.data, _BLOCK + size, _STREAM.data, 0, _BLOCK)

    def encrypt(self, nonce: "Bytes", text: "Bytes", associated: None = None) -> "Bytes":
        """The ciphertext and the tag, in a buffer that the next call uses again."""
        size = len(text)
        whole = self._load(nonce, text)
        self._authenticate(size, whole)
        self._mask(size, whole)
        return _TEXT.cut(_BLOCK, 2 * _BLOCK + size)

    def decrypt(self, nonce: "Bytes", sealed: bytes, associated: None = None) -> bytes:
        """The text. Raises ValueError if `sealed` is not authentic."""
        size = len(sealed) - _BLOCK
        if size < 0:
            raise ValueError("too short")
        self._mask(size, self._load(nonce, sealed[:size]))
        text = bytes(_TEXT.cut(_BLOCK, _BLOCK + size))
        expected = self.encrypt(nonce, text)
        difference = 0
        for index in range(size, size + _BLOCK):  # in the same time wherever they differ
            difference |= expected[index] ^ sealed[index]
        if difference:
            raise ValueError("not authentic")
        return text

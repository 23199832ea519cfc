"""The host's half of the greeting that begins a Bluetooth connection."""

import hmac
import secrets
from collections.abc import Sequence

from eegmote.support.errors import EegmoteError
from eegmote.wearable.link.keys import Key
from eegmote.wearable.link.messages import check_protocol
from eegmote_device.links import lines
from eegmote_device.links.session import NONCE_BYTES, Session


class Handshake:
    def __init__(self, keys: Sequence[Key], allow_open: bool) -> None:
        self._keys = keys
        self._allow_open = allow_open
        self.begin()

    def begin(self) -> None:
        """Each connection takes a new nonce, and accepts one answer to it."""
        self.session: Session | None = None
        self._nonce = secrets.token_bytes(NONCE_BYTES)

    def hello(self) -> bytes:
        hello = {"cmd": "hello", "protocol": lines.PROTOCOL, "nonce": self._nonce.hex()}
        return lines.with_checksum(lines.dumps(hello))

    def is_hello(self, line: bytes) -> bool:
        return (lines.loads(line.strip()) or {}).get("type") == "hello"

    def accept(self, line: bytes) -> bool:
        """Whether this line ends the greeting. If so, `session` is set unless it is open."""
        message = lines.loads(line.strip()) or {}
        if self.is_hello(line):
            check_protocol(message)
        match message:
            case {"type": "hello", "nonce": str(nonce), "proof": str(proof)}:
                try:
                    self.session = self._session(bytes.fromhex(nonce), bytes.fromhex(proof))
                except ValueError:
                    return False
                return True
            case {"type": "hello", "open": True} | {"seq": int()}:
                if not self._allow_open:
                    raise EegmoteError(
                        "The device broadcasts without encryption, so nothing proves that it is "
                        "yours. Add --open to read it anyway."
                    )
                return True
        return False

    def _session(self, nonce: bytes, proof: bytes) -> Session:
        for key in self._keys:
            session = Session(bytes.fromhex(key.secret), self._nonce, nonce, host=True)
            if hmac.compare_digest(session.proof, proof):
                self._keys, self._allow_open = [key], False  # whoever reconnects must be the same
                return session
        raise EegmoteError(
            "The device's key is not among the keys here. Copy its key file from the computer "
            "that flashed it and give --key FILE, or choose another device with --device."
        )

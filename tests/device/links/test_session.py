import json
import random

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from hypothesis import given
from hypothesis import strategies as st

from eegmote_device.links.session import Session
from eegmote_firmware.runtimes import Pico

KEY, HOST_NONCE, DEVICE_NONCE = (bytes(range(n, n + 16)) for n in (0, 16, 32))

ON_MICROPYTHON = """
import json
from binascii import hexlify, unhexlify
from eegmote_device.links.ccm import Ccm
from eegmote_device.links.session import Session

for case in open("cases"):
    key, nonce, text, sealed = (unhexlify(part) for part in json.loads(case))
    ccm = Ccm(key)
    assert ccm.encrypt(nonce, text) == sealed and ccm.decrypt(nonce, sealed) == text
    for at in (0, len(sealed) // 2, len(sealed) - 1):
        try:
            ccm.decrypt(nonce, sealed[:at] + bytes([sealed[at] ^ 1]) + sealed[at + 1:])
            print("forged")
        except ValueError:
            pass
    print("ok")
session = Session(*(bytes(range(n, n + 16)) for n in (0, 16, 32)), False)
print(hexlify(session.proof).decode(), hexlify(session.seal(b"calm")).decode())
"""


def pair(device_nonce=DEVICE_NONCE):
    return (Session(KEY, HOST_NONCE, device_nonce, host) for host in (True, False))


@pytest.mark.parametrize("where", ["unix_port", "pico_firmware"])
def test_micropython_agrees_with_cryptography(where, request):
    found = request.getfixturevalue(where)
    runtime = found if where == "unix_port" else Pico(found)
    rng = random.Random(1)
    cases = []
    for size in [*range(35), 255, 256, 700, 4200]:
        key, nonce = rng.randbytes(16), rng.randbytes(13)
        text = rng.randbytes(size) if size % 5 else bytes(size)
        sealed = AESCCM(key).encrypt(nonce, text, None)
        cases.append(json.dumps([part.hex() for part in (key, nonce, text, sealed)]))
    *verdicts, last = runtime.run(ON_MICROPYTHON, {"cases": "\n".join(cases).encode()})
    assert verdicts == ["ok"] * len(cases)
    _, device = pair()
    assert last == f"{device.proof.hex()} {device.seal(b'calm').hex()}"


def test_keys_are_derived_by_hkdf():
    material = HKDF(SHA256(), 48, HOST_NONCE + DEVICE_NONCE, b"eegmote link 1").derive(KEY)
    host, device = pair()
    assert host.proof == device.proof == material[32:]
    sealed = bytes(5) + AESCCM(material[16:32]).encrypt(bytes(13), b"calm", None)
    assert host.open(b"~" + sealed.replace(b"\x1b", b"\x1b\x01")) == b"calm"


@given(st.lists(st.binary(max_size=600), max_size=30))
def test_any_bytes_go_through_as_one_line_and_only_once(texts):
    host, device = pair()
    sent = [device.seal(text) for text in texts]
    assert not any(b"\n" in line for line in sent)
    assert [host.open(line) for line in sent] == texts
    assert not any(host.open(line) is not None for line in sent)


@given(st.binary(max_size=80))
def test_noise_opens_as_nothing_and_upsets_nothing(noise):
    host, device = pair()
    assert host.open(b"~" + noise) is None
    assert host.open(device.seal(b"calm")) == b"calm"


def test_every_flipped_bit_is_caught():
    host, device = pair()
    line = device.seal(b"calm")
    for at in range(len(line)):
        for bit in range(8):
            assert host.open(line[:at] + bytes([line[at] ^ 1 << bit]) + line[at + 1 :]) is None


def test_a_lost_message_costs_no_other_but_cannot_come_late():
    host, device = pair()
    lost, next_one = device.seal(b"1"), device.seal(b"2")
    assert (host.open(next_one), host.open(lost)) == (b"2", None)


def test_a_message_opens_neither_in_reflection_nor_in_another_session():
    host, _ = pair()
    _, rebooted = pair(bytes(16))
    line = host.seal(b"raw")
    assert (host.open(line), rebooted.open(line)) == (None, None)

"""Both peripherals against Bumble's GATT client, with a host written from docs/protocol.md."""

import base64
import itertools
import json
import os
import queue
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from eegmote.wearable.link import connect_ble, keys
from eegmote.wearable.link.events import Connected, Decision, Disconnected, Samples
from eegmote_device.links.ble import advertisement
from eegmote_firmware import shrink
from support import devices, radio
from support.bluetooth_bridge import Bridge

KEY = bytes(range(16))


class Client:
    """Shares no code with the product."""

    def __init__(self, central, key=KEY):
        self.central = central
        nonce = os.urandom(16)
        self.hello = json.dumps({"cmd": "hello", "protocol": 1, "nonce": nonce.hex()}) + "\n"
        central.write(self.hello.encode())
        reply = json.loads(central.line())
        salt = nonce + bytes.fromhex(reply["nonce"])
        material = HKDF(SHA256(), 48, salt, b"eegmote link 1").derive(key)
        self.proven = material[32:].hex() == reply["proof"]
        self._out, self._in = AESCCM(material[:16]), AESCCM(material[16:32])
        self._numbers = itertools.count()
        self.lengths = set()  # of the decisions

    def send(self, cmd, **arguments):
        number = next(self._numbers).to_bytes(5, "big")
        text = json.dumps({"cmd": cmd, **arguments}).encode()
        body = number + self._out.encrypt(bytes(8) + number, text, None)
        line = b"~" + body.replace(b"\x1b", b"\x1b\x01").replace(b"\n", b"\x1b\x02") + b"\n"
        self.central.write(line)
        return line

    def receive(self):
        line = self.central.line()
        assert line.startswith(b"~")
        body = line[1:].replace(b"\x1b\x02", b"\n").replace(b"\x1b\x01", b"\x1b")
        message = json.loads(self._in.decrypt(bytes(8) + body[:5], body[5:], None))
        if "seq" in message:
            self.lengths.add(len(body))
        return message

    def next(self, key):
        return next(message for message in iter(self.receive, None) if key in message)

    def ask(self, cmd, **arguments):
        self.send(cmd, **arguments)
        return self.next("to")


class Wearable:
    """A looping replay that sends over Bluetooth, and writes its decisions to a file too."""

    def __init__(self, stack, air, folder, runtime, model, counts):
        self._stack, self._air, self.folder, self._runtime = stack, air, folder, runtime
        self._model, self._counts = model, counts

    def start(self, radio_stack="nimble", first="", key=KEY, heap_bytes=1 << 18, speed=10, **link):
        link |= {"kind": "ble"}
        if self._runtime == "cpython":
            link["adapter"] = self._air.adapter()
        links = [link, {"kind": "stdout"}]
        folder = self.folder
        modules = devices.bundle(
            folder, self._model, self._counts, links, speed, True, key=key.hex()
        )
        if self._runtime == "micropython":
            self.bridge = Bridge(self._air, radio_stack)
            (folder / "bluetooth.py").write_text(self.bridge.module)
        script = first + devices.START
        command = devices.command(self._runtime, folder, modules, script, heap_bytes, shrink.build)
        with (folder / "out").open("w") as out:
            self.process = self._stack.enter_context(
                devices.Process(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out)
            )
        self.wait_for_decisions(1)

    def decisions(self):
        text = (self.folder / "out").read_text()
        assert not self.process.has_ended(), text[-2000:]
        return [json.loads(line) for line in text.split("\n")[:-1]]

    def wait_for_decisions(self, count):
        wanted = len(self.decisions()) + count
        devices.wait_for(lambda: len(self.decisions()) >= wanted)


@pytest.fixture
def air():
    air = radio.Air()
    yield air
    air.close()


@pytest.fixture
def wearable(air, tmp_path, runtime, model, counts):
    with ExitStack() as stack:
        yield Wearable(stack, air, tmp_path / "device", runtime, model, counts)


board_only = pytest.mark.parametrize("runtime", ["micropython"], indirect=True)


def looped(counts, first, frames):
    return counts[np.arange(first, first + frames) % len(counts)]


def test_decisions_and_samples_come_whole_through_20_bytes(air, wearable, counts, runtime):
    wearable.start()
    central = radio.Central(air).connect()
    client = Client(central)
    assert client.proven
    assert client.ask("identify")["channels"] == ["Fp1", "Fp2"]
    got = [client.next("seq") for _ in range(12)]
    wearable.wait_for_decisions(1)
    assert got == wearable.decisions()[got[0]["seq"] :][:12]
    assert len({each["best"] for each in got}) > 1 and len(client.lengths) == 1

    first = client.ask("raw", on=True)["frame"]
    raw = client.next("data")
    assert raw["frame"] == first
    data = base64.b64decode(raw["data"])
    values = [
        int.from_bytes(data[i : i + 3], "little", signed=True) for i in range(0, len(data), 3)
    ]
    assert values == looped(counts, first, len(values) // 2).ravel().tolist()
    assert max(central.sizes) == 20
    if runtime == "micropython":
        assert wearable.bridge.enomem > 10


def test_a_larger_mtu_is_used_and_forgotten_for_the_next_central(air, wearable):
    wearable.start()
    for mtu, largest in ((100, 97), (None, 20), (185, 182)):
        central = radio.Central(air, mtu).connect()
        client = Client(central)
        assert client.ask("status")["raw"] is False
        client.ask("raw")
        client.next("data")
        assert max(central.sizes) == largest
        central.disconnect()


def test_a_wrong_key_learns_nothing_and_commands_nothing(air, wearable):
    wearable.start()
    central = radio.Central(air).connect()
    stranger = Client(central, bytes(16))
    assert not stranger.proven
    stranger.send("raw")
    central.write(b'{"cmd":"status"}\n')
    wearable.wait_for_decisions(10)
    with pytest.raises(queue.Empty):
        central.line(0.1)
    central.disconnect()
    assert Client(central.connect()).ask("status")["raw"] is False


def test_a_replayed_command_is_ignored_then_and_after_a_reboot(air, wearable):
    wearable.start()
    central = radio.Central(air).connect()
    client = Client(central)
    recorded = client.send("raw", on=True, ref=1)
    assert client.next("to")["ref"] == 1
    client.ask("raw", on=False)
    central.write(recorded)
    reply = client.ask("status")
    assert (reply["to"], reply["raw"]) == ("status", False)

    central.disconnect()
    wearable.process.kill()
    air.remove_advertisers()
    wearable.start()
    central.connect().write(client.hello.encode())
    assert json.loads(central.line())["type"] == "hello"
    central.write(recorded)
    wearable.wait_for_decisions(10)
    with pytest.raises(queue.Empty):
        central.line(0.1)


def test_a_central_without_the_key_is_sent_away(air, wearable):
    wearable.start(first="from eegmote_device.links import ble; ble.SecureBleLink.patience_ms = 0;")
    central = radio.Central(air)
    air.run(central.device.connect(air.run(central.scan()).address))
    devices.wait_for(lambda: not central.device.connections)
    air.run(central.scan())


def test_open_broadcast_reads_like_a_serial_port(air, wearable):
    wearable.start(open=True)
    central = radio.Central(air).connect()
    central.line()  # perhaps begun before the subscription
    decision = json.loads(central.line())
    del decision["crc"]
    wearable.wait_for_decisions(1)
    assert decision in wearable.decisions()


@board_only
@pytest.mark.parametrize("radio_stack", ["nimble", "btstack"])
def test_a_jammed_radio_neither_stalls_sampling_nor_fills_the_heap(air, wearable, radio_stack):
    wearable.start(radio_stack, heap_bytes=160 << 10, speed=30)
    client = Client(radio.Central(air).connect())
    client.ask("raw")
    wearable.bridge.jam()
    wearable.wait_for_decisions(60)
    wearable.bridge.jam(False)
    client.send("raw", on=False)
    client.next("to")
    status = client.ask("status")
    assert status["dropped"] > 0 and status["lost"] == 0
    assert all(each["quality"] != "gap" for each in wearable.decisions())


def test_run_and_monitor_share_this_computers_key(air, monkeypatch, cli, model):
    options = ["--source", "simulated,speed=10", "--link", f"ble:{air.adapter()}"]
    command = [sys.executable, "-m", "eegmote", "run", model, *options, "--link", "stdout"]
    with devices.Process(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        radio.put_bleak_on(air, monkeypatch)
        outcome = cli("monitor", "--ble", "--device", "eegmote", "--count", 3)
    assert "encrypted" in outcome.out and "3 decisions, 0 missed" in outcome.err


@board_only
def test_monitor_receives_through_bleak(air, wearable, monkeypatch, cli):
    keys.create("another")
    wearable.start(key=bytes.fromhex(keys.create().secret))
    radio.put_bleak_on(air, monkeypatch)
    outcome = cli("monitor", "--ble", "--json", "--count", 5)
    got = [json.loads(line) for line in outcome.out.splitlines()]
    wearable.wait_for_decisions(1)
    assert got == wearable.decisions()[got[0]["seq"] :][:5]
    assert "encrypted" in outcome.err and "5 decisions, 0 missed, 0 damaged" in outcome.err


@board_only
def test_the_host_reconnects_and_asks_for_samples_again(air, wearable, monkeypatch, counts):
    wearable.start()
    central = radio.put_bleak_on(air, monkeypatch, mtu=247)
    with connect_ble(keys=[keys.Key("1", "eegmote", KEY.hex())]) as device:
        device.stream_raw()
        events = device.events(seconds=devices.PATIENCE_S)

        def until(kind):
            return next(event for event in events if isinstance(event, kind))

        until(Samples)
        central.disconnect()
        until(Disconnected)
        assert until(Connected).encrypted
        samples = until(Samples)
        until(Decision)
    assert np.array_equal(samples.counts, looped(counts, samples.frame, len(samples.counts)))
    assert device.health.missed_frames > 0


@board_only
def test_monitor_says_when_the_key_is_wrong(air, wearable, monkeypatch, cli):
    keys.create()
    wearable.start()
    radio.put_bleak_on(air, monkeypatch)
    outcome = cli("monitor", "--ble", "--json", "--count", 1)
    assert (outcome.status, outcome.out) == (1, "")
    assert "key is not among the keys here" in outcome.err
    settings = wearable.folder / "settings.json"
    assert cli("monitor", "--ble", "--json", "--count", 1, "--key", settings).status == 0


@board_only
def test_monitor_takes_an_open_device_only_when_told_to(air, wearable, monkeypatch, cli):
    keys.create()
    wearable.start(open=True)
    radio.put_bleak_on(air, monkeypatch)
    assert "Add --open" in cli("monitor", "--ble", "--count", 1).err
    assert '"seq"' in cli("monitor", "--ble", "--open", "--json", "--count", 1).out


def test_monitor_says_when_no_device_is_in_range(air, monkeypatch, cli):
    radio.put_bleak_on(air, monkeypatch)
    monkeypatch.setattr("eegmote.wearable.link.ble_transport._SEARCH_S", 0.1)
    outcome = cli("monitor", "--ble", "--device", "attic")
    assert outcome.status == 1 and "attic was not found" in outcome.err


def test_the_advertisement_parses_and_fits():
    from bumble.core import AdvertisingData

    data, response = advertisement("x" * 29)
    assert max(len(data), len(response)) <= 31
    assert AdvertisingData.from_bytes(response).get(AdvertisingData.COMPLETE_LOCAL_NAME) == "x" * 29

import json
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote.wearable.link import keys
from eegmote_device import settings

SOURCE = {"source": {"kind": "ads1299"}}


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("stdout", {"kind": "stdout"}),
        ("serial:COM3", {"kind": "serial", "port": "COM3", "baud": 115200}),
        ("serial:/dev/a:1.0,baud=9600", {"kind": "serial", "port": "/dev/a:1.0", "baud": 9600}),
        ("uart:1,tx=4,rx=5", {"kind": "uart", "uart": 1, "tx": 4, "rx": 5, "baud": 115200}),
        ("BLE,open", {"kind": "ble", "adapter": "hci-socket:0", "open": True}),
        ("ble:usb:0,open=False", {"kind": "ble", "adapter": "usb:0", "open": False}),
    ],
)
def test_links_are_parsed(text, link):
    assert settings.parse_link(text) == link


@given(st.sampled_from(["", "serial", "serial:x", "uart", "ble", "usb"]), st.text(":,=baudtx10 "))
def test_any_link_text_is_a_link_or_a_clear_error(kind, rest):
    try:
        link = settings.parse_link(kind + rest)
    except EegmoteError:
        return
    assert settings.complete_link(link) == link


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"version": 2, "later": 1}, "newer format"),
        ({"link": []}, 'no setting "link"'),
        ({"source": None}, '"source" to be an object'),
        ({"links": ["usb"]}, "is not a link"),
        ({"links": [{"kind": "serial"}]}, "needs its port"),
        ({"links": [{"kind": "uart", "baud": 0}]}, "must be positive"),
        ({"links": [{"kind": "usb"}, {"kind": "stdout"}]}, "share the console"),
        ({"links": [{"kind": "ble"}]}, "hold no key"),
        ({"links": [{"kind": "ble", "open": "false"}]}, "true or false"),
        ({"key": "0" * 15 + "z" + "0" * 16}, "32 hexadecimal digits"),
        ({"name": "é" * 15}, "1 to 29 bytes"),
        ({"classifier": "svm"}, '"arrays" or "onnx"'),
        ({"electrodes": ["O1", 2]}, "a name, or null"),
        ({"electrodes": ["O1", None, "o1"]}, "an electrode twice"),
        ({"button": True}, "a whole number"),
        ({"button": 3, "led": 3}, "share a pin"),
        ({"led": "green"}, "pin number"),
        ({"led": -1}, "no pin -1"),
        ({"mark": {"lable": "x"}}, '"mark" has no setting "lable"'),
        ({"mark": {"seconds": 4000}}, "0 to 3600"),
        ({"battery": {"low": 3}}, '"battery" has no setting "low"'),
        ({"battery": {"low_mv": 3000}}, '"empty_mv"'),
        ({"cpu_mhz": 125_000_000}, "48 to 240"),
    ],
)
def test_bad_settings_name_the_cause(changes, words):
    with pytest.raises(EegmoteError, match=words):
        settings.complete(SOURCE | changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_loads_with_its_defaults(tmp_path, encoding):
    path = tmp_path / "settings.json"
    path.write_text(json.dumps(SOURCE), encoding)
    loaded = settings.load(str(path))
    assert (loaded["links"], loaded["watchdog"]) == ([{"kind": "usb"}], True)
    assert settings.complete(loaded) == loaded


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff{}"])
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "settings.json").write_bytes(content)
    with pytest.raises(EegmoteError, match="JSON"):
        settings.load(str(tmp_path / "settings.json"))


def test_bluetooth_is_flashed_only_when_it_is_used():
    assert not any(".ble" in name for name in settings.modules(SOURCE, "pico_w"))
    wanted = SOURCE | {"links": [{"kind": "ble"}], "key": "0" * 32}
    assert "eegmote_device.links.ccm" in settings.modules(wanted, "pico_w")


@pytest.mark.parametrize("link", ["uart", "uart:1", "uart:1,tx=21"])
def test_an_esp32_is_not_given_uart_pins_that_are_taken(link):
    wanted = SOURCE | {"links": [settings.parse_link(link)]}
    settings.modules(wanted, "pico")
    with pytest.raises(EegmoteError, match="UART"):
        settings.modules(wanted, "esp32")


def test_keys_are_private_and_outlive_a_damaged_neighbour(key_folder):
    key = keys.create("kitchen")
    assert stat.S_IMODE(key.path.stat().st_mode) == 0o600
    assert key.secret not in repr(key)
    (key_folder / "broken.json").write_text("{")
    with pytest.warns(EegmoteWarning, match="broken.json holds no key"):
        assert keys.stored() == [key]


def test_this_computer_keeps_its_key():
    assert keys.own() == keys.own()


def test_a_newer_key_file_is_refused(tmp_path):
    (tmp_path / "key.json").write_text('{"version": 2}')
    with pytest.raises(EegmoteError, match="newer format"):
        keys.read(tmp_path / "key.json")

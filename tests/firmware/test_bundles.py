"""`eegmote flash --out`, and the settings that go into a bundle."""

import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.datasets import simulation
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote.wearable.flashing.choices import Choices, settle
from eegmote.wearable.link import keys
from eegmote_device import boot
from eegmote_device.model import load
from eegmote_firmware import boards, mpy
from eegmote_firmware.target import Target


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def model(old_model):
    return load(old_model / "model.bin")


def settings_in(out):
    return json.loads(next(out.rglob("settings.json")).read_text())


def modules_in(out):
    return {path.stem for path in out.rglob("*.mpy")}


def test_a_bundle_needs_no_flag_and_holds_only_what_it_uses(cli, old_model, out):
    assert cli("flash", old_model, "--out", out).status == 0
    assert boot.choose(str(out / "eegmote")) == str(out / "eegmote/a")
    assert {"app", "bands", "ads1299", "writer", "calibration"} <= modules_in(out)
    assert not {"rqa", "duffing", "ble", "cyton", "numba_shim"} & modules_in(out)


@pytest.mark.parametrize(
    ("board", "arch"), [("Pico-W", 4), ("pico2w", 7), ("pico2", 7), ("esp32", 10)]
)
def test_each_board_gets_its_own_machine_code(cli, new_model, out, board, arch):
    assert cli("flash", new_model, "--out", out, "--board", board).status == 0
    assert {path.read_bytes()[2] >> 2 for path in out.rglob("*.mpy")} == {0, arch}
    assert ("ble" in modules_in(out)) == (board != "pico2")


def test_bluetooth_gets_a_new_private_key_unless_it_is_open(cli, old_model, out):
    printed = cli("flash", old_model, "--out", out, "--board", "pico_w", "--json").out
    (key,) = keys.stored()
    assert (settings_in(out)["id"], settings_in(out)["key"]) == (key.id, key.secret)
    assert key.secret not in printed
    assert (out / "eegmote/a/settings.json").stat().st_mode & 0o077 == 0

    assert (
        "anyone in range" in cli("flash", old_model, "--out", out, "--board=pico_w", "--open").out
    )
    assert settings_in(out)["key"] is None
    assert "session" not in modules_in(out)


@pytest.mark.parametrize(
    ("chip", "bus", "mhz", "radio"),
    [("esp32", 2, 240, True), ("esp32s2", 1, 240, False), ("ESP32-C3", 1, 160, True)],
)
def test_an_esp32_runs_flat_out_on_its_own_bus_without_a_log(model, chip, bus, mhz, radio):
    settings, _ = settle(Choices(), boards.named(chip), model)
    assert (settings["source"]["spi"], settings["cpu_mhz"], settings["log"]) == (bus, mhz, None)
    assert len(settings["links"]) == 1 + radio
    with pytest.warns(EegmoteWarning, match="stops sampling while it writes"):
        settle(Choices(log=True), boards.named(chip), model)


def test_without_mpy_cross_flash_says_what_to_do(cli, old_model, out, monkeypatch):
    monkeypatch.setattr(mpy, "_has_wheel", lambda: False)
    monkeypatch.setenv("PATH", "")
    assert "Windows on Arm" in cli("flash", old_model, "--out", out).err
    assert cli("flash", old_model, "--out", out, "--board", "pi").status == 0


def test_an_open_broadcast_is_not_inherited(model):
    board = boards.named("pico_w")
    present, _ = settle(Choices(open_broadcast=True), board, model)
    settings, _ = settle(Choices(), board, model, present)
    assert settings["links"][1]["open"] is False
    assert settings["key"] == keys.stored()[0].secret


def test_a_bundle_runs_as_it_is(cli, unix_port, new_model, out):
    options = ["--source", "simulated,speed=0,loop=false", "--link", "stdout"]
    assert cli("flash", new_model, "--out", out, "--board", "unix", *options).status == 0
    ran = subprocess.run(
        [*unix_port.command, "main.py"], cwd=out, input="", capture_output=True, text=True
    )
    decisions = [json.loads(line) for line in ran.stdout.splitlines()]
    assert {decision["best"] for decision in decisions} == {"fröhlich", "sad", None}


@pytest.mark.parametrize("mine", ["main.py", "eegmote/thesis.txt"])
def test_a_users_files_in_the_folder_are_not_overwritten(cli, old_model, out, mine):
    (out / mine).parent.mkdir(parents=True)
    (out / mine).write_text("mine")
    assert cli("flash", old_model, "--out", out).status == 1
    assert [path.read_text() for path in out.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_pins_come_from_a_settings_file(cli, old_model, out, tmp_path, encoding):
    text = '{"name": "Jürgen",\r\n "source": {"cs": 13, "inputs": [3, 1]}}'
    (tmp_path / "pins.json").write_text(text, encoding)
    assert cli("flash", old_model, "--out", out, "--settings", tmp_path / "pins.json").status == 0
    settings = settings_in(out)
    assert (settings["name"], settings["source"]["cs"], settings["source"]["sck"]) == (
        "Jürgen", 13, 18,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("options", "text", "why"),
    [
        (["--board", "uno"], None, "no board 'uno'"),
        (["--port", "x"], None, "either --port or --out"),
        (["--link", "ble"], None, "has no Bluetooth"),
        (["--open"], None, "--open is for Bluetooth"),
        (["--source", "cyton:x"], None, "doesn't run on a microcontroller"),
        (["--source", "adc,pins=26"], None, "needs 2 channels"),
        (["--source", "adc,rate_hz=256"], None, "no whole fraction"),
        (["--source", "ads1299,drdy=17"], None, "pin 17 for both"),
        (["--source", "ads1299,cs=40"], None, "no pin 40"),
        (["--board", "esp32", "--source", "ads1299,cs=99"], None, "no pin 99"),
        (["--button", "17"], None, "pin 17 for both"),
        (["--led", "blue"], None, "takes a pin's number"),
        (["--board", "esp32", "--link", "uart:1"], None, "Name two free ones"),
        (["--no-log", "--log-summary", "5"], None, "needs a log"),
        (["--new-key"], None, "is for encrypted Bluetooth"),
        ([], "{", "not JSON"),
        ([], "[]", "JSON object"),
        ([], '{"version": 2}', "newer format"),
        ([], '{"name": "a", "name": "b"}', "twice"),
        ([], '{"source": {"sclk": 2}}', "no setting 'sclk'"),
    ],
)
def test_bad_choices_are_refused_and_write_nothing(cli, old_model, out, options, text, why):
    if text:
        (out.parent / "settings.json").write_text(text)
        options = ["--settings", out.parent / "settings.json"]
    refused = cli("flash", old_model, "--out", out, *options)
    assert refused.status == 1
    assert why in refused.err
    assert not out.exists()


def test_a_default_source_that_does_not_fit_is_a_warning(old_model):
    wide = load(old_model / "model.bin")
    wide.channels = [f"E{number}" for number in range(14)]
    with pytest.warns(EegmoteWarning, match="needs 14 channels"):
        settle(Choices(), boards.named("pico"), wide)


NAMES = st.sampled_from(
    [
        "version",
        "name",
        "id",
        "source",
        "links",
        "log",
        "key",
        "kind",
        "cs",
        "pins",
        "inputs",
        "raw",
        "sd",
        "path",
        "speed",
        "open",
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 40) | st.sampled_from(["", "adc", "usb", "replay"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=5,
)


@given(st.dictionaries(NAMES, VALUES, max_size=2))
def test_any_settings_are_completed_or_refused_in_words(tmp_path_factory, model, content):
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(json.dumps(content))
    try:
        settings, _ = settle(Choices(settings=path), boards.named("pico"), model)
    except EegmoteError as error:
        assert str(error).endswith(".")
    else:
        assert settings["source"]["kind"] in ("ads1299", "adc")


class Answering:
    """A connection to firmware that describes itself so."""

    def __init__(self, platform, *about):
        self.platform, self.is_unix_port, self.about = platform, False, about

    def run(self, code):
        compile(code, "code", "exec")

    def value(self, expression):
        return ("micropython", (1, 25, 0), *self.about)


@pytest.mark.parametrize(
    ("platform", "machine", "mpy", "bluetooth", "name", "arch"),
    [
        ("rp2", "Raspberry Pi Pico W with RP2040", 4870, True, "pico_w", "armv6m"),
        ("rp2", "Raspberry Pi Pico 2 W with RP2350", 7942, True, "pico2_w", "armv7emsp"),
        ("rp2", "Raspberry Pi Pico2 with RP2350-RISCV", 12038, False, "pico2", "rv32imc"),
        ("esp32", "Generic ESP32 module with ESP32", 11014, True, "esp32", "xtensawin"),
    ],
)
def test_a_board_is_known_by_its_answers(platform, machine, mpy, bluetooth, name, arch):
    board = boards.identify(Answering(platform, machine, mpy, True, bluetooth))
    assert (board.name, board.target) == (name, Target(arch, "6.3", ulab=True))


NO_TRAINING_STACK = """
import runpy, sys
for name in ["eegmote", "eegmote_firmware", "sklearn", "pywt", "onnx", "typer", "rich"]:
    sys.modules[name] = None
sys.path.insert(0, ".")
import eegmote_device
assert "device" not in eegmote_device.__file__.split("/")[-3]
runpy.run_path("selftest.py")
sys.argv = ["", ".", "--seconds", "5"]
runpy.run_module("eegmote_device", run_name="__main__")
"""


def test_the_pi_bundle_runs_without_the_training_stack(cli, old_model, out):
    options = ["--board", "pi", "--source", "simulated,speed=0"]
    assert cli("flash", old_model, "--out", out, *options).status == 0
    assert (out / "requirements.txt").read_text() == "numba>=0.60\nnumpy>=2.0\npyserial>=3.5\n"
    ran = subprocess.run(
        [sys.executable, "-c", NO_TRAINING_STACK], cwd=out, capture_output=True, text=True
    )
    passed, *lines = ran.stdout.splitlines() or [ran.stderr]
    assert passed == "The self-test passed."
    assert [json.loads(line)["best"] for line in lines] == ["calm"] * 3


@pytest.mark.parametrize(("repeats", "words"), [(1, "unvalidated"), (2, "Not shown to be above")])
def test_a_model_without_evidence_is_flashed_with_a_warning(cli, tmp_path, out, repeats, words):
    study = simulation.write_dataset(tmp_path / "study", 1, ("calm", "sad"), repeats, seconds=8)
    assert cli("train", study, "--recipe", "bands", "--out", tmp_path / "model").status == 0
    flashed = cli("flash", tmp_path / "model", "--out", out)
    assert flashed.status == 0 and words in flashed.err
    assert not cli("flash", "eegmat", "--out", out).err

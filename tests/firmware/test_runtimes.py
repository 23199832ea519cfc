import json
import zlib

import numpy as np
import pytest

from eegmote.datasets import simulation
from eegmote.features.windows import each_window
from eegmote_device.errors import EegmoteError
from eegmote_device.model import load
from eegmote_device.pipeline import Pipeline
from eegmote_firmware import mpy
from eegmote_firmware.modules import closure
from eegmote_firmware.replay import replay
from eegmote_firmware.runtimes import Pico, ScriptError, UnixPort, named, node
from eegmote_firmware.runtimes.emulator import EmulatedPico, find_firmware
from eegmote_firmware.target import Target

CHECKSUM = """
from binascii import crc32
from eegmote_device.samples import COUNT_MAX
print(COUNT_MAX, open("deep/er/note.txt").read())
block, total = memoryview(bytearray(5000)), 0
while count := feed.readinto(block):
    total = crc32(block[:count], total)
print(total)
"""


def test_a_script_gets_modules_files_and_a_feed_larger_than_flash(runtime, tmp_path):
    data = np.random.default_rng(0).bytes(2_200_001)
    (tmp_path / "feed").write_bytes(data)
    lines = runtime.run(CHECKSUM, {"deep/er/note.txt": "µV".encode()}, feed=tmp_path / "feed")
    assert lines == ["8388607 µV", str(zlib.crc32(data))]


def test_a_failure_comes_after_the_lines_before_it(runtime):
    lines = runtime.stream("print('before')\n[][0]")
    assert next(lines) == "before"
    with pytest.raises(ScriptError, match=r"IndexError.*line 2"):
        next(lines)


def test_replay_gives_the_hosts_features_and_decisions(runtime, new_model):
    model = load(new_model / "model.bin")
    wearer = simulation.Wearer(channels=model.channels)
    blocks = [wearer.counts("sad", 4.3), wearer.counts(simulation.LOOSE, 2)]
    pipeline, expected = Pipeline(model), []
    for _ in each_window(pipeline, blocks):
        decision = json.loads(pipeline.decide().to_json())
        usable = decision["quality"] == "ok"
        expected.append(decision | {"features": list(pipeline.features) if usable else None})
    assert {decision["features"] is None for decision in expected} == {True, False}
    assert list(replay(new_model / "model.bin", blocks, runtime, features=True)) == expected


def test_replay_refuses_a_damaged_model(new_model, tmp_path):
    (tmp_path / "model.bin").write_bytes((new_model / "model.bin").read_bytes()[:-9])
    with pytest.raises(EegmoteError, match="damaged"):
        list(replay(tmp_path / "model.bin", [], "micropython"))


def test_the_unix_ports_heap_can_be_limited(unix_port):
    assert unix_port.run("print(len(bytes(200_000)))") == ["200000"]
    with pytest.raises(EegmoteError, match="out of memory"):
        UnixPort(heap_bytes=128_000).run("bytes(200_000)")


def test_the_fast_path_keeps_rp2040js_results_and_cycle_counts(pico_firmware):
    script = """
import hashlib, machine, math, time
def work():
    digest = hashlib.sha256()
    for i in range(1, 150):
        digest.update(repr((math.sin(i) / i, 7**i % 1009, -i >> 2, sorted(str(i**3)))))
    return digest.digest().hex()
state = machine.disable_irq()
began = time.ticks_us(); result = work(); took = time.ticks_diff(time.ticks_us(), began)
machine.enable_irq(state)
print(result); print(took)
"""
    fast, plain = (Pico(pico_firmware, fast=fast).run(script) for fast in (True, False))
    assert fast[0] == plain[0]
    assert abs(int(fast[1]) - int(plain[1])) <= 1


def test_the_emulated_clock_runs_at_125_mhz(pico_firmware):
    script = """
import time
@micropython.asm_thumb
def spin(r0):
    label(again)
    sub(r0, 1)
    bne(again)
began = time.ticks_us(); spin(1_250_000); print(time.ticks_diff(time.ticks_us(), began))
"""
    (took_us,) = Pico(pico_firmware).run(script)
    assert int(took_us) == pytest.approx(30_000, rel=0.01)  # three cycles a turn


def test_the_emulated_flash_outlasts_resets(pico_firmware):
    from eegmote_firmware.connection import Connection

    with EmulatedPico(pico_firmware) as pico:
        with Connection(pico.port) as board:
            board.write("kept", b"still here")
        pico.power_cycle()
        with Connection(pico.port) as board:
            assert board.read("kept") == b"still here"


def test_a_script_that_resets_the_pico_does_not_hang(pico_firmware):
    with pytest.raises(ScriptError, match="watchdog reset"):
        Pico(pico_firmware).run("import machine\nmachine.WDT(timeout=50)\nwhile True: pass")


@pytest.mark.parametrize(
    ("content", "why"), [(None, "no firmware file"), (b"", "not whole"), (bytes(512), "not whole")]
)
def test_bad_firmware_says_where_to_get_good(tmp_path, content, why):
    if content is not None:
        (tmp_path / "a.uf2").write_bytes(content)
    with pytest.raises(EegmoteError, match=f"{why}.*micropython.org"):
        find_firmware(tmp_path / "a.uf2")


def test_missing_firmware_and_node_say_how_to_install_them(monkeypatch):
    monkeypatch.delenv("EEGMOTE_PICO_UF2", raising=False)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(EegmoteError, match="EEGMOTE_PICO_UF2"):
        named("rp2040")
    with pytest.raises(EegmoteError, match=r"nodejs\.org"):
        node.command("ulab.mjs", "rp2040js", "1.4.3")


def test_installers_that_race_share_one_whole_package(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EEGMOTE_CACHE", str(tmp_path))
    monkeypatch.setattr(node, "_tool", str)
    installs = []

    def install(npm, requirement, folder):
        installs.append(folder)
        (folder / "node_modules/thing").mkdir(parents=True)
        (folder / "node_modules/thing/package.json").write_text(str(len(installs)))
        if len(installs) == 1:
            node.command("ulab.mjs", "thing", "1.0")

    monkeypatch.setattr(node, "_npm_install", install)
    assert node.command("ulab.mjs", "thing", "1.0") == node.command("ulab.mjs", "thing", "1.0")
    assert [path.read_text() for path in tmp_path.rglob("package.json")] == ["2"]
    assert capsys.readouterr().err.count("Installing thing 1.0") == 2


@pytest.mark.parametrize(
    ("target", "twins"),
    [
        (Target("armv6m"), {"fast_thumb"}),
        (Target("xtensawin"), set()),
        (Target("rv32imc", ulab=True), {"fast_ulab"}),
    ],
)
def test_the_closure_takes_only_what_the_target_can_import(tmp_path, monkeypatch, target, twins):
    sources = {
        "__init__": "",
        "main": "from . import plain\nif TYPE_CHECKING:\n import eegmote_device.types\n"
        "def later():\n from eegmote_device import fast_thumb, fast_ulab, host\n",
        "plain": "import sys",
        "host": "import numpy",
        **dict.fromkeys(["types", "fast_thumb", "fast_ulab", "unused"], ""),
    }
    (tmp_path / "eegmote_device").mkdir()
    for name, source in sources.items():
        (tmp_path / "eegmote_device" / f"{name}.py").write_text(source)
    monkeypatch.setattr("eegmote_firmware.modules._ROOT", tmp_path)
    found = {name.partition(".")[2] for name in closure(["eegmote_device.main"], target)}
    assert found == {"", "main", "plain"} | twins


@pytest.mark.parametrize(
    ("arch", "number"), [("armv6m", 4), ("armv7emsp", 7), ("xtensawin", 10), ("rv32imc", 11)]
)
@pytest.mark.parametrize("version", ["6.3", "6.2"])
def test_an_mpy_header_names_the_targets_version_and_architecture(arch, number, version):
    if (arch, version) == ("rv32imc", "6.2"):
        pytest.skip("no such firmware")
    source = "@micropython.viper\ndef one() -> int:\n    return 1\n"
    header = mpy.compile_source(source, "one.py", Target(arch, version))
    assert (header[:2], header[2] >> 2 & 15, header[2] & 3) == (b"M\6", number, int(version[2]))
    assert Target.from_mpy(header[1] | header[2] << 8) == Target(arch, version)


@pytest.mark.parametrize(("version", "cure"), [("5.0", "Install MicroPython"), ("7.0", "upgrade")])
def test_other_mpy_versions_are_refused(version, cure):
    with pytest.raises(EegmoteError, match=cure):
        mpy.compile_source("", "empty.py", Target("armv6m", version))

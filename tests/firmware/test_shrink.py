"""A program that has been shrunk does what it did, and takes less of a board's heap."""

import ast
import json
import subprocess
import sys
from textwrap import dedent

import pytest

from eegmote.model.recipes import RECIPES
from eegmote.wearable.benchmark import CHANNELS, Signal, sample_model
from eegmote_device import selftest
from eegmote_device.model import parse
from eegmote_firmware import mpy, shrink
from eegmote_firmware.runtimes import UnixPort
from eegmote_firmware.runtimes.base import output_of, write_files

pytestmark = pytest.mark.filterwarnings("ignore:The Laplacian")

# Each of these names could be mistaken for one that is safe to inline, drop or rename.
TRAPS = {
    "eegmote_device": "",
    "eegmote_device.parts": """
        LIMIT = 2 + 3
        NEGATIVE = -LIMIT
        FIRST, SECOND = range(2)
        SHADOWED = 1
        _shared = [7]
        _CHANGING = 1
        _CHANGING += 1
        def _only_by_text():
            return "found"
        def scaled(value, factor):
            return (lambda value: value * factor)(value + NEGATIVE ** 2)
        def shadow(SHADOWED):
            return SHADOWED + _CHANGING
        class Base:
            _size = 3
            _double = _size * 2
            def __init__(self, count):
                self._count, self._seen, self._named = count, "seen", "named"
            def total(self):
                return self._count + self._extra() + self._double
    """,
    "eegmote_device.main": """
        from eegmote_device import parts
        from eegmote_device.parts import SECOND, Base as Renamed, _shared, scaled, shadow
        class Child(Renamed):
            def __init__(self, count):
                self._other = 100
                super().__init__(count)
            def _extra(self):
                return self._other
        child = Child(SECOND)
        print(child.total(), child._seen, getattr(child, "_named"), _shared, parts.LIMIT)
        print(scaled(1, factor=2), shadow(10), getattr(parts, "_only_by_text")())
    """,
}


def run(sources, folder):
    names = {name: "__init__" if "." not in name else name.split(".")[1] for name in sources}
    write_files(folder, {f"eegmote_device/{names[n]}.py": s.encode() for n, s in sources.items()})
    command = [sys.executable, "-S", "-c", "import eegmote_device.main"]
    return subprocess.check_output(command, cwd=folder, text=True)


def test_names_that_can_be_reached_in_other_ways_keep_their_meaning(tmp_path):
    sources = {name: dedent(text) for name, text in TRAPS.items()}
    shrunk = shrink.rewrite(sources, {})
    assert run(shrunk, tmp_path / "after") == run(sources, tmp_path / "before")
    assert "_other" not in shrunk["eegmote_device.main"]
    assert "NEGATIVE" not in shrunk["eegmote_device.parts"]


def test_a_swap_is_left_in_the_form_that_allocates_nothing():
    source = "def swap(x=0, y=0):\n    x, y = y, x\n    return x"
    assert shrink.rewrite({"eegmote_device.x": source}, {})["eegmote_device.x"] == source


def test_an_unused_kernel_goes_and_a_public_function_stays():
    kernels = "def used():\n    return _inner()\ndef _inner():\n    pass\ndef unused():\n    pass"
    user = "from eegmote_device.kernels.some import used, unused\ndef offered():\n    used()"
    shrunk = shrink.rewrite({"eegmote_device.kernels.some": kernels, "eegmote_device.x": user}, {})
    assert len(ast.parse(shrunk["eegmote_device.kernels.some"]).body) == 2
    assert "def offered" in shrunk["eegmote_device.x"]


@pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")
@pytest.mark.parametrize("recipe", ["full", "spatial"])
def test_a_shrunk_pipeline_gives_the_hosts_bits_in_less_memory(recipe):
    binary = sample_model(RECIPES[recipe], CHANNELS[:2], Signal().counts(CHANNELS[:2], 250, 7))
    modules, port = ["eegmote_device.selftest", *parse(binary).modules()], UnixPort()
    script = (
        "import gc, json; from eegmote_device import model, selftest\n"
        "answers = selftest.run(model.load('model.bin'))['answers']\n"
        "gc.collect(); print(json.dumps([answers, gc.mem_alloc()]))"
    )
    found = []
    for build in (mpy.build, shrink.build):
        files = build(modules, port.target) | {"model.bin": binary}
        (line,) = output_of([*port.command, "-c", script], files)
        found.append(json.loads(line))
    assert found[1][0] == selftest.run(parse(binary))["answers"]
    assert found[1][1] < 0.9 * found[0][1]

"""Imports run one way, and start-up needs nothing heavy and nothing that only Unix has."""

import ast
import functools
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import eegmote
from eegmote import moved
from eegmote_firmware.modules import ON_MICROPYTHON

ROOT = Path(__file__).parents[2]
PACKAGES = {"eegmote": "host", "eegmote_firmware": "firmware_tools", "eegmote_device": "device"}
FLOORS = [
    "cli", "api", "live", "reports", "analysis", "wearable", "training", "model", "evaluation",
    "classifiers", "features", "datasets", "recordings", "support",
]  # fmt: skip
UNIX_ONLY = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}


@functools.cache
def sources(package):
    folder = ROOT / PACKAGES[package] / package
    return {path.relative_to(folder): ast.parse(path.read_bytes()) for path in folder.rglob("*.py")}


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    ("package", "above"),
    [("eegmote_device", {"eegmote", "eegmote_firmware"}), ("eegmote_firmware", {"eegmote"})],
)
def test_no_package_imports_one_above_it(package, above):
    for path, tree in sources(package).items():
        assert not above & {name[0] for name in imported(ast.walk(tree))}, path


def test_the_host_has_the_parts_of_its_floor_plan_and_the_manual_lists_them_in_order():
    parts = {Path(path.parts[0]).stem for path in sources("eegmote")}
    assert parts == {*FLOORS, "__init__", "__main__", "moved"}
    page = (ROOT / "docs/architecture.md").read_text("utf-8").split("## The host")[1]
    assert re.findall(r"^\| `(\w+)", page.split("##")[0], re.MULTILINE) == FLOORS


@pytest.mark.parametrize("floor", FLOORS)
def test_a_part_of_the_host_imports_only_from_those_under_it(floor):
    allowed = set(FLOORS[FLOORS.index(floor) :])
    if floor == "cli":
        allowed |= set(eegmote.__all__)
    for path, tree in sources("eegmote").items():
        if Path(path.parts[0]).stem == floor:
            names = [name for name in imported(ast.walk(tree)) if name[0] == "eegmote"]
            assert {name[1] for name in names if name[1:] or floor != "cli"} <= allowed, path


def test_what_microcontrollers_cannot_import_is_in_the_cpython_folder():
    for path, tree in sources("eegmote_device").items():
        if path.parts[0] not in ("cpython", "__main__.py"):
            assert {name[0] for name in imported(tree.body)} <= ON_MICROPYTHON, path


@pytest.mark.parametrize("old", moved.MOVED)
def test_an_earlier_path_gives_the_very_module_and_the_source_uses_the_new_one(old):
    module = importlib.import_module(old)
    assert module is importlib.import_module(moved.MOVED[old])
    assert module.__spec__.name == moved.MOVED[old]
    for package in PACKAGES:
        for path, tree in sources(package).items():
            names = imported(ast.walk(tree))
            assert old.split(".") not in (name[: old.count(".") + 1] for name in names), path


def test_earlier_paths_work_in_every_form_of_import():
    script = """
from eegmote.link.events import Decision
import eegmote.sittings.protocol
from eegmote import simulation
from eegmote.analysis import stimuli
from eegmote.calibration import live, personal
from eegmote.wearable.link import events
assert Decision is events.Decision and eegmote.errors.EegmoteError is eegmote.EegmoteError
print(eegmote.sittings.protocol.__name__, simulation.__name__, stimuli.__name__, live.__name__)
import eegmote.link.nothing
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.replace("eegmote.", "").split() == [
        "live.recorder.protocol",
        "datasets.simulation",
        "datasets.stimuli",
        "live.calibration",
    ]
    assert "No module named 'eegmote.link.nothing'" in done.stderr


@pytest.mark.parametrize("package", PACKAGES)
def test_no_module_always_imports_what_only_unix_has(package):
    for path, tree in sources(package).items():
        assert not UNIX_ONLY & {name[0] for name in imported(tree.body)}, path


def test_help_loads_nothing_heavy_or_unix_only():
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({UNIX_ONLY - {'posix'}}));"
        "import eegmote.cli; eegmote.cli.build_app(); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "scipy", "sklearn"} & set(loaded.stdout.split())

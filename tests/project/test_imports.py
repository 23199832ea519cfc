"""Imports run one way, and start-up needs nothing heavy and nothing that only Unix has."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = {"eegmote": "host", "eegmote_firmware": "firmware_tools", "eegmote_device": "device"}
UNIX_ONLY = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}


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


def test_the_parts_of_the_host_form_no_cycle():
    needs = defaultdict(set)
    for path, tree in sources("eegmote").items():
        part = Path(path.parts[0]).stem
        names = imported(ast.walk(tree))
        needs[part] |= {name[1] for name in names if name[0] == "eegmote" and name[1:]} - {part}
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("recordings") < order.index("training") < order.index("cli")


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

"""Compiles a board's modules as one program, so that they take less of its heap.

MicroPython copies all that it imports into the heap, and keeps every name for good. Seen as a
whole, a program needs far less: `constants` works out what is known before the start, `unused`
drops what nothing refers to, and `names` lets private names share a few short ones. What the code
does is unchanged, and so is every public function and class outside the kernels.
"""

import ast
import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from eegmote_firmware import cache, mpy
from eegmote_firmware.modules import closure, relative_path
from eegmote_firmware.shrink import constants, names, unused
from eegmote_firmware.target import Target

__all__ = ["build", "rewrite"]


def build(
    modules: Iterable[str],
    target: Target,
    without: Collection[str] = (),
    programs: Mapping[str, str] | None = None,
) -> dict[str, bytes]:
    """Like `mpy.build`. The files work only with each other, and have no line numbers.

    `programs` has the source of further top-level modules, which may use any name of the others.
    """
    paths = closure(modules, target, without)
    sources = {name: path.read_text(encoding="utf-8") for name, path in paths.items()}
    files = {name: relative_path(path).removesuffix(".py") for name, path in paths.items()}
    known: dict[str, int] = {"THUMB": target.thumb}
    if target.arch:
        known["PAD"] = 32 if target.arch == "x64" else 0
    # A traceback calls a file by its module's name, which MicroPython keeps anyway.
    return {
        f"{files.get(name, name)}.mpy": mpy.compile_source(source, name, target, stripped=True)
        for name, source in _cached(sources | dict(programs or {}), known).items()
    }


def rewrite(sources: dict[str, str], known: dict[str, int]) -> dict[str, str]:
    """The smaller source of each module. `known` has the values of eegmote_device.viper's flags."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    constants.settle(trees, known)
    unused.drop(trees)
    names.shorten(trees)
    return {name: _text(tree) for name, tree in trees.items()}


def _text(tree: ast.Module) -> str:
    """MicroPython makes no tuple for `a, b = c, d`, but it does if the right has brackets."""
    for node in ast.walk(ast.fix_missing_locations(tree)):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple(elts=[_, _, *_])):
                node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())
    return ast.unparse(tree)


def _cached(sources: dict[str, str], known: dict[str, int]) -> dict[str, str]:
    own = [path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    key = hashlib.sha256(json.dumps([sources, known, own]).encode()).hexdigest()
    kept = cache.folder("shrink") / f"{key}.json"
    try:
        return dict(json.loads(kept.read_bytes()))
    except (OSError, ValueError):
        rewritten = rewrite(sources, known)
    fresh = kept.with_suffix(f".{os.getpid()}")
    fresh.write_text(json.dumps(rewritten), encoding="utf-8")
    fresh.replace(kept)
    return rewritten

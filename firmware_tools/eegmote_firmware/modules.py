"""Finding the device modules that a program needs, by reading their imports."""

import ast
import functools
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import eegmote_device
from eegmote_device.errors import EegmoteError
from eegmote_firmware.target import Target

_PACKAGE = eegmote_device.__name__
_ROOT = Path(eegmote_device.__file__).parent.parent

# A module that always imports anything else is for CPython alone.
ON_MICROPYTHON = {
    _PACKAGE, "_thread", "array", "asyncio", "binascii", "bluetooth", "builtins", "cmath",
    "collections", "cryptolib", "deflate", "errno", "esp32", "gc", "hashlib", "heapq", "io", "json",
    "machine", "math", "micropython", "os", "random", "re", "rp2", "select", "struct", "sys",
    "time", "uctypes", "ulab", "vfs",
}  # fmt: skip


def source_path(module: str) -> Path | None:
    """The file of a device module or package, or None if there is no such module."""
    if module.partition(".")[0] != _PACKAGE:
        return None
    stem = _ROOT.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


def relative_path(source: Path) -> str:
    return source.relative_to(_ROOT).as_posix()


def imported_by(script: str) -> list[str]:
    """The device modules that a script imports, anywhere in it."""
    return [name for name in _imports(ast.parse(script), "") if source_path(name)]


def closure(
    modules: Iterable[str], target: Target, without: Collection[str] = ()
) -> dict[str, Path]:
    """The files of `modules` and of all that they import on `target`, by module name.

    Imports inside functions count. Those by `__import__` don't, so name such modules yourself.
    """
    waiting = list(modules)
    for name in waiting:
        if source_path(name) is None:
            raise EegmoteError(f"This version of eegmote has no module {name}. Upgrade eegmote.")
    found: dict[str, Path] = {}
    while waiting:
        name = waiting.pop()
        path = source_path(name)
        if path is None or name in found or name in without:
            continue
        parent = name.rpartition(".")[0]
        package = name if path.stem == "__init__" else parent
        portable, imports = _survey(path.read_text(encoding="utf-8"), package)
        if _suits(name, portable, target):
            found[name] = path
            waiting += [parent, *imports]
    return dict(sorted(found.items()))


@functools.lru_cache(maxsize=256)
def _survey(source: str, package: str) -> tuple[bool, frozenset[str]]:
    """Whether MicroPython has all that a module always imports, and all that it ever imports."""
    tree = ast.parse(source)
    always = (node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom))
    needs = {needed.partition(".")[0] for node in always for needed in _imports(node, package)}
    return needs <= ON_MICROPYTHON, frozenset(_imports(tree, package))


def _suits(name: str, portable: bool, target: Target) -> bool:
    if name.endswith("_thumb"):
        return target.thumb
    if name.endswith("_ulab"):
        return target.ulab
    return portable


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """Every name under `node` that may be an imported module."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = [package.rsplit(".", node.level - 1)[0]] if node.level else []
        base = ".".join(filter(None, [*above, node.module]))
        yield base
        yield from (f"{base}.{alias.name}" for alias in node.names)
    else:
        for child in _live_children(node):
            yield from _imports(child, package)


def _live_children(node: ast.AST) -> Iterable[ast.AST]:
    if isinstance(node, ast.If):
        test = ast.unparse(node.test)
        if test in ("TYPE_CHECKING", "sys.implementation.name != 'micropython'"):
            return node.orelse
        if test == "sys.implementation.name == 'micropython'":
            return node.body
    return (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))

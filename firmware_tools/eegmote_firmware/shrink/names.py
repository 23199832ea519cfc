"""Lets private names and the names of arguments share a few short ones.

MicroPython keeps each distinct name for good, at about 25 bytes. A name is left alone if there is
any way that it could be reached from outside its function, its module or its family of classes.
"""

import ast
from collections import Counter
from collections.abc import Iterator

from eegmote_firmware.shrink.syntax import Function, Trees, bound_by, emitter, evaluated, texts

# Users call these modules' functions, and may name any argument.
_CALLED_BY_USERS = ("eegmote_device.app", "eegmote_device.wearable")


def shorten(trees: Trees) -> None:
    nodes = [node for tree in trees.values() for node in evaluated(tree)]
    spoken = texts(trees)
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    imported = {node.name for node in nodes if isinstance(node, ast.alias)}
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    _shorten_members(nodes, spoken)
    for module, tree in trees.items():
        _shorten_globals(tree, spoken | attributes | imported)
        for function in () if module in _CALLED_BY_USERS else _functions(tree.body):
            _shorten_arguments(function, keywords | spoken)


def _is_private(name: str | None) -> bool:
    return name is not None and name.startswith("_") and not name.startswith("__") and name != "_"


def _rename(node: ast.AST, new: dict[str, str]) -> None:
    for field in ("id", "arg", "name", "attr"):
        if getattr(node, field, None) in new:
            setattr(node, field, new[getattr(node, field)])


def _functions(body: list[ast.stmt]) -> Iterator[Function]:
    for statement in body:
        if isinstance(statement, ast.ClassDef):
            yield from _functions(statement.body)
        elif isinstance(statement, Function) and emitter(statement) != "asm_thumb":
            yield statement


def _shorten_arguments(function: Function, kept: set[str]) -> None:
    inside = [node for statement in function.body for node in evaluated(statement)]
    for node in inside:
        if isinstance(node, ast.Global | ast.Nonlocal | ast.ClassDef):
            return
    kept = kept | {"self"}
    kept |= {str(bound_by(node)) for node in inside if not isinstance(node, ast.Name | ast.arg)}
    required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
    new = {each.arg: f"_a{index}" for index, each in enumerate(required) if each.arg not in kept}
    for node in [*required, *inside]:
        if isinstance(node, ast.Name | ast.arg):
            _rename(node, new)


def _shorten_globals(tree: ast.Module, kept: set[str]) -> None:
    nodes = list(evaluated(tree))
    if any(isinstance(node, ast.Global) for node in nodes):
        return
    bindings = Counter(map(bound_by, nodes))
    assembler = [node for node in tree.body if emitter(node) == "asm_thumb"]
    operands = {n.id for each in assembler for n in ast.walk(each) if isinstance(n, ast.Name)}
    new: dict[str, str] = {}
    for statement in tree.body:
        name = bound_by(statement.targets[0] if isinstance(statement, ast.Assign) else statement)
        if name and _is_private(name) and bindings[name] == 1 and name not in kept | operands:
            new[name] = f"_g{len(new)}"
    for node in nodes:
        if isinstance(node, ast.Name | Function | ast.ClassDef):
            _rename(node, new)


def _members(definition: ast.ClassDef) -> Iterator[tuple[str, ast.AST]]:
    """Each place where a class defines a member, or reaches one through `self`."""
    for statement in definition.body:
        for node in statement.targets if isinstance(statement, ast.Assign) else [statement]:
            if name := bound_by(node):
                yield name, node
    for each in evaluated(definition):
        if isinstance(each, ast.Attribute) and getattr(each.value, "id", None) == "self":
            yield each.attr, each


def _shorten_members(nodes: list[ast.AST], kept: set[str]) -> None:
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    members = [(each.name, name, node) for each in classes for name, node in _members(each)]
    ours = {id(node) for _, _, node in members}
    for node in nodes:
        if id(node) not in ours and isinstance(node, ast.Attribute):
            kept = kept | {node.attr} if _is_private(node.attr) else kept
    for each in classes:  # a class's body may use its own members by their bare names
        outside = [part for part in each.body if not isinstance(part, Function)]
        outside += [part.args for part in each.body if isinstance(part, Function)]  # type: ignore[misc]
        loose = (node for part in outside for node in ast.walk(part) if id(node) not in ours)
        kept = kept | {node.id for node in loose if isinstance(node, ast.Name)}
    family = _families(nodes)
    new: dict[str, dict[str, str]] = {}
    for owner, name, node in members:
        if _is_private(name) and name not in kept:
            given = new.setdefault(family.get(owner, owner), {})
            given.setdefault(name, f"_m{len(given)}")
            _rename(node, given)


def _families(nodes: list[ast.AST]) -> dict[str, str]:
    """For each name of a class, one that it shares with all that it is related to."""
    pairs = [(n.name, n.asname) for n in nodes if isinstance(n, ast.alias) and n.asname]
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            pairs += [(node.name, ast.unparse(base).rpartition(".")[2]) for base in node.bases]
    family: dict[str, str] = {}
    for one, other in pairs:
        old, new = family.setdefault(one, one), family.setdefault(other, other)
        family = {name: new if root == old else root for name, root in family.items()}
    return family

"""Drops the imports, constants and kernels that nothing in the program refers to."""

import ast

from eegmote_firmware.shrink.syntax import Function, Trees, bound_by, emitter, evaluated, texts

_KERNELS = "eegmote_device.kernels."


def drop(trees: Trees) -> None:
    for tree in trees.values():
        _take_in_twins(tree, trees)
    listed = {name: _take_all(tree) for name, tree in trees.items()}
    spoken = texts(trees)
    uses = {name: _Uses(tree) for name, tree in trees.items()}
    changed = True
    while changed:
        changed = False
        anywhere = spoken.union(*(each.attributes for each in uses.values()))
        imported = set().union(*(each.imports for each in uses.values()))
        for name, tree in trees.items():
            needed = anywhere | uses[name].names | {what for of, what in imported if of == name}
            if _prune(tree, needed | listed[name] | _offered(name, tree)):
                uses[name], changed = _Uses(tree), True


def _take_all(tree: ast.Module) -> set[str]:
    """Remove `__all__`, and return the names in it."""
    for statement in tree.body:
        if isinstance(statement, ast.Assign) and _defined(statement) == ["__all__"]:
            tree.body.remove(statement)
            return set(ast.literal_eval(statement.value))
    return set()


class _Uses:
    def __init__(self, tree: ast.Module) -> None:
        self.names: set[str] = set()
        self.attributes: set[str] = set()
        self.imports: set[tuple[str | None, str]] = set()
        for node in evaluated(tree):
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
                self.names.add(node.id)
            elif isinstance(node, ast.AugAssign):
                self.names.add(ast.unparse(node.target))
            elif isinstance(node, ast.Attribute):
                self.attributes.add(node.attr)
            elif isinstance(node, ast.ImportFrom):
                self.imports |= {(node.module, alias.name) for alias in node.names}
            elif emitter(node) == "asm_thumb":
                operands = (each for line in node.body for each in ast.walk(line))  # type: ignore[attr-defined]
                self.names |= {each.id for each in operands if isinstance(each, ast.Name)}


def _defined(statement: ast.stmt) -> list[str]:
    """The names that a statement defines, if that is all it does. Else none."""
    if isinstance(statement, Function | ast.ClassDef):
        return [statement.name] if emitter(statement) or not statement.decorator_list else []
    if not isinstance(statement, ast.Assign):
        return []
    calls = [node.func for node in ast.walk(statement.value) if isinstance(node, ast.Call)]
    parts = [node for target in statement.targets for node in ast.walk(target)]
    if any(ast.unparse(call) != "range" for call in calls):
        return []
    if any(isinstance(part, ast.Attribute | ast.Subscript) for part in parts):
        return []
    return [part.id for part in parts if isinstance(part, ast.Name)]


def _offered(module: str, tree: ast.Module) -> set[str]:
    """What a user's code may import: public functions and classes, or a module of constants."""
    code = [each for each in tree.body if isinstance(each, Function | ast.ClassDef)]
    if module.startswith(_KERNELS):
        return set()
    names = {name for each in code or tree.body for name in _defined(each)}
    return {name for name in names if name.startswith("__") or not name.startswith("_")}


def _prune(tree: ast.Module, needed: set[str]) -> bool:
    """Returns whether anything went."""
    changed = False
    for statement in list(tree.body):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            kept = [alias for alias in statement.names if bound_by(alias) in needed]
            changed |= len(kept) < len(statement.names)
            statement.names = kept
            if not kept:
                tree.body.remove(statement)
        elif (defined := _defined(statement)) and not needed.intersection(defined):
            tree.body.remove(statement)
            changed = True
    return changed


def _set(assignment: ast.Assign) -> list[str]:
    return [node.id for node in ast.walk(assignment.targets[0]) if isinstance(node, ast.Name)]


def _take_in_twins(tree: ast.Module, trees: Trees) -> None:
    """Put each assembler twin in the place of the kernel that it replaces, which saves a module."""
    for statement in list(tree.body):
        if not (isinstance(statement, ast.ImportFrom) and str(statement.module).endswith("_thumb")):
            continue
        source = trees.get(str(statement.module), ast.Module([], [])).body
        twins = {each.name: each for each in source if isinstance(each, Function)}
        places = {each.name: at for at, each in enumerate(tree.body) if isinstance(each, Function)}
        wanted = [alias.name for alias in statement.names if not alias.asname]
        constants = {name for each in source if isinstance(each, ast.Assign) for name in _set(each)}
        operands = (node for name in wanted if name in twins for node in ast.walk(twins[name]))
        standalone = not any(getattr(node, "id", None) in constants for node in operands)
        if (
            standalone
            and len(wanted) == len(statement.names)
            and set(wanted) <= {*twins} & {*places}
        ):
            for name in wanted:
                tree.body[places[name]] = ast.parse(ast.unparse(twins[name])).body[0]
            tree.body.remove(statement)

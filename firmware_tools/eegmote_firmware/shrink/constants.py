"""Writes constants in where they are used, and settles the branches that they decide."""

import ast
import operator
from collections import Counter
from collections.abc import Callable
from typing import Any

from eegmote_firmware.shrink.syntax import Function, Trees, bound_by, emitter, evaluated

_FLAGS_MODULE = "eegmote_device.viper"
_SMALL_INT = 1 << 30  # anything larger is an object on a board
_FACTS = {
    "TYPE_CHECKING": False,
    "sys.implementation.name == 'micropython'": True,
    "sys.implementation.name != 'micropython'": False,
}
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
}


def settle(trees: Trees, flags: dict[str, int]) -> None:
    done: dict[str, dict[str, int]] = {}

    def constants_of(module: str) -> dict[str, int]:
        if module in trees and module not in done:
            done[module] = {}  # for an import that leads back here
            done[module] = _Module(trees[module], constants_of).settle()
            done[module] |= flags if module == _FLAGS_MODULE else {}
        return done.get(module, {})

    for module in trees:
        constants_of(module)


def _number(node: ast.AST) -> int | None:
    """The value of an expression that holds only whole numbers."""
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.UnaryOp(op=ast.USub()) if (operand := _number(node.operand)) is not None:
            return -operand
        case ast.BinOp() if type(node.op) in _OPERATORS:
            left, right = _number(node.left), _number(node.right)
            if left is not None and right is not None:
                return _OPERATORS[type(node.op)](left, right)
    return None


def _without_const(node: ast.expr) -> ast.expr:
    is_const = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "const"
    return node.args[0] if isinstance(node, ast.Call) and is_const else node


def _literal(value: int) -> ast.expr:
    return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if value < 0 else ast.Constant(value)


def _truth(node: ast.AST) -> bool | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, bool) else None


class _Module(ast.NodeTransformer):
    """A constant is a name in capitals that the module binds once, at its top level."""

    def __init__(self, tree: ast.Module, constants_of: Callable[[str], dict[str, int]]) -> None:
        self._tree = tree
        self._constants_of = constants_of
        self._bindings = Counter(map(bound_by, evaluated(tree)))
        self._values: dict[str, int] = {}
        self._modules: dict[str, dict[str, int]] = {}  # the constants of those it imports whole
        self._has_assembler = any(emitter(node) == "asm_thumb" for node in tree.body)
        self._in_viper = False

    def settle(self) -> dict[str, int]:
        """Functions go last, since they may use a constant that is defined below them."""
        body: list[ast.stmt] = []
        for statement in self._tree.body:
            if isinstance(statement, Function | ast.ClassDef):
                body.append(statement)
                continue
            for settled in self._block([statement]):
                self._learn(settled)
                body.append(settled)
        self._tree.body = self._block(body)
        return self._values

    def _block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        holder = ast.Module(statements, [])
        super().generic_visit(holder)
        return holder.body

    def _learn(self, statement: ast.stmt) -> None:
        found: list[tuple[str, int | None]] = []
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)]):
                found = [(name, _number(_without_const(statement.value)))]
            case ast.Assign(
                targets=[ast.Tuple(elts=targets)],
                value=ast.Call(func=ast.Name(id="range"), args=[_]),
            ):
                found = [(ast.unparse(target), index) for index, target in enumerate(targets)]
            case ast.ImportFrom(module=str(module)):
                for alias in statement.names:
                    name = alias.asname or alias.name
                    found.append((name, self._constants_of(module).get(alias.name)))
                    if self._bindings[name] == 1:
                        self._modules[name] = self._constants_of(f"{module}.{alias.name}")
        for name, value in found:
            is_constant = name.isupper() and self._bindings[name] == 1
            if is_constant and value is not None and abs(value) < _SMALL_INT:
                self._values[name] = value

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if getattr(node, "body", None) == []:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node

    def visit_FunctionDef(self, node: Function) -> ast.AST:
        if emitter(node) == "asm_thumb":  # whose labels are names too
            calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
            labels = {ast.unparse(c.args[0]) for c in calls if ast.unparse(c.func) == "label"}
            return node if labels & set(self._values) else self.generic_visit(node)
        outer, self._in_viper = self._in_viper, emitter(node) == "viper"
        if not self._in_viper:
            node.returns = None
        self.generic_visit(node)
        if self._in_viper:
            _drop_padding(node)
        self._in_viper = outer
        return node

    visit_AsyncFunctionDef = visit_FunctionDef

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return node if self._in_viper else ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.visit(ast.Assign([node.target], node.value))

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if not isinstance(node.ctx, ast.Load):
            return node
        if node.id in _FACTS:
            return ast.Constant(_FACTS[node.id])
        return _literal(self._values[node.id]) if node.id in self._values else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and isinstance(node.ctx, ast.Load):
            value = self._modules.get(node.value.id, {}).get(node.attr)
            if value is not None:
                return _literal(value)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        # An operand that is not written in here is left to mpy-cross, which needs `const` for that.
        return node if self._has_assembler else _without_const(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        fact = _FACTS.get(ast.unparse(node)) if isinstance(node.left, ast.Attribute) else None
        return self.generic_visit(node) if fact is None else ast.Constant(fact)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        truth = _truth(node.operand) if isinstance(node.op, ast.Not) else None
        return node if truth is None else ast.Constant(not truth)

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        truth = _truth(node.test)
        return node if truth is None else node.body if truth else node.orelse

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        node.test = self.visit(node.test)
        truth = _truth(node.test)
        if truth is None:
            return self.generic_visit(node)
        return self._block(node.body if truth else node.orelse)


def _drop_padding(kernel: Function) -> None:
    """On a 32-bit board `<< pad >> pad` does nothing, but takes code, time and a register."""
    setting = [each for each in kernel.body if ast.dump(each) == _NO_PADDING]
    if len(setting) == 1 and sum(bound_by(node) == "pad" for node in ast.walk(kernel)) == 1:
        kernel.body.remove(setting[0])
        _WithoutPadding().visit(kernel)


_NO_PADDING = ast.dump(ast.parse("pad = int(0)").body[0])


class _WithoutPadding(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> Any:
        is_shift = isinstance(node.op, ast.LShift | ast.RShift)
        if is_shift and isinstance(node.right, ast.Name) and node.right.id == "pad":
            return self.visit(node.left)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Constant(0) if node.id == "pad" else node

"""Runs device code as plain Python, failing when a value in a kernel leaves 32 bits.

The host and the Unix port compute in 64 bits, and so would hide an overflow that wraps on a board.
"""

import ast
import importlib.util
from types import SimpleNamespace


def _fits(value):
    assert -(2**31) <= value < 2**31, f"{value} overflows 32 bits"
    return value


class _Checker(ast.NodeTransformer):
    def __init__(self):
        self.in_kernel = False

    def visit_FunctionDef(self, node):
        self.in_kernel = any(ast.unparse(d) == "micropython.viper" for d in node.decorator_list)
        if self.in_kernel:
            node.decorator_list = []
        self.generic_visit(node)
        self.in_kernel = False
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("_fits", ast.Load()), [node], []) if self.in_kernel else node

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        return [node, *ast.parse(f"_fits({ast.unparse(node.target)})").body * self.in_kernel]


def checked(name):
    """The module `eegmote_device.kernels.<name>`, with every operation in its kernels checked."""
    spec = importlib.util.find_spec(f"eegmote_device.kernels.{name}")
    tree = _Checker().visit(ast.parse(spec.loader.get_source(spec.name)))
    names = {"_fits": _fits, "__name__": spec.name}
    exec(compile(ast.unparse(ast.fix_missing_locations(tree)), spec.origin, "exec"), names)
    return SimpleNamespace(**names)

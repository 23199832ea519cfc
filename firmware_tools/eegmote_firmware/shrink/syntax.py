"""What the steps of shrinking ask of a syntax tree."""

import ast
from collections.abc import Iterator

Trees = dict[str, ast.Module]  # by module name
Function = ast.FunctionDef | ast.AsyncFunctionDef


def emitter(node: ast.AST) -> str | None:
    """ "viper" or "asm_thumb", for a function that is compiled to machine code."""
    for decorator in node.decorator_list if isinstance(node, Function) else ():
        if isinstance(decorator, ast.Attribute) and ast.unparse(decorator.value) == "micropython":
            return decorator.attr
    return None


def evaluated(node: ast.AST) -> Iterator[ast.AST]:
    """`node` and all under it that MicroPython evaluates, which annotations are not."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Function) and emitter(node):
            waiting += [] if emitter(node) == "asm_thumb" else [*node.args.args, *node.body]
        elif not isinstance(node, ast.arg):
            waiting += ast.iter_child_nodes(node)


def bound_by(node: ast.AST) -> str | None:
    """The name that this one node binds, if any."""
    match node:
        case ast.Name(ctx=ast.Store() | ast.Del()):
            return node.id
        case ast.arg():
            return node.arg
        case ast.alias():
            return node.asname or node.name.partition(".")[0]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() | ast.ExceptHandler():
            return node.name
    return None


def texts(trees: Trees) -> set[str]:
    """Every string in the program. Any of them may be handed to `getattr`."""
    nodes = (node for tree in trees.values() for node in evaluated(tree))
    return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}

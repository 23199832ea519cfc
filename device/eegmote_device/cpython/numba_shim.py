"""CPython's stand-in for the `micropython` module: `@micropython.viper` compiles with Numba."""

import ast
import inspect
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# No kernel is passed as a C function, and its wrapper would only lengthen the first start.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def const(value: int) -> int:
    return value


def viper(function: Kernel) -> Kernel:
    """Compile on first use. A kernel sees the names that its module bound above it."""
    # Numba's own int() keeps an unsigned element unsigned; viper's gives a signed machine word.
    names = {**function.__globals__, "int": np.int64, "_unsigned": np.uintp}
    twin = FunctionType(_with_unsigned_indices(function.__code__), names, function.__name__)
    twin.__doc__ = function.__doc__
    try:
        kernel = numba.njit(twin, cache=True, **_OPTIONS)
    except RuntimeError:  # nowhere to keep the cache, as on a read-only file system
        return cast(Kernel, numba.njit(twin, **_OPTIONS))
    if hasattr(kernel, "_cache"):
        kernel._cache = _ForgivingCache(kernel._cache)
    return cast(Kernel, kernel)


class _ForgivingCache:
    """Numba's cache, but a file that a power cut damaged is compiled anew instead of raising."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *key: Any) -> Any:
        try:
            return self._cache.load_overload(*key)
        except Exception:  # unpickling rubbish can raise anything
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that can't be replaced
            self._cache.save_overload(*compiled)


def _with_unsigned_indices(code: CodeType) -> CodeType:
    """Turn each `buffer[i]` into `buffer[_unsigned(i)]`.

    Numba lets a signed index count from the end, and the check for that stops it vectorising.
    """
    try:
        tree = ast.parse(inspect.getsource(code))
    except (OSError, SyntaxError):  # no source, or a nested function
        return code
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.Subscript):
            node.slice = ast.Call(ast.Name("_unsigned", ast.Load()), [node.slice], [])
    ast.increment_lineno(ast.fix_missing_locations(tree), code.co_firstlineno - 1)
    module = compile(tree, code.co_filename, "exec")
    return next(item for item in module.co_consts if isinstance(item, CodeType))

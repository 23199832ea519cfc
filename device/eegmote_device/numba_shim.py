"""CPython's stand-in for the `micropython` module: `@micropython.viper` compiles with Numba."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def const(value: int) -> int:
    return value


def viper(function: Kernel) -> Kernel:
    """Compile on first use. A kernel sees the names that its module bound above it."""
    # Numba's own int() keeps an unsigned element unsigned; viper's gives a signed machine word.
    names = {**function.__globals__, "int": np.int64}
    twin = FunctionType(function.__code__, names, function.__name__)
    twin.__doc__ = function.__doc__
    try:
        return cast(Kernel, numba.njit(twin, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # nowhere to keep the cache, as on a read-only file system
        return cast(Kernel, numba.njit(twin, nogil=True, error_model="numpy"))

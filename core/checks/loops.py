"""Loops that run as plain Python on small inputs, and as kernels on large ones.

So a small check neither loads Numba nor waits for it. A loop makes no arrays, and may call plain
functions, which are compiled with it.
"""

import threading
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

_AHEAD = 16
# Up to this many rows, interpreting a loop is quicker than loading its kernel.
SMALL = 2_000
_ONE_THREAD = threading.Lock()


def fetch_ahead(table: Any, edges: Any, row: int) -> None:
    """Start loading the rows of `table` that an edge a little further on will need."""
    later = min(row + _AHEAD, len(edges) - 1)
    prefetch(table, edges[later, 0])
    prefetch(table, edges[later, 1])


def prefetch(table: Any, row: int) -> None:
    """Only a kernel has use for this hint."""


class Loop:
    """Decorates a loop. A call picks its form by the longest array among the arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.plain = function

    @property
    def compiled(self) -> Callable[..., Any]:
        with _ONE_THREAD:
            return _compile(self.plain)

    def __call__(self, *arguments: Any) -> Any:
        rows = max(len(argument) for argument in arguments if isinstance(argument, np.ndarray))
        return (self.plain if rows <= SMALL else self.compiled)(*arguments)


@cache
def _compile(function: FunctionType) -> Callable[..., Any]:
    from treepack.core.kernels.jit import lean_kernel
    from treepack.core.kernels.prefetch import prefetch as compiled_prefetch

    if function is prefetch:
        return compiled_prefetch
    namespace = dict(function.__globals__)
    for name, value in function.__globals__.items():
        # Helpers from other modules come first, so that the cache's stamp covers their source.
        if isinstance(value, FunctionType) and (
            name in function.__code__.co_names or _is_imported_helper(value, function)
        ):
            namespace[name] = _compile(value)
    return lean_kernel(FunctionType(function.__code__, namespace))


def _is_imported_helper(value: FunctionType, loop: FunctionType) -> bool:
    return value.__module__ != loop.__module__ and value.__module__.startswith(__package__)

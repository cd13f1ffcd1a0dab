"""`Loop` makes a checker's function a kernel that stays plain Python on small inputs.

So a small check never loads Numba. A loop makes no arrays, and may call plain functions.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from treepack.core.kernels.jit import lean_kernel
from treepack.core.kernels.prefetch import prefetch

_AHEAD = 16
# Up to this many rows, interpreting a loop is quicker than loading its kernel.
SMALL = 2_000
# A pattern of many kinds calls a loop often, so small calls get only this long in all.
PLAIN_SECONDS = 0.1
_CELLS_PER_ROW = 8


def fetch_ahead(table: Any, edges: Any, row: int) -> None:
    """Start loading the rows of `table` that an edge a little further on will need."""
    later = min(row + _AHEAD, len(edges) - 1)
    prefetch(table, edges[later, 0])
    prefetch(table, edges[later, 1])


class Loop:
    """A call is interpreted or compiled, by the largest array among its arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = lean_kernel(function)
        self._plain_seconds = 0.0

    @property
    def plain(self) -> Callable[..., Any]:
        return getattr(self.compiled, "plain", self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        arrays = [argument for argument in arguments if isinstance(argument, np.ndarray)]
        rows = max(max(len(array), array.size // _CELLS_PER_ROW) for array in arrays)
        if rows > SMALL or self._plain_seconds > PLAIN_SECONDS:
            return self.compiled(*arguments)
        began = time.thread_time()
        value = self.plain(*arguments)
        self._plain_seconds += time.thread_time() - began
        return value

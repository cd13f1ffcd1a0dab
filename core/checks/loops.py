"""The checkers' kernels. A loop makes no arrays, and may call plain functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from treepack.core.kernels.jit import lean_kernel
from treepack.core.kernels.prefetch import prefetch

_AHEAD = 16
# Up to this many rows, interpreting a loop is quicker than loading its kernel.
SMALL = 2_000


def fetch_ahead(table: Any, edges: Any, row: int) -> None:
    """Start loading the rows of `table` that an edge a little further on will need."""
    later = min(row + _AHEAD, len(edges) - 1)
    prefetch(table, edges[later, 0])
    prefetch(table, edges[later, 1])


class Loop:
    """Decorates a loop. A call picks its form by the longest array among the arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = lean_kernel(function)

    @property
    def plain(self) -> Callable[..., Any]:
        return getattr(self.compiled, "plain", self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        rows = max(len(argument) for argument in arguments if isinstance(argument, np.ndarray))
        return (self.plain if rows <= SMALL else self.compiled)(*arguments)

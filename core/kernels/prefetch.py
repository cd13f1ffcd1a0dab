"""A hint to the processor, for loops that know which row they will soon need."""

from typing import Any

from treepack.core.kernels.source import intrinsic

# Far enough ahead to cover a miss to memory, near enough to still be in the cache.
AHEAD = 24


@intrinsic
def prefetch(array: Any, row: int) -> None:
    """Start loading that row. The row need not exist."""


def prefetch_ends(table: Any, edges: Any, row: int) -> None:
    """Start loading the rows of `table` that an edge a little further on will need."""
    later = min(row + 16, len(edges) - 1)
    prefetch(table, edges[later, 0])
    prefetch(table, edges[later, 1])

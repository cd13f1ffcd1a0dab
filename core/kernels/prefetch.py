"""A hint to the processor, for loops that know which row they will soon need."""

from typing import Any

from treepack.core.kernels.source import intrinsic

# Far enough ahead to cover a miss to memory, near enough to still be in the cache.
AHEAD = 24


@intrinsic
def prefetch(array: Any, row: int) -> None:
    """Start loading that row. The row need not exist."""

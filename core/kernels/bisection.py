"""Binary search, for kernels."""

from treepack.core.arrays import Array
from treepack.core.kernels.jit import lean_kernel


@lean_kernel
def last_at_most(ordered: Array, low: int, high: int, value: int) -> int:
    """The last index in [low, high) whose entry is at most `value`; `low` if there is none."""
    base, size = low + 0, high - low
    while size > 1:
        half = size >> 1
        base += half * (ordered[base + half] <= value)
        size -= half
    return base

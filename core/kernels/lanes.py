"""Arithmetic on rows of LANES numbers, which the processor takes several at a time."""

from itertools import pairwise

import numpy as np

from treepack.core.arrays import Array
from treepack.core.kernels.source import intrinsic

LANES = 16
_CACHE_LINE = 64


def empty_rows(dtype: type, *counts: int) -> list[Array]:
    """An array for each count of rows. A row that began within a cache line would load slowly."""
    size = LANES * np.dtype(dtype).itemsize
    room = np.empty(size * sum(counts) + _CACHE_LINE, np.uint8)
    skipped = -room.ctypes.data % _CACHE_LINE
    rows: Array = room[skipped : skipped - _CACHE_LINE].view(dtype).reshape(-1, LANES)
    return [rows[low:high] for low, high in pairwise((0, *np.cumsum(counts).tolist()))]


@intrinsic
def accumulate(
    summing: bool, into: Array, row: int, one: Array, first: int, other: Array, second: int
) -> None:
    """Add the product of two rows to `into[row]`, or if not `summing`, raise it to their sum."""
    if summing:
        into[row] += one[first] * other[second]
    else:
        np.maximum(into[row], one[first] + other[second], out=into[row])


@intrinsic
def copy_row(into: Array, row: int, source: Array, first: int) -> None:
    into[row] = source[first]


@intrinsic
def gather(
    into: Array,
    row: int,
    words: Array,
    column: int,
    first: Array,
    count: Array,
    nth: int,
    other: float,
) -> None:
    """Each lane takes the nth of its `count` rows of `words` from `first` on, or else `other`.

    A word has the bits of a single, or the upper ones of a double.
    """
    bits = words[first + np.minimum(nth, count - 1), column]
    values = bits if into.itemsize == 4 else bits.astype(np.int64) << 32
    into[row] = np.where(nth < count, values.view(into.dtype), other)

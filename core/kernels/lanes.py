"""Arithmetic on rows of LANES numbers, which the processor takes several at a time."""

import numpy as np

from treepack.core.arrays import Array
from treepack.core.kernels.source import intrinsic

LANES = 16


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

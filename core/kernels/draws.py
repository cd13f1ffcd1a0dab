"""Random draws as hashes, so that they do not depend on where or when a vertex runs.

The mixing steps are those of Vigna's splitmix64.c, with a second key added midway.
"""

import numpy as np

from treepack.core.kernels.jit import lean_kernel, wrapping
from treepack.core.kernels.primitives import wide

_FIRST_KEY, _SECOND_KEY = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD1B54A32D192ED03)
_SCRAMBLE, _STIR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_2, _27, _30, _31 = map(np.uint64, (2, 27, 30, 31))


@lean_kernel
@wrapping
def draw(salt: int, first: int, second: int) -> int:
    """A number in [0, 2**62) fixed by its arguments. It can salt further draws."""
    # As plain Python, only a NumPy integer may be negative on its way to an unsigned one.
    mixed = np.uint64(wide(salt)) + np.uint64(wide(first)) * _FIRST_KEY
    mixed = (mixed ^ (mixed >> _30)) * _SCRAMBLE + np.uint64(wide(second)) * _SECOND_KEY
    mixed = (mixed ^ (mixed >> _27)) * _STIR
    mixed = (mixed ^ (mixed >> _31)) * _SCRAMBLE
    return wide(mixed >> _2)


@lean_kernel
def below(drawn: int, count: int) -> int:
    """A number in [0, count) from the upper bits of a draw."""
    return (drawn >> 31) * count >> 31


@lean_kernel
def uniform(salt: int, first: int, second: int) -> float:
    """A number in [0, 1) fixed by its arguments."""
    return (draw(salt, first, second) >> 9) * 2.0**-53


@lean_kernel
def edge_uniform(salt: int, one_end: int, other_end: int) -> float:
    """A number in [0, 1) that both ends of an edge draw alike."""
    return uniform(salt, min(one_end, other_end), max(one_end, other_end))

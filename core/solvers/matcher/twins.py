"""Twins: vertices with the same neighbours, apart from each other. Any copy may swap them."""

import numpy as np

from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw
from treepack.core.kernels.jit import kernel, lean_kernel


@kernel
def find_twins(start: Array, neighbour: Array, twin: Array) -> None:
    """Note in `twin` the previous vertex that is a twin of each. Neighbours must be in order."""
    count = len(start) - 1
    for closed in range(2):
        latest, marks = np.full(2 * count + 1, -1, np.int32), np.empty(count, np.int64)
        for v in range(count):
            marks[v] = closed * draw(v, v, v)
            for arc in range(start[v], start[v + 1]):
                u = wide(neighbour[arc])
                marks[v] ^= draw(u, u, u)
            slot = marks[v] % len(latest)
            while latest[slot] >= 0 and marks[latest[slot]] != marks[v]:
                slot = (slot + 1) % len(latest)
            if latest[slot] >= 0 and _are_twins(start, neighbour, v, wide(latest[slot])):
                twin[v] = latest[slot]
            latest[slot] = v


@lean_kernel
def _are_twins(start: Array, neighbour: Array, u: int, v: int) -> bool:
    mine, theirs = start[u], start[v]
    while True:
        mine += mine < start[u + 1] and neighbour[mine] == v
        theirs += theirs < start[v + 1] and neighbour[theirs] == u
        if mine == start[u + 1] or theirs == start[v + 1]:
            return mine == start[u + 1] and theirs == start[v + 1]
        if neighbour[mine] != neighbour[theirs]:
            return False
        mine, theirs = mine + 1, theirs + 1

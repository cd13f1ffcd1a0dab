"""Finds twins: vertices that have the same neighbours, apart from each other.

Swapping two twins is an automorphism, so a search has to try only one of them.
"""

import numpy as np

from treepack.core.arrays import Array


def find_twins(edges: Array, vertex_count: int) -> tuple[Array, Array]:
    """For each vertex, its next smaller twin or -1, and how many smaller twins it has.

    Every vertex must have an edge.
    """
    u, v = edges.astype(np.int64).T
    arcs = np.concatenate([u * vertex_count + v, v * vertex_count + u])
    loops = np.arange(vertex_count) * (vertex_count + 1)
    # No vertex has both an adjacent twin and one that is not adjacent.
    apart = _equal_rows(arcs, vertex_count)
    adjacent = _equal_rows(np.concatenate([arcs, loops]), vertex_count)
    return np.maximum(apart[0], adjacent[0]), np.maximum(apart[1], adjacent[1])


def _equal_rows(arcs: Array, vertex_count: int) -> tuple[Array, Array]:
    """Chain up equal rows of the adjacency matrix. A hash proposes them; comparison decides."""
    rows, columns = np.divmod(np.sort(arcs), vertex_count)
    lengths = np.bincount(rows, minlength=vertex_count)
    starts = np.cumsum(lengths) - lengths
    hashes = np.random.default_rng(0).integers(1 << 62, size=vertex_count)
    order = np.lexsort((np.add.reduceat(hashes[columns], starts), lengths))
    previous = np.empty(vertex_count, np.int64)
    previous[order] = np.roll(order, 1)
    equal = (lengths == lengths[previous]) & (previous < np.arange(vertex_count))
    compared = np.flatnonzero(equal[rows])
    facing = compared + (starts[previous] - starts)[rows[compared]]
    equal[rows[compared[columns[compared] != columns[facing]]]] = False
    ranks = np.arange(vertex_count)
    smaller = np.empty(vertex_count, np.int64)
    smaller[order] = ranks - np.maximum.accumulate(np.where(equal[order], 0, ranks))
    return np.where(equal, previous, -1), smaller

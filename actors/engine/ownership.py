"""Splits a list of edges among the shards that own their ends."""

import numpy as np

from treepack.core.kernels import Array, last_at_most, lean_kernel


def split_by_owner(edges: Array, bounds: Array) -> list[Array]:
    """For each shard, the edges with an end in its range of ids."""
    if len(bounds) == 2:
        return [edges]
    edges, bounds = np.require(edges, np.int32, ("C", "W")), np.array(bounds, np.int64)
    sizes = np.zeros(len(bounds) - 1, np.int64)
    _distribute(edges, bounds, sizes, edges[:0])
    ends = np.cumsum(sizes)
    by_owner = np.empty((ends[-1], 2), np.int32)
    _distribute(edges, bounds, ends - sizes, by_owner)
    return np.split(by_owner, ends[:-1])


@lean_kernel
def _distribute(edges: Array, bounds: Array, following: Array, by_owner: Array) -> None:
    """Put each edge at its owners' next rows of `by_owner`. If that is empty, only count."""
    for row in range(len(edges)):
        served = -1
        for end in range(2):
            owner = last_at_most(bounds, 0, len(bounds) - 1, edges[row, end])
            if owner != served:
                if len(by_owner):
                    by_owner[following[owner], 0] = edges[row, 0]
                    by_owner[following[owner], 1] = edges[row, 1]
                following[owner] += 1
                served = owner

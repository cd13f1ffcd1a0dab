"""How searchers share a region: each takes an area, and their packings are then combined.

Where two packings differ, their trees overlap in clusters, and each cluster may follow either.
This is partition crossover: Whitley, Hains and Howe, "Tunneling between optima" (GECCO 2009).
"""

import numpy as np

from treepack.actors.common.sizing import WEIGHT_SCALE
from treepack.actors.search.neighbourhoods import reach_from
from treepack.actors.search.packing import REPORTED_PLACE, REPORTED_ROOT, REPORTED_WEIGHT
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

# A tree outweighs any difference in the weight that is covered.
_TREE = WEIGHT_SCALE << 20
_BEST, _OTHER = range(2)


@kernel
def divide(start: Array, neighbour: Array, reported: Array, count: int, origin: int) -> Array:
    """Each member's area, of `count`. These are rings around `origin`, equal in free vertices."""
    hops, queue = np.full(len(reported), -1, np.int32), np.empty(len(reported), np.int32)
    areas, free, passed = np.empty(len(reported), np.int8), 1, 0
    for v in range(len(reported)):
        free += reported[v, REPORTED_PLACE] == 0
    for step in range(len(reported)):
        if hops[(origin + step) % len(hops)] < 0:
            for v in queue[
                : reach_from(start, neighbour, (origin + step) % len(hops), hops, queue)
            ]:
                areas[v] = passed * count // free
                passed += reported[v, REPORTED_PLACE] == 0
    return areas


@kernel
def splice(best: Array, other: Array, start: Array) -> None:
    """Let `best` follow `other` in each cluster where that is better, or alone has moved and lost
    no tree.

    Both came from `start`. All three are members' reports, in which a root is a member's number.
    """
    differing, cluster, count = np.empty(len(best), np.int64), np.empty(len(best), np.int64), 0
    for v in range(len(best)):
        differing[count] = cluster[v] = v
        count += _differ(best, other, v)
    for v in differing[:count]:
        for root in (best[v, REPORTED_ROOT], other[v, REPORTED_ROOT]):
            if root >= 0:
                cluster[_name(cluster, wide(root))] = _name(cluster, v)
    advantage, moved = np.zeros(len(best), np.int64), np.zeros((len(best), 2), np.bool_)
    for v in differing[:count]:
        name = _name(cluster, v)
        advantage[name] += _worth(other, v) - _worth(best, v)
        moved[name, _BEST] |= _differ(best, start, v)
        moved[name, _OTHER] |= _differ(other, start, v)
    for v in differing[:count]:
        name = _name(cluster, v)
        needed = 0 if moved[name, _BEST] else -_TREE // 2
        if moved[name, _OTHER] and advantage[name] > needed:
            best[v, REPORTED_ROOT] = other[v, REPORTED_ROOT]
            best[v, REPORTED_PLACE] = other[v, REPORTED_PLACE]


@lean_kernel
def _differ(one: Array, other: Array, v: int) -> bool:
    return (one[v, REPORTED_ROOT] != other[v, REPORTED_ROOT]) | (
        one[v, REPORTED_PLACE] != other[v, REPORTED_PLACE]
    )


@lean_kernel
def _worth(reported: Array, v: int) -> int:
    """More trees are better, and then less weight in them, which leaves more for another."""
    place = reported[v, REPORTED_PLACE]
    return _TREE * wide(place == 1) - wide(place > 0) * max(wide(reported[v, REPORTED_WEIGHT]), 0)


@lean_kernel
def _name(cluster: Array, v: int) -> int:
    while cluster[v] != v:
        cluster[v] = cluster[cluster[v]]
        v = cluster[v]
    return v

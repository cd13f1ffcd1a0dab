"""How searchers share a region: each takes an area, and their packings are then combined.

Where two packings differ, their trees overlap in clusters, and each cluster may follow either.
This is partition crossover: Whitley, Hains and Howe, "Tunneling between optima" (GECCO 2009).
"""

import math

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.search.neighbourhoods import reach_from
from treepack.actors.search.packing import REPORTED_PLACE, REPORTED_ROOT, REPORTED_WEIGHT
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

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
    differing, cluster = _overlaps(best, other)
    _follow(best, other, start, differing, cluster, False, math.inf)


@kernel
def splice_priced(best: Region, other: Array, start: Array, gap: int, ceiling: float) -> None:
    """The same where trees keep a gap, and roots report the complement of their price's bits.

    No cluster gets dearer, but by less than `ceiling` for each tree that it gains.
    """
    differing, cluster = _overlaps(best.reported, other)
    hops, near = np.full(len(other), -1, np.int64), np.empty(len(other), np.int64)
    done = count = 0
    for v in differing:
        near[count], hops[v], count = v, 0, count + 1
    # Each vertex joins the cluster of the nearest that differs. Clusters within the gap then meet.
    while done < count:
        v, done = near[done], done + 1
        for arc in range(best.start[v], best.start[v + 1]):
            u = wide(best.neighbour[arc])
            if hops[u] < 0 and 2 * hops[v] + 2 <= gap:
                near[count], hops[u], count = u, hops[v] + 1, count + 1
            if hops[u] >= 0 and hops[u] + hops[v] < gap:
                cluster[_name(cluster, u)] = _name(cluster, v)
    _follow(best.reported, other, start, differing, cluster, True, ceiling)


@kernel
def _overlaps(best: Array, other: Array) -> tuple[Array, Array]:
    """The members that differ, and for each member the next on the way to its cluster's name."""
    differing, cluster, count = np.empty(len(best), np.int64), np.empty(len(best), np.int64), 0
    for v in range(len(best)):
        differing[count] = cluster[v] = v
        count += _differ(best, other, v)
    for v in differing[:count]:
        for root in (best[v, REPORTED_ROOT], other[v, REPORTED_ROOT]):
            if root >= 0:
                cluster[_name(cluster, wide(root))] = _name(cluster, v)
    return differing[:count], cluster


@kernel
def _follow(
    best: Array,
    other: Array,
    start: Array,
    differing: Array,
    cluster: Array,
    priced: bool,
    ceiling: float,
) -> None:
    gain, rise = np.zeros(len(best), np.int64), np.zeros(len(best))
    moved = np.zeros((len(best), 2), np.bool_)
    for v in differing:
        name = _name(cluster, v)
        gain[name] += wide(other[v, REPORTED_PLACE] == 1) - wide(best[v, REPORTED_PLACE] == 1)
        rise[name] += _burden(other, v, priced) - _burden(best, v, priced)
        moved[name, _BEST] |= _differ(best, start, v)
        moved[name, _OTHER] |= _differ(other, start, v)
    for v in differing:
        name = _name(cluster, v)
        if gain[name]:
            better = gain[name] > 0 and rise[name] < gain[name] * ceiling
        else:
            better = rise[name] < 0 or not (moved[name, _BEST] or (priced and rise[name] > 0))
        if moved[name, _OTHER] and better:
            for word in range(best.shape[1]):
                best[v, word] = other[v, word]


@lean_kernel
def _differ(one: Array, other: Array, v: int) -> bool:
    differ = False
    for word in range(one.shape[1]):
        differ |= one[v, word] != other[v, word]
    return differ


@lean_kernel
def _burden(reported: Array, v: int, priced: bool) -> float:
    """Its tree's price, for a root; or else its weight, of which less leaves more for another."""
    place, word = reported[v, REPORTED_PLACE], reported[v, REPORTED_WEIGHT]
    if priced:
        return float(np.int32(~word).view(np.float32)) if place == 1 else 0.0
    return float(max(word, 0)) if place > 0 else 0.0


@lean_kernel
def _name(cluster: Array, v: int) -> int:
    while cluster[v] != v:
        cluster[v] = cluster[cluster[v]]
        v = cluster[v]
    return v

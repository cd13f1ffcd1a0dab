"""How searchers share a region: each takes an area, and their packings are then combined.

Where two packings differ, their copies overlap in clusters, and each cluster may follow either.
This is partition crossover: Whitley, Hains and Howe, "Tunneling between optima" (GECCO 2009).
"""

import numpy as np

from treepack.actors.common.gathering import Region, Regions, region_at
from treepack.actors.search.packing.moves import Goal, is_plain
from treepack.actors.search.packing.reports import REPORTED_EXTRA, REPORTED_PLACE, REPORTED_ROOT
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.subgraph import breadth_first, find_root

_BEST, _OTHER = range(2)


@kernel
def divide(start: Array, neighbour: Array, reported: Array, count: int, origin: int) -> Array:
    """Each member's area, of `count`. These are rings around `origin`, equal in free vertices."""
    hops, queue = np.full(len(reported), -1, np.int32), np.empty(len(reported), np.int32)
    areas, free, passed = np.empty(len(reported), np.int8), 1, 0
    for v in range(len(reported)):
        free += reported[v, REPORTED_PLACE] == 0
    for step in range(len(reported)):
        first = (origin + step) % len(hops)
        if hops[first] < 0:
            for v in queue[: breadth_first(start, neighbour, first, hops, queue)]:
                areas[v] = passed * count // free
                passed += reported[v, REPORTED_PLACE] == 0
    return areas


@kernel
def cross_regions(regions: Regions, other: Array, start: Array, goal: Goal) -> None:
    """Let each region's packing follow `other` in each cluster where that is better.

    Both came from `start`, and all three are members' reports. A cluster that only `other` has
    changed follows it too, unless that loses a copy or raises the cost. The cost may rise only by
    less than the goal's ceiling for each copy gained.
    """
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        best = regions.reported[low:high]
        differing, cluster = _overlaps(best, other[low:high])
        if goal.gap:
            _join_within_gap(region_at(regions, r), differing, cluster, goal.gap)
        _follow(best, other[low:high], start[low:high], differing, cluster, goal)


@kernel
def _join_within_gap(region: Region, differing: Array, cluster: Array, gap: int) -> None:
    hops, near = np.full(len(cluster), -1, np.int64), np.empty(len(cluster), np.int64)
    done = count = 0
    for v in differing:
        near[count], hops[v], count = v, 0, count + 1
    # Each vertex joins the cluster of the nearest that differs. Clusters within the gap then meet.
    while done < count:
        v, done = near[done], done + 1
        for arc in range(region.start[v], region.start[v + 1]):
            u = wide(region.neighbour[arc])
            if hops[u] < 0 and 2 * hops[v] + 2 <= gap:
                near[count], hops[u], count = u, hops[v] + 1, count + 1
            if hops[u] >= 0 and hops[u] + hops[v] < gap:
                cluster[find_root(cluster, u)] = find_root(cluster, v)


@kernel
def _overlaps(best: Array, other: Array) -> tuple[Array, Array]:
    """The members that differ, and a union-find forest of their clusters."""
    differing, cluster, count = np.empty(len(best), np.int64), np.empty(len(best), np.int64), 0
    for v in range(len(best)):
        differing[count] = cluster[v] = v
        count += _differ(best, other, v)
    for v in differing[:count]:
        for root in (best[v, REPORTED_ROOT], other[v, REPORTED_ROOT]):
            if root >= 0:
                cluster[find_root(cluster, wide(root))] = find_root(cluster, v)
    return differing[:count], cluster


@kernel
def _follow(
    best: Array, other: Array, start: Array, differing: Array, cluster: Array, goal: Goal
) -> None:
    by_cost = not is_plain(goal)
    gain, rise = np.zeros(len(best), np.int64), np.zeros(len(best))
    moved = np.zeros((len(best), 2), np.bool_)
    for v in differing:
        root = find_root(cluster, v)
        gain[root] += wide(other[v, REPORTED_PLACE] == 1) - wide(best[v, REPORTED_PLACE] == 1)
        rise[root] += _energy(other, v, by_cost) - _energy(best, v, by_cost)
        moved[root, _BEST] |= _differ(best, start, v)
        moved[root, _OTHER] |= _differ(other, start, v)
    for v in differing:
        root = find_root(cluster, v)
        if gain[root]:
            better = gain[root] > 0 and rise[root] < gain[root] * goal.ceiling
        else:
            better = rise[root] < 0 or not (moved[root, _BEST] or (by_cost and rise[root] > 0))
        if moved[root, _OTHER] and better:
            for word in range(best.shape[1]):
                best[v, word] = other[v, word]


@lean_kernel
def _differ(one: Array, other: Array, v: int) -> bool:
    differ = False
    for word in range(one.shape[1]):
        differ |= one[v, word] != other[v, word]
    return differ


@lean_kernel
def _energy(reported: Array, v: int, by_cost: bool) -> float:
    """Its copy's cost, for a root; or else its dual value, of which less leaves more for others."""
    place, word = reported[v, REPORTED_PLACE], reported[v, REPORTED_EXTRA]
    if by_cost:
        return float(np.int32(~word).view(np.float32)) if place == 1 else 0.0
    return float(max(word, 0)) if place > 0 else 0.0

"""Partition crossover: the best of two covers of a region, part by part.

No copy runs through a vertex that both cover. So each component of the other vertices may follow
either cover, and the result is a cover that is no larger than both. That fails for a disconnected
pattern, whose copies span those components, so there the smaller cover wins as a whole.

See Whitley, Hains and Howe, "Tunneling between optima" (GECCO 2009).
"""

import numpy as np

from treepack.actors.common.gathering import Regions
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.subgraph import breadth_first


@kernel
def cross(start: Array, neighbour: Array, other: Array, best: Array, connected: bool) -> int:
    """Let `best` follow the `other` cover wherever that is no worse. Return how much it shrinks."""
    if not connected:
        return _keep_smaller(other, best)
    hops, queue, saved = np.empty(len(best), np.int32), np.empty(len(best), np.int32), 0
    for v in range(len(best)):
        hops[v] = 0 if best[v] and other[v] else -1
    for origin in range(len(best)):
        if best[origin] == other[origin] or hops[origin] >= 0:
            continue
        count, gain = breadth_first(start, neighbour, origin, hops, queue), 0
        for v in queue[:count]:
            gain += wide(best[v]) - wide(other[v])
        if gain >= 0:
            saved += gain
            for v in queue[:count]:
                best[v] = other[v]
    return saved


@lean_kernel
def _keep_smaller(other: Array, best: Array) -> int:
    gain = 0
    for v in range(len(best)):
        gain += wide(best[v]) - wide(other[v])
    for v in range(len(best) if gain >= 0 else 0):
        best[v] = other[v]
    return max(gain, 0)


@kernel
def cross_regions(regions: Regions, other: Array, best: Array, connected: bool) -> None:
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        start = regions.start[low : high + 1]
        cross(start, regions.neighbour, other[low:high], best[low:high], connected)

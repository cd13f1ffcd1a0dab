"""A region's two graphs: the edges that trees may use, and all of them, which set distances."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.search.board import WORK, Board
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

# An edge's detail is the bits of its price, or this.
UNUSABLE = -1


class Ground(NamedTuple):
    gap: int
    start: Array
    neighbour: Array
    ball: Array  # what `reach` found
    in_ball: Array


@kernel
def ground_of(region: Region, gap: int) -> Ground:
    count = len(region.ids)
    ball, in_ball = np.empty(count, np.int32), np.zeros(count, np.bool_)
    return Ground(gap, region.start, region.neighbour, ball, in_ball)


@kernel
def usable_part(region: Region) -> Region:
    if len(region.arc_detail) == 0:
        return region
    start, kept = np.zeros_like(region.start), 0
    neighbour, detail = np.empty_like(region.neighbour), np.empty_like(region.arc_detail)
    for v in range(len(region.ids)):
        for arc in range(region.start[v], region.start[v + 1]):
            neighbour[kept], detail[kept] = region.neighbour[arc], region.arc_detail[arc]
            kept += region.arc_detail[arc] != UNUSABLE
        start[v + 1] = kept
    return Region(
        region.ids, region.reported, start, neighbour[:kept], region.detail, detail[:kept]
    )


@lean_kernel
def reach(board: Board, ground: Ground, sources: Array, hops: int) -> int:
    """List in `ball` the members within so many hops of distinct sources. Returns their number."""
    ball, in_ball, done, count, work = ground.ball, ground.in_ball, 0, len(sources), len(sources)
    for at in range(count):
        ball[at], in_ball[sources[at]] = sources[at], True
    while hops > 0 and done < count:
        rim, hops = count, hops - 1
        for at in range(done, rim):
            low, high = ground.start[ball[at]], ground.start[ball[at] + 1]
            work += high - low
            for arc in range(low, high):
                v = ground.neighbour[arc]
                if not in_ball[v]:
                    ball[count], in_ball[v] = v, True
                    count += 1
        done = rim
    for at in range(count):
        in_ball[ball[at]] = False
    board.tally[WORK] += work
    return count

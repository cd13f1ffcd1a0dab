"""A leader's working copy of its region's packing, with a log that can undo a move."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.common.sizing import WEIGHT_SCALE
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel, wrapping

# What members report about themselves. For the search, a root is a member's number, not an id.
REPORTED_ROOT, REPORTED_PLACE, REPORTED_WEIGHT = range(3)
# The entries of RegionPacking.tally.
TREE_COUNT, FREE_COUNT, USED_WEIGHT, LOGGED, WORK, STAMP, RANDOM = range(7)
# A row of the log: where a `put` went, and the vertex that was there.
_LOG_TREE, _LOG_PLACE, LOG_VERTEX = range(3)


class RegionPacking(NamedTuple):
    """Trees fill the rows of `member` from 0. Places count from 1, as in Tab."""

    k: int
    start: Array
    neighbour: Array
    weight: Array
    carry: Array  # at least the tallest subtree that a vertex could head below a parent
    member: Array  # [tree, place] -> vertex, or -1
    tree: Array  # -1 for a free vertex
    place: Array
    free: Array  # the free vertices, in no order
    free_at: Array
    log: Array
    tally: Array


@kernel
def new_packing(region: Region, k: int, salt: int) -> RegionPacking:
    count, size = len(region.ids), (2 << k) - 1
    packing = RegionPacking(
        k=k,
        start=region.start,
        neighbour=region.neighbour,
        weight=np.empty(count, np.int64),
        carry=np.zeros(count, np.int32),
        member=np.full((count // size + 1, size + 1), -1, np.int32),
        tree=np.full(count, -1, np.int32),
        place=np.zeros(count, np.int32),
        free=np.empty(count, np.int32),
        free_at=np.empty(count, np.int32),
        log=np.empty((64 * size, 3), np.int32),
        tally=np.zeros(7, np.int64),
    )
    packing.tally[FREE_COUNT], packing.tally[RANDOM] = count, salt
    for v in range(count):
        packing.free[v] = packing.free_at[v] = v
        weight = region.reported[v, REPORTED_WEIGHT]
        packing.weight[v] = min(weight, WEIGHT_SCALE) if weight >= 0 else WEIGHT_SCALE // size
    for v in range(count):
        if region.reported[v, REPORTED_PLACE] == 1:
            put(packing, packing.tally[TREE_COUNT], wide(1), v)
            packing.tally[TREE_COUNT] += 1
    for v in range(count):
        if region.reported[v, REPORTED_PLACE] > 1:
            root = region.reported[v, REPORTED_ROOT]
            put(packing, wide(packing.tree[root]), wide(region.reported[v, REPORTED_PLACE]), v)
    measure_carry(packing, False)
    return packing


@lean_kernel
def report(packing: RegionPacking, reported: Array) -> None:
    for v in range(len(reported)):
        tree = packing.tree[v]
        reported[v, REPORTED_ROOT] = packing.member[tree, 1] if tree >= 0 else -1
        reported[v, REPORTED_PLACE] = packing.place[v]


@kernel
def measure_carry(packing: RegionPacking, free_only: bool) -> None:
    """A vertex carries height h if it has three neighbours, two of which carry h - 1."""
    for v in range(len(packing.carry)):
        packing.carry[v] = -1 if free_only and packing.tree[v] >= 0 else 0
    for height in range(1, packing.k):
        for v in range(len(packing.carry)):
            if packing.carry[v] == height - 1:
                present = tall = 0
                for arc in range(packing.start[v], packing.start[v + 1]):
                    present += packing.carry[packing.neighbour[arc]] >= 0
                    tall += packing.carry[packing.neighbour[arc]] >= height - 1
                    if present >= 3 and tall >= 2:
                        packing.carry[v] = height
                        break


@lean_kernel
@wrapping
def random_below(packing: RegionPacking, limit: int) -> int:
    """The leader's next draw. Its sequence is fixed by the salt and the leader's id."""
    state = np.uint64(packing.tally[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    packing.tally[RANDOM] = wide(state)
    return wide(((state >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@lean_kernel
def put(packing: RegionPacking, tree: int, place: int, v: int) -> None:
    """Put the free vertex v at this place, and free the one that was there. v may be -1."""
    tally, old = packing.tally, packing.member[tree, place]
    if tally[LOGGED] < len(packing.log):
        packing.log[tally[LOGGED], _LOG_TREE] = tree
        packing.log[tally[LOGGED], _LOG_PLACE] = place
        packing.log[tally[LOGGED], LOG_VERTEX] = old
    tally[LOGGED] += 1
    packing.member[tree, place] = v
    if old >= 0:
        packing.tree[old], packing.place[old] = -1, 0
        packing.free[tally[FREE_COUNT]], packing.free_at[old] = old, tally[FREE_COUNT]
        tally[FREE_COUNT] += 1
        tally[USED_WEIGHT] -= packing.weight[old]
    if v >= 0:
        packing.tree[v], packing.place[v] = tree, place
        tally[FREE_COUNT] -= 1
        last = packing.free[tally[FREE_COUNT]]
        packing.free[packing.free_at[v]], packing.free_at[last] = last, packing.free_at[v]
        tally[USED_WEIGHT] += packing.weight[v]


@lean_kernel
def undo(packing: RegionPacking, mark: int) -> None:
    """Take back every `put` after the first `mark` rows of the log."""
    for row in range(packing.tally[LOGGED] - 1, mark - 1, -1):
        tree, place = packing.log[row, _LOG_TREE], packing.log[row, _LOG_PLACE]
        put(packing, wide(tree), wide(place), wide(packing.log[row, LOG_VERTEX]))
    packing.tally[LOGGED] = mark


@lean_kernel
def close_gap(packing: RegionPacking, empty: int) -> None:
    """Count one tree less, and move the last into its `empty` row. This cannot be undone."""
    last, logged = packing.tally[TREE_COUNT] - 1, packing.tally[LOGGED]
    for place in range(1, 2 << packing.k):
        v = wide(packing.member[last, place])
        put(packing, last, place, wide(-1))
        put(packing, empty, place, v)
    packing.tally[TREE_COUNT], packing.tally[LOGGED] = last, logged


@lean_kernel
def save_before_move(packing: RegionPacking, saved: Array) -> None:
    """Copy `member` as it was before the logged move."""
    for tree in range(len(saved)):
        for place in range(saved.shape[1]):
            saved[tree, place] = packing.member[tree, place]
    for row in range(packing.tally[LOGGED] - 1, -1, -1):
        tree, place = packing.log[row, _LOG_TREE], packing.log[row, _LOG_PLACE]
        saved[tree, place] = packing.log[row, LOG_VERTEX]
    packing.tally[WORK] += saved.size // 32


@lean_kernel
def restore(packing: RegionPacking, saved: Array, trees: int) -> None:
    for filling in range(2):
        for tree in range(trees):
            for place in range(1, 2 << packing.k):
                put(packing, tree, place, wide(saved[tree, place] if filling else -1))
    packing.tally[TREE_COUNT] = trees


@lean_kernel
def depth_of(place: int) -> int:
    depth = 0
    while place >> (depth + 1):
        depth += 1
    return depth

"""A leader's search for a smaller cover of its region: simulated annealing, then kicks.

Every state is a cover. The best one so far takes over, part by part, whatever the current one does
better, so that luck in one corner is kept whatever happens elsewhere.

Annealing is due to Kirkpatrick, Gelatt and Vecchi (1983); see the manual of Optim.jl.
"""

import numpy as np

from treepack.actors.common.gathering import Regions
from treepack.actors.search.cover import moves
from treepack.actors.search.cover.stars import sweep_stars
from treepack.actors.search.cover.state import (
    COVER_SIZE,
    PATIENCE,
    WORK,
    RegionCover,
    random_below,
)
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.solvers.matcher.state import MatchState
from treepack.core.solvers.subgraph import breadth_first

# Passes over the region between two comparisons of the current cover with the best.
PASSES_PER_SPLICE = 16
# Passes that dropping redundant vertices may take.
_PASSES_TO_DROP = 512
# Passes per vertex in one cooling. More time than that is better spent on starting again.
_LONGEST_COOLING = 200
_PASSES_PER_KICK = 3
# The chance of a move for the worse at the start and the end of a cooling, and for none at all.
_HOT, _COLD, _DROP = 0.03, 0.0003, -1.0
# With fewer passes than vertices, a mesh needs less heat to settle, and hubs need more to move.
_MESH_WARMTH, _HUB_WARMTH = 1 / 6, 3.0
# The mean square of the degrees over their squared mean: a mesh's most, and the least with hubs.
_EVEN, _UNEVEN = 1.08, 1.8
_MOST_KICKED = 4


@kernel
def anneal(
    cover: RegionCover, finder: MatchState, best: Array, floor: int, passes: int, bold: bool
) -> int:
    """Improve the cover `best` for `passes` passes' work, or until its size is `floor`.

    Only a `bold` search turns up the heat for hubs. Returns the size of `best`; if that is above
    the floor, `cover` ends as `best`.
    """
    tally, one_pass = cover.tally, len(best) + len(cover.neighbour)
    failures = np.zeros(len(best), np.int32)
    size = _drop_redundant(cover, finder, failures, best)
    began, end = tally[WORK], tally[WORK] + passes * one_pass
    # Kicks pay only if there is time to kick every vertex.
    cooling = passes - passes // 4 if passes // 4 >= _PASSES_PER_KICK * len(best) else passes
    length = cooling * one_pass // (1 + cooling // (_LONGEST_COOLING * len(best))) + 1
    splice_due, cooled = began, began + cooling * one_pass
    kick_due, sweeps, warmth = cooled, 0, _warmth(cover.start, bold) if passes < len(best) else 1.0
    while size > floor and tally[WORK] < end:
        heat, sweeps = warmth * _COLD, sweeps + 1
        if tally[WORK] < cooled:
            heat = _heat(warmth, (tally[WORK] - began) % length / length)
        elif tally[WORK] >= kick_due and sweeps >= _PASSES_PER_KICK:
            _kick(cover)
            # A swap now would undo the kick before it has freed anything around it.
            heat, kick_due, sweeps = _DROP, tally[WORK] + _PASSES_PER_KICK * one_pass, 0
        _sweep(cover, finder, failures, heat, end)
        if tally[COVER_SIZE] < size or tally[WORK] >= min(splice_due, end):
            size -= splice(cover.start, cover.neighbour, cover.covered, best)
            splice_due = tally[WORK] + PASSES_PER_SPLICE * one_pass
    if passes and size > floor:
        size = _drop_redundant(cover, finder, failures, best)
    return size


@kernel
def cool(
    cover: RegionCover,
    finder: MatchState,
    current: Array,
    best: Array,
    begin: float,
    end: float,
    work: int,
    bold: bool,
) -> None:
    """One round's part of a long cooling from 0 to 1. It moves `current`, and improves `best`."""
    tally, failures, size = cover.tally, np.zeros(len(best), np.int32), 0
    _load(cover, current)
    for v in range(len(best)):
        size += wide(best[v])
    tally[WORK] = splice_due = 0
    one_pass = len(best) + len(cover.neighbour)
    warmth = _warmth(cover.start, bold) if work < (end - begin) * one_pass * len(best) else 1.0
    while tally[WORK] < work:
        progress = begin + (end - begin) * tally[WORK] / work
        _sweep(cover, finder, failures, _heat(warmth, progress), work)
        if tally[COVER_SIZE] < size or tally[WORK] >= min(splice_due, work):
            size -= splice(cover.start, cover.neighbour, cover.covered, best)
            splice_due = tally[WORK] + PASSES_PER_SPLICE * one_pass
    for v in range(len(best)):
        current[v] = cover.covered[v]


@lean_kernel
def _heat(warmth: float, progress: float) -> float:
    return warmth * _HOT * (_COLD / _HOT) ** progress


@kernel
def _warmth(start: Array, bold: bool) -> float:
    count, squares = len(start) - 1, 0
    for v in range(count):
        squares += (start[v + 1] - start[v]) ** 2
    mean = (start[count] - start[0]) / count
    if mean > 3 and squares < _EVEN * count * mean * mean:
        return _MESH_WARMTH
    return _HUB_WARMTH if bold and squares > _UNEVEN * count * mean * mean else 1.0


@kernel
def _sweep(
    cover: RegionCover, finder: MatchState, failures: Array, heat: float, limit: int
) -> None:
    if cover.spare >= 0:
        sweep_stars(cover, heat)
    else:
        moves.sweep_copies(cover, finder, failures, heat, limit)


@kernel
def _kick(cover: RegionCover) -> None:
    """Free a few vertices whatever it costs, by covering all their neighbours.

    They are drawn by degree, since moves seldom free a vertex with many neighbours.
    """
    for _ in range(1 + random_below(cover, _MOST_KICKED)):
        v = wide(cover.neighbour[random_below(cover, len(cover.neighbour))])
        if not cover.covered[v]:
            continue
        for u in cover.neighbour[cover.start[v] : cover.start[v + 1]]:
            if not cover.covered[u]:
                moves.cover_vertex(cover, wide(u))
        moves.free_vertex(cover, v)


@kernel
def _load(cover: RegionCover, covered: Array) -> None:
    cover.tally[COVER_SIZE] = len(covered)
    for v in range(len(covered)):
        cover.covered[v], cover.free.degree[v], cover.crowd[v] = True, 0, 0
    for v in range(len(covered)):
        if not covered[v]:
            moves.free_vertex(cover, v)


@kernel
def _drop_redundant(cover: RegionCover, finder: MatchState, failures: Array, best: Array) -> int:
    """Load `best` as the current cover and free what it can spare. Return its new size."""
    _load(cover, best)
    allowance = _PASSES_TO_DROP * (len(best) + len(cover.neighbour)) + 64 * cover.tally[PATIENCE]
    _sweep(cover, finder, failures, _DROP, cover.tally[WORK] + allowance)
    for v in range(len(best)):
        best[v] = cover.covered[v]
    return cover.tally[COVER_SIZE]


@kernel
def splice(start: Array, neighbour: Array, other: Array, best: Array) -> int:
    """Let `best` follow the `other` cover wherever that is no worse. Return how much it shrinks.

    No copy crosses a vertex that both cover, so each component of the rest may follow either.
    """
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


@kernel
def splice_each(regions: Regions, other: Array, best: Array) -> None:
    for r in range(len(regions.leaders)):
        low, high = regions.first[r], regions.first[r + 1]
        splice(regions.start[low : high + 1], regions.neighbour, other[low:high], best[low:high])

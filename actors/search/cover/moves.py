"""Annealing's move for any pattern: free a vertex, and cover others until no copy runs through it.

Those others are *evicted* from the free vertices. A move that would evict too many is undone, as
is one on which the matcher gives up. `stars` has a faster move for stars.
"""

import numpy as np

from treepack.actors.search.cover import tuning
from treepack.actors.search.cover.stars import flip, star_through
from treepack.actors.search.cover.state import (
    COVER_SIZE,
    PATIENCE,
    WORK,
    RegionCover,
    next_random,
    random_below,
)
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.solvers.matcher.induced import add_vertex, copy_through, remove_vertex
from treepack.core.solvers.matcher.state import FOUND, NO_COPY, MatchState
from treepack.core.solvers.matcher.state import WORK as MATCHER_WORK


@lean_kernel
def free_vertex(cover: RegionCover, v: int) -> None:
    if cover.spare >= 0:
        flip(cover, v)
        return
    cover.tally[WORK] += add_vertex(cover.free, v)
    cover.tally[COVER_SIZE] -= 1


@lean_kernel
def cover_vertex(cover: RegionCover, v: int) -> None:
    if cover.spare >= 0:
        flip(cover, v)
        return
    cover.tally[WORK] += remove_vertex(cover.free, v)
    cover.tally[COVER_SIZE] += 1


@lean_kernel
def free_copy(cover: RegionCover, finder: MatchState, v: int) -> int:
    """Look for a copy through the free vertex v. One that is FOUND is the finder's first row."""
    if cover.spare >= 0:
        return FOUND if star_through(cover, v, finder.member[0]) else NO_COPY
    outcome = copy_through(finder, v, cover.tally[PATIENCE])
    cover.tally[WORK] += finder.tally[MATCHER_WORK]
    return outcome


@kernel
def sweep_copies(
    cover: RegionCover, finder: MatchState, failures: Array, temperature: float, limit: int
) -> None:
    """Offer the covered vertices a move each, until the work reaches `limit`.

    At a negative `temperature`, only drop redundant ones.
    """
    count = len(cover.covered)
    suspects, evicted = np.zeros(finder.member.shape[1], np.int32), np.zeros(4, np.int32)
    cover.tally[WORK] += count
    v = random_below(cover, count)
    for _ in range(count):
        v = v + 1 if v + 1 < count else 0
        if cover.covered[v] and cover.tally[WORK] < limit:
            allowed = 0
            if temperature >= 0:
                chance = next_random(cover) * 2.0**-62
                allowed = 1 + (chance < temperature) + (chance < temperature * temperature)
            if allowed != 1 or random_below(cover, 1 + failures[v] // 2) == 0:
                moved = _move_by_copies(cover, finder, v, allowed, suspects, evicted)
                failures[v] = 0 if moved else min(failures[v] + 1, 2 * tuning.RAREST_RETRY - 1)


@lean_kernel
def _move_by_copies(
    cover: RegionCover, finder: MatchState, v: int, allowed: int, suspects: Array, evicted: Array
) -> bool:
    """Free v, if covering at most `allowed` others makes up for it.

    The last of them must lie on every copy that is left, so each copy found narrows the suspects.
    """
    free_vertex(cover, v)
    gone, suspected = 0, -1
    while True:
        outcome = free_copy(cover, finder, v)
        if outcome == NO_COPY:
            return True
        if outcome != FOUND or allowed == 0:
            break
        if suspected < 0:
            suspected = _list_suspects(cover, finder, v, suspects)
        else:
            suspected = _narrow_suspects(finder, suspects, suspected)
            if suspected == 0 and gone < allowed:
                suspected = _list_suspects(cover, finder, v, suspects)
            else:
                gone -= 1
                free_vertex(cover, wide(evicted[gone]))
        if suspected == 0:
            break
        evicted[gone] = suspects[random_below(cover, suspected)]
        cover_vertex(cover, wide(evicted[gone]))
        gone += 1
    cover_vertex(cover, v)
    for i in range(gone):
        free_vertex(cover, wide(evicted[i]))
    return False


@lean_kernel
def _list_suspects(cover: RegionCover, finder: MatchState, v: int, suspects: Array) -> int:
    """The copy's other vertices, but for pendant ones: a pendant's neighbour serves better."""
    count = 0
    for u in finder.member[0]:
        suspects[count] = u
        count += u != v and cover.start[u + 1] - cover.start[u] > 1
    return count


@lean_kernel
def _narrow_suspects(finder: MatchState, suspects: Array, count: int) -> int:
    kept = 0
    for i in range(count):
        suspects[kept] = suspects[i]
        kept += finder.copy[suspects[i]] >= 0
    return kept

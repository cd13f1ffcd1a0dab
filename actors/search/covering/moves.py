"""A leader's moves on a cover: free a vertex, then cover others until no copy runs through it."""

import numpy as np

from treepack.actors.search.board import Board
from treepack.actors.search.covering.copy_through import copy_through
from treepack.actors.search.covering.stars import flip
from treepack.actors.search.covering.state import (
    COVER_SIZE,
    WORK,
    RegionCover,
    evictions_allowed,
    random_below,
)
from treepack.actors.search.embed import FOUND, NO_COPY
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

# A vertex whose moves keep failing is tried less often, down to once in this many sweeps.
_RAREST = 8


@lean_kernel
def free_vertex(cover: RegionCover, v: int) -> None:
    if cover.spare >= 0:
        flip(cover, v)
        return
    low, count = cover.start[v], 0
    for arc in range(low, cover.start[v + 1]):
        u = cover.neighbour[arc]
        if not cover.covered[u]:
            cover.beside[low + count], cover.beside[cover.start[u] + cover.near[u]] = u, v
            cover.near[u] += 1
            count += 1
    cover.covered[v], cover.near[v] = False, count
    cover.tally[COVER_SIZE] -= 1
    cover.tally[WORK] += cover.start[v + 1] - low


@lean_kernel
def cover_vertex(cover: RegionCover, v: int) -> None:
    if cover.spare >= 0:
        flip(cover, v)
        return
    for arc in range(cover.start[v], cover.start[v] + cover.near[v]):
        u = cover.beside[arc]
        cover.near[u] -= 1
        place = last = cover.start[u] + cover.near[u]
        while cover.beside[place] != v:
            place -= 1
        cover.beside[place] = cover.beside[last]
        cover.tally[WORK] += 1 + last - place
    cover.covered[v], cover.near[v] = True, 0
    cover.tally[COVER_SIZE] += 1


@kernel
def sweep_copies(
    cover: RegionCover, finder: Board, failures: Array, heat: float, limit: int
) -> None:
    """Offer the covered vertices a move each, until the work reaches `limit`.

    With negative `heat`, only drop redundant ones.
    """
    count = len(cover.covered)
    suspects, evicted = np.zeros(len(finder.shape), np.int32), np.zeros(4, np.int32)
    cover.tally[WORK] += count
    v = random_below(cover, count)
    for _ in range(count):
        v = v + 1 if v + 1 < count else 0
        if cover.covered[v] and cover.tally[WORK] < limit:
            allowed = 0 if heat < 0 else evictions_allowed(cover, heat)
            if allowed != 1 or random_below(cover, 1 + failures[v] // 2) == 0:
                moved = _move_by_copies(cover, finder, v, allowed, suspects, evicted)
                failures[v] = 0 if moved else min(failures[v] + 1, 2 * _RAREST - 1)


@lean_kernel
def _move_by_copies(
    cover: RegionCover, finder: Board, v: int, allowed: int, suspects: Array, evicted: Array
) -> bool:
    """Free v, if covering at most `allowed` others makes up for it.

    The last of them must lie on every copy that is left, so each copy found narrows the suspects.
    """
    free_vertex(cover, v)
    gone, suspected = 0, -1
    while True:
        outcome = copy_through(cover, finder, v)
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
def _list_suspects(cover: RegionCover, finder: Board, v: int, suspects: Array) -> int:
    """The copy's other vertices, but for pendant ones: a pendant's neighbour serves better."""
    count = 0
    for u in finder.member[0]:
        suspects[count] = u
        count += u != v and cover.start[u + 1] - cover.start[u] > 1
    return count


@lean_kernel
def _narrow_suspects(finder: Board, suspects: Array, count: int) -> int:
    kept = 0
    for i in range(count):
        suspects[kept] = suspects[i]
        kept += finder.tree[suspects[i]] >= 0
    return kept

"""A leader's moves on a cover: free a vertex, then cover others until no copy runs through it.

A star only limits how many free neighbours a free vertex has, which needs no search for copies.
"""

import numpy as np

from treepack.actors.search.board import Board
from treepack.actors.search.covering.copy_through import copy_through
from treepack.actors.search.covering.state import (
    COVER_SIZE,
    WORK,
    RegionCover,
    evictions_allowed,
    random_below,
    roll,
)
from treepack.actors.search.embed import FOUND, NO_COPY
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

_MOST_EVICTED = 3
# What a move that is looked into costs beside its arcs.
_OVERHEAD = 6

# A vertex whose moves keep failing is tried less often, down to once in this many sweeps.
_RAREST = 8


@lean_kernel
def free_vertex(cover: RegionCover, v: int) -> None:
    low, count, star = cover.start[v], 0, cover.spare >= 0
    for arc in range(low, cover.start[v + 1]):
        u = cover.neighbour[arc]
        if not cover.covered[u]:
            cover.beside[low + count], cover.beside[cover.start[u] + cover.near[u]] = u, v
            count += 1
        if star or not cover.covered[u]:
            cover.near[u] += 1
    cover.covered[v], cover.near[v] = False, count
    cover.tally[COVER_SIZE] -= 1
    cover.tally[WORK] += cover.start[v + 1] - low


@lean_kernel
def cover_vertex(cover: RegionCover, v: int) -> None:
    low, work = cover.start[v], 0
    for arc in range(low, low + cover.near[v]):
        u = cover.beside[arc]
        place = last = cover.start[u] + cover.near[u] - 1
        while cover.beside[place] != v:
            place -= 1
        cover.beside[place] = cover.beside[last]
        cover.near[u] -= cover.spare < 0
        work += 1 + last - place
    if cover.spare < 0:
        cover.near[v] = 0
    else:
        work = cover.start[v + 1] - low
        for arc in range(low, low + work):
            cover.near[cover.neighbour[arc]] -= 1
    cover.covered[v] = True
    cover.tally[COVER_SIZE] += 1
    cover.tally[WORK] += work


@kernel
def sweep_stars(cover: RegionCover, heat: float) -> None:
    """Offer the covered vertices a move each. With negative `heat`, only drop redundant ones."""
    hopeful = cover.spare + _MOST_EVICTED
    around, evicted = np.zeros(hopeful + 1, np.int32), np.zeros(_MOST_EVICTED + 1, np.int32)
    cover.tally[WORK] += len(cover.covered)
    for v in range(len(cover.covered)):
        if cover.covered[v] & (cover.near[v] <= hopeful):
            allowed = 0 if heat < 0 else evictions_allowed(cover, heat)
            # Passing over some keeps a swap from being undone at once, sweep after sweep.
            if cover.near[v] <= cover.spare + allowed and (heat < 0 or roll(cover) & 3):
                _move_by_degrees(cover, v, allowed, around, evicted)


@lean_kernel
def _move_by_degrees(
    cover: RegionCover, v: int, allowed: int, around: Array, evicted: Array
) -> None:
    """Free v, if that takes covering at most `allowed` others.

    Each free neighbour that is full must be covered, or lose one of its own.
    """
    count, arc = 0, cover.start[v]
    while count < cover.near[v]:
        around[count] = cover.neighbour[arc]
        count += not cover.covered[cover.neighbour[arc]]
        arc += 1
    cover.tally[WORK] += _OVERHEAD + arc - cover.start[v]
    if count > 1:
        lot = random_below(cover, count)
        around[0], around[lot] = around[lot], around[0]
    gone = 0
    for i in range(count):
        u = around[i]
        if cover.near[u] == cover.spare and not _is_relieved(cover, wide(u), evicted, gone):
            if gone == allowed:
                return
            if gone == 0 and cover.spare > 0 and count < cover.spare + allowed:
                lot = random_below(cover, cover.spare + 1)
                u = cover.beside[cover.start[u] + lot] if lot < cover.spare else u
            evicted[gone] = u
            gone += 1
    for i in range(gone):
        cover_vertex(cover, wide(evicted[i]))
    for i in range(count):
        if cover.near[v] > cover.spare and not cover.covered[around[i]]:
            cover_vertex(cover, wide(around[i]))
    free_vertex(cover, v)


@lean_kernel
def _is_relieved(cover: RegionCover, u: int, evicted: Array, gone: int) -> bool:
    """Whether u or one of its free neighbours is among the first `gone` of the `evicted`."""
    relieved = False
    for i in range(gone):
        relieved |= evicted[i] == u
        for arc in range(cover.start[u], cover.start[u] + cover.spare):
            relieved |= evicted[i] == cover.beside[arc]
    return relieved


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

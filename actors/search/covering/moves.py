"""A leader's moves on a cover: free a vertex, then cover others until no copy runs through it.

For k = 1 the free vertices are singles and adjacent pairs, which needs no search for copies.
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

# No move covers more than three vertices, and it keeps at most one neighbour.
_HOPELESS = 5
# What a move that is looked into costs beside its arcs.
_OVERHEAD = 6

# A vertex whose moves keep failing is tried less often, down to once in this many sweeps.
_RAREST = 8


@lean_kernel
def free_single(cover: RegionCover, v: int) -> None:
    """Free v, which has at most one free neighbour."""
    cover.covered[v], cover.mate[v] = False, -1
    for arc in range(cover.start[v], cover.start[v + 1]):
        u = cover.neighbour[arc]
        cover.near[u] += 1
        if not cover.covered[u]:
            cover.mate[u], cover.mate[v] = v, u
    cover.tally[COVER_SIZE] -= 1
    cover.tally[WORK] += cover.start[v + 1] - cover.start[v]


@lean_kernel
def cover_single(cover: RegionCover, v: int) -> None:
    cover.covered[v] = True
    if cover.mate[v] >= 0:
        cover.mate[cover.mate[v]] = -1
    for arc in range(cover.start[v], cover.start[v + 1]):
        cover.near[cover.neighbour[arc]] -= 1
    cover.tally[COVER_SIZE] += 1
    cover.tally[WORK] += cover.start[v + 1] - cover.start[v]


@kernel
def sweep_pairs(cover: RegionCover, heat: float) -> None:
    """Offer the covered vertices a move each. With negative `heat`, only drop redundant ones."""
    around = np.zeros(_HOPELESS, np.int32)
    cover.tally[WORK] += len(cover.covered)
    for v in range(len(cover.covered)):
        if cover.covered[v] and cover.near[v] < _HOPELESS:
            allowed = 0 if heat < 0 else evictions_allowed(cover, heat)
            # Passing over some keeps a swap from being undone at once, sweep after sweep.
            if cover.near[v] <= allowed + 1 and (heat < 0 or roll(cover) & 3):
                _move_by_pairs(cover, v, allowed, around)


@lean_kernel
def _move_by_pairs(cover: RegionCover, v: int, allowed: int, around: Array) -> None:
    """Free v, if that takes covering at most `allowed` others."""
    count, arc = 0, cover.start[v]
    while count < cover.near[v]:
        around[count] = cover.neighbour[arc]
        count += not cover.covered[cover.neighbour[arc]]
        arc += 1
    cover.tally[WORK] += _OVERHEAD + arc - cover.start[v]
    kept = _cheap_mate(cover, around, count)
    if kept < 0 and count > allowed:
        return
    if kept < 0 and count:
        # Covering a neighbour costs the same as covering its mate in its place.
        choice = random_below(cover, count + 1)
        if choice < count:
            kept = wide(around[choice])
            around[choice] = cover.mate[kept]
    for i in range(count):
        if around[i] != kept:
            cover_single(cover, around[i])
    free_single(cover, v)


@lean_kernel
def _cheap_mate(cover: RegionCover, around: Array, count: int) -> int:
    """A random one of the free neighbours that has no mate outside them, or -1."""
    kept, choices = -1, 0
    for i in range(count):
        mate = cover.mate[around[i]]
        cheap = mate < 0
        for j in range(count):
            cheap |= around[j] == mate
        if cheap:
            choices += 1
            if choices == 1 or random_below(cover, choices) == 0:
                kept = around[i]
    return kept


@lean_kernel
def free_vertex(cover: RegionCover, v: int) -> None:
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

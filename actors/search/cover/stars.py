"""Annealing's move for a star, for which counts of free neighbours replace the matcher.

A free vertex may have `spare` free neighbours, and is *full* if it has that many.
"""

import numpy as np

from treepack.actors.search.cover import tuning
from treepack.actors.search.cover.state import (
    COVER_SIZE,
    WORK,
    RegionCover,
    next_random,
    random_below,
)
from treepack.core.kernels import Array, draw, kernel, last_at_most, lean_kernel, wide

# A vertex's `near` is one word, so that a flip writes once for each arc. From the lowest bit, it
# has the number of free neighbours, whether the vertex is free, and the sum of those neighbours.
_SUM = 21
_FREE, _STATE = 1 << _SUM - 1, (1 << _SUM) - 1
_MOST_EVICTED = 3  # the most that `sweep_stars` ever allows


@lean_kernel
def flip(cover: RegionCover, v: int) -> None:
    """Free a covered vertex, or cover a free one."""
    sign = 1 if cover.covered[v] else -1
    change = sign * ((wide(v) << _SUM) + 1)
    for arc in range(cover.start[v], cover.start[v + 1]):
        cover.near[cover.neighbour[arc]] += change
    cover.covered[v] = sign < 0
    cover.near[v] += sign * _FREE
    cover.tally[COVER_SIZE] -= sign
    cover.tally[WORK] += cover.start[v + 1] - cover.start[v]


@kernel
def sweep_stars(cover: RegionCover, temperature: float) -> None:
    """Offer the covered vertices a move each. At a negative `temperature`, cover none."""
    count, salt, usual = len(cover.covered), next_random(cover), int(temperature > 0)
    around = np.zeros(cover.spare + _MOST_EVICTED + 1, np.int32)
    evicted = np.zeros(_MOST_EVICTED, np.int32)
    cover.tally[WORK] += count // 4 + 1
    # One vertex in 1 / temperature may cover more than one other.
    gaps = int(2 / temperature) if usual else 1
    lucky = min(random_below(cover, gaps), random_below(cover, gaps)) if usual else count
    for v in range(count):
        allowed = usual
        if v == lucky:
            lucky += 1 + random_below(cover, gaps)
            allowed += 1 + (random_below(cover, gaps) < 2)
        if cover.near[v] & _STATE <= cover.spare + allowed:
            luck = draw(salt, v, v)
            # Passing over some keeps a swap from being undone at once, sweep after sweep.
            if luck & 3 or not usual:
                _move(cover, v, allowed, luck >> 2, around, evicted)


@lean_kernel
def _move(
    cover: RegionCover, v: int, allowed: int, luck: int, around: Array, evicted: Array
) -> None:
    """Free v, if that takes covering at most `allowed` others.

    Each full neighbour must be covered, or lose a free neighbour of its own.
    """
    count, spare, gone = cover.near[v] & _STATE, cover.spare, 0
    cover.tally[WORK] += tuning.STAR_MOVE_WORK
    _list_free(cover, v, count, around)
    first = (luck >> 30) * count >> 30
    around[0], around[first] = around[first], around[0]
    for i in range(count):
        u = wide(around[i])
        if cover.near[u] & _STATE == _FREE + spare and not _is_relieved(cover, u, evicted, gone):
            if gone == allowed:
                return
            evicted[gone] = u
            if gone == 0 and count < spare + allowed:
                rank = (luck & (1 << 30) - 1) * (spare + 1) >> 30
                evicted[0] = _free_neighbour(cover, u, rank) if rank < spare else u
            gone += 1
    for i in range(gone):
        flip(cover, wide(evicted[i]))
    for i in range(count):
        if cover.near[v] & _STATE > spare and not cover.covered[around[i]]:
            flip(cover, wide(around[i]))
    flip(cover, v)


@lean_kernel
def _list_free(cover: RegionCover, v: int, wanted: int, found: Array) -> None:
    """List so many of v's free neighbours. The last of them all is what their sum leaves."""
    scanned = min(wanted, (cover.near[v] & _FREE - 1) - 1)
    count, arc, rest = 0, cover.start[v], cover.near[v] >> _SUM
    while count < scanned:
        u = found[count] = cover.neighbour[arc]
        free = not cover.covered[u]
        count, arc, rest = count + free, arc + 1, rest - u * free
    if count < wanted:
        found[count] = rest
    cover.tally[WORK] += arc - cover.start[v]


@lean_kernel
def _free_neighbour(cover: RegionCover, u: int, rank: int) -> int:
    """Of a full vertex."""
    if cover.spare == 1:
        return cover.near[u] >> _SUM
    arc = cover.start[u]
    while rank >= 0:
        rank, arc = rank - (not cover.covered[cover.neighbour[arc]]), arc + 1
    cover.tally[WORK] += arc - cover.start[u]
    return wide(cover.neighbour[arc - 1])


@lean_kernel
def _is_relieved(cover: RegionCover, u: int, evicted: Array, gone: int) -> bool:
    """Whether the full vertex u or a neighbour is among the first `gone` of the `evicted`."""
    relieved = False
    for i in range(gone):
        near = cover.near[u] >> _SUM if cover.spare else u
        if cover.spare > 1:
            arc = last_at_most(cover.neighbour, cover.start[u], cover.start[u + 1], evicted[i])
            near = wide(cover.neighbour[arc])
        relieved |= (evicted[i] == u) | (evicted[i] == near)
    return relieved


@lean_kernel
def star_through(cover: RegionCover, v: int, members: Array) -> bool:
    """Whether a star runs through the free vertex v. If so, it becomes the `members`."""
    centre, arc, overfull = v, cover.start[v], _FREE + cover.spare + 1
    while cover.near[centre] & _STATE < overfull and arc < cover.start[v + 1]:
        centre, arc = wide(cover.neighbour[arc]), arc + 1
    cover.tally[WORK] += tuning.STAR_MOVE_WORK + arc - cover.start[v]
    if cover.near[centre] & _STATE < overfull:
        return False
    # Without v there was no star, so a centre beside it has just enough leaves.
    _list_free(cover, centre, cover.spare + 1, members[1:])
    members[0] = centre
    return True

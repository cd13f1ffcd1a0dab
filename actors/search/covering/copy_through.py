"""Whether a copy of the pattern runs through one free vertex of a cover."""

from treepack.actors.search import board as boards
from treepack.actors.search.board import EXHAUSTIVE, LOGGED, STAMP, Board, clear, new_board
from treepack.actors.search.covering.stars import star_through
from treepack.actors.search.covering.state import PATIENCE, WORK, RegionCover
from treepack.actors.search.embed import FOUND, NO_COPY, embed
from treepack.actors.search.neighbourhoods import find_twins
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

# Arcs that one search may scan, beside a few passes over the largest neighbourhood. Whatever
# takes longer to rule out stays covered, which also keeps the checker's search short.
_PATIENCE = 4000


@kernel
def new_finder(cover: RegionCover, shape: Array, plans: Array) -> Board:
    """A board for one tree, on the edges between free vertices."""
    finder = new_board(shape, plans, cover.start, cover.near, cover.beside, 1, 0)
    find_twins(cover.start, cover.neighbour, finder.twin)
    finder.tally[EXHAUSTIVE], finder.tally[LOGGED] = True, len(finder.log)
    for v in range(len(cover.covered)):
        largest = _PATIENCE + 16 * (cover.start[v + 1] - cover.start[v])
        cover.tally[PATIENCE] = max(cover.tally[PATIENCE], largest)
    return finder


@lean_kernel
def copy_through(cover: RegionCover, finder: Board, v: int) -> int:
    """Look for a copy through v. One that is FOUND stays on the board until the next search."""
    if cover.spare >= 0:
        return FOUND if star_through(cover, v, finder.member[0]) else NO_COPY
    outcome, finder.tally[boards.WORK] = NO_COPY, 0
    origin = len(finder.plans) if _has_room(finder, v) else 0
    while origin > 0 and outcome == NO_COPY:
        origin, work = origin - 1, cover.tally[PATIENCE] - finder.tally[boards.WORK]
        clear(finder, 0)
        outcome = embed(finder, 0, v, origin, 0, work, work)
    cover.tally[WORK] += finder.tally[boards.WORK]
    return outcome


@lean_kernel
def _has_room(finder: Board, v: int) -> bool:
    """Whether v's component among the free vertices is as large as the tree."""
    finder.tally[STAMP] += 1
    queue, stamp, size = finder.queue, finder.tally[STAMP], len(finder.shape)
    queue[0, 0], finder.seen[v] = v, stamp
    done, count, work = 0, 1, 1
    while done < count < size:
        low = finder.start[queue[done, 0]]
        for arc in range(low, low + min(finder.near[queue[done, 0]], size)):
            u = finder.neighbour[arc]
            work += 1
            if finder.seen[u] != stamp and count < size:
                queue[count, 0], finder.seen[u] = u, stamp
                count += 1
        done += 1
    finder.tally[boards.WORK] += work
    return count == size

"""The search for a copy through a vertex: inner places by backtracking, leaves by augmenting paths.

Leaves need no branching. Given the inner vertices they are a matching, so a vertex that serves
as a leaf can be had whenever its parent finds another, perhaps by displacing a leaf in turn.

A search is random, and passes over free vertices that weigh more than its SLACK. Or it is
EXHAUSTIVE. Then it takes nothing from other trees, and of the copies that differ by swapping alike
branches or twins, it tries only that with the smallest vertices.

For augmenting paths, see "Kuhn's algorithm for maximum bipartite matching" at cp-algorithms.
"""

from treepack.actors.common.shape import DEGREE, SIZE, adjacent
from treepack.actors.search.board import (
    EXHAUSTIVE,
    LOGGED,
    OFFSET,
    SLACK,
    STAMP,
    TRIED,
    WORK,
    Board,
    fits,
    put,
    random_below,
)
from treepack.actors.search.plans import ANCHOR, FORKS, LATER, MIRROR, PLACE, STEP_OF
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import lean_kernel

NO_COPY, FOUND, GAVE_UP = range(3)
# A row of the queue: a leaf, the row of the leaf that wants its vertex, and the path's length.
_LEAF, _WANTED_BY, _LENGTH = range(3)
# The longest augmenting path that a move has room to log.
_LONGEST_PATH = 16


@lean_kernel
def embed(board: Board, tree: int, v: int, origin: int, top: int, work: int, reach: int) -> int:
    """Fill the empty subtree of `tree` below `top`, with the free vertex v at its top.

    For a whole tree, v may instead be at the start of the plan numbered `origin`. The search gives
    up after scanning `work` arcs, and leaves what it has placed; if it runs out of choices, only v
    stays. One augmenting search looks at `reach` arcs at most.
    """
    plan, exhaustive = board.plans[origin], board.tally[EXHAUSTIVE] != 0
    first, limit = board.plans[0, top, STEP_OF], board.tally[WORK] + work
    step, end, advancing = first + 1, first + board.shape[top, SIZE], True
    put(board, tree, plan[first, PLACE], v)
    if exhaustive and not _has_sides(board, plan, first, tree, v, v):
        return NO_COPY
    while first < step < end:
        board.tally[WORK] += 1
        log_is_full = board.tally[LOGGED] + 2 * _LONGEST_PATH > len(board.log)
        if board.tally[WORK] > limit or (log_is_full and not exhaustive):
            return GAVE_UP
        here, anchor = plan[step, PLACE], wide(board.member[tree, plan[step, ANCHOR]])
        is_leaf = plan[step, LATER] == 0
        if not advancing:
            put(board, tree, here, -1)
        elif not is_leaf:
            board.cursor[step, TRIED] = 0
            board.cursor[step, OFFSET] = (
                0 if exhaustive else random_below(board, board.near[anchor])
            )
        found, looking = wide(-1), advancing or not is_leaf
        while looking and board.tally[WORK] <= limit:
            wanted = wide(-1) if is_leaf else _next_candidate(board, plan, step, tree, anchor, v)
            if is_leaf or wanted >= 0:
                found = _vacate(board, tree, wanted, here, anchor, v, reach)
            looking = found < 0 <= wanted
        advancing = found >= 0
        if advancing:
            put(board, tree, here, found)
        step += 1 if advancing else -1
    return FOUND if step == end else GAVE_UP if board.tally[WORK] > limit else NO_COPY


@lean_kernel
def _is_movable(board: Board, tree: int, u: int, fixed: int) -> bool:
    """Whether u, which is in a tree, is a leaf that this search may displace."""
    if board.tree[u] != tree and board.tally[EXHAUSTIVE]:
        return False
    return board.shape[board.place[u], DEGREE] == 1 and u != fixed


@lean_kernel
def _is_available(board: Board, tree: int, u: int, fixed: int) -> bool:
    return board.tree[u] < 0 or _is_movable(board, tree, u, fixed)


@lean_kernel
def _next_candidate(
    board: Board, plan: Array, step: int, tree: int, anchor: int, fixed: int
) -> int:
    """The anchor's next neighbour for an inner place. A random search tries the free ones first."""
    low, count, place = board.start[anchor], board.near[anchor], plan[step, PLACE]
    exhaustive = board.tally[EXHAUSTIVE] != 0
    least = board.member[tree, plan[step, MIRROR]] if plan[step, MIRROR] >= 0 else -1
    while board.cursor[step, TRIED] < (count if exhaustive else 2 * count):
        tried = wide(board.cursor[step, TRIED])
        board.cursor[step, TRIED] += 1
        board.tally[WORK] += 1
        at = board.cursor[step, OFFSET] + (tried if tried < count else tried - count)
        u = wide(board.neighbour[low + (at if at < count else at - count)])
        if not fits(board, u, place):
            continue
        if not exhaustive:
            if board.tree[u] >= 0:
                if tried >= count and _is_movable(board, tree, u, fixed):
                    return u
            elif tried < count and board.weight[u] <= board.tally[SLACK]:
                return u
        elif u > least and board.near[u] > plan[step, LATER]:
            twin = wide(board.twin[u])
            waits = twin >= 0 and board.near[twin] > 0 and _is_available(board, tree, twin, fixed)
            able = not waits and _is_available(board, tree, u, fixed)
            if able and _has_sides(board, plan, step, tree, u, fixed):
                return u
    return -1


@lean_kernel
def _has_sides(board: Board, plan: Array, step: int, tree: int, u: int, fixed: int) -> bool:
    """Whether enough of u's neighbours are left for the later places beside it, and their forks."""
    arc, end = board.start[u], board.start[u] + board.near[u]
    later, forks = plan[step, LATER], plan[step, FORKS]
    while arc < end and (later > 0 or forks > 0):
        other = wide(board.neighbour[arc])
        available = _is_available(board, tree, other, fixed)
        later, forks = later - available, forks - (available and board.near[other] >= 3)
        arc += 1
    board.tally[WORK] += arc - board.start[u]
    return later <= 0 and forks <= 0


@lean_kernel
def _vacate(
    board: Board, tree: int, wanted: int, here: int, anchor: int, fixed: int, reach: int
) -> int:
    """Free the vertex `wanted`, or if it is -1 a neighbour of `anchor` that fits the place `here`.

    Return it, or -1.
    """
    if wanted >= 0 and board.tree[wanted] < 0:
        return wanted
    queue, seen, exhaustive = board.queue, board.seen, board.tally[EXHAUSTIVE] != 0
    board.tally[STAMP] += 1
    stamp, limit = board.tally[STAMP], board.tally[WORK] + reach
    queue[0, _LEAF], queue[0, _WANTED_BY], queue[0, _LENGTH] = wanted, -1, 0
    if wanted >= 0:
        seen[wanted] = stamp
    row, rows = 0, 1
    while row < rows and (exhaustive or board.tally[WORK] < limit):
        leaf, parent, place = queue[row, _LEAF], anchor, here
        if leaf >= 0:
            place = wide(board.place[leaf])
            parent = board.member[board.tree[leaf], adjacent(board.shape, place, 0)]
        if parent >= 0 and (seen[parent] != stamp or board.mixed_leaves):
            seen[parent] = stamp
            low, count = board.start[parent], wide(board.near[parent])
            at = count if exhaustive else random_below(board, count)
            for _ in range(count if exhaustive else min(count, 4 * reach + 16)):
                board.tally[WORK] += 1
                at = at + 1 if at + 1 < count else 0
                u = wide(board.neighbour[low + at])
                if board.tree[u] < 0:
                    if board.weight[u] > board.tally[SLACK] or not fits(board, u, place):
                        continue
                    return _shift_leaves(board, row, u)
                short = exhaustive or queue[row, _LENGTH] < _LONGEST_PATH
                movable = short and seen[u] != stamp and _is_movable(board, tree, u, fixed)
                if movable and fits(board, u, place):
                    seen[u] = stamp
                    queue[rows, _LEAF], queue[rows, _WANTED_BY] = u, row
                    queue[rows, _LENGTH] = queue[row, _LENGTH] + 1
                    rows += 1
        row += 1
    return -1


@lean_kernel
def _shift_leaves(board: Board, row: int, free: int) -> int:
    """Replace each leaf on the path by the vertex that the next one gave up."""
    while row >= 0 and board.queue[row, _LEAF] >= 0:
        leaf = wide(board.queue[row, _LEAF])
        put(board, board.tree[leaf], board.place[leaf], free)
        row, free = wide(board.queue[row, _WANTED_BY]), leaf
    return free

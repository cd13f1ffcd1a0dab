"""Growing copies place by place, with their prices: one at random, or all of them in turn.

Unlike `embed`, it moves nothing that is already there, and it knows which edge each place hangs on.
"""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.search.board import OFFSET, STAMP, TRIED, WORK, Board, fits, random_below
from treepack.actors.search.plans import ANCHOR, MIRROR, PLACE
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel

_MOST_COMPARED = 24


class Sprout(NamedTuple):
    price: Array  # of each arc of the board
    shade: Array  # per vertex: how many trees keep a new one off it
    vertex: Array  # for each place
    arc: Array  # for each step but the first


@kernel
def new_sprout(usable: Region, size: int) -> Sprout:
    price, shade = usable.arc_detail.view(np.float32), np.zeros(len(usable.ids), np.int32)
    if len(price) == 0:
        price = np.zeros(len(usable.neighbour), np.float32)
    return Sprout(price, shade, np.empty(size, np.int32), np.empty(size, np.int64))


@lean_kernel
def plant(board: Board, sprout: Sprout, origin: int, v: int) -> None:
    """Begin with v at the start of the plan numbered `origin`."""
    board.tally[STAMP] += 1
    sprout.vertex[board.plans[origin, 0, PLACE]], board.seen[v] = v, board.tally[STAMP]


@lean_kernel
def grow(board: Board, sprout: Sprout, origin: int, step: int, limit: int, dislike: Array) -> bool:
    """Fill the places from step 1 on, or with the number of steps, go on to the next copy.

    Each step begins with an arc of little `dislike`, by lot. If that is empty, copies come in
    order, and of those that differ by swapping alike branches, only one. It gives up when the
    board's work passes `limit`.
    """
    plan, cursor, stamp = board.plans[origin], board.cursor, board.tally[STAMP]
    advancing = step < len(plan)
    step -= not advancing
    while 0 < step < len(plan) and board.tally[WORK] <= limit:
        here, anchor = plan[step, PLACE], wide(sprout.vertex[plan[step, ANCHOR]])
        low, count, least = board.start[anchor], wide(board.near[anchor]), wide(-1)
        if advancing:
            cursor[step, TRIED] = 0
            cursor[step, OFFSET] = _likeliest(board, sprout, anchor, dislike)
        else:
            board.seen[sprout.vertex[here]] = 0
        if len(dislike) == 0 and plan[step, MIRROR] >= 0:
            least = wide(sprout.vertex[plan[step, MIRROR]])
        advancing = False
        while not advancing and cursor[step, TRIED] < count:
            at = wide(cursor[step, OFFSET]) + cursor[step, TRIED]
            cursor[step, TRIED] += 1
            board.tally[WORK] += 1
            arc = low + (at if at < count else at - count)
            u = wide(board.neighbour[arc])
            if u > least and sprout.shade[u] == 0 and board.seen[u] != stamp:
                advancing = fits(board, u, here)
                if advancing:
                    sprout.vertex[here], sprout.arc[step], board.seen[u] = u, arc, stamp
        step += 1 if advancing else -1
    return step == len(plan)


@lean_kernel
def _likeliest(board: Board, sprout: Sprout, anchor: int, dislike: Array) -> int:
    count, low = wide(board.near[anchor]), board.start[anchor]
    if len(dislike) == 0:
        return 0
    at = best = random_below(board, count)
    lowest, compared = np.inf, min(count, _MOST_COMPARED)
    board.tally[WORK] += compared
    for _ in range(compared):
        u = board.neighbour[low + at]
        if sprout.shade[u] == 0 and board.seen[u] != board.tally[STAMP]:
            score = np.float64(dislike[low + at]) * (1 + random_below(board, 256))
            if score < lowest:
                best, lowest = at, score
        at = at + 1 if at + 1 < count else 0
    return best


@lean_kernel
def price_of(sprout: Sprout) -> float:
    total = 0.0
    for step in range(1, len(sprout.arc)):
        total += np.float64(sprout.price[sprout.arc[step]])
    return total


@lean_kernel
def list_copies(
    board: Board, sprout: Sprout, halves: bool, work: int, copies: Array, prices: Array
) -> int:
    """Fill the arrays with all copies. Returns how many, or -1 if room or work runs out."""
    count, limit, size = 0, board.tally[WORK] + work, len(board.shape)
    for root in range(len(board.tree)):
        plant(board, sprout, 0, root)
        step = 1
        while fits(board, root, 0) and grow(board, sprout, 0, step, limit, sprout.price[:0]):
            step = size
            if halves and sprout.vertex[1] < root:
                continue
            if count == len(copies):
                return -1
            for place in range(size):
                copies[count, place] = sprout.vertex[place]
            prices[count] = price_of(sprout)
            count += 1
    return count if board.tally[WORK] <= limit else -1

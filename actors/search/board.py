"""The trees that a search lays on a region, with a log that can undo its moves."""

from typing import NamedTuple

import numpy as np

from treepack.actors.common.roles import ANY_KIND
from treepack.actors.common.shape import CHILDREN, KIND
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel, wrapping

# The entries of Board.tally. Work is counted in arcs scanned. SLACK is the weight that a search may
# still cover.
TREE_COUNT, LOGGED, WORK, SLACK, STAMP, RANDOM, EXHAUSTIVE, FREE_COUNT = range(8)
# A row of the log: where a `put` went, the vertex that was there, and the one that came.
LOG_TREE, LOG_PLACE, LOG_OLD, LOG_NEW = range(4)
# A step's row of the cursor: how many neighbours it has tried, and which it began with.
TRIED, OFFSET = range(2)


class Board(NamedTuple):
    """Trees fill the rows of `member` from 0.

    A search may use the first `near[v]` neighbours of v, from `start[v]` on.
    """

    shape: Array
    plans: Array
    mixed_leaves: bool  # whether leaves are of several kinds
    start: Array
    near: Array
    neighbour: Array
    permitted: Array  # per vertex: a bit for each kind of place that its roles allow
    fits: Array  # per vertex: a bit for each kind of place, unless it cannot stand there
    twin: Array  # per vertex: the previous one with the same neighbours, or -1
    weight: Array
    member: Array  # [tree, place] -> vertex, or -1
    tree: Array  # -1 for a free vertex
    place: Array
    log: Array
    tally: Array
    cursor: Array  # the buffers of `embed`
    seen: Array
    queue: Array


@kernel
def new_board(
    shape: Array, plans: Array, start: Array, near: Array, neighbour: Array, trees: int, salt: int
) -> Board:
    count, size, tally = len(near), len(shape), np.zeros(8, np.int64)
    tally[RANDOM], mixed_leaves = salt, False
    for place in range(size):
        mixed_leaves |= shape[place, CHILDREN] == 0 and shape[place, KIND] > 0
    return Board(
        shape=shape,
        plans=plans,
        mixed_leaves=mixed_leaves,
        start=start,
        near=near,
        neighbour=neighbour,
        permitted=np.full(count, ANY_KIND, np.int32),
        fits=np.full(count, -1, np.int64),
        twin=np.full(count, -1, np.int32),
        weight=np.zeros(count, np.int64),
        member=np.full((trees, size), -1, np.int32),
        tree=np.full(count, -1, np.int32),
        place=np.full(count, -1, np.int32),
        log=np.empty((64 * size, 4), np.int32),
        tally=tally,
        cursor=np.empty((size, 2), np.int32),
        seen=np.zeros(count, np.int64),
        queue=np.empty((count + 1, 3), np.int32),
    )


@lean_kernel
@wrapping
def random_below(board: Board, limit: int) -> int:
    """The next draw. Its sequence is fixed by the salt."""
    state = np.uint64(board.tally[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    board.tally[RANDOM] = wide(state)
    return wide(((state >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@lean_kernel
def fits(board: Board, v: int, place: int) -> bool:
    return board.fits[v] >> board.shape[place, KIND] & 1 == 1


@lean_kernel
def put(board: Board, tree: int, place: int, v: int) -> None:
    """Put the free vertex v at this place, and free the one that was there. v may be -1."""
    row = board.tally[LOGGED]
    if row < len(board.log):
        board.log[row, LOG_TREE], board.log[row, LOG_PLACE] = tree, place
        board.log[row, LOG_OLD], board.log[row, LOG_NEW] = board.member[tree, place], v
    board.tally[LOGGED] = row + 1
    replace(board, tree, place, v)


@lean_kernel
def replace(board: Board, tree: int, place: int, v: int) -> None:
    """A `put` that is not logged."""
    old, board.member[tree, place] = board.member[tree, place], v
    if old >= 0:
        board.tree[old] = -1
        board.tally[SLACK] += board.weight[old]
    if v >= 0:
        board.tree[v], board.place[v] = tree, place
        board.tally[SLACK] -= board.weight[v]


@lean_kernel
def clear(board: Board, tree: int) -> None:
    for place in range(len(board.shape)):
        replace(board, tree, place, -1)


@lean_kernel
def undo(board: Board, mark: int) -> None:
    """Take back every `put` after the first `mark` rows of the log."""
    for row in range(board.tally[LOGGED] - 1, mark - 1, -1):
        replace(board, board.log[row, LOG_TREE], board.log[row, LOG_PLACE], board.log[row, LOG_OLD])
    board.tally[LOGGED] = mark

"""A leader's working copy of its region's packing: from its members' reports, and back to them."""

import numpy as np

from treepack.actors.common.gathering import Region
from treepack.actors.common.roles import kinds_for
from treepack.actors.common.shape import ALIKE, CHILDREN, DEGREE, KIND, children_of
from treepack.actors.search.board import TREE_COUNT, Board, new_board, replace
from treepack.actors.search.plans import PLACE
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

# What members report about themselves. For the search, a root is a member's number, not an id.
REPORTED_ROOT, REPORTED_PLACE, REPORTED_WEIGHT = range(3)


@kernel
def new_packing(region: Region, shape: Array, plans: Array, salt: int) -> Board:
    count, start, reported = len(region.ids), region.start, region.reported
    degrees = np.empty(count, np.int32)
    board = new_board(shape, plans, start, degrees, region.neighbour, count // len(shape) + 1, salt)
    for v in range(count):
        degrees[v], board.permitted[v] = start[v + 1] - start[v], kinds_for(region.detail, v)
        if reported[v, REPORTED_PLACE] == 1:
            replace(board, board.tally[TREE_COUNT], 0, v)
            board.tally[TREE_COUNT] += 1
    for v in range(count):
        if reported[v, REPORTED_PLACE] > 1:
            tree = board.tree[reported[v, REPORTED_ROOT]]
            replace(board, tree, reported[v, REPORTED_PLACE] - 1, v)
    return board


@lean_kernel
def report(board: Board, reported: Array) -> None:
    for v in range(len(reported)):
        tree = board.tree[v]
        reported[v, REPORTED_ROOT] = board.member[tree, 0] if tree >= 0 else -1
        reported[v, REPORTED_PLACE] = board.place[v] + 1 if tree >= 0 else 0


@lean_kernel
def measure_fits(board: Board, free_only: bool) -> None:
    """A vertex fits a place if it has enough neighbours, and enough that fit each kind of child."""
    for v in range(len(board.fits)):
        board.fits[v] = 0
    # Later origins are further from the root. The root of two halves has a child of its own orbit.
    for origin in range(len(board.plans) - 1, -2, -1):
        place = board.plans[origin, 0, PLACE] if origin > 0 else origin + 1
        bit, is_leaf = 1 << board.shape[place, KIND], board.shape[place, CHILDREN] == 0
        for v in range(len(board.fits)):
            present = board.permitted[v] & bit and (board.tree[v] < 0 or not free_only)
            if present and (is_leaf or _could_head(board, v, place, free_only)):
                board.fits[v] |= bit


@lean_kernel
def _could_head(board: Board, v: int, place: int, free_only: bool) -> bool:
    shape, able, arc = board.shape, 0, board.start[v]
    for child in children_of(shape, place):
        if shape[child, ALIKE] == 1:
            able, arc = 0, board.start[v]
        while able < shape[child, ALIKE] and arc < board.start[v + 1]:
            able += board.fits[board.neighbour[arc]] >> shape[child, KIND] & 1
            arc += 1
        if able < shape[child, ALIKE]:
            return False
    able = 0
    for arc in range(board.start[v], board.start[v + 1]):
        able += not free_only or board.tree[board.neighbour[arc]] < 0
        if able >= shape[place, DEGREE]:
            return True
    return False

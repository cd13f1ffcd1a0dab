"""Adds trees to a region's packing until it is certain that no other fits."""

import numpy as np

from treepack.actors.search.board import EXHAUSTIVE, TREE_COUNT, WORK, Board, clear, fits
from treepack.actors.search.embed import FOUND, GAVE_UP, embed
from treepack.actors.search.ground import Ground, reach
from treepack.actors.search.neighbourhoods import find_twins, reach_from
from treepack.actors.search.packing import measure_fits
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

# In place of a tree, for a vertex that is within the gap of one.
_SHADED = 1 << 30


@kernel
def exhaust(board: Board, ground: Ground, work: int) -> bool:
    """Try every free vertex as a root. Return whether each search came to an end.

    A root that has no tree keeps having none as others are added. Searches that run long wait
    for the next pass, which gives each more work on what is free by then.
    """
    tally, count, size = board.tally, len(board.tree), len(board.shape)
    find_twins(board.start, board.neighbour, board.twin)
    for v in range(count):
        if board.twin[v] >= 0 and board.permitted[board.twin[v]] != board.permitted[v]:
            board.twin[v] = -1
    barren, tally[EXHAUSTIVE] = np.zeros(count, np.bool_), True
    limit, allowance, undecided = tally[WORK] + work, 64 * size, True
    while undecided and tally[WORK] < limit:
        measure_fits(board, True)
        tally[WORK] += len(board.neighbour)
        _rule_out_small_components(board, barren)
        for v in range(count):
            barren[v] |= not fits(board, v, 0)
            if _is_due(board, barren, v):
                spend = min(allowance, limit - tally[WORK])
                outcome = embed(board, tally[TREE_COUNT], v, 0, 0, spend, spend)
                if outcome == FOUND:
                    _shade(board, ground, tally[TREE_COUNT])
                    tally[TREE_COUNT] += 1
                else:
                    barren[v] = outcome != GAVE_UP
                    clear(board, tally[TREE_COUNT])
                    tally[WORK] += size
        allowance, undecided = 4 * allowance, False
        for v in range(count):
            undecided |= _is_due(board, barren, v)
    for v in range(count):
        board.tree[v] = -1 if board.tree[v] == _SHADED else board.tree[v]
    return not undecided


@lean_kernel
def _shade(board: Board, ground: Ground, tree: int) -> None:
    if ground.gap:
        for at in range(len(board.shape), reach(board, ground, board.member[tree], ground.gap)):
            board.tree[ground.ball[at]] = _SHADED


@lean_kernel
def _is_due(board: Board, barren: Array, v: int) -> bool:
    """A vertex waits behind its twin, until that has joined a tree."""
    twin = board.twin[v]
    return board.tree[v] < 0 and not barren[v] and (twin < 0 or board.tree[twin] >= 0)


@kernel
def _rule_out_small_components(board: Board, barren: Array) -> None:
    hops, queue = np.empty(len(barren), np.int32), np.empty(len(barren), np.int32)
    for v in range(len(barren)):
        hops[v] = 0 if board.tree[v] >= 0 else -1
    for origin in range(len(barren)):
        if hops[origin] < 0:
            size = reach_from(board.start, board.neighbour, origin, hops, queue)
            for position in range(size if size < len(board.shape) else 0):
                barren[queue[position]] = True

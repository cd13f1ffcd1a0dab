"""The best packing of a random spanning forest of a region, by the rule of `seating`."""

import numpy as np

from treepack.actors.common.shape import DEGREE, adjacent
from treepack.actors.search.board import TREE_COUNT, WORK, Board, clear, random_below, replace
from treepack.actors.search.seating import NO_PLACE, Seats, seat, take_stock
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel, lean_kernel

_VERTEX, _ABOVE = range(2)  # a row of a growing forest's frontier
_UNREACHED = -2


@kernel
def repack_on_a_forest(board: Board, seats: Seats) -> Array:
    """The forest contains the present trees, so the count never falls.

    The vertices left over drift toward the roots. Returns the top vertex of each tree; if the
    region is a forest, they meet every copy.
    """
    order, parent = _random_forest(board)
    tally, count = board.tally, len(order)
    for tree in range(tally[TREE_COUNT]):
        clear(board, tree)
    tally[TREE_COUNT], tally[WORK] = 0, tally[WORK] + len(board.neighbour) + 8 * count
    # Who hangs from v, and what each can head, is listed from the start of v's arcs on.
    hanging, heads = (
        np.empty(len(board.neighbour), np.int32),
        np.empty(len(board.neighbour), np.int64),
    )
    end, tops = board.start.copy(), np.empty(count, np.int32)
    waiting = np.empty((len(board.shape), 2), np.int64)
    for position in range(count - 1, -1, -1):
        v = order[position]
        place, bits = take_stock(seats, heads[board.start[v] : end[v]], board.permitted[v])
        if place != NO_PLACE:
            replace(board, tally[TREE_COUNT], place, v)
            _seat_below(board, seats, place, end, hanging, heads, waiting)
            tops[tally[TREE_COUNT]] = v
            tally[TREE_COUNT] += 1
        elif parent[v] >= 0:
            hanging[end[parent[v]]], heads[end[parent[v]]] = v, bits
            end[parent[v]] += 1
    return tops[: tally[TREE_COUNT]]


@lean_kernel
def _seat_below(
    board: Board, seats: Seats, top: int, end: Array, hanging: Array, heads: Array, waiting: Array
) -> None:
    """`waiting` holds filled places, each with the one that it was reached from."""
    tree, waiting[0, 0], waiting[0, 1], count = board.tally[TREE_COUNT], top, NO_PLACE, 1
    while count:
        count -= 1
        place, left_out = waiting[count, 0], waiting[count, 1]
        v = board.member[tree, place]
        seat(seats, heads[board.start[v] : end[v]], place, left_out)
        for side in range(board.shape[place, DEGREE]):
            other = adjacent(board.shape, place, side)
            if other != left_out:
                replace(board, tree, other, hanging[board.start[v] + seats.taken[side]])
                waiting[count, 0], waiting[count, 1] = other, place
                count += board.shape[other, DEGREE] > 1


@kernel
def _random_forest(board: Board) -> tuple[Array, Array]:
    """The vertices with parents first, and their parents. A tree's vertices join together."""
    count = len(board.tree)
    order, parent = np.empty(count, np.int32), np.full(count, _UNREACHED, np.int32)
    frontier = np.empty((len(board.neighbour) + 1, 2), np.int32)
    reached, shift = 0, random_below(board, count)
    for origin in range(count):
        frontier[0, _VERTEX], frontier[0, _ABOVE], waiting = (origin + shift) % count, -1, 1
        while waiting:
            row = random_below(board, waiting)
            v, above = frontier[row, _VERTEX], frontier[row, _ABOVE]
            waiting -= 1
            frontier[row, _VERTEX] = frontier[waiting, _VERTEX]
            frontier[row, _ABOVE] = frontier[waiting, _ABOVE]
            if parent[v] != _UNREACHED:
                continue
            before, reached = reached, _join(board, v, above, order, parent, reached)
            for position in range(before, reached):
                u = order[position]
                for arc in range(board.start[u], board.start[u + 1]):
                    if parent[board.neighbour[arc]] == _UNREACHED:
                        frontier[waiting, _VERTEX] = board.neighbour[arc]
                        frontier[waiting, _ABOVE] = u
                        waiting += 1
    return order, parent


@lean_kernel
def _join(board: Board, v: int, above: int, order: Array, parent: Array, reached: int) -> int:
    order[reached], parent[v], done, tree = v, above, reached, board.tree[v]
    reached += 1
    while tree >= 0 and done < reached:
        place = board.place[order[done]]
        for side in range(board.shape[place, DEGREE]):
            u = board.member[tree, adjacent(board.shape, place, side)]
            if parent[u] == _UNREACHED:
                order[reached], parent[u] = u, order[done]
                reached += 1
        done += 1
    return reached

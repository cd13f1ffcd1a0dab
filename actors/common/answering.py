"""The one dynamic program with which vertices answer a Query, as sums of products or best sums.

A table takes in a vertex's arcs one by one. An arc's answers join the table of the arcs before it
with that of the arcs after it, so nothing is ever subtracted. A hub's arcs go in blocks, and only
the table at the start of each block is kept.

Vertices of about the same degree work side by side, each in a lane of its own. One that has run
out of arcs takes in nothing, which leaves its table as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from treepack.actors.common.needs import NO_NEED, Query
from treepack.actors.common.roles import may_be, permissions
from treepack.actors.engine.links import FEW_ARCS
from treepack.actors.engine.program import Turn
from treepack.actors.engine.view import View, degree
from treepack.core.kernels import Array, lean_kernel
from treepack.core.kernels.lanes import LANES, accumulate, copy_row, empty_rows, gather
from treepack.core.pattern.tree import Tree


class Lanes(NamedTuple):
    """Tables and the rows of a block, with a column for each lane."""

    order: Array  # the vertices, which go LANES at a time
    summing: bool
    permitted: Array
    block: int  # its arcs, at most
    first_arc: Array  # of each lane
    degree: Array
    table: Array
    after: Array  # its cell NO_NEED holds the vertex's own value, which so enters every result
    before: Array  # a table for each arc of the block
    saved: Array  # a table for each block
    offers: Array
    answers: Array
    permits: Array  # with roles, a row for each kind that is nothing where it is not permitted
    masked: Array


def new_lanes(turn: Turn, tree: Tree, query: Query, summing: bool, dtype: type) -> Lanes:
    order, start = turn.by_degree, turn.view.start
    # Hubs come last, and any other vertex fits one block.
    most = int(start[order[-1] + 1] - start[order[-1]]) if len(order) else 0
    block, cells = max(FEW_ARCS, math.isqrt(most)), query.cells
    tables = (cells, cells, block * cells, (most // block + 1) * cells)
    of_arcs = (block * len(query.columns), block * query.answers)
    rows = empty_rows(dtype, *tables, *of_arcs, len(tree.kinds) if tree.roles else 0, 1)
    permitted = permissions(turn, tree)
    return Lanes(order, summing, permitted, block, *np.empty((2, LANES), np.int64), *rows)


@lean_kernel
def begin(lanes: Lanes, query: Query, view: View, batch: Array, offers: Array) -> int:
    """Give these vertices a lane each. Returns the most arcs that any has.

    The caller then sets their own values, and has the blocks answered from the last to the first.
    """
    most = 0
    _clear(lanes, lanes.permits, len(lanes.permits))
    for lane in range(LANES):
        v = batch[min(lane, len(batch) - 1)]
        lanes.first_arc[lane], lanes.degree[lane] = view.start[v], degree(view, v)
        most = max(most, degree(view, v))
        for kind in range(len(lanes.permits)):
            if may_be(lanes.permitted, v, kind):
                lanes.permits[kind, lane] = lanes.summing
    _clear(lanes, lanes.after, query.cells)
    _clear(lanes, lanes.table, query.cells)
    for lane in range(LANES):
        lanes.table[NO_NEED, lane] = lanes.summing
    for block in range((most - 1) // lanes.block if query.answers else 0):
        _copy(query, lanes.table, 0, lanes.saved, block)
        _read_offers(lanes, query, offers, block * lanes.block, lanes.block)
        for row in range(lanes.block):
            _take_in(lanes, query, lanes.table, row)
    return most


@lean_kernel
def answer_block(lanes: Lanes, query: Query, offers: Array, first: int, most: int) -> int:
    """Fill `lanes.answers`, for each lane's arcs from its `first` on. Returns how many arcs."""
    rows = min(lanes.block, most - first)
    _read_offers(lanes, query, offers, first, rows)
    if first + rows < most:
        _copy(query, lanes.saved, first // lanes.block, lanes.table, 0)
    for row in range(rows if query.answers else 0):
        if row:
            _take_in(lanes, query, lanes.table, row - 1)
        _copy(query, lanes.table, 0, lanes.before, row)
    _clear(lanes, lanes.answers, rows * query.answers)
    for row in range(rows - 1, -1, -1):
        if len(lanes.permits):
            _join_where_permitted(lanes, query, row)
        else:
            for split in range(len(query.splits)):
                _join(lanes, query, row, split, lanes.after, query.splits[split, 2])
        _take_in(lanes, query, lanes.after, row)
    return rows


@lean_kernel
def _join(lanes: Lanes, query: Query, row: int, split: int, after: Array, cell: int) -> None:
    into = row * query.answers + query.splits[split, 0]
    before = row * query.cells + query.splits[split, 1]
    accumulate(lanes.summing, lanes.answers, into, lanes.before, before, after, cell)


@lean_kernel
def _join_where_permitted(lanes: Lanes, query: Query, row: int) -> None:
    for split in range(len(query.splits)):
        cell, kind = query.splits[split, 2], query.splits[split, 3]
        _clear(lanes, lanes.masked, 1)
        accumulate(lanes.summing, lanes.masked, 0, lanes.after, cell, lanes.permits, kind)
        _join(lanes, query, row, split, lanes.masked, 0)


@lean_kernel
def blocks_of(lanes: Lanes, most: int) -> range:
    """Where each block begins among a vertex's arcs, from the last block to the first."""
    return range((most - 1) // lanes.block * lanes.block, -1, -lanes.block)


@lean_kernel
def narrowed(value: float) -> np.int32:
    """The upper half of a double. It keeps the whole range, and is rounded towards zero."""
    return np.int32(np.float64(value).view(np.int64) >> 32)


@lean_kernel
def _read_offers(lanes: Lanes, query: Query, offers: Array, first: int, rows: int) -> None:
    """`offers` holds 32 bits of each: a whole single, or a `narrowed` double."""
    for row in range(rows):
        for state in range(len(query.columns)):
            into = row * len(query.columns) + state
            column, nothing = query.columns[state], 0.0 if lanes.summing else -np.inf
            gather(
                lanes.offers,
                into,
                offers,
                column,
                lanes.first_arc,
                lanes.degree,
                first + row,
                nothing,
            )


@lean_kernel
def _take_in(lanes: Lanes, query: Query, table: Array, row: int) -> None:
    for move in range(len(query.moves)):
        cell, lacking = query.moves[move, 0], query.moves[move, 1]
        offer = row * len(query.columns) + query.moves[move, 2]
        accumulate(lanes.summing, table, cell, table, lacking, lanes.offers, offer)


@lean_kernel
def _clear(lanes: Lanes, rows: Array, count: int) -> None:
    nothing = 0.0 if lanes.summing else -np.inf
    for row in range(count):
        for lane in range(LANES):
            rows[row, lane] = nothing


@lean_kernel
def _copy(query: Query, source: Array, table: int, target: Array, into: int) -> None:
    for cell in range(query.cells):
        copy_row(target, into * query.cells + cell, source, table * query.cells + cell)

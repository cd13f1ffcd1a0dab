"""Sweeps over the maps of a pattern: a round for each height up from the leaves, then back down.

A map may reuse vertices, but the neighbours of each place land on distinct ones. Every copy is a
map. A map's value is the product, or else the sum, of its vertices' own values. After a sweep each
vertex knows the sum, or else the best, over the maps through it.
"""

from functools import lru_cache
from itertools import count
from typing import ClassVar, NamedTuple

import numpy as np

from treepack.actors.common.answering import (
    Lanes,
    answer_block,
    begin,
    blocks_of,
    narrowed,
    new_lanes,
)
from treepack.actors.common.needs import NO_NEED, Query, needs_of, needs_to_offer, query_for
from treepack.actors.common.roles import may_be, permissions
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import View, arcs
from treepack.core.kernels import Array, lean_kernel
from treepack.core.kernels.lanes import LANES
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree

OWN = VertexColumn("own", np.float64, "its part in the value of a map")
THROUGH = VertexColumn("through", np.float64, "the sum or the best over the maps through it so far")
OFFERS = ArcColumn("offers", np.int32, "the neighbour's offers, as upper halves of doubles")

# Sums are cut off here, so that their products seldom overflow.
_LARGEST = 1e90


class Level(NamedTuple):
    """A round of a sweep."""

    heard: list[int]  # the states that arrive
    said: list[int]
    query: Query
    column: dict[int, int]  # of `offers`, for each state that is kept there


@lru_cache(maxsize=8)
def levels_of(tree: Tree) -> list[Level]:
    """In the first, leaves take in the end of the last sweep, and then offer themselves."""
    heights, needs = tree.heights[:-1], needs_of(tree)
    rising = [[c for c, own in enumerate(heights) if own == h] for h in range(heights[-1] + 1)]
    falling = rising[: len(rising) - tree.halves][::-1]
    said = [[2 * kind for kind in kinds] for kinds in rising]
    said += [[2 * kind + 1 for kind in kinds] for kinds in falling]
    answers = [[needs_to_offer(tree, state) for state in states] for states in said]
    # The height of the kinds that have heard from their parents by each round.
    settled = [0, *[-1] * (len(rising) - 1), *(heights[kinds[0]] + 1 for kinds in falling)]
    totals = [{c: need for c, need in needs.items() if tree.heights[c] == h} for h in settled]
    answers[0] = []
    asked = [[*one, total] for one, total in zip(answers, totals, strict=True)]
    levels, column = [], dict[int, int]()
    for turn in (*range(1, len(said)), 0):
        # A state gives up its column once no later round reads it.
        later = [one for at in range(turn or len(said), len(said)) for one in asked[at]]
        read = {state for one in later for need in one.values() for state in need}
        column = {state: at for state, at in column.items() if state in read}
        for state in said[turn - 1]:
            column[state] = next(at for at in count() if at not in column.values())
        query = query_for(answers[turn], totals[turn], column)
        levels.append(Level(said[turn - 1], said[turn], query, column))
    return levels[-1:] + levels[:-1]


def _columns(tree: Tree) -> int:
    """How many offers an arc keeps."""
    return 1 + max(max(level.column.values()) for level in levels_of(tree))


def _width(tree: Tree) -> int:
    """How many offers cross an arc in a round."""
    return max(len(level.said) for level in levels_of(tree))


def sweep_bytes(tree: Tree) -> int:
    """The memory of an arc: its offers, and its signals coming, going and twice on the wire."""
    return 4 * (_columns(tree) + 4 * _width(tree))


def sweep_cost(tree: Tree) -> int:
    """About the time that an arc takes in a sweep, against that for T_1."""
    steps = sum(level.query.cost + 20 * len(level.said) for level in levels_of(tree))
    return max(1, steps // 60)


class Sweeps(Program):
    """A dynamic program over arcs, run `sweeps` times.

    `renew` runs before each sweep and after the last. It finds what the last one gave in `through`,
    and sets `own` for the next.
    """

    pattern: Pattern
    sweeps: int = 1
    summing: ClassVar[bool] = False
    signal_type = np.int32

    @property
    def signal_width(self) -> int:
        return _width(self.pattern.tree)

    @property
    def signal_rounds(self) -> int:
        return len(levels_of(self.pattern.tree)) * self.sweeps

    def step(self, turn: Turn) -> Counts | None:
        levels, view, said = levels_of(self.pattern.tree), turn.view, turn.signals_out
        sweep, climbed = divmod(view.round, len(levels))
        level, own, through = levels[climbed], turn.scratch[OWN], turn.scratch[THROUGH]
        offers = turn.scratch.with_width(OFFERS, _columns(self.pattern.tree))
        if view.round:
            for at, state in enumerate(level.heard):
                offers[:, level.column[state]] = turn.signals_in[:, at]
            lanes = new_lanes(turn, self.pattern.tree, level.query, self.summing, np.float64)
            _answer(view, lanes, level.query, offers, own, through, said)
            self.look(turn, level)
        if climbed:
            return None
        counts = self.renew(turn, sweep)
        nothing, permitted = 0.0 if self.summing else -np.inf, permissions(turn, self.pattern.tree)
        through[:] = nothing
        for kind in range(len(level.said)):
            _offer_leaves(view, kind, nothing, permitted, own, said)
        return counts

    def look(self, turn: Turn, level: Level) -> None:
        """Runs in each round in which something was heard, before the answers leave."""

    def renew(self, turn: Turn, sweep: int) -> Counts | None:
        raise NotImplementedError


@lean_kernel
def _offer_leaves(
    view: View, kind: int, nothing: float, permitted: Array, own: Array, said: Array
) -> None:
    for v in view.awake:
        offer = narrowed(own[v] if may_be(permitted, v, kind) else nothing)
        for arc in arcs(view, v):
            said[arc, kind] = offer


@lean_kernel
def _answer(
    view: View, lanes: Lanes, query: Query, offers: Array, own: Array, through: Array, said: Array
) -> None:
    order, summing = lanes.order, lanes.summing
    for begun in range(0, len(order), LANES):
        batch = order[begun : begun + LANES]
        most = begin(lanes, query, view, batch, offers)
        for lane in range(LANES):
            lanes.after[NO_NEED, lane] = own[batch[min(lane, len(batch) - 1)]]
        for first in blocks_of(lanes, most):
            rows = answer_block(lanes, query, offers, first, most)
            for row in range(rows):
                for answer in range(query.answers):
                    _say(lanes, row * query.answers + answer, first + row, said, answer)
        for row in range(len(query.totals)):
            cell, kind = query.totals[row, 0], query.totals[row, 1]
            for lane, v in enumerate(batch):
                if may_be(lanes.permitted, v, kind):
                    total = lanes.after[cell, lane]
                    through[v] = through[v] + total if summing else max(through[v], total)


@lean_kernel
def _say(lanes: Lanes, answer: int, nth: int, said: Array, column: int) -> None:
    """Write a row of the answers to each lane's nth arc."""
    for lane in range(LANES):
        if nth < lanes.degree[lane]:
            value, arc = lanes.answers[np.uint64(answer), lane], lanes.first_arc[lane] + nth
            word = narrowed(value if value < _LARGEST else _LARGEST)
            said[np.uint64(arc), np.uint64(column)] = word

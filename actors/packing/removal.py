"""Removing copies: those that lost a conflict, and the most expensive ones beyond a count."""

import math
from typing import Any

import numpy as np

from treepack.actors.common.prune import VERTICES
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, letters
from treepack.actors.packing.state import PLACE, ROOT, TO_REMOVE, USABLE, new_roots
from treepack.core.kernels import Array, kernel

COPY_COST = VertexColumn("copy_cost", np.int32, "for a root, the bits of its copy's cost")
CHEAP = ArcColumn("cheap", np.bool_, "usable, and in a copy or cheap enough for a better one")
REMAINING = Count("remaining", "the copies that stay")
COSTLIEST = Count("costliest", "the highest rank among them", largest=True)
TOTAL_COST = Count("total_cost", "the sum of their costs, in 2⁻³⁰ of a unit")
# A copy's rank has the bits of its cost above those of its root.
ROOT_BITS, HIGHEST_RANK = 31, (1 << 62) - 1

_REPORT, _DECIDE, _LEAVE = range(3)
_IS_MARKED = 0  # a member's report to its root


class MarkExpensive(Program):
    """The copies that cost more than a limit are marked for removal, and the others are counted."""

    highest: int  # rank
    unit: float = math.inf  # of costs
    counters = (REMAINING, COSTLIEST, TOTAL_COST)

    def step(self, turn: Turn) -> Counts:
        roots = np.flatnonzero(new_roots(turn.tab))
        rank = turn.tab[COPY_COST][roots].astype(np.int64) << ROOT_BITS | turn.view.first + roots
        turn.tab[TO_REMOVE][roots] = rank > self.highest
        staying = rank[rank <= self.highest]
        costs = (staying >> ROOT_BITS).astype(np.int32).view(np.float32).astype(np.float64)
        total = int(np.minimum(costs / self.unit * 2**30, 2**40).astype(np.int64).sum())
        return {REMAINING: len(staying), COSTLIEST: int(staying.max(initial=0)), TOTAL_COST: total}


class MarkCheapEdges(Program):
    """To search for a few cheap copies, the cheap edges are marked, and those within a copy."""

    cost: float
    costs: ArcColumn
    links = USABLE
    signal_width = 1
    signal_type = np.int32
    signal_rounds = 1
    counters = (VERTICES,)

    def step(self, turn: Turn) -> Counts:
        own, other = turn.signals_out[:, 0], turn.signals_in[:, 0]
        if turn.view.round == FIRST_ROUND:
            own[:], turn.tab[CHEAP][:] = np.repeat(turn.tab[ROOT], turn.degrees), False
            return {}
        cheap = (turn.recall(self.costs) <= self.cost) | ((own == other) & (own >= 0))
        turn.keep(CHEAP, cheap)
        return {VERTICES: int(np.count_nonzero(turn.on_any_arc(cheap)))}


class RemoveMarked(Program):
    """A copy that has a marked member sets them all free."""

    letter_words = 1
    atomic = True
    counters = (REMAINING,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        columns = (tab[TO_REMOVE], tab[ROOT], tab[PLACE], new_roots(tab))
        return {REMAINING: _remove(turn.view, turn.out, *columns)}


@kernel
def _remove(view: View, out: Any, marked: Array, root: Array, place: Array, counts: Array) -> int:
    remaining = 0
    for v in view.awake:
        if view.round == _REPORT and place[v]:
            send(out, v, root[v], marked[v])
        elif view.round == _DECIDE and view.words[letters(view, v).start, _IS_MARKED]:
            reply(out, v)
        elif view.round == _LEAVE:
            root[v], place[v], marked[v] = -1, 0, False
        else:
            remaining += view.round == _DECIDE and counts[v]
    return remaining

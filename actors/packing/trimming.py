"""Taking trees away again: those that lost a contest, and the dearest ones beyond a count."""

import math
from typing import Any

import numpy as np

from treepack.actors.common.prune import VERTICES
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, letters
from treepack.actors.packing.state import DOOMED, PLACE, PRICE, ROOT, USABLE
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel

TREE_PRICE = VertexColumn("tree_price", np.int32, "for a root, the bits of its tree's price")
CHEAP = ArcColumn("cheap", np.bool_, "usable, and in a tree or cheap enough for a better one")
STANDING = Count("standing", "the trees that stay")
DEAREST = Count("dearest", "the highest rank among them", largest=True)
SPENT = Count("spent", "the sum of their prices, in 2⁻³⁰ of a unit")
# A tree's rank has the bits of its price above those of its root.
ROOT_BITS, HIGHEST_RANK = 31, (1 << 62) - 1

_REPORT, _DECIDE, _LEAVE = range(3)
_IS_DOOMED = 0  # a member's report to its root


class Appraise(Program):
    """The trees that are dearer than a limit are doomed, and the others are counted."""

    highest: int  # rank
    unit: float = math.inf  # of prices
    counters = (STANDING, DEAREST, SPENT)

    def step(self, turn: Turn) -> Counts:
        roots = np.flatnonzero(turn.tab[PLACE] == 1)
        rank = turn.tab[TREE_PRICE][roots].astype(np.int64) << ROOT_BITS | turn.view.first + roots
        turn.tab[DOOMED][roots] = rank > self.highest
        staying = rank[rank <= self.highest]
        prices = (staying >> ROOT_BITS).astype(np.int32).view(np.float32).astype(np.float64)
        spent = int(np.minimum(prices / self.unit * 2**30, 2**40).astype(np.int64).sum())
        return {STANDING: len(staying), DEAREST: int(staying.max(initial=0)), SPENT: spent}


class Shortlist(Program):
    """For the search for a few cheap trees, the cheap edges are marked, and those within a tree."""

    price: float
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
        cheap = (turn.recall(PRICE) <= self.price) | ((own == other) & (own >= 0))
        turn.keep(CHEAP, cheap)
        return {VERTICES: int(np.count_nonzero(turn.on_any_arc(cheap)))}


class Uproot(Program):
    """A tree that has a doomed member sets them all free."""

    letter_words = 1
    atomic = True
    counters = (STANDING,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        return {STANDING: _uproot(turn.view, turn.out, tab[DOOMED], tab[ROOT], tab[PLACE])}


@kernel
def _uproot(view: View, out: Any, doomed: Array, root: Array, place: Array) -> int:
    standing = 0
    for v in view.awake:
        if view.round == _REPORT and place[v]:
            send(out, v, root[v], doomed[v])
        elif view.round == _DECIDE and view.words[letters(view, v).start, _IS_DOOMED]:
            reply(out, v)
        elif view.round == _LEAVE:
            root[v], place[v], doomed[v] = -1, 0, False
        else:
            standing += view.round == _DECIDE
    return standing

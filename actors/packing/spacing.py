"""Keeping trees a gap apart. Distances are those of the whole graph, avoided parts included."""

from typing import Any

import numpy as np

from treepack.actors.engine.draws import draw
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Column, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, heard
from treepack.actors.packing.state import DOOMED, ROOT
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel

SHADE = VertexColumn("shade", np.int32, "1 + how much further a tree's gap reaches; 0 beyond it")
NEARNESS = VertexColumn("nearness", np.int32, "the same for half the gap around usable vertices")
NEAR = ArcColumn("nearby", np.bool_, "usable, or on a way between usable vertices within the gap")
BUSY = VertexColumn("busy", np.bool_, "it has too many open edges for this wave")
LIGHT = ArcColumn("light", np.bool_, "could be in one more tree with no busy vertex")
SPARED = Count("spared", "the vertices that sit this wave out")
_BEST_LOT = VertexColumn("best_lot", np.int32, "the best lot of a new tree that it has heard of")
_LOTS = (1 << 31) - 1
_WORD = 0  # all news and signals here are one word


class Radiate(Program):
    """Vertices learn how near they are to those that are marked, up to some `hops` away.

    A vertex is marked by its entry of `sources`, or by that of any of its arcs. What `into` holds
    from an earlier phase stays, and is not spread again.
    """

    sources: Column
    hops: int
    into: VertexColumn
    news_words = 1

    def step(self, turn: Turn) -> None:
        level, marked = turn.tab[self.into], turn.tab[self.sources][:0] != 0
        if turn.view.round == FIRST_ROUND:
            marked = turn.tab[self.sources] != 0
            if isinstance(self.sources, ArcColumn):
                marked = turn.on_any_arc(marked)
        _radiate(turn.view, turn.out, self.hops, marked, level)


@kernel
def _radiate(view: View, out: Any, hops: int, marked: Array, level: Array) -> None:
    own = hops + 1 - view.round
    for v in view.awake:
        if level[v] < own and (view.round > FIRST_ROUND or marked[v]):
            level[v] = own
            if own > 1:
                announce(out, v)


class Surround(Program):
    """The edges are marked over which two trees could be too close to each other."""

    gap: int
    signal_width = 1
    signal_type = np.int32
    signal_rounds = 1

    def step(self, turn: Turn) -> None:
        if turn.view.round == FIRST_ROUND:
            turn.signals_out[:, _WORD] = np.repeat(turn.tab[NEARNESS], turn.degrees)
            turn.tab[NEAR][:] = False
            return
        own, other = turn.signals_out[:, _WORD], turn.signals_in[:, _WORD]
        # With an even gap, an edge between two of the farthest lies on no way that is short enough.
        turn.keep(NEAR, (np.minimum(own, other) > 0) & (np.maximum(own, other) + self.gap % 2 > 1))


class SpareBusy(Program):
    """Vertices with many open edges sit a wave out, since a tree there would block many."""

    most: int
    counters = (SPARED,)

    def step(self, turn: Turn) -> Counts:
        turn.tab[BUSY][:] = turn.degrees > self.most
        return {SPARED: int(np.count_nonzero(turn.tab[BUSY]))}


class Contest(Program):
    """New trees draw lots, and one that hears of a better lot within the gap is doomed."""

    gap: int
    news_words = 1

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        columns = (tab[ROOT], tab[SHADE], turn.scratch[_BEST_LOT], tab[DOOMED])
        _contest(turn.view, turn.out, self.gap, *columns)


@kernel
def _contest(
    view: View, out: Any, gap: int, root: Array, shade: Array, best: Array, doomed: Array
) -> None:
    factor = draw(view.salt, gap, gap) & _LOTS | 1  # An odd one gives no two roots the same lot.
    for v in view.awake:
        is_new, lot = root[v] >= 0 and shade[v] <= gap, wide(0)
        if view.round == FIRST_ROUND:
            lot = factor * (wide(root[v]) + 1) & _LOTS if is_new else lot
        else:
            for arc in arcs(view, v):
                for row in heard(view, arc):
                    lot = max(lot, wide(view.news[row, _WORD]))
        if lot > best[v]:
            best[v], doomed[v] = lot, is_new and view.round > FIRST_ROUND
            if view.round < gap:
                announce(out, v, lot)

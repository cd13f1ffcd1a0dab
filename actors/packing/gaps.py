"""Keeping copies a gap apart. Distances are those of the whole graph, avoided parts included."""

from typing import Any

import numpy as np

from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Column, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, heard
from treepack.actors.packing.state import ROOT, TO_REMOVE
from treepack.core.kernels import Array, draw, kernel, wide

EXCLUSION = VertexColumn("exclusion", np.int32, "1 + how much further a zone reaches; 0 outside")
NEARNESS = VertexColumn("nearness", np.int32, "the same for half the gap around usable vertices")
NEAR = ArcColumn("nearby", np.bool_, "usable, or on a way between usable vertices within the gap")
BUSY = VertexColumn("busy", np.bool_, "it has too many open edges for this wave")
LIGHT = ArcColumn("light", np.bool_, "could be in one more copy with no busy vertex")
EXCLUDED = Count("excluded", "the vertices that stay out of this wave")
_BEST_PRIORITY = VertexColumn("best_priority", np.int32, "the best that it has heard of")
_PRIORITIES = (1 << 31) - 1
_WORD = 0  # all news and signals here are one word


class SpreadDistance(Program):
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
        _spread(turn.view, turn.out, self.hops, marked, level)


@kernel
def _spread(view: View, out: Any, hops: int, marked: Array, level: Array) -> None:
    own = hops + 1 - view.round
    for v in view.awake:
        if level[v] < own and (view.round > FIRST_ROUND or marked[v]):
            level[v] = own
            if own > 1:
                announce(out, v)


class MarkGapEdges(Program):
    """The edges are marked over which two copies could be too close to each other."""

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


class ExcludeBusy(Program):
    """Vertices with many open edges stay out of a wave, since a copy there would block many."""

    most: int
    counters = (EXCLUDED,)

    def step(self, turn: Turn) -> Counts:
        turn.tab[BUSY][:] = turn.degrees > self.most
        return {EXCLUDED: int(np.count_nonzero(turn.tab[BUSY]))}


class ResolveConflicts(Program):
    """Each new copy draws a priority, and is marked for removal if a higher is within the gap."""

    gap: int
    news_words = 1

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        columns = (tab[ROOT], tab[EXCLUSION], turn.scratch[_BEST_PRIORITY], tab[TO_REMOVE])
        _resolve(turn.view, turn.out, self.gap, *columns)


@kernel
def _resolve(
    view: View, out: Any, gap: int, root: Array, exclusion: Array, best: Array, to_remove: Array
) -> None:
    factor = draw(view.salt, gap, gap) & _PRIORITIES | 1  # An odd one gives distinct priorities.
    for v in view.awake:
        is_new, priority = root[v] >= 0 and exclusion[v] <= gap, wide(0)
        if view.round == FIRST_ROUND:
            priority = factor * (wide(root[v]) + 1) & _PRIORITIES if is_new else priority
        else:
            for arc in arcs(view, v):
                for row in heard(view, arc):
                    priority = max(priority, wide(view.news[row, _WORD]))
        if priority > best[v]:
            best[v], to_remove[v] = priority, is_new and view.round > FIRST_ROUND
            if view.round < gap:
                announce(out, v, priority)

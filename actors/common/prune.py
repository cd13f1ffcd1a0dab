"""Drops the edges that lie in no map of the pattern, and so in no copy.

That is one sweep, in which an offer is possible or not. A star needs far fewer messages: an edge
lies in a map if either end has enough edges to be the centre. A general pattern has no sweeps:
vertices with fewer edges than any place needs drop out in turn, which leaves a k-core.
"""

from typing import Any

import numpy as np

from treepack.actors.common.answering import narrowed
from treepack.actors.common.needs import opposite
from treepack.actors.common.sweeps import OWN, Level, Sweeps
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Count, Counts, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, degree, heard, letters
from treepack.core.kernels import Array, kernel, lean_kernel

LIVE = ArcColumn("live", np.bool_, "could be in a copy", lasting=True)
CARRIES = ArcColumn("carries", np.uint32, "a bit for each kind of subtree that could hang on it")
_ALIVE = ArcColumn("alive", np.bool_, "found to lie in a map")
_IS_HALF = ArcColumn("is_half", np.bool_, "without this edge, it can head one of two halves")
_LEFT_OUT = VertexColumn("left_out", np.bool_, "it takes no part")
VERTICES = Count("vertices", "the vertices that keep an edge")
ARCS = Count("arcs", "the arcs that are kept")
HIGHEST_DEGREE = Count("highest_degree", "the highest before any pruning", largest=True)
_EDGES_LEFT = VertexColumn("edges_left", np.int32, "its edges that have not been dropped")

_POSSIBLE = 0  # the upper half of 0.0; any other offer is minus infinity
# The rounds for a star.
_OPT_OUT, _CLOSE_ARCS, _DROP_SHORT = range(3)
# After so many rounds, a long pendant path is left as it is.
_CORE_DEPTH = 64


class Prune(Sweeps):
    """Vertices find out which edges could still be in a copy, and set the others aside.

    It marks in `into` the edges of `links` that lie in a map, and the two may be one column.
    Vertices with a non-zero entry in `without` take no part. If it takes a sweep, it also fills
    `carries`.
    """

    into: ArcColumn
    without: VertexColumn | None = None
    counters = (VERTICES, ARCS, HIGHEST_DEGREE)

    @property
    def by_degrees(self) -> bool:
        return self.pattern.is_star or self.pattern.is_general

    @property
    def signal_width(self) -> int:
        return 0 if self.by_degrees else super().signal_width

    @property
    def signal_rounds(self) -> int:
        return 0 if self.by_degrees else super().signal_rounds

    def step(self, turn: Turn) -> Counts:
        view, alive, left_out = turn.view, turn.scratch[_ALIVE], turn.scratch[_LEFT_OUT]
        if view.round == FIRST_ROUND:
            turn.tab[self.into][:] = False
            if self.without and self.without in turn.tab.columns:
                left_out[:] = turn.tab[self.without]
        if self.pattern.is_general:
            least = min(filter(None, map(len, self.pattern.neighbours)), default=1 << 62)
            columns = (left_out, turn.scratch[_EDGES_LEFT], turn.full_arc, turn.tab[self.into])
            return dict(
                zip(self.counters, _find_core(view, turn.out, least, *columns), strict=True)
            )
        if self.pattern.is_star:
            _drop_short_edges(view, turn.out, self.pattern.size - 1, left_out, alive)
        else:
            super().step(turn)
        if view.round < (self.signal_rounds or _DROP_SHORT):
            return {}
        turn.keep(self.into, alive)
        if self.signal_rounds:
            turn.keep(CARRIES, turn.scratch[CARRIES])
        kept, highest = int(np.count_nonzero(alive)), int(turn.degrees.max(initial=0))
        return {VERTICES: _survivors(view, alive), ARCS: kept, HIGHEST_DEGREE: highest}

    def renew(self, turn: Turn, sweep: int) -> None:
        turn.scratch[OWN][turn.scratch[_LEFT_OUT]] = -np.inf

    def look(self, turn: Turn, level: Level) -> None:
        """A vertex offers to be a parent only to those who can be the child, so both ends know."""
        alive, carries, said = turn.scratch[_ALIVE], turn.scratch[CARRIES], turn.signals_out
        heard, half = turn.signals_in, turn.scratch[_IS_HALF]
        for at, state in enumerate(level.said):
            if state == opposite(self.pattern.tree, state):
                half[:] = said[:, at] == _POSSIBLE
        for at, state in enumerate(level.heard):
            if state % 2:
                alive |= heard[:, at] == _POSSIBLE
            else:
                _note_kind(heard, at, state // 2, carries)
            if state == opposite(self.pattern.tree, state):
                alive |= (heard[:, at] == _POSSIBLE) & half
        for at, state in enumerate(level.said):
            if state % 2:
                _call_children(carries, state // 2, said, at, alive)


@lean_kernel
def _note_kind(heard: Array, at: int, kind: int, carries: Array) -> None:
    for arc in range(len(carries)):
        carries[arc] |= np.uint32((heard[arc, at] == _POSSIBLE) << kind)


@lean_kernel
def _call_children(carries: Array, kind: int, said: Array, at: int, alive: Array) -> None:
    impossible = narrowed(-np.inf)
    for arc in range(len(carries)):
        called = (said[arc, at] == _POSSIBLE) & (carries[arc] >> kind & 1 == 1)
        said[arc, at] = _POSSIBLE if called else impossible
        alive[arc] |= called


@lean_kernel
def _survivors(view: View, alive: Array) -> int:
    survivors = 0
    for v in view.awake:
        for arc in arcs(view, v):
            if alive[arc]:
                survivors += 1
                break
    return survivors


@kernel
def _drop_short_edges(view: View, out: Any, leaves: int, left_out: Array, alive: Array) -> None:
    """Those left out say so. Then a vertex with too few edges tells the far ends, who may agree."""
    for v in view.awake:
        if left_out[v] or degree(view, v) == 0:
            if view.round == _OPT_OUT and degree(view, v):
                announce(out, v)
            continue
        if view.round < _DROP_SHORT:
            stay_awake(out, v)
        if view.round == _OPT_OUT or (view.round == _DROP_SHORT and not len(letters(view, v))):
            continue
        edges = 0
        for arc in arcs(view, v):
            if view.round == _CLOSE_ARCS:
                alive[arc] = len(heard(view, arc)) == 0
            edges += alive[arc]
        if edges < leaves and view.round == _CLOSE_ARCS:
            for arc in arcs(view, v):
                if alive[arc]:
                    send(out, v, view.neighbour[arc])
        elif edges < leaves:
            for letter in letters(view, v):
                alive[arc_to(view, v, view.sender[letter])] = False


@kernel
def _find_core(
    view: View, out: Any, least: int, left_out: Array, left: Array, full_arc: Array, kept: Array
) -> tuple[int, int, int]:
    """Those left out say so. Then a vertex with too few edges drops them, and tells the far ends.

    Returns the changes in the vertices and the arcs that are kept, and the highest degree.
    """
    vertices = arcs_kept = highest = 0
    for v in view.awake:
        if view.round == _OPT_OUT and degree(view, v):
            if left_out[v]:
                announce(out, v)
            else:
                stay_awake(out, v)
        if view.round == _OPT_OUT or left_out[v]:
            continue
        before = left[v] + 0
        if view.round == _CLOSE_ARCS:
            for arc in arcs(view, v):
                kept[full_arc[arc]] = len(heard(view, arc)) == 0
                left[v] += kept[full_arc[arc]]
            highest = max(highest, left[v] + 0)
        for letter in letters(view, v):
            arc = full_arc[arc_to(view, v, view.sender[letter])]
            left[v], kept[arc] = left[v] - kept[arc], False
        if 0 < left[v] < least and view.round < _CORE_DEPTH:
            for arc in arcs(view, v):
                if kept[full_arc[arc]]:
                    send(out, v, view.neighbour[arc])
                    kept[full_arc[arc]] = False
            left[v] = 0
        vertices += int(left[v] > 0) - int(before > 0)
        arcs_kept += left[v] - before
    return vertices, arcs_kept, highest

"""Finds the paper's paths P_qs: the maximal paths of bridges whose inner vertices have degree 2.

Their inner vertices are exactly the cut vertices of degree 2.
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.numbering import NUMBER, ORDER, PARENT, SIZE, TREE
from treepack.actors.blocks.state import CUT
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard
from treepack.core.kernels import Array, kernel, lean_kernel

PATH = VertexColumn(
    "path", np.int32, "its path of bridges", fill=-1, fields="name@ position length previous@ next@"
)
# An id that the path shares, how many inner vertices come before this one, how many the path has,
# and its two neighbours in the path's order.
NAME, POSITION, INNER_COUNT, PREVIOUS, NEXT = range(5)
BETWEEN_INNER = ArcColumn("between_inner", np.bool_, "joins two inner vertices of a path")
INNER = Count("inner", "the inner vertices of paths of bridges")


class LinkInnerVertices(Program):
    """Vertices inside a path of bridges find their neighbours on it."""

    counters = (INNER,)

    def step(self, turn: Turn) -> Counts:
        return {INNER: _link(turn.view, turn.out, turn.tab[CUT], turn.tab[BETWEEN_INNER])}


@kernel
def _link(view: View, out: Any, cut: Array, between_inner: Array) -> int:
    inner = 0
    for v in view.awake:
        if cut[v] and degree(view, v) == 2:
            if view.round == FIRST_ROUND:
                inner += 1
                announce(out, v)
            for arc in arcs(view, v):
                between_inner[arc] = len(heard(view, arc)) > 0
    return inner


class NotePaths(Program):
    """Vertices inside a path of bridges note their position, once it has been numbered."""

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        _note(turn.view, tab[CUT], tab[BETWEEN_INNER], tab[ORDER], tab[PATH])


@lean_kernel
def _note(view: View, cut: Array, between_inner: Array, order: Array, path: Array) -> None:
    for v in view.awake:
        if cut[v] and degree(view, v) == 2:
            arc = view.start[v]
            previous, following = view.neighbour[arc], view.neighbour[arc + 1]
            if following == order[v, PARENT] or (order[v, PARENT] < 0 and between_inner[arc]):
                previous, following = following, previous
            path[v, NAME], path[v, POSITION] = order[v, TREE], order[v, NUMBER]
            path[v, INNER_COUNT] = order[v, NUMBER] + order[v, SIZE]
            path[v, PREVIOUS], path[v, NEXT] = previous, following

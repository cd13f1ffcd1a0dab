"""Thins dense neighbourhoods, so that searching costs time in the vertices, not the edges."""

from typing import Any

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import ARCS, LIVE
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.engine.view import View, arcs, degree, heard
from treepack.actors.packing.state import ROOT
from treepack.core.kernels import Array, edge_uniform, kernel

THIN = ArcColumn("thin", np.bool_, "kept for belief propagation or for the search")

# The rounds of Thin. The first signal is a degree and a root, and the second a vote.
_INTRODUCE, _NOMINATE, _KEEP = range(3)
_DEGREE, _ROOT, _VOTE = 0, 1, 0
_VETO = -2
# The rounds of Reconnect, and its news.
_ANNOUNCE, _COMPARE = range(2)
_COMPONENT = 0


class Thin(Program):
    """Each vertex keeps a limited number of its edges for the search.

    An edge of `live` is `thin` if either end wants it. A vertex wants `wanted` neighbours, at
    random and in favour of low degree, and those in its own copy. It vetoes its pendant neighbours
    beyond the most `leaves` that a place has, since no copy has use for them.
    """

    wanted: int
    leaves: int
    links = LIVE
    signal_width = 2
    signal_type = np.int32
    signal_rounds = 2
    counters = (ARCS,)

    def step(self, turn: Turn) -> Counts:
        told, said = turn.signals_in, turn.signals_out
        if turn.view.round < _KEEP:
            _nominate(turn.view, self.wanted, self.leaves, turn.tab[ROOT], told, said)
            return {}
        kept = told[:, _VOTE] + said[:, _VOTE] > 0
        turn.keep(THIN, kept)
        return {ARCS: int(np.count_nonzero(kept))}


class Reconnect(Program):
    """Edges that join two parts of the thinned graph are put back.

    So the few edges that join dense clusters are not lost among their many.
    """

    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        _reconnect(turn.view, turn.out, turn.tab[COMPONENT], turn.recall(THIN))
        if turn.view.round == _COMPARE:
            turn.keep(THIN, turn.recall(THIN))


@kernel
def _reconnect(view: View, out: Any, component: Array, thin: Array) -> None:
    for v in view.awake:
        takes_part = False
        for arc in arcs(view, v):
            takes_part |= thin[arc]
        if takes_part and view.round == _ANNOUNCE:
            announce(out, v, component[v])
        elif takes_part:
            for arc in arcs(view, v):
                for row in heard(view, arc):
                    thin[arc] |= view.news[row, _COMPONENT] != component[v]


@kernel
def _nominate(view: View, wanted: int, leaves: int, root: Array, told: Array, said: Array) -> None:
    lowest = np.empty(wanted + 1)
    for v in view.awake:
        if view.round == _INTRODUCE:
            for arc in arcs(view, v):
                said[arc, _DEGREE], said[arc, _ROOT] = degree(view, v), root[v]
            continue
        own, lowest[:] = view.first + v, np.inf
        if degree(view, v) > wanted:
            for arc in arcs(view, v):
                cost = told[arc, _DEGREE] * edge_uniform(view.salt, own, view.neighbour[arc])
                slot = wanted
                while told[arc, _DEGREE] > 1 and slot > 0 and lowest[slot - 1] > cost:
                    lowest[slot] = lowest[slot - 1]
                    slot -= 1
                lowest[slot] = cost
        pendants = 0
        for arc in arcs(view, v):
            cost = told[arc, _DEGREE] * edge_uniform(view.salt, own, view.neighbour[arc])
            pendants += told[arc, _DEGREE] == 1
            if root[v] >= 0 and told[arc, _ROOT] == root[v]:
                said[arc, _VOTE] = 1
            elif told[arc, _DEGREE] == 1:
                said[arc, _VOTE] = 1 if pendants <= leaves else _VETO
            else:
                said[arc, _VOTE] = cost <= lowest[wanted - 1]

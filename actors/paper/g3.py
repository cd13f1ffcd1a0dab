"""Step 2 of Algorithm 3.5: free vertices search for a G_3 of which they are the centre."""

from typing import Any

import numpy as np

from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import (
    FIRST_ROUND,
    View,
    arcs,
    degree,
    heard,
    largest_degree,
    letters,
    rows_heard,
)
from treepack.actors.packing.state import PLACE
from treepack.actors.paper import g3_search
from treepack.actors.paper.block_sizes import ELIGIBLE
from treepack.actors.paper.conflicts import PROPOSAL
from treepack.core.kernels import Array, kernel, lean_kernel, uniform
from treepack.core.pattern.families import tree_size

RULED_OUT = VertexColumn("ruled_out", np.bool_, "it is the centre of no G₃")
UPWARD = ArcColumn("upward", np.bool_, "leads to a higher degree")
_SEEKING = VertexColumn("seeking", np.bool_, "it is searching for a G₃ around itself")
ROWS_TO_READ = Count(
    "rows_to_read", "the rows that each possible centre would read in a search, times its degree"
)

_CENTRE_DEGREE, _LEAST_DEGREE = 4, 3
_DEGREE = 0  # the news of DropUnusableEdges
# The rounds of a search.
_CALL, _LIST, _LOOK_NEAR, _LIST_AGAIN, _LOOK_FAR = range(5)
_IDS_PER_LETTER = 4


class RuleOutCentres(Program):
    """Neighbours swap their lists, to see who lies in two triangles, as a G₃'s centre must."""

    links = ELIGIBLE
    news_words = 1

    def step(self, turn: Turn) -> None:
        ruled_out = turn.tab[RULED_OUT]
        if turn.view.round == FIRST_ROUND:
            _list_neighbours(turn.view, turn.out)
        else:
            g3_search.rule_out_centres(turn.view, ruled_out)


@kernel
def _list_neighbours(view: View, out: Any) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND or rows_heard(view, v):
            for arc in arcs(view, v):
                announce(out, v, view.neighbour[arc])


class DropUnusableEdges(Program):
    """The edges at vertices that are used, or have too few for a G₃, cease to be `eligible`.

    It also marks the arcs that lead `upward`.
    """

    links = ELIGIBLE
    news_words = 1
    counters = (ROWS_TO_READ,)

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        place, ruled_out, eligible, upward = tab[PLACE], tab[RULED_OUT], tab[ELIGIBLE], tab[UPWARD]
        rows = _drop(turn.view, turn.out, place, ruled_out, turn.full_arc, eligible, upward)
        return {ROWS_TO_READ: rows}


@kernel
def _drop(
    view: View,
    out: Any,
    place: Array,
    ruled_out: Array,
    full_arc: Array,
    eligible: Array,
    upward: Array,
) -> int:
    work = 0
    for v in view.awake:
        own = 0 if place[v] else degree(view, v)
        if view.round == FIRST_ROUND:
            announce(out, v, own)
            continue
        left = rows = 0
        for arc in arcs(view, v):
            theirs = view.news[heard(view, arc).start, _DEGREE]
            eligible[full_arc[arc]] = min(own, theirs) >= _LEAST_DEGREE
            upward[full_arc[arc]] = (own, view.first + v) < (theirs, view.neighbour[arc])
            left += eligible[full_arc[arc]]
            rows += theirs
        if left >= _CENTRE_DEGREE and not ruled_out[v]:
            work += rows * left
    return work


class SeekG3(Program):
    """Free vertices ask for their neighbours' edges, to find a G₃ around themselves.

    Each of them then proposes a T_2 or is ruled out. A centre's chance to search is `share`, but at
    most `per_edge` for each of its edges. That limit lets hubs go first, and once they are used
    their neighbours' searches are cheap.

    A centre calls for its neighbours' lists, which show every edge of a G_3 but p–q. If it must, it
    then asks the candidates for p and q about their edges. They tell only those that lead upward,
    so that a hub's answers stay short.
    """

    share: float
    per_edge: float
    links = ELIGIBLE
    letter_words = _IDS_PER_LETTER
    news_words = 1

    def step(self, turn: Turn) -> None:
        view, tab = turn.view, turn.tab
        seeking, ruled_out = turn.scratch[_SEEKING], tab[RULED_OUT]
        proposal = tab.with_width(PROPOSAL, tree_size(2))
        if view.round == _CALL:
            _call(view, turn.out, self.share, self.per_edge, ruled_out, seeking)
        elif view.round in (_LIST, _LIST_AGAIN):
            _list_neighbours(view, turn.out)
            _answer(view, turn.out, turn.recall(UPWARD))
        else:
            _look(view, turn.out, seeking, ruled_out, proposal)


@kernel
def _call(
    view: View, out: Any, share: float, per_edge: float, ruled_out: Array, seeking: Array
) -> None:
    for v in view.awake:
        possible = degree(view, v) >= _CENTRE_DEGREE and not ruled_out[v]
        chance = min(share, per_edge * degree(view, v))
        if possible and uniform(view.salt, view.first + v, view.round) < chance:
            seeking[v] = True
            announce(out, v)


@kernel
def _answer(view: View, out: Any, upward: Array) -> None:
    higher = np.empty(largest_degree(view) + _IDS_PER_LETTER, np.int32)
    for v in view.awake:
        count = _list_higher(view, v, upward, higher)
        for letter in letters(view, v):
            for at in range(0, count, _IDS_PER_LETTER):
                asker = view.sender[letter]
                send(out, v, asker, higher[at], higher[at + 1], higher[at + 2], higher[at + 3])


@lean_kernel
def _list_higher(view: View, v: int, upward: Array, higher: Array) -> int:
    count = 0
    for arc in arcs(view, v):
        higher[count] = view.neighbour[arc]
        count += upward[arc]
    for pad in range(count, count + _IDS_PER_LETTER):
        higher[pad] = -1
    return count


@kernel
def _look(view: View, out: Any, seeking: Array, ruled_out: Array, proposal: Array) -> None:
    for v in view.awake:
        if not seeking[v]:
            continue
        around = g3_search.neighbourhood_of(view, v)
        candidate = np.empty(len(around.ids), np.bool_)
        g3_search.mark_candidates(around, candidate)
        found = g3_search.find_g3(view, v, around, candidate, proposal[v])
        far_candidates = 0
        for index in range(around.near, len(around.ids)):
            far_candidates += candidate[index]
        seeking[v] = view.round == _LOOK_NEAR and not found and far_candidates >= 2
        ruled_out[v] = not found and not seeking[v]
        if seeking[v]:
            announce(out, v)
            for index in range(around.near, len(around.ids)):
                if candidate[index]:
                    send(out, v, around.ids[index])

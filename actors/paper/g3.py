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
from treepack.actors.paper import surroundings
from treepack.actors.paper.census import ROOMY
from treepack.actors.paper.claim import PROPOSAL
from treepack.core.arrays import Array
from treepack.core.kernels.draws import uniform
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern.families import tree_size

BARREN = VertexColumn("barren", np.bool_, "it is the centre of no G₃")
UPWARD = ArcColumn("upward", np.bool_, "leads to a higher degree")
_SEEKING = VertexColumn("seeking", np.bool_, "it is searching for a G₃ around itself")
ROWS_TO_READ = Count(
    "rows_to_read", "the rows that each possible centre would read in a search, times its degree"
)

_CENTRE_DEGREE, _LEAST_DEGREE = 4, 3
_DEGREE = 0  # the news of Withdraw
# The rounds of a search.
_CALL, _LIST, _LOOK_NEAR, _LIST_AGAIN, _LOOK_FAR = range(5)
_IDS_PER_LETTER = 4


class Sift(Program):
    """Neighbours swap their lists, to see who lies in two triangles, as a G₃'s centre must."""

    links = ROOMY
    news_words = 1

    def step(self, turn: Turn) -> None:
        barren = turn.tab[BARREN]
        if turn.view.round == FIRST_ROUND:
            _list_neighbours(turn.view, turn.out)
        else:
            surroundings.rule_out_centres(turn.view, barren)


@kernel
def _list_neighbours(view: View, out: Any) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND or rows_heard(view, v):
            for arc in arcs(view, v):
                announce(out, v, view.neighbour[arc])


class Withdraw(Program):
    """Vertices that are used, or have too few edges left for a G₃, drop out of `roomy`.

    It also marks the arcs that lead `upward`.
    """

    links = ROOMY
    news_words = 1
    counters = (ROWS_TO_READ,)

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        place, barren, roomy, upward = tab[PLACE], tab[BARREN], tab[ROOMY], tab[UPWARD]
        rows = _withdraw(turn.view, turn.out, place, barren, turn.full_arc, roomy, upward)
        return {ROWS_TO_READ: rows}


@kernel
def _withdraw(
    view: View, out: Any, place: Array, barren: Array, full_arc: Array, roomy: Array, upward: Array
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
            roomy[full_arc[arc]] = min(own, theirs) >= _LEAST_DEGREE
            upward[full_arc[arc]] = (own, view.first + v) < (theirs, view.neighbour[arc])
            left += roomy[full_arc[arc]]
            rows += theirs
        if left >= _CENTRE_DEGREE and not barren[v]:
            work += rows * left
    return work


class SeekG3(Program):
    """Free vertices ask for their neighbours' edges, to find a G₃ around themselves.

    Each of them then proposes a T_2 or is `barren`. A centre's chance to search is `share`, but at
    most `per_edge` for each of its edges. That throttle lets hubs go first, and once they are used
    their neighbours' searches are cheap.

    A centre calls for its neighbours' lists, which show every edge of a G_3 but p–q. If it must, it
    then asks the candidates for p and q about their edges. They tell only those that lead upward,
    so that a hub's answers stay short.
    """

    share: float
    per_edge: float
    links = ROOMY
    letter_words = _IDS_PER_LETTER
    news_words = 1

    def step(self, turn: Turn) -> None:
        view, tab = turn.view, turn.tab
        seeking, barren = turn.scratch[_SEEKING], tab[BARREN]
        proposal = tab.with_width(PROPOSAL, tree_size(2))
        if view.round == _CALL:
            _call(view, turn.out, self.share, self.per_edge, barren, seeking)
        elif view.round in (_LIST, _LIST_AGAIN):
            _list_neighbours(view, turn.out)
            _answer(view, turn.out, turn.recall(UPWARD))
        else:
            _look(view, turn.out, seeking, barren, proposal)


@kernel
def _call(
    view: View, out: Any, share: float, per_edge: float, barren: Array, seeking: Array
) -> None:
    for v in view.awake:
        possible = degree(view, v) >= _CENTRE_DEGREE and not barren[v]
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
def _look(view: View, out: Any, seeking: Array, barren: Array, proposal: Array) -> None:
    for v in view.awake:
        if not seeking[v]:
            continue
        around = surroundings.surroundings_of(view, v)
        candidate = np.empty(len(around.ids), np.bool_)
        surroundings.mark_candidates(around, candidate)
        found = surroundings.find_g3(view, v, around, candidate, proposal[v])
        far_candidates = 0
        for index in range(around.near, len(around.ids)):
            far_candidates += candidate[index]
        seeking[v] = view.round == _LOOK_NEAR and not found and far_candidates >= 2
        barren[v] = not found and not seeking[v]
        if seeking[v]:
            announce(out, v)
            for index in range(around.near, len(around.ids)):
                if candidate[index]:
                    send(out, v, around.ids[index])

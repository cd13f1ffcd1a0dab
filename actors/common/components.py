"""Connected components by hooking and pointer jumping, in O(log n) rounds on any diameter.

Each vertex points at a leader in `column`. A leader that borders a group of better random rank
hooks under it; then everyone follows the pointers to the new leader. About half the groups or
more vanish each time.

After Shiloach and Vishkin (1982), as in the GAP benchmark suite's cc_sv.cc, which hooks by id.

Most large networks are one shallow component and some small ones. A breadth-first flood from a hub
settles that component in one pass over its edges, and then only the others need hooking.
"""

from typing import Any

import numpy as np

from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import announce, reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn, id_column
from treepack.actors.engine.view import (
    FIRST_ROUND,
    View,
    arc_to,
    arcs,
    degree,
    has_spoken,
    heard,
    letters,
)
from treepack.core.kernels import Array, draw, kernel, lean_kernel

COMPONENT = id_column("component", "the leader of its component so far")
FOREST = ArcColumn("forest", np.bool_, "in the spanning forest")
PART = VertexColumn("part", np.int8, "in this merge, 0 leads, 1 has hooked and 2 is a member")
LEADER, HOOKED, MEMBER = range(3)
INTERIOR = VertexColumn("interior", np.bool_, "all its neighbours are in its own group")
_ARRIVED = VertexColumn("arrived", np.bool_, "its pointer has reached a leader")
HOOKS = Count("hooks", "the leaders that hooked under another")

# The rounds of Hook. The last two run only for a forest.
_ANNOUNCE, _OFFER, _CHOOSE, _MARK_NEAR_END, _MARK_FAR_END = range(5)
_OFFERED_RANK, _OFFERED, _ACROSS = range(3)  # an offer: a leader, and the neighbour in its group
_CHOSEN_ACROSS = 0  # the answer to the best offer
_LEADER, _IS_FINAL = range(2)  # an answer in Jump; the news of Hook is a leader too

PREDECESSOR = id_column("predecessor", "who reached it first in the flood")
UNREACHED = ArcColumn("unreached", np.bool_, "the flood did not reach it")
ID_BITS = 31
HUB = Count("hub", "the largest degree, above the id of its vertex", largest=True)
FRONTIER = Count("frontier", "the vertices at which a flood stopped for its depth")


class Hook(Program):
    """To find what is connected, each group of vertices joins a neighbouring group.

    A leader hooks under a better-ranked one. With `spanning`, the edge that it uses is marked in
    `forest` at both ends.
    """

    column: VertexColumn
    spanning: bool = False
    letter_words = 3
    news_words = 1
    counters = (HOOKS,)

    def combiner(self, round_: int) -> Combiner | None:
        return Combiner.LEAST if round_ == _OFFER else None

    def step(self, turn: Turn) -> Counts | None:
        view, out, tab = turn.view, turn.out, turn.tab
        leader, part, interior = tab[self.column], tab[PART], tab[INTERIOR]
        forest = tab[FOREST] if self.spanning else interior[:0]
        if view.round == _ANNOUNCE:
            _announce_leaders(view, out, leader, part, interior)
        elif view.round == _OFFER:
            _offer_better_groups(view, out, leader, interior)
        elif view.round == _CHOOSE:
            _take_best_offer(view, out, self.spanning, leader, part)
            return {HOOKS: len(view.awake)}
        elif view.round == _MARK_NEAR_END:
            _mark_near_end(view, out, forest, turn.full_arc)
        elif view.round == _MARK_FAR_END:
            _mark_far_end(view, forest, turn.full_arc)
        return None


@kernel
def _announce_leaders(view: View, out: Any, leader: Array, part: Array, interior: Array) -> None:
    for v in view.awake:
        if leader[v] < 0:
            leader[v] = view.first + v
        part[v] = LEADER if leader[v] == view.first + v else MEMBER
        if degree(view, v) and not interior[v]:
            announce(out, v, leader[v])


@kernel
def _offer_better_groups(view: View, out: Any, leader: Array, interior: Array) -> None:
    for v in view.awake:
        if not interior[v]:
            best, across, borders = _better_group(view, v, leader[v])
            interior[v] = not borders
            if best != leader[v]:
                send(out, v, leader[v], _rank(view, best) >> ID_BITS, best, across)


@kernel
def _take_best_offer(view: View, out: Any, spanning: bool, leader: Array, part: Array) -> None:
    for v in view.awake:
        best = letters(view, v).start
        leader[v], part[v] = view.words[best, _OFFERED], HOOKED
        if spanning:
            send(out, v, view.sender[best], view.words[best, _ACROSS])


@kernel
def _mark_near_end(view: View, out: Any, forest: Array, full_arc: Array) -> None:
    for v in view.awake:
        across = view.words[letters(view, v).start, _CHOSEN_ACROSS]
        forest[full_arc[arc_to(view, v, across)]] = True
        send(out, v, across)


@lean_kernel
def _mark_far_end(view: View, forest: Array, full_arc: Array) -> None:
    for v in view.awake:
        for letter in letters(view, v):
            forest[full_arc[arc_to(view, v, view.sender[letter])]] = True


@lean_kernel
def _rank(view: View, leader: int) -> int:
    """A random rank with the id in its low bits, so that no two are equal."""
    return (draw(view.salt, leader, leader) >> ID_BITS << ID_BITS) | leader


@lean_kernel
def _better_group(view: View, v: int, own: int) -> tuple[int, int, bool]:
    """A better-ranked leader in sight, a neighbour in its group, and whether v sees any other.

    The first one will do, and saves most vertices from reading all their arcs.
    """
    own_rank, borders = _rank(view, own), False
    for arc in arcs(view, v):
        for row in heard(view, arc):
            other = view.news[row, _LEADER]
            if other != own:
                borders = True
                if _rank(view, other) < own_rank:
                    return other, view.neighbour[arc], True
    return own, own, borders


class Jump(Program):
    """The vertices of one `part` ask their leader for its leader, until they reach the last."""

    column: VertexColumn
    part: int
    letter_words = 2

    def combiner(self, round_: int) -> Combiner | None:
        return None if round_ % 2 else Combiner.LEAST  # The questions are all alike.

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        _jump(turn.view, turn.out, self.part, tab[self.column], tab[PART], turn.scratch[_ARRIVED])


@kernel
def _jump(view: View, out: Any, asking: int, leader: Array, part: Array, arrived: Array) -> None:
    answering = view.round % 2 == 1
    for v in view.awake:
        if view.round == FIRST_ROUND:
            arrived[v] = part[v] != HOOKED or asking == MEMBER
            if part[v] == asking:
                send(out, v, leader[v])
        for letter in letters(view, v):
            if answering:
                reply(out, v, leader[v], arrived[v])
            else:
                leader[v], arrived[v] = view.words[letter, _LEADER], view.words[letter, _IS_FINAL]
                if not arrived[v]:
                    send(out, v, leader[v])


class Elect(Program):
    """The vertex of the largest degree becomes the hub."""

    counters = (HUB,)

    def step(self, turn: Turn) -> Counts:
        bids = turn.degrees << ID_BITS | (turn.view.first + turn.view.awake)
        return {HUB: int(bids.max(initial=0))}


class Flood(Program):
    """A message spreads from the hub to some `depth`. Each vertex notes who reached it first."""

    hub: int
    depth: int
    counters = (FRONTIER,)

    def step(self, turn: Turn) -> Counts:
        return {FRONTIER: _flood(turn.view, turn.out, self.hub, self.depth, turn.tab[PREDECESSOR])}


@kernel
def _flood(view: View, out: Any, hub: int, depth: int, predecessor: Array) -> int:
    frontier = 0
    for v in view.awake:
        if predecessor[v] < 0 and (view.round > FIRST_ROUND or view.first + v == hub):
            predecessor[v] = _first_speaker(view, v) if view.round else hub
            if view.round < depth:
                announce(out, v)
            else:
                frontier += 1
    return frontier


@lean_kernel
def _first_speaker(view: View, v: int) -> int:
    for arc in arcs(view, v):
        if has_spoken(view, arc):
            return view.neighbour[arc]
    return -1


class MarkUnreached(Program):
    """The vertices that the flood did not reach mark their edges."""

    def step(self, turn: Turn) -> None:
        turn.keep(UNREACHED, np.repeat(turn.tab[PREDECESSOR] < 0, turn.degrees))


class JoinHub(Program):
    """The vertices that the flood reached take the hub as leader, and may mark their way to it."""

    hub: int
    column: VertexColumn
    spanning: bool = False

    def step(self, turn: Turn) -> None:
        predecessor = turn.tab[PREDECESSOR]
        if turn.view.round == FIRST_ROUND:
            turn.tab[self.column][predecessor >= 0] = self.hub
        if self.spanning:
            mark_edges(turn.view, turn.out, predecessor, turn.tab[FOREST])


@kernel
def mark_edges(view: View, out: Any, partner: Array, marked: Array) -> None:
    """In two rounds, mark at both ends the edge from each vertex to its partner, if it has one."""
    for v in view.awake:
        if view.round == FIRST_ROUND and partner[v] >= 0 and partner[v] != view.first + v:
            marked[arc_to(view, v, partner[v])] = True
            send(out, v, partner[v])
        for letter in letters(view, v):
            marked[arc_to(view, v, view.sender[letter])] = True

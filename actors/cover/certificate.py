"""From the dual values of cliques to the lower bound that they prove.

docs/reference/certificates.md, "Weights on cliques", has the rule and its proof, and defines a
clique's *level* and *room* and the *parts* of a certificate. An attempt at the bound fills the
`new_` columns. They replace the certificate only if they prove more, so a stop never loses a bound.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import LIVE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.cover import tuning
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard, letters, summed
from treepack.actors.packing.state import PLACE, ROOT
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.pattern import Pattern

CLIQUES = Records(
    "cliques",
    np.int32,
    "the other members of its cliques in the certificate; a clique's first row has its dual value",
    fields="owner@ member@ dual",
    lasting=True,
)
STAR_DUAL = VertexColumn("star_dual", np.int32, "its star's value in the certificate", lasting=True)
NEW_CLIQUES = replace(CLIQUES, name="new_cliques", meaning="`cliques` on trial", lasting=False)
NEW_STAR_DUAL = replace(STAR_DUAL, name="new_star", meaning="`star_dual` on trial", lasting=False)
CLIQUE_ROOT = replace(ROOT, name="clique_root", meaning="its `root` in the cliques' own packing")
CLIQUE_PLACE = replace(PLACE, name="clique_place", meaning="its `place` in that packing")
LOAD = VertexColumn("load", np.int64, "the dual values of its cliques, each times its level")
OWNED_ROOM = VertexColumn("owned_room", np.int64, "the same of those it owns, times their room")
EDGE_LOAD = ArcColumn("edge_load", np.int64, "the dual values of the cliques that hold this edge")
BESIDE = ArcColumn("beside", np.bool_, "neither end is much used by the cliques")
IN_PART = ArcColumn("in_part", np.bool_, "within a clique or copy of the certificate")
LOADED = Count("loaded", "the vertices that the cliques use")
PROVED = Count("proved", "the fewest vertices that a cover needs")

_TELL_ROOT, _TELL_LEADER, _ADD_UP = range(3)
_WHOLE, _FRACTION, _COPIES = range(3)  # a member's report to the leader of its part


class Rule(NamedTuple):
    """What a pattern lets a clique hold."""

    spare: int  # for a star, the free neighbours that a free vertex may have; else 0
    room: int
    has_edges: bool  # whether a clique of two says anything


def rule_of(pattern: Pattern) -> Rule:
    return Rule(pattern.size - 2 if pattern.is_star else 0, pattern.size - 1, pattern.is_star)


@lean_kernel
def level(rule: Rule, size: int) -> int:
    return max(min(size - 2, rule.spare), 1)


@lean_kernel
def room(rule: Rule, size: int) -> int:
    return level(rule, size) * (level(rule, size) + 1) // 2 if rule.spare else rule.room


class FitStars(Program):
    """Neighbours adjust their stars' dual values until those cover the cliques on each edge."""

    spare: int
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        loads = (turn.recall(EDGE_LOAD), turn.tab[LOAD])
        _fit(turn.view, turn.out, self.spare, *loads, turn.tab[NEW_STAR_DUAL])


@kernel
def _fit(view: View, out: Any, spare: int, edge_load: Array, load: Array, star: Array) -> None:
    for v in view.awake:
        if view.round > FIRST_ROUND:
            # Up to here, a higher value costs the vertex nothing.
            needed = min(max(load[v] - DUAL_SCALE, 0) // spare, 1 << 30)
            needed = needed if view.round == 1 else min(needed, wide(star[v]))
            for arc in arcs(view, v):
                lack = edge_load[arc] - star[v] - view.news[heard(view, arc).start, 0]
                needed = max(needed, star[v] + (lack + 1 >> 1))
            star[v] = needed
        if view.round < tuning.FITTING_SWEEPS and degree(view, v):
            announce(out, v, star[v])


class MarkBeside(Program):
    """The vertices that the cliques use leave the other edges to a packing."""

    counters = (LOADED,)

    def step(self, turn: Turn) -> Counts:
        loaded = 2 * turn.tab[LOAD] > DUAL_SCALE
        _mark_beside(turn.view, turn.out, loaded, turn.tab[BESIDE])
        return {LOADED: int(np.count_nonzero(loaded))} if turn.view.round == FIRST_ROUND else {}


@lean_kernel
def _mark_beside(view: View, out: Any, loaded: Array, beside: Array) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND and loaded[v]:
            announce(out, v)
        for arc in arcs(view, v):
            beside[arc] = not loaded[v] and len(heard(view, arc)) == 0


class MarkParts(Program):
    """Neighbours find out whether a clique or a copy of the certificate holds them both."""

    news_words = 2

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        if turn.view.round == FIRST_ROUND:
            tab[IN_PART][:] = tab[EDGE_LOAD] > 0
        root = np.where(tab[PLACE] > 0, tab[ROOT], -1)
        clique_root = np.where(tab[CLIQUE_PLACE] > 0, tab[CLIQUE_ROOT], -1)
        _mark_parts(turn.view, turn.out, root, clique_root, tab[IN_PART])


@lean_kernel
def _mark_parts(view: View, out: Any, root: Array, clique_root: Array, together: Array) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND and max(root[v], clique_root[v]) >= 0:
            announce(out, v, root[v], clique_root[v])
        for arc in arcs(view, v):
            for row in heard(view, arc):
                one, other = view.news[row, 0], view.news[row, 1]
                together[arc] |= 0 <= one == root[v] or 0 <= other == clique_root[v]


class AddUpParts(Program):
    """Each part of the certificate counts the better bound, by its cliques or by its copies."""

    spare: int
    links = IN_PART
    letter_words = 3
    counters = (PROVED,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST if round_ == _TELL_ROOT else Combiner.SUM

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        star = tab[NEW_STAR_DUAL].astype(np.int64)
        used = np.minimum(tab[LOAD] - self.spare * star, DUAL_SCALE)
        own = (used, tab[OWNED_ROOM], tab[COMPONENT])
        copies = (tab[PLACE], tab[CLIQUE_ROOT], tab[CLIQUE_PLACE])
        return {PROVED: _add_up(turn.view, turn.out, own, copies)}


@kernel
def _add_up(view: View, out: Any, own: tuple[Array, ...], copies: tuple[Array, ...]) -> int:
    (used, owned_room, leader), (place, clique_root, clique_place), proved = own, copies, 0
    for v in view.awake:
        letter = letters(view, v).start
        if view.round == _TELL_ROOT and degree(view, v):
            stay_awake(out, v)
            if clique_place[v]:
                send(out, v, clique_root[v], used[v])
        elif view.round == _TELL_LEADER:
            value = used[v] - owned_room[v]
            if clique_place[v] == 1:
                value += DUAL_SCALE - view.words[letter, 0]
            send(out, v, leader[v], value // DUAL_SCALE, value % DUAL_SCALE, place[v] == 1)
        elif view.round == _ADD_UP:
            rest = -(-summed(view, letter, _FRACTION) // DUAL_SCALE)
            proved += max(summed(view, letter, _WHOLE) + rest, summed(view, letter, _COPIES))
    return proved

"""From the weights of cliques to the bound that they prove, by the rule of docs/reference/results.md."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.prune import LIVE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard, letters, summed
from treepack.actors.packing.state import PLACE, ROOT
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.pattern import Pattern

CLIQUES = Records(
    "cliques",
    np.int32,
    "the other members of its cliques in the certificate; a clique's first row has its weight",
    fields="owner@ member@ weight",
    lasting=True,
)
STAR = VertexColumn(
    "star_weight", np.int32, "the weight of its star in the certificate", lasting=True
)
DRAFT_CLIQUES = replace(
    CLIQUES, name="draft_cliques", meaning="its `cliques`, until they pay", lasting=False
)
DRAFT_STAR = replace(
    STAR, name="draft_star", meaning="its `star_weight`, until that pays", lasting=False
)
CLIQUE_ROOT = replace(ROOT, name="clique_root", meaning="its `root` in the cliques' own packing")
CLIQUE_PLACE = replace(PLACE, name="clique_place", meaning="its `place` in that packing")
LOAD = VertexColumn("load", np.int64, "the weights of its cliques, each times its level")
PAID = VertexColumn("paid", np.int64, "the weights of the cliques that it owns, times their room")
EDGE_LOAD = ArcColumn("edge_load", np.int64, "the weights of the cliques that hold this edge")
BESIDE = ArcColumn("beside", np.bool_, "neither end is much used by the cliques")
BOUND_TOGETHER = ArcColumn("bound_together", np.bool_, "within a clique or tree of the certificate")
HEAVY = Count("heavy", "the vertices that the cliques use")
PROVED = Count("proved", "the fewest vertices that a cover needs")

_FITTING_SWEEPS = 4
_TELL_ROOT, _TELL_LEADER, _ADD_UP = range(3)
_WHOLE, _FRACTION, _TREES = range(3)  # a member's report to the leader of its part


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
    """The stars at the ends of each edge share what the edge lacks, or has to spare."""

    spare: int
    links = LIVE
    news_words = 1

    def step(self, turn: Turn) -> None:
        loads = (turn.recall(EDGE_LOAD), turn.tab[LOAD])
        _fit(turn.view, turn.out, self.spare, *loads, turn.tab[DRAFT_STAR])


@kernel
def _fit(view: View, out: Any, spare: int, edge_load: Array, load: Array, star: Array) -> None:
    for v in view.awake:
        if view.round > FIRST_ROUND:
            # Up to here, a heavier star costs the vertex nothing.
            needed = min(max(load[v] - DUAL_SCALE, 0) // spare, 1 << 30)
            needed = needed if view.round == 1 else min(needed, wide(star[v]))
            for arc in arcs(view, v):
                lack = edge_load[arc] - star[v] - view.news[heard(view, arc).start, 0]
                needed = max(needed, star[v] + (lack + 1 >> 1))
            star[v] = needed
        if view.round < _FITTING_SWEEPS and degree(view, v):
            announce(out, v, star[v])


class MarkBeside(Program):
    """The vertices that the cliques use leave the other edges to a packing."""

    counters = (HEAVY,)

    def step(self, turn: Turn) -> Counts:
        heavy = 2 * turn.tab[LOAD] > DUAL_SCALE
        _mark_beside(turn.view, turn.out, heavy, turn.tab[BESIDE])
        return {HEAVY: int(np.count_nonzero(heavy))} if turn.view.round == FIRST_ROUND else {}


@lean_kernel
def _mark_beside(view: View, out: Any, heavy: Array, beside: Array) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND and heavy[v]:
            announce(out, v)
        for arc in arcs(view, v):
            beside[arc] = not heavy[v] and len(heard(view, arc)) == 0


class MarkParts(Program):
    """Neighbours find out whether a clique or a tree of the certificate holds them both."""

    news_words = 2

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        if turn.view.round == FIRST_ROUND:
            tab[BOUND_TOGETHER][:] = tab[EDGE_LOAD] > 0
        root = np.where(tab[PLACE] > 0, tab[ROOT], -1)
        clique_root = np.where(tab[CLIQUE_PLACE] > 0, tab[CLIQUE_ROOT], -1)
        _mark_parts(turn.view, turn.out, root, clique_root, tab[BOUND_TOGETHER])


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
    """The leader of each part of the certificate takes the better of its cliques and its trees."""

    spare: int
    links = BOUND_TOGETHER
    letter_words = 3
    counters = (PROVED,)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.GREATEST if round_ == _TELL_ROOT else Combiner.SUM

    def step(self, turn: Turn) -> Counts:
        tab = turn.tab
        used = np.minimum(tab[LOAD] - self.spare * tab[DRAFT_STAR].astype(np.int64), DUAL_SCALE)
        trees = (tab[PLACE], tab[CLIQUE_ROOT], tab[CLIQUE_PLACE])
        return {PROVED: _add_up(turn.view, turn.out, used, tab[PAID], tab[COMPONENT], *trees)}


@kernel
def _add_up(
    view: View,
    out: Any,
    used: Array,
    paid: Array,
    leader: Array,
    place: Array,
    clique_root: Array,
    clique_place: Array,
) -> int:
    proved = 0
    for v in view.awake:
        letter = letters(view, v).start
        if view.round == _TELL_ROOT and degree(view, v):
            stay_awake(out, v)
            if clique_place[v]:
                send(out, v, clique_root[v], used[v])
        elif view.round == _TELL_LEADER:
            value = used[v] - paid[v]
            if clique_place[v] == 1:
                value += DUAL_SCALE - view.words[letter, 0]
            send(out, v, leader[v], value // DUAL_SCALE, value % DUAL_SCALE, place[v] == 1)
        elif view.round == _ADD_UP:
            rest = -(-summed(view, letter, _FRACTION) // DUAL_SCALE)
            proved += max(summed(view, letter, _WHOLE) + rest, summed(view, letter, _TREES))
    return proved

"""Finds the dual values of the cliques and stars in a cover's certificate.

The primal linear program maximises the free vertices. In it, f(v) says that v is free, and for a
star with d leaves, p(e) says that both ends of e are:

    for each clique:  level × Σ f(v) − Σ p(e) ≤ room        for each vertex:  Σ p(e) ≤ (d − 1) f(v)

The method is the primal-dual hybrid gradient, with diagonal preconditioning, over-relaxation and a
running mean of the dual values. All members of a clique keep its value and change it alike, as do
both ends of an edge. An owner only adds up what they send.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.cover import certificate, tuning
from treepack.actors.cover.certificate import EDGE_LOAD, LOAD, Rule, level, room, rule_of
from treepack.actors.cover.cliques import CANDIDATES, MEMBER, OWNER, SIZE
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records, VertexColumn
from treepack.actors.engine.view import View, arc_to, arcs, degree, heard, largest_degree, letters
from treepack.actors.packing.state import DUAL
from treepack.core.kernels import Array, kernel, lean_kernel, uniform, wide
from treepack.core.kernels.tables import Tables, append
from treepack.core.pattern import Pattern

_PRIMAL, _DUAL = "value step ahead", "value step mean"
_VALUE, _STEP, _AHEAD = range(3)
_MEAN = _AHEAD
_FREE = VertexColumn("free", np.float32, "how far it is free", fields=_PRIMAL)
_PAIR = ArcColumn("pair", np.float32, "how far both ends are free", fields=_PRIMAL)
_STAR = VertexColumn("star", np.float32, "the dual value of its star", fields=_DUAL)
_EDGE = ArcColumn("edge", np.float32, "its dual value as a clique of two", fields=_DUAL)
_CLIQUE = Records("clique", np.float32, "the dual value of each of its cliques", fields=_DUAL)
_MEMBER_OF = Records("member_of", np.int32, "its cliques", fields="member@ owner@ number size")
_VERTEX, _OWNER, _NUMBER, _SIZE = range(4)
_INNER_ARCS = Records("inner_arcs", np.int32, "its arcs within each clique", fields="member@ arc")
_ARC = 1

# After the first two, rounds for adding up and for stepping alternate.
_INTRODUCE, _JOIN, _FIRST_STEP = 0, 1, 3
# A letter gives a clique's number at its owner, with another member or an amount. The first
# amount is one over the number of the member's cliques.
_CLIQUE_NUMBER, _OTHER, _AMOUNT = 0, 1, 1
# News is a degree at first, and then the two numbers that a neighbour needs.
_DEGREE, _ITS_FREE, _ITS_STAR = 0, 0, 1
_LARGEST_AMOUNT = 1000.0  # so that it fits a word
# What the last step fills, beside `edge_load` and `new_cliques`.
_ROUNDED = (LOAD, certificate.OWNED_ROOM, certificate.NEW_STAR_DUAL)


class _State(NamedTuple):
    free: Array
    pair: Array
    star: Array
    edge: Array
    clique: Array  # a row for each membership
    member_of: Array
    inner_arcs: Array  # for each membership in turn, the arcs to the other members


class FindCliqueDuals(Program):
    """For the lower bound, vertices solve a linear program over their cliques by gradient steps.

    It takes a random `share` of the `candidates`, and every edge if edges count as cliques. If the
    cliques are to be combined with a packing, a vertex's `dual` in that lowers its limit here.
    """

    pattern: Pattern
    steps: int
    share: float = 1.0
    links = LIVE
    letter_words = news_words = 2

    def round_limit(self, vertex_count: int) -> int:
        return 2 * self.steps + 2

    def step(self, turn: Turn) -> None:
        view, tab, scratch, rule = turn.view, turn.tab, turn.scratch, rule_of(self.pattern)
        if view.round == _INTRODUCE:
            for column in (certificate.NEW_CLIQUES, EDGE_LOAD, *_ROUNDED):
                tab[column][:] = 0
            _introduce(view, turn.out, rule, self.share, tab[CANDIDATES])
            return
        if view.round == _JOIN:
            member_of = Tables((4,), capacity=1)
            inner_arcs = np.empty((len(view.sender), 2), np.int32)
            _list_memberships(view, member_of, inner_arcs)
            scratch[_MEMBER_OF], scratch[_INNER_ARCS] = member_of.take(0), inner_arcs
            scratch[_CLIQUE] = np.zeros((len(scratch[_MEMBER_OF]), 3), np.float32)
        columns = (_FREE, _PAIR, _STAR, _EDGE, _CLIQUE, _MEMBER_OF, _INNER_ARCS)
        state, done = _State(*(scratch[column] for column in columns)), view.round // 2
        if view.round == _JOIN:
            _begin(view, turn.out, rule, state)
        elif view.round % 2 == 0:
            _add_up(view, turn.out, rule, state)
        elif done < self.steps:
            packed = (tab if DUAL in tab.columns else scratch)[DUAL]
            _step(view, turn.out, rule, 1 / (1 + tuning.RECENCY * done), packed, state)
        else:
            found, edge_load = Tables((3,), capacity=1), scratch[EDGE_LOAD]
            rounded = tuple(tab[column] for column in _ROUNDED)
            _round_off(view, rule, state, found, edge_load, rounded)
            tab[certificate.NEW_CLIQUES] = found.take(0).copy()
            turn.keep(EDGE_LOAD, edge_load)


@kernel
def _introduce(view: View, out: Any, rule: Rule, share: float, candidates: Array) -> None:
    """An owner tells each member of a clique who the others are."""
    row = 0
    for v in view.awake:
        if rule.has_edges and degree(view, v):
            announce(out, v, degree(view, v))
        number = 0
        while row < len(candidates) and candidates[row, OWNER] == view.first + v:
            members = candidates[row : row + candidates[row, SIZE], MEMBER]
            if uniform(view.salt, view.first + v, number) < share:
                for member in members:
                    for other in members:
                        if other != member:
                            send(out, v, member, number, other)
            row, number = row + len(members), number + 1


@kernel
def _list_memberships(view: View, member_of: Any, inner_arcs: Array) -> None:
    for v in view.awake:
        mail = letters(view, v)
        first = mail.start
        for letter in mail:
            inner_arcs[letter, _VERTEX] = view.first + v
            inner_arcs[letter, _ARC] = arc_to(view, v, view.words[letter, _OTHER]) - view.start[v]
            owner, number = view.sender[letter], view.words[letter, _CLIQUE_NUMBER]
            after = min(letter + 1, mail.stop - 1)
            same = view.sender[after] == owner and view.words[after, _CLIQUE_NUMBER] == number
            if after == letter or not same:
                append(member_of, 0, (view.first + v, owner, number, letter - first + 2))
                first = letter + 1


@kernel
def _begin(view: View, out: Any, rule: Rule, state: _State) -> None:
    """Start from the values that are best for a clique by itself, and set the steps.

    A step is the inverse of the sum of a row's or a column's coefficients, each scaled by the size
    to be expected: p(e) is mostly small at a vertex of high degree, as is a dual at a high level.
    """
    pair, edge, entry, inner = state.pair, state.edge, 0, 0
    star, speed = 1 / rule.spare if rule.spare else 0.0, tuning.PRIMAL_SPEED
    for v in view.awake:
        scales, first_entry, free = 0.0, entry, 1.0
        for arc in arcs(view, v):
            edge[arc, _STEP] = rule.has_edges
        while entry < len(state.member_of) and state.member_of[entry, _VERTEX] == view.first + v:
            size, fewest = wide(state.member_of[entry, _SIZE]), wide(degree(view, v))
            both = rule.room / size * rule.spare / (size - 1) * (size > rule.room)
            times = level(rule, size)
            for offset in state.inner_arcs[inner : inner + size - 1, _ARC]:
                arc = view.start[v] + offset
                pair[arc, _STEP] = float(pair[arc, _STEP]) + 1 / times
                pair[arc, _VALUE] = pair[arc, _AHEAD] = both
                fewest = min(fewest, _far_degree(view, arc))
                if times == 1:
                    edge[arc, _STEP] = 0  # The clique says all that the edge could.
            pairs = size * (size - 1) / 2 / math.sqrt(fewest) if rule.spare else 0.0
            state.clique[entry, _STEP] = 1 / (speed * times * (times * size + pairs))
            entry, inner, free = entry + 1, inner + size - 1, min(free, rule.room / size)
        cliques = entry - first_entry
        for arc in arcs(view, v):
            highest = wide(max(degree(view, v), _far_degree(view, arc)))
            scale, is_clique = 1 / math.sqrt(highest) if star else 0.0, float(edge[arc, _STEP])
            if is_clique and pair[arc, _STEP] == 0:
                edge[arc, _VALUE] = edge[arc, _MEAN] = _alone(rule, 2) / highest
            if star:
                pair[arc, _STEP] = speed * scale / (float(pair[arc, _STEP]) + is_clique + 2 * star)
            edge[arc, _STEP] = is_clique / (speed * (2 + scale))
            cliques, scales = cliques + int(is_clique), scales + scale
        state.free[v, _VALUE] = state.free[v, _AHEAD] = free
        state.free[v, _STEP] = speed / max(cliques + (star > 0), 1)
        if star:
            state.star[v, _VALUE] = state.star[v, _MEAN] = star
            state.star[v, _STEP] = star / (speed * (rule.spare + scales))
        for row in range(first_entry, entry):
            part = _word(1 / (entry - first_entry))
            send(out, v, state.member_of[row, _OWNER], state.member_of[row, _NUMBER], part)
        if rule.has_edges:
            stay_awake(out, v)


@lean_kernel
def _alone(rule: Rule, size: int) -> float:
    """The best dual value of a large clique that shares no vertex."""
    return 2 / level(rule, size) if rule.spare else 1.0


@lean_kernel
def _far_degree(view: View, arc: int) -> int:
    for row in heard(view, arc):
        return wide(view.news[row, _DEGREE])
    return wide(0)


@kernel
def _add_up(view: View, out: Any, rule: Rule, state: _State) -> None:
    """An owner answers each member with the mean of their clique's amounts."""
    sums = np.zeros((largest_degree(view), 2), np.int64)
    for v in view.awake:
        if rule.has_edges:
            announce(out, v, _word(state.free[v, _AHEAD]), _word(state.star[v, _VALUE]))
        for letter in letters(view, v):
            sums[view.words[letter, _CLIQUE_NUMBER], 0] += view.words[letter, _AMOUNT]
            sums[view.words[letter, _CLIQUE_NUMBER], 1] += 1
        for letter in letters(view, v):
            number = view.words[letter, _CLIQUE_NUMBER]
            send(out, v, view.sender[letter], number, int(sums[number, 0] / sums[number, 1]))
        for letter in letters(view, v):
            number = view.words[letter, _CLIQUE_NUMBER]
            sums[number, 0] = sums[number, 1] = 0


@kernel
def _step(view: View, out: Any, rule: Rule, blend: float, packed: Array, state: _State) -> None:
    """Answers come in the order of the memberships. `packed` has the packing's dual values."""
    member_of, inner_arcs, pair = state.member_of, state.inner_arcs, state.pair
    on_edge, inner = np.zeros(largest_degree(view)), 0
    for v in view.awake:
        load, first_inner, low = 0.0, inner, view.start[v]
        for entry in letters(view, v):
            size, mean = wide(member_of[entry, _SIZE]), view.words[entry, _AMOUNT] / DUAL_SCALE
            excess = level(rule, size) * size * mean - room(rule, size)
            if view.round == _FIRST_STEP:
                state.clique[entry, _VALUE] = state.clique[entry, _MEAN] = _alone(rule, size) * mean
                excess = 0.0
            dual = _move_dual(state.clique, entry, excess, blend)
            load += level(rule, size) * dual
            for row in range(inner, inner + size - 1 if rule.spare else 0):
                on_edge[inner_arcs[row, _ARC]] += dual
            inner += size - 1
        own_free, own_star = _word(state.free[v, _AHEAD]), _word(state.star[v, _VALUE])
        pairs = 0.0
        for arc in range(low, view.start[v + 1] if rule.has_edges else low):
            row = heard(view, arc).start
            both = (own_free + wide(view.news[row, _ITS_FREE])) / DUAL_SCALE
            dual = _move_dual(state.edge, arc, both - float(pair[arc, _AHEAD]) - 1, blend)
            stars = (own_star + wide(view.news[row, _ITS_STAR])) / DUAL_SCALE
            pairs += _move_primal(pair, arc, on_edge[arc - low] + dual - stars, _LARGEST_AMOUNT)
            load, on_edge[arc - low] = load + dual, 0.0
        most = 1.0 if rule.has_edges else 1 - max(packed[v] / DUAL_SCALE, 1 / (rule.room + 1))
        gain = 1 - load + rule.spare * float(state.star[v, _VALUE])
        free = _move_primal(state.free, v, gain, most)
        _move_dual(state.star, v, pairs - rule.spare * free, blend)
        inner = first_inner
        for entry in letters(view, v):
            size, pairs = wide(member_of[entry, _SIZE]), 0.0
            for row in range(inner, inner + size - 1 if rule.spare else 0):
                pairs += float(pair[low + inner_arcs[row, _ARC], _AHEAD])
            amount = _word(free - pairs / (2 * level(rule, size)))
            send(out, v, member_of[entry, _OWNER], member_of[entry, _NUMBER], amount)
            inner += size - 1
        if rule.has_edges:
            stay_awake(out, v)


@lean_kernel
def _move_primal(primal: Array, row: int, gain: float, most: float) -> float:
    """Move a primal value by its gain. Returns where it would be after twice that move."""
    value = float(primal[row, _VALUE])
    target = min(max(value + float(primal[row, _STEP]) * gain, 0.0), most)
    primal[row, _VALUE], primal[row, _AHEAD] = _relax(value, target), 2 * target - value
    return 2 * target - value


@lean_kernel
def _move_dual(dual: Array, row: int, excess: float, blend: float) -> float:
    """Move a dual value by how far its inequality is violated, and return it."""
    value, mean = float(dual[row, _VALUE]), float(dual[row, _MEAN])
    target = max(value + float(dual[row, _STEP]) * excess, 0.0)
    value = _relax(value, target)
    dual[row, _VALUE], dual[row, _MEAN] = value, mean + blend * (target - mean)
    return value


@lean_kernel
def _relax(value: float, target: float) -> float:
    # A number that dwindled for ever would become subnormal, and those are slow.
    return value + tuning.RELAXATION * (target - value) if abs(target - value) > 1e-12 else target


@lean_kernel
def _word(amount: float) -> int:
    return int(min(max(float(amount), -_LARGEST_AMOUNT), _LARGEST_AMOUNT) * DUAL_SCALE)


@lean_kernel
def _rounded_dual(dual: Array, row: int, levels: int) -> int:
    mean = float(dual[row, _MEAN])
    return _word(min(mean, tuning.GREATEST_DUAL)) if mean * levels >= tuning.LEAST_DUAL else 0


@kernel
def _round_off(
    view: View, rule: Rule, state: _State, found: Any, edge_load: Array, rounded: tuple[Array, ...]
) -> None:
    """The dual values become integers, and owners list the cliques that have any."""
    (load, owned_room, star), inner = rounded, 0
    for v in view.awake:
        own, star[v] = view.first + v, _word(state.star[v, _MEAN])
        for entry in letters(view, v):
            size = wide(state.member_of[entry, _SIZE])
            dual = _rounded_dual(state.clique, entry, level(rule, size))
            load[v] += level(rule, size) * dual
            owns = dual > 0 and state.member_of[entry, _OWNER] == own
            owned_room[v] += room(rule, size) * dual * owns
            for row in range(inner, inner + size - 1):
                arc = view.start[v] + state.inner_arcs[row, _ARC]
                edge_load[arc] += dual
                if owns:
                    append(found, 0, (own, view.neighbour[arc], dual * (row == inner)))
            inner += size - 1
        for arc in arcs(view, v):
            dual = _rounded_dual(state.edge, arc, 1)
            load[v] += dual
            edge_load[arc] += dual
            if dual and own < view.neighbour[arc]:
                owned_room[v] += dual
                append(found, 0, (own, view.neighbour[arc], dual))

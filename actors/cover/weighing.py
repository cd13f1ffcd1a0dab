"""Finds the weights of the cliques and stars in a cover's certificate.

They are the dual of a linear program for the most free vertices. In it, f(v) says that v is free,
and for a star with d leaves, p(e) says that both ends of e are:

    for each clique:  level × Σ f(v) − Σ p(e) ≤ room        for each vertex:  Σ p(e) ≤ (d − 1) f(v)

The method is the primal-dual hybrid gradient, with long strides and a running mean of the weights.
All members of a clique keep its weight and change it alike, as do both ends of an edge. An owner
only adds up what the members send.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.prune import LIVE
from treepack.actors.common.sizing import DUAL_SCALE
from treepack.actors.cover.cliques import CANDIDATES, MEMBER, OWNER, SIZE
from treepack.actors.cover.proof import (
    DRAFT_CLIQUES,
    DRAFT_STAR,
    EDGE_LOAD,
    LOAD,
    PAID,
    Rule,
    level,
    room,
    rule_of,
)
from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, Records, VertexColumn
from treepack.actors.engine.view import (
    View,
    arc_to,
    arcs,
    degree,
    heard,
    largest_degree,
    letters,
)
from treepack.actors.packing.state import DUAL
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import uniform
from treepack.core.kernels.jit import kernel, lean_kernel
from treepack.core.kernels.tables import Tables, append
from treepack.core.pattern import Pattern

_PRIMAL, _DUAL = "value step ahead", "value step mean"
_VALUE, _STEP, _AHEAD = range(3)
_MEAN = _AHEAD
_FREE = VertexColumn("free", np.float32, "how far it is free", fields=_PRIMAL)
_PAIR = ArcColumn("pair", np.float32, "how far both ends are free", fields=_PRIMAL)
_STAR = VertexColumn("star", np.float32, "the weight of its star", fields=_DUAL)
_EDGE = ArcColumn("edge", np.float32, "its weight as a clique of two", fields=_DUAL)
_CLIQUE = Records("clique", np.float32, "the weight of each clique that it is in", fields=_DUAL)
_SEATS = Records("seats", np.int32, "its cliques", fields="member@ owner@ number size")
_HOLDER, _OWNER, _NUMBER, _SIZE = range(4)
_FELLOWS = Records("fellows", np.int32, "its arcs within each clique", fields="member@ arc")
_ARC = 1

# After the first two, rounds for adding up and for stepping alternate.
_ENROL, _TAKE_SEATS, _FIRST_STEP = 0, 1, 3
# A letter gives a clique's number at its owner, with a fellow or an amount. The first amount is
# the member, divided among its cliques.
_CLIQUE_NUMBER, _FELLOW, _AMOUNT = 0, 1, 1
# News is a degree at first, and then the two numbers that a neighbour needs.
_DEGREE, _ITS_FREE, _ITS_STAR = 0, 0, 1

# How much faster the primal values move than the weights, and how far past its aim a step goes.
_HASTE, _STRIDE = 2.0, 1.8
# The mean is mostly that of the last fifth of the steps.
_RECENCY = 0.2
_LARGEST_AMOUNT = 1000.0
# Lighter cliques would lengthen the certificate and add next to nothing. None needs to be heavier.
_LIGHTEST, _HEAVIEST = 0.002, 4.0


class _State(NamedTuple):
    free: Array
    pair: Array
    star: Array
    edge: Array
    clique: Array
    seats: Array
    fellows: Array


class WeighCliques(Program):
    """For the lower bound, vertices look for the best weights of their cliques and stars.

    It takes so many `steps`, with a random `share` of the `candidates`. Where edges count as
    cliques, all of them take part. A vertex that is worth a `weight` to a packing is worth so much
    less to the cliques, if those are to be combined with one.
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
        if view.round == _ENROL:
            for column in (DRAFT_CLIQUES, DRAFT_STAR, EDGE_LOAD, LOAD, PAID):
                tab[column][:] = 0
            _enrol(view, turn.out, rule, self.share, tab[CANDIDATES])
            return
        if view.round == _TAKE_SEATS:
            seats, fellows = Tables((4,), capacity=1), np.empty((len(view.sender), 2), np.int32)
            _list_seats(view, seats, fellows)
            scratch[_SEATS], scratch[_FELLOWS] = seats.take(0), fellows
            scratch[_CLIQUE] = np.zeros((len(scratch[_SEATS]), 3), np.float32)
        columns = (_FREE, _PAIR, _STAR, _EDGE, _CLIQUE, _SEATS, _FELLOWS)
        state, done = _State(*(scratch[column] for column in columns)), view.round // 2
        if view.round == _TAKE_SEATS:
            _begin(view, turn.out, rule, state)
        elif view.round % 2 == 0:
            _add_up(view, turn.out, rule, state)
        elif done < self.steps:
            worth = (tab if DUAL in tab.columns else scratch)[DUAL]
            _step(view, turn.out, rule, 1 / (1 + _RECENCY * done), worth, state)
        else:
            found, edge_load = Tables((3,), capacity=1), scratch[EDGE_LOAD]
            _round_off(view, rule, state, found, edge_load, tab[LOAD], tab[PAID], tab[DRAFT_STAR])
            tab[DRAFT_CLIQUES] = found.take(0).copy()
            turn.keep(EDGE_LOAD, edge_load)


@kernel
def _enrol(view: View, out: Any, rule: Rule, share: float, candidates: Array) -> None:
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
                    for fellow in members:
                        if fellow != member:
                            send(out, v, member, number, fellow)
            row, number = row + len(members), number + 1


@kernel
def _list_seats(view: View, seats: Any, fellows: Array) -> None:
    for v in view.awake:
        mail = letters(view, v)
        first = mail.start
        for letter in mail:
            fellows[letter, _HOLDER] = view.first + v
            fellows[letter, _ARC] = arc_to(view, v, view.words[letter, _FELLOW]) - view.start[v]
            owner, number = view.sender[letter], view.words[letter, _CLIQUE_NUMBER]
            after = min(letter + 1, mail.stop - 1)
            same = view.sender[after] == owner and view.words[after, _CLIQUE_NUMBER] == number
            if after == letter or not same:
                append(seats, 0, (view.first + v, owner, number, letter - first + 2))
                first = letter + 1


@kernel
def _begin(view: View, out: Any, rule: Rule, state: _State) -> None:
    """Start from the values that are best for a clique by itself, and set the steps.

    A step is the inverse of the sum of a row's or a column's coefficients, each scaled by the size
    to be expected: p(e) is mostly small at a vertex of high degree, and a weight at a high level.
    """
    pair, edge, seat, fellow = state.pair, state.edge, 0, 0
    star = 1 / rule.spare if rule.spare else 0.0
    for v in view.awake:
        scales, first_seat, free = 0.0, seat, 1.0
        for arc in arcs(view, v):
            edge[arc, _STEP] = rule.has_edges
        while seat < len(state.seats) and state.seats[seat, _HOLDER] == view.first + v:
            size, fewest = wide(state.seats[seat, _SIZE]), wide(degree(view, v))
            both = rule.room / size * rule.spare / (size - 1) * (size > rule.room)
            times = level(rule, size)
            for offset in state.fellows[fellow : fellow + size - 1, _ARC]:
                arc = view.start[v] + offset
                pair[arc, _STEP] = float(pair[arc, _STEP]) + 1 / times
                pair[arc, _VALUE] = pair[arc, _AHEAD] = both
                fewest = min(fewest, _far_degree(view, arc))
                if times == 1:
                    edge[arc, _STEP] = 0  # The clique says all that the edge could.
            pairs = size * (size - 1) / 2 / math.sqrt(fewest) if rule.spare else 0.0
            state.clique[seat, _STEP] = 1 / (_HASTE * times * (times * size + pairs))
            seat, fellow, free = seat + 1, fellow + size - 1, min(free, rule.room / size)
        cliques = seat - first_seat
        for arc in arcs(view, v):
            highest = wide(max(degree(view, v), _far_degree(view, arc)))
            scale, is_clique = 1 / math.sqrt(highest) if star else 0.0, float(edge[arc, _STEP])
            if is_clique and pair[arc, _STEP] == 0:
                edge[arc, _VALUE] = edge[arc, _MEAN] = _alone(rule, 2) / highest
            if star:
                pair[arc, _STEP] = _HASTE * scale / (float(pair[arc, _STEP]) + is_clique + 2 * star)
            edge[arc, _STEP] = is_clique / (_HASTE * (2 + scale))
            cliques, scales = cliques + int(is_clique), scales + scale
        state.free[v, _VALUE] = state.free[v, _AHEAD] = free
        state.free[v, _STEP] = _HASTE / max(cliques + (star > 0), 1)
        if star:
            state.star[v, _VALUE] = state.star[v, _MEAN] = star
            state.star[v, _STEP] = star / (_HASTE * (rule.spare + scales))
        for row in range(first_seat, seat):
            part = _word(1 / (seat - first_seat))
            send(out, v, state.seats[row, _OWNER], state.seats[row, _NUMBER], part)
        if rule.has_edges:
            stay_awake(out, v)


@lean_kernel
def _alone(rule: Rule, size: int) -> float:
    """The best weight of a large clique that shares no vertex."""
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
def _step(view: View, out: Any, rule: Rule, blend: float, worth: Array, state: _State) -> None:
    """The answers come in the order of the seats."""
    seats, fellows, pair = state.seats, state.fellows, state.pair
    on_edge, fellow = np.zeros(largest_degree(view)), 0
    for v in view.awake:
        load, first_fellow, low = 0.0, fellow, view.start[v]
        for seat in letters(view, v):
            size, mean = wide(seats[seat, _SIZE]), view.words[seat, _AMOUNT] / DUAL_SCALE
            excess = level(rule, size) * size * mean - room(rule, size)
            if view.round == _FIRST_STEP:
                state.clique[seat, _VALUE] = state.clique[seat, _MEAN] = _alone(rule, size) * mean
                excess = 0.0
            weight = _reweigh(state.clique, seat, excess, blend)
            load += level(rule, size) * weight
            for row in range(fellow, fellow + size - 1 if rule.spare else 0):
                on_edge[fellows[row, _ARC]] += weight
            fellow += size - 1
        own_free, own_star = _word(state.free[v, _AHEAD]), _word(state.star[v, _VALUE])
        pairs = 0.0
        for arc in range(low, view.start[v + 1] if rule.has_edges else low):
            row = heard(view, arc).start
            both = (own_free + wide(view.news[row, _ITS_FREE])) / DUAL_SCALE
            weight = _reweigh(state.edge, arc, both - float(pair[arc, _AHEAD]) - 1, blend)
            stars = (own_star + wide(view.news[row, _ITS_STAR])) / DUAL_SCALE
            pairs += _advance(pair, arc, on_edge[arc - low] + weight - stars, _LARGEST_AMOUNT)
            load, on_edge[arc - low] = load + weight, 0.0
        most = 1.0 if rule.has_edges else 1 - max(worth[v] / DUAL_SCALE, 1 / (rule.room + 1))
        gain = 1 - load + rule.spare * float(state.star[v, _VALUE])
        free = _advance(state.free, v, gain, most)
        _reweigh(state.star, v, pairs - rule.spare * free, blend)
        fellow = first_fellow
        for seat in letters(view, v):
            size, pairs = wide(seats[seat, _SIZE]), 0.0
            for row in range(fellow, fellow + size - 1 if rule.spare else 0):
                pairs += float(pair[low + fellows[row, _ARC], _AHEAD])
            amount = _word(free - pairs / (2 * level(rule, size)))
            send(out, v, seats[seat, _OWNER], seats[seat, _NUMBER], amount)
            fellow += size - 1
        if rule.has_edges:
            stay_awake(out, v)


@lean_kernel
def _advance(primal: Array, row: int, gain: float, most: float) -> float:
    """Move a value by its gain. Returns where it would be after twice that move."""
    value = float(primal[row, _VALUE])
    aim = min(max(value + float(primal[row, _STEP]) * gain, 0.0), most)
    primal[row, _VALUE], primal[row, _AHEAD] = _stride(value, aim), 2 * aim - value
    return 2 * aim - value


@lean_kernel
def _reweigh(dual: Array, row: int, excess: float, blend: float) -> float:
    """Move a weight by how far its inequality is exceeded, and return it."""
    value, mean = float(dual[row, _VALUE]), float(dual[row, _MEAN])
    aim = max(value + float(dual[row, _STEP]) * excess, 0.0)
    value = _stride(value, aim)
    dual[row, _VALUE], dual[row, _MEAN] = value, mean + blend * (aim - mean)
    return value


@lean_kernel
def _stride(value: float, aim: float) -> float:
    # A number that dwindled for ever would become subnormal, and those are slow.
    return value + _STRIDE * (aim - value) if abs(aim - value) > 1e-12 else aim


@lean_kernel
def _word(amount: float) -> int:
    return int(min(max(float(amount), -_LARGEST_AMOUNT), _LARGEST_AMOUNT) * DUAL_SCALE)


@lean_kernel
def _whole_weight(dual: Array, row: int, levels: int) -> int:
    mean = float(dual[row, _MEAN])
    return _word(min(mean, _HEAVIEST)) if mean * levels >= _LIGHTEST else 0


@kernel
def _round_off(
    view: View,
    rule: Rule,
    state: _State,
    found: Any,
    edge_load: Array,
    load: Array,
    paid: Array,
    star: Array,
) -> None:
    """The weights become integers, and owners list the cliques that have any."""
    fellow = 0
    for v in view.awake:
        own, star[v] = view.first + v, _word(state.star[v, _MEAN])
        for seat in letters(view, v):
            size = wide(state.seats[seat, _SIZE])
            weight = _whole_weight(state.clique, seat, level(rule, size))
            load[v] += level(rule, size) * weight
            owns = weight > 0 and state.seats[seat, _OWNER] == own
            paid[v] += room(rule, size) * weight * owns
            for row in range(fellow, fellow + size - 1):
                arc = view.start[v] + state.fellows[row, _ARC]
                edge_load[arc] += weight
                if owns:
                    append(found, 0, (own, view.neighbour[arc], weight * (row == fellow)))
            fellow += size - 1
        for arc in arcs(view, v):
            weight = _whole_weight(state.edge, arc, 1)
            load[v] += weight
            edge_load[arc] += weight
            if weight and own < view.neighbour[arc]:
                paid[v] += weight
                append(found, 0, (own, view.neighbour[arc], weight))

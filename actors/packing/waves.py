"""A greedy wave: random roots grow copies at once by inviting children, low degrees first.

A vertex accepts one invitation a wave. If it is refused it asks another neighbour, and when it
runs out it refuses its own parent. A root whose subtrees are all complete commits the copy.
"""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.prune import CARRIES
from treepack.actors.common.roles import may_be, permissions
from treepack.actors.common.shape import ALIKE, CHILDREN, KIND, children_of
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn, id_column
from treepack.actors.engine.view import View, arc_to, arcs, degree, heard, letters
from treepack.actors.packing import tuning
from treepack.actors.packing.joining import (
    JOIN,
    JOIN_PLACE,
    JOIN_ROOT,
    SUBJECT,
    Copies,
    copies_of,
    join,
)
from treepack.actors.packing.state import COPIES, OPEN
from treepack.core.kernels import Array, kernel, lean_kernel, uniform, wide
from treepack.core.pattern import Pattern

_STAGE = VertexColumn("wave_stage", np.int8, "0 is not yet asked, 1 grows, and 2 has given up")
_UNASKED, _GROWING, _GIVEN_UP = range(3)
_OFFERED = VertexColumn("offered", np.int16, "the place that it was invited to, counted from 0")
_PARENT = id_column("parent", "whose invitation it accepted")
_COMPLETED = VertexColumn("completed", np.int16, "how many of its children are complete")
_INVITED = VertexColumn("invited", np.int16, "how many neighbours it has invited")
_PENALTY = ArcColumn("penalty", np.float32, "the neighbour's noisy degree; infinite once asked")

# The first rounds, and the news. An invitation names a place, and so does each answer to it.
_ANNOUNCE, _DRAW_ROOTS = range(2)
_DEGREE = 0
_INVITE, _REFUSE, _COMPLETE = range(JOIN + 1, JOIN + 4)
_PLACE = 1


class _Growth(NamedTuple):
    shape: Array
    permitted: Array
    stage: Array
    offered: Array
    parent: Array
    completed: Array
    invited: Array
    carries: Array  # empty for a star
    penalty: Array


class Wave(Program):
    """Random roots invite free neighbours, and keep the copies that grow complete."""

    pattern: Pattern
    links = OPEN
    letter_words = 3
    news_words = 1
    atomic = True
    counters = (COPIES,)

    def step(self, turn: Turn) -> Counts:
        scratch, copies = turn.scratch, copies_of(turn, self.pattern.tree)
        growth = _Growth(
            shape=copies.shape,
            permitted=permissions(turn, self.pattern.tree),
            stage=scratch[_STAGE],
            offered=scratch[_OFFERED],
            parent=scratch[_PARENT],
            completed=scratch[_COMPLETED],
            invited=scratch[_INVITED],
            carries=np.empty(0, CARRIES.dtype) if self.pattern.is_star else turn.recall(CARRIES),
            penalty=scratch[_PENALTY],
        )
        return {COPIES: _wave(turn.view, turn.out, growth, copies)}


@kernel
def _wave(view: View, out: Any, growth: _Growth, copies: Copies) -> int:
    roots, shape = 0, copies.shape
    for v in view.awake:
        if view.round == _ANNOUNCE and degree(view, v):
            announce(out, v, degree(view, v))
        if view.round == _DRAW_ROOTS and _starts_a_copy(view, v, growth):
            _take_on(view, out, v, growth, -1, 0)
        for letter in letters(view, v):
            subject, sender = view.words[letter, SUBJECT], wide(view.sender[letter])
            place = wide(view.words[letter, JOIN_PLACE if subject == JOIN else _PLACE])
            if subject == _INVITE and growth.stage[v] == _UNASKED:
                _take_on(view, out, v, growth, sender, place)
            elif subject == _INVITE:
                _tell(out, v, sender, _REFUSE, place)
            elif subject == _REFUSE:
                _invite(view, out, v, growth, place)
            elif subject == JOIN:
                join(view, out, v, copies, view.words[letter, JOIN_ROOT], place)
            else:
                copies.child[arc_to(view, v, sender)] = 1 + shape[place, KIND]
                growth.completed[v] += 1
                if growth.completed[v] < shape[growth.offered[v], CHILDREN]:
                    continue
                if growth.offered[v]:
                    _tell(out, v, growth.parent[v], _COMPLETE, growth.offered[v])
                else:
                    join(view, out, v, copies, view.first + v, 0)
                    roots += 1
    return roots


@lean_kernel
def _starts_a_copy(view: View, v: int, growth: _Growth) -> bool:
    """Note each neighbour's penalty, and decide at random: more likely beside low degrees."""
    own, lowest, shape = view.first + v, np.inf, growth.shape
    for arc in arcs(view, v):
        their_degree = view.news[heard(view, arc).start, _DEGREE]
        growth.penalty[arc] = their_degree * (1 + uniform(view.salt, own, view.neighbour[arc]))
        lowest = min(lowest, their_degree)
    eagerness = min(tuning.MOST_EAGER, max(tuning.LEAST_EAGER, degree(view, v) / lowest / 2))
    if uniform(view.salt, own, own) >= eagerness / (2 * len(shape) + 2):
        return False
    able = 0
    for child in children_of(shape, 0):
        if shape[child, ALIKE] == 1:
            able = 0
            for arc in arcs(view, v):
                able += _can_hang(growth, arc, child)
        if able < shape[child, ALIKE]:
            return False
    return degree(view, v) >= shape[0, CHILDREN] and may_be(growth.permitted, v, shape[0, KIND])


@lean_kernel
def _can_hang(growth: _Growth, arc: int, place: int) -> bool:
    kind = growth.shape[place, KIND]
    return len(growth.carries) == 0 or wide(growth.carries[arc]) >> kind & 1 == 1


@kernel
def _tell(out: Any, v: int, recipient: int, subject: int, place: int) -> None:
    send(out, v, recipient, subject, place)


@kernel
def _take_on(view: View, out: Any, v: int, growth: _Growth, parent: int, place: int) -> None:
    growth.stage[v], growth.parent[v], growth.offered[v] = _GROWING, parent, place
    if growth.shape[place, CHILDREN] == 0:
        _tell(out, v, parent, _COMPLETE, place)
    for child in children_of(growth.shape, place):
        _invite(view, out, v, growth, child)


@kernel
def _invite(view: View, out: Any, v: int, growth: _Growth, place: int) -> None:
    """Ask the best neighbour that could stand there and is not yet asked, or give up."""
    if growth.stage[v] != _GROWING:
        return
    chosen, lowest = -1, np.inf
    for arc in arcs(view, v):
        fits = _can_hang(growth, arc, place)
        if fits and growth.penalty[arc] < lowest and view.neighbour[arc] != growth.parent[v]:
            chosen, lowest = arc, growth.penalty[arc]
    allowed = tuning.INVITATIONS_PER_CHILD * growth.shape[growth.offered[v], CHILDREN]
    if chosen >= 0 and growth.invited[v] < allowed:
        growth.penalty[chosen] = np.inf
        growth.invited[v] += 1
        _tell(out, v, view.neighbour[chosen], _INVITE, place)
    else:
        growth.stage[v] = _GIVEN_UP
        if growth.offered[v]:
            _tell(out, v, growth.parent[v], _REFUSE, growth.offered[v])

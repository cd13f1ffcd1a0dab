"""Packs pendant trees exactly, from the leaves inward; `forest_dp` has the rule and its proof.

A vertex with one neighbour left hangs from it, and tells it which branches it can head. One that
completes a copy picks its neighbours in it. The call rises through the pattern to its root, which
hands down the places.
"""

from typing import Any

import numpy as np

from treepack.actors.common.roles import ANY_KIND, kinds_for, permissions
from treepack.actors.common.shape import DEGREE, KIND, PARENT, adjacent
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, has_spoken, letters
from treepack.actors.packing.joining import (
    JOIN,
    JOIN_PLACE,
    JOIN_ROOT,
    SUBJECT,
    Copies,
    copies_of,
    join,
)
from treepack.actors.packing.state import COPIES, FORCED
from treepack.actors.search.packing.forest_dp import (
    NO_PLACE,
    Branches,
    evaluate_vertex,
    match_sides,
    new_branches,
)
from treepack.core.kernels import Array, kernel, lean_kernel, wide
from treepack.core.pattern import Pattern

_STAGE = VertexColumn("peel_stage", np.int8, "0 is open, 1 hangs, and 2 has picked its neighbours")
_OPEN, _HANGING, _PLACED = range(3)
_HEADS = VertexColumn("heads", np.int64, "a bit for each branch that it can head")
_CLOSED = ArcColumn("peeled", np.bool_, "the neighbour hangs from it, or is in a copy")
_HELD = ArcColumn("held", np.int64, "the branches that a hanging neighbour can head")

# A vertex that hangs sends its branches in two halves. A call for a parent gives the child's place.
_HANG, _RISE = JOIN + 1, JOIN + 2
_LOW_BITS, _HIGH_BITS, _CHILD_PLACE = 1, 2, 1

_State = tuple[Array, Array, Array, Array, Array]


class Peel(Program):
    """Copies in pendant trees are taken at once, since some best packing has them.

    It goes at most `depth` edges deep. If its `links` hold every copy, it `proves` that, and marks
    the top vertex of each copy as `forced`. On fewer, peeling is still a good move.
    """

    pattern: Pattern
    depth: int
    proves: bool = False
    letter_words = 3
    atomic = True
    counters = (COPIES,)

    def step(self, turn: Turn) -> Counts:
        scratch, copies = turn.scratch, copies_of(turn, self.pattern.tree)
        forced = (turn.tab if self.proves else scratch)[FORCED]
        state = (forced, scratch[_STAGE], scratch[_HEADS], scratch[_CLOSED], scratch[_HELD])
        branches, permitted = new_branches(self.pattern.tree), permissions(turn, self.pattern.tree)
        return {COPIES: _peel(turn.view, turn.out, self.depth, branches, permitted, copies, state)}


@kernel
def _peel(
    view: View,
    out: Any,
    depth: int,
    branches: Branches,
    permitted: Array,
    copies: Copies,
    state: _State,
) -> int:
    (forced, stage, heads, closed, held), count = state, 0
    _, alone = evaluate_vertex(branches, held[:0], ANY_KIND)
    for v in view.awake:
        own, words = view.first + v, view.words
        place, left_out, root, fresh = NO_PLACE, NO_PLACE, -1, False
        for letter in letters(view, v):
            arc = arc_to(view, v, view.sender[letter])
            if words[letter, SUBJECT] == JOIN:
                root, place = wide(words[letter, JOIN_ROOT]), wide(words[letter, JOIN_PLACE])
                left_out = copies.shape[place, PARENT]
            elif words[letter, SUBJECT] == _RISE:
                left_out = wide(words[letter, _CHILD_PLACE])
                place = copies.shape[left_out, PARENT]
                copies.child[arc] = 1 + copies.shape[left_out, KIND]
            # Where two vertices hang from each other at once, the larger id decides.
            elif stage[v] == _OPEN or (stage[v] == _HANGING and own > view.sender[letter]):
                high, low = wide(words[letter, _HIGH_BITS]), wide(words[letter, _LOW_BITS])
                closed[arc], held[arc], fresh = True, high << 32 | low & 0xFFFFFFFF, True
        if fresh:
            hanging = held[view.start[v] : view.start[v + 1]]
            place, heads[v] = evaluate_vertex(branches, hanging, kinds_for(permitted, v))
            if place != NO_PLACE:
                announce(out, v)
                forced[v] = True
                count += 1
        if place != NO_PLACE and stage[v] != _PLACED:
            stage[v] = _PLACED
            _place_neighbours(view, out, v, branches, copies, held, place, left_out)
        if place == 0 or root >= 0:
            join(view, out, v, copies, own if place == 0 else root, place)
        if stage[v] == _OPEN and view.round < depth:
            last = _only_open_arc(view, v, closed)
            if last >= 0:
                if len(permitted):
                    _, alone = evaluate_vertex(branches, held[:0], permitted[v])
                stage[v], bits = _HANGING, heads[v] | alone
                send(out, v, view.neighbour[last], _HANG, _signed(bits), bits >> 32)
    return count


@lean_kernel
def _signed(bits: int) -> int:
    """The lower half, as a word holds it."""
    return (bits & 0x7FFFFFFF) - (bits & 0x80000000)


@lean_kernel
def _place_neighbours(
    view: View,
    out: Any,
    v: int,
    branches: Branches,
    copies: Copies,
    held: Array,
    place: int,
    left_out: int,
) -> None:
    match_sides(branches, held[view.start[v] : view.start[v + 1]], place, left_out)
    for side in range(copies.shape[place, DEGREE]):
        other, arc = adjacent(copies.shape, place, side), view.start[v] + branches.taken[side]
        if other > place and other != left_out:
            copies.child[arc] = 1 + copies.shape[other, KIND]
        elif other != left_out:
            send(out, v, view.neighbour[arc], _RISE, place)


@lean_kernel
def _only_open_arc(view: View, v: int, closed: Array) -> int:
    """Close the arcs to neighbours that are in a copy. Return the one arc left open, else -1."""
    count, last = 0, -1
    for arc in arcs(view, v):
        if view.round > FIRST_ROUND and has_spoken(view, arc):
            closed[arc] = True
        if not closed[arc]:
            count, last = count + 1, arc
    return last if count == 1 else -1

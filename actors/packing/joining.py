"""How vertices that have found each other become a copy: places are handed down from the root."""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.needs import opposite, state_count
from treepack.actors.common.shape import ALIKE, HEIGHT, KIND, children_of, shape_of
from treepack.actors.engine.outbox import send
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn
from treepack.actors.engine.view import View, arc_to, arcs, letters
from treepack.actors.packing.state import CHOICE, COPIES, PLACE, ROOT
from treepack.core.kernels import Array, kernel, lean_kernel
from treepack.core.pattern import Pattern
from treepack.core.pattern.tree import Tree

_CHILD = ArcColumn("child", np.int8, "1 + the kind of the whole subtree that hangs on it, or 0")

# Every letter begins with its subject. JOIN goes on with a root and a place of the pattern.
SUBJECT, JOIN_ROOT, JOIN_PLACE = range(3)
JOIN, _CONFIRM = range(2)
_KIND = 1  # of the subtree that is confirmed


class Copies(NamedTuple):
    """The tree's shape, and the columns with which its copies are formed."""

    shape: Array
    child: Array
    root: Array
    place: Array


def copies_of(turn: Turn, tree: Tree) -> Copies:
    return Copies(shape_of(tree), turn.scratch[_CHILD], turn.tab[ROOT], turn.tab[PLACE])


@kernel
def join(view: View, out: Any, v: int, copies: Copies, root: int, place: int) -> None:
    """Take this place, and give each of its children's places to a `child` of that kind."""
    copies.root[v], copies.place[v], arc = root, place + 1, -1
    for child in children_of(copies.shape, place):
        arc = _next_child(view, v, copies, child, arc)
        send(out, v, view.neighbour[arc], JOIN, root, child)


@lean_kernel
def _next_child(view: View, v: int, copies: Copies, child: int, last: int) -> int:
    """The arc for a child's place, given that of the place before it; -1 if none is left."""
    first = view.start[v] if copies.shape[child, ALIKE] == 1 else last + 1
    for arc in range(first, view.start[v + 1]):
        if copies.child[arc] == 1 + copies.shape[child, KIND]:
            return arc
    return -1


class DecodeBeliefs(Program):
    """Where a root and all below it chose one another, they become a copy."""

    pattern: Pattern
    letter_words = 3
    atomic = True
    counters = (COPIES,)

    def step(self, turn: Turn) -> Counts:
        tree = self.pattern.tree
        place_under = np.zeros(1 + state_count(tree), np.int64)
        for kind in range(len(tree.kinds) - 1):
            place_under[1 + opposite(tree, 2 * kind)] = tree.kind.index(kind)
        copies, choice = copies_of(turn, tree), turn.tab[CHOICE]
        return {COPIES: _decode(turn.view, turn.out, copies, tree.halves, place_under, choice)}


@kernel
def _decode(
    view: View, out: Any, copies: Copies, halves: bool, place_under: Array, choice: Array
) -> int:
    """A subtree is confirmed in the round of its height.

    `place_under` gives a place that a vertex wants by choosing a parent so, and else the root.
    """
    roots, shape = 0, copies.shape
    for v in view.awake:
        mail, own = letters(view, v), view.first + v
        if len(mail) and view.words[mail.start, SUBJECT] == JOIN:
            root, place = view.words[mail.start, JOIN_ROOT], view.words[mail.start, JOIN_PLACE]
            join(view, out, v, copies, root, place)
            continue
        for letter in mail:
            arc = arc_to(view, v, view.sender[letter])
            if choice[arc] == 1 + 2 * view.words[letter, _KIND]:
                copies.child[arc] = 1 + view.words[letter, _KIND]
        place = parent = 0
        for arc in arcs(view, v):
            if place_under[choice[arc]]:
                place, parent = place_under[choice[arc]], view.neighbour[arc]
        # Two halves confirm each other, and then the smaller id is the root.
        if halves and place == 1 and view.round > shape[1, HEIGHT] and own < parent:
            place = 0
        if view.round != shape[place, HEIGHT] or not _has_children(view, v, copies, place):
            continue
        if place:
            send(out, v, parent, _CONFIRM, shape[place, KIND])
        else:
            join(view, out, v, copies, own, place)
            roots += 1
    return roots


@lean_kernel
def _has_children(view: View, v: int, copies: Copies, place: int) -> bool:
    arc = -1
    for child in children_of(copies.shape, place):
        arc = _next_child(view, v, copies, child, arc)
        if arc < 0:
            return False
    return True

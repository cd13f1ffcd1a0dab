"""Roots a forest and numbers it in preorder, in O(log n) rounds and O(n) letters on any shape.

The forest first shrinks. In even rounds leaves fold into their neighbours; in odd rounds some
vertices with two neighbours splice themselves out. A vertex that leaves stands for a *cluster*:
itself and everything folded or spliced into its arcs. The last vertex of a tree then deals ranges
of numbers to its clusters, and they deal to theirs.

This is Miller and Reif's rake and compress, as Wikipedia's "Tree contraction" describes it.
"""

from typing import Any

import numpy as np

from treepack.actors.engine.outbox import send, stay_awake
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, degree, letters
from treepack.core.arrays import Array
from treepack.core.kernels.casts import wide
from treepack.core.kernels.draws import draw
from treepack.core.kernels.jit import kernel, lean_kernel

ORDER = VertexColumn(
    "order", np.int32, "its place in a numbered tree", fields="tree@ number size parent@ ancestor@"
)
# TREE is one id that the whole tree shares, and SIZE counts a subtree. Following ABOVE reaches the
# root in O(log n) steps.
TREE, NUMBER, SIZE, PARENT, ABOVE = range(5)
CLUSTER = VertexColumn(
    "cluster",
    np.int32,
    "its notes from numbering a tree",
    fields="dealer@ dealt upper@ lower@ open",
)
# Who dealt to it, how many it dealt to, the one of those between it and the root, the one that
# leads down out of the cluster, and whether anything lies below there.
DEALER, DEALT, UPPER, LOWER, OPEN_BELOW = range(5)
_STRANDS = ArcColumn(
    "strands", np.int32, "the arc as the forest shrinks", fields="far@ via@ length inner@ folded"
)
# Where it now ends, that end's name for it, how many vertices it has swallowed, the last of them,
# and whether its far end has folded into it.
_FAR, _VIA, _LENGTH, _INNER, _FOLDED = range(5)
_LOOSE = VertexColumn("loose", np.int32, "its arcs that are not folded; -1 once it has left")
_GONE = -1
_PINNED = VertexColumn("pinned", np.bool_, "it must be the root")

# A vertex that leaves names the reader's arc, where that now leads, and the size of its cluster.
_ARC_NAME, _NEW_FAR, _NEW_VIA, _NEW_LENGTH = range(4)
# A deal is told from that by its side: its numbers lie after or before its sender's.
_SIDE, _FIRST_NUMBER, _BELOW, _TREE = range(4)
_AFTER, _BEFORE = -1, -2


class Number(Program):
    """A tree or line shrinks to one vertex, which then deals out numbers along it.

    It fills `order` and `cluster` for the forest `links`, numbering each tree from 0. A tree's root
    is its one vertex that is marked in `pinned`, or else a leaf. So a path is numbered from one end
    to the other.
    """

    pinned: VertexColumn | None = None
    letter_words = 4

    def step(self, turn: Turn) -> None:
        tab, loose, strands = turn.tab, turn.scratch[_LOOSE], turn.scratch[_STRANDS]
        pinned = tab[self.pinned] if self.pinned else turn.scratch[_PINNED]
        _number(turn.view, turn.out, pinned, loose, strands, tab[ORDER], tab[CLUSTER])


@kernel
def _number(
    view: View, out: Any, pinned: Array, loose: Array, strands: Array, order: Array, cluster: Array
) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            loose[v] = _unroll(view, v, strands)
        dealt = _read_letters(view, v, loose, strands)
        if dealt >= 0 or loose[v] == 0:
            loose[v] = _GONE
            up, down = _orient(view, v, dealt, pinned[v], strands)
            base, below = _take_number(view, v, dealt, up, down, strands, order, cluster)
            following = order[v, NUMBER] + 1
            for arc in arcs(view, v):
                if arc == up:
                    side, begin, rest = _BEFORE, base, wide(order[v, SIZE])
                elif arc == down:
                    end = order[v, NUMBER] + order[v, SIZE] - below
                    side, begin, rest = _AFTER, end - strands[arc, _LENGTH], below
                else:
                    side, begin, rest = _AFTER, following, wide(0)
                    following += strands[arc, _LENGTH]
                if strands[arc, _INNER] >= 0:
                    send(out, v, strands[arc, _INNER], side, begin, rest, order[v, TREE])
        elif 0 < loose[v] <= 2 and not pinned[v]:
            one, other, size = _loose_ends(view, v, strands)
            if not _may_leave(view, v, one, other, strands):
                stay_awake(out, v)
                continue
            for _ in range(loose[v]):
                far = strands[other, _FAR] if other >= 0 else -1
                via = strands[other, _VIA] if other >= 0 else -1
                send(out, v, strands[one, _FAR], strands[one, _VIA], far, via, size)
                one, other = other, one
            loose[v] = _GONE


@lean_kernel
def _unroll(view: View, v: int, strands: Array) -> int:
    for arc in arcs(view, v):
        strands[arc, _FAR], strands[arc, _VIA] = view.neighbour[arc], view.first + v
        strands[arc, _INNER] = -1
    return degree(view, v)


@lean_kernel
def _read_letters(view: View, v: int, loose: Array, strands: Array) -> int:
    """Note which neighbours have left. Return the letter that deals v its numbers, or -1."""
    for letter in letters(view, v):
        if view.words[letter, _SIDE] < 0:
            return letter
        if loose[v] == _GONE:
            # The last two vertices folded into each other. The lower id comes back.
            if view.sender[letter] < view.first + v:
                return -1
            loose[v] = 1
        arc = arc_to(view, v, view.words[letter, _ARC_NAME])
        strands[arc, _INNER] = view.sender[letter]
        strands[arc, _LENGTH] = view.words[letter, _NEW_LENGTH]
        if view.words[letter, _NEW_FAR] < 0:
            strands[arc, _FOLDED] = True
            loose[v] -= 1
        else:
            strands[arc, _FAR] = view.words[letter, _NEW_FAR]
            strands[arc, _VIA] = view.words[letter, _NEW_VIA]
    return -1


@lean_kernel
def _loose_ends(view: View, v: int, strands: Array) -> tuple[int, int, int]:
    """The two arcs of v that are not folded (-1 for none), and the size of its cluster."""
    one, other, size = -1, -1, 1
    for arc in arcs(view, v):
        size += strands[arc, _LENGTH]
        if not strands[arc, _FOLDED]:
            one, other = arc, one
    return one, other, size


@lean_kernel
def _may_leave(view: View, v: int, one: int, other: int, strands: Array) -> bool:
    """Two neighbours never splice at once, since each must draw lower than the other."""
    folding = view.round % 2 == 0
    if other < 0 or folding:
        return other < 0 and folding
    own = draw(view.salt, view.round, view.first + v)
    return own < min(
        draw(view.salt, view.round, wide(strands[one, _FAR])),
        draw(view.salt, view.round, wide(strands[other, _FAR])),
    )


@lean_kernel
def _orient(view: View, v: int, dealt: int, pinned: bool, strands: Array) -> tuple[int, int]:
    """The arc toward the root, and the arc that leads down out of the cluster; -1 for none."""
    facing = opposite = folded = -1
    for arc in arcs(view, v):
        if strands[arc, _FOLDED]:
            folded = arc
        elif strands[arc, _FAR] == view.sender[dealt]:
            facing = arc
        else:
            opposite = arc
    if pinned or (dealt >= 0 and view.words[dealt, _SIDE] == _AFTER):
        return facing, opposite
    return (opposite if opposite >= 0 else folded), facing


@lean_kernel
def _take_number(
    view: View, v: int, dealt: int, up: int, down: int, strands: Array, order: Array, cluster: Array
) -> tuple[int, int]:
    """Fill v's rows. Return its cluster's first number, and how many vertices lie below it."""
    base, below, tree, dealer = 0, 0, view.first + v, -1
    if dealt >= 0:
        base, below = view.words[dealt, _FIRST_NUMBER], view.words[dealt, _BELOW]
        tree, dealer = view.words[dealt, _TREE], view.sender[dealt]
    size, clusters = 1 + below, 0
    for arc in arcs(view, v):
        size += strands[arc, _LENGTH] if arc != up else 0
        clusters += strands[arc, _INNER] >= 0
    order[v, TREE], order[v, NUMBER], order[v, SIZE] = tree, base, size
    order[v, PARENT] = order[v, ABOVE] = cluster[v, UPPER] = -1
    if up >= 0:
        order[v, NUMBER] += strands[up, _LENGTH]
        order[v, PARENT], order[v, ABOVE] = view.neighbour[up], strands[up, _FAR]
        cluster[v, UPPER] = strands[up, _INNER]
    cluster[v, DEALER], cluster[v, DEALT], cluster[v, OPEN_BELOW] = dealer, clusters, down >= 0
    cluster[v, LOWER] = strands[down, _INNER] if down >= 0 else -1
    return base, below


@lean_kernel
def in_subtree(number: int, top: int, size: int) -> bool:
    """Whether a number lies in the subtree of `size` vertices that begins at the number `top`."""
    return top <= number < top + size

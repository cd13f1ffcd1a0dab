"""Roots a forest and numbers it in preorder, in O(log n) rounds and O(n) letters on any shape.

This is tree contraction. Even rounds rake: each leaf merges into its neighbour. Odd rounds
compress: some vertices with two neighbours leave, and those neighbours become adjacent. A vertex
that leaves stands for a *cluster*: itself and all that was contracted into its arcs. The last
vertex of a tree then assigns a range of numbers to each of its clusters, and they do so to theirs.

See Miller and Reif's rake and compress, as Wikipedia's "Tree contraction" describes it.
"""

from typing import Any

import numpy as np

from treepack.actors.engine.outbox import send, stay_awake
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, degree, letters
from treepack.core.kernels import Array, draw, kernel, lean_kernel, wide

ORDER = VertexColumn(
    "order", np.int32, "its place in a numbered tree", fields="tree@ number size parent@ ancestor@"
)
# TREE is one id that the whole tree shares, and SIZE counts a subtree. Following ABOVE reaches the
# root in O(log n) steps.
TREE, NUMBER, SIZE, PARENT, ABOVE = range(5)
CLUSTER = VertexColumn(
    "cluster",
    np.int32,
    "its cluster in the contraction of a tree",
    fields="owner@ subclusters upper@ lower@ open",
)
# The vertex whose cluster contains its own, how many subclusters it has, the one of those between
# it and the root, the one that leads down out of the cluster, and whether anything lies there.
OWNER, SUBCLUSTERS, UPPER, LOWER, OPEN_BELOW = range(5)
_MERGED = ArcColumn(
    "merged", np.int32, "the arc during contraction", fields="far@ via@ length inner@ raked"
)
# Where it now ends, that end's name for it, how many vertices were contracted into it, the last of
# them, and whether its far end has been raked into it.
_FAR, _VIA, _LENGTH, _INNER, _RAKED = range(5)
_UNRAKED = VertexColumn("unraked", np.int32, "its arcs that are not raked; -1 once it has left")
_GONE = -1
_PINNED = VertexColumn("pinned", np.bool_, "it must be the root")

# A vertex that leaves names the reader's arc, where that now leads, and the size of its cluster.
_ARC_NAME, _NEW_FAR, _NEW_VIA, _NEW_LENGTH = range(4)
# A letter that assigns numbers has a negative first word: they lie after or before its sender's.
_SIDE, _FIRST_NUMBER, _BELOW, _TREE = range(4)
_AFTER, _BEFORE = -1, -2


class Number(Program):
    """A tree or line contracts to one vertex, which then assigns numbers along it.

    It fills `order` and `cluster` for the forest `links`, numbering each tree from 0. A tree's root
    is its one vertex that is marked in `pinned`, or else a leaf. So a path is numbered from one end
    to the other.
    """

    pinned: VertexColumn | None = None
    letter_words = 4

    def step(self, turn: Turn) -> None:
        tab, unraked, merged = turn.tab, turn.scratch[_UNRAKED], turn.scratch[_MERGED]
        pinned = tab[self.pinned] if self.pinned else turn.scratch[_PINNED]
        _number(turn.view, turn.out, pinned, unraked, merged, tab[ORDER], tab[CLUSTER])


@kernel
def _number(
    view: View, out: Any, pinned: Array, unraked: Array, merged: Array, order: Array, cluster: Array
) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            unraked[v] = _start_arcs(view, v, merged)
        letter = _read_letters(view, v, unraked, merged)
        if letter >= 0 or unraked[v] == 0:
            unraked[v] = _GONE
            up, down = _orient(view, v, letter, pinned[v], merged)
            base, below = _take_number(view, v, letter, up, down, merged, order, cluster)
            following = order[v, NUMBER] + 1
            for arc in arcs(view, v):
                if arc == up:
                    side, begin, rest = _BEFORE, base, wide(order[v, SIZE])
                elif arc == down:
                    end = order[v, NUMBER] + order[v, SIZE] - below
                    side, begin, rest = _AFTER, end - merged[arc, _LENGTH], below
                else:
                    side, begin, rest = _AFTER, following, wide(0)
                    following += merged[arc, _LENGTH]
                if merged[arc, _INNER] >= 0:
                    send(out, v, merged[arc, _INNER], side, begin, rest, order[v, TREE])
        elif 0 < unraked[v] <= 2 and not pinned[v]:
            one, other, size = _unraked_arcs(view, v, merged)
            if not _may_leave(view, v, one, other, merged):
                stay_awake(out, v)
                continue
            for _ in range(unraked[v]):
                far = merged[other, _FAR] if other >= 0 else -1
                via = merged[other, _VIA] if other >= 0 else -1
                send(out, v, merged[one, _FAR], merged[one, _VIA], far, via, size)
                one, other = other, one
            unraked[v] = _GONE


@lean_kernel
def _start_arcs(view: View, v: int, merged: Array) -> int:
    for arc in arcs(view, v):
        merged[arc, _FAR], merged[arc, _VIA] = view.neighbour[arc], view.first + v
        merged[arc, _INNER] = -1
    return degree(view, v)


@lean_kernel
def _read_letters(view: View, v: int, unraked: Array, merged: Array) -> int:
    """Note which neighbours have left. Return the letter that assigns v its numbers, or -1."""
    for letter in letters(view, v):
        if view.words[letter, _SIDE] < 0:
            return letter
        if unraked[v] == _GONE:
            # The last two vertices raked into each other. The lower id comes back.
            if view.sender[letter] < view.first + v:
                return -1
            unraked[v] = 1
        arc = arc_to(view, v, view.words[letter, _ARC_NAME])
        merged[arc, _INNER] = view.sender[letter]
        merged[arc, _LENGTH] = view.words[letter, _NEW_LENGTH]
        if view.words[letter, _NEW_FAR] < 0:
            merged[arc, _RAKED] = True
            unraked[v] -= 1
        else:
            merged[arc, _FAR] = view.words[letter, _NEW_FAR]
            merged[arc, _VIA] = view.words[letter, _NEW_VIA]
    return -1


@lean_kernel
def _unraked_arcs(view: View, v: int, merged: Array) -> tuple[int, int, int]:
    """The two arcs of v that are not raked (-1 for none), and the size of its cluster."""
    one, other, size = -1, -1, 1
    for arc in arcs(view, v):
        size += merged[arc, _LENGTH]
        if not merged[arc, _RAKED]:
            one, other = arc, one
    return one, other, size


@lean_kernel
def _may_leave(view: View, v: int, one: int, other: int, merged: Array) -> bool:
    """Two neighbours are never compressed at once, since each needs the lower random priority."""
    raking = view.round % 2 == 0
    if other < 0 or raking:
        return other < 0 and raking
    own = draw(view.salt, view.round, view.first + v)
    return own < min(
        draw(view.salt, view.round, wide(merged[one, _FAR])),
        draw(view.salt, view.round, wide(merged[other, _FAR])),
    )


@lean_kernel
def _orient(view: View, v: int, letter: int, pinned: bool, merged: Array) -> tuple[int, int]:
    """The arc toward the root, and the arc that leads down out of the cluster; -1 for none."""
    facing = opposite = raked = -1
    for arc in arcs(view, v):
        if merged[arc, _RAKED]:
            raked = arc
        elif merged[arc, _FAR] == view.sender[letter]:
            facing = arc
        else:
            opposite = arc
    if pinned or (letter >= 0 and view.words[letter, _SIDE] == _AFTER):
        return facing, opposite
    return (opposite if opposite >= 0 else raked), facing


@lean_kernel
def _take_number(
    view: View, v: int, letter: int, up: int, down: int, merged: Array, order: Array, cluster: Array
) -> tuple[int, int]:
    """Fill v's rows. Return its cluster's first number, and how many vertices lie below it."""
    base, below, tree, owner = 0, 0, view.first + v, -1
    if letter >= 0:
        base, below = view.words[letter, _FIRST_NUMBER], view.words[letter, _BELOW]
        tree, owner = view.words[letter, _TREE], view.sender[letter]
    size, clusters = 1 + below, 0
    for arc in arcs(view, v):
        size += merged[arc, _LENGTH] if arc != up else 0
        clusters += merged[arc, _INNER] >= 0
    order[v, TREE], order[v, NUMBER], order[v, SIZE] = tree, base, size
    order[v, PARENT] = order[v, ABOVE] = cluster[v, UPPER] = -1
    if up >= 0:
        order[v, NUMBER] += merged[up, _LENGTH]
        order[v, PARENT], order[v, ABOVE] = view.neighbour[up], merged[up, _FAR]
        cluster[v, UPPER] = merged[up, _INNER]
    cluster[v, OWNER], cluster[v, SUBCLUSTERS], cluster[v, OPEN_BELOW] = owner, clusters, down >= 0
    cluster[v, LOWER] = merged[down, _INNER] if down >= 0 else -1
    return base, below


@lean_kernel
def in_subtree(number: int, top: int, size: int) -> bool:
    """Whether a number lies in the subtree of `size` vertices that begins at the number `top`."""
    return top <= number < top + size

"""Blocks as the components of an auxiliary graph, the *skeleton*, given a numbered spanning forest.

Let each vertex stand for the edge to its parent. Two of them share a block if an edge joins them
and neither is the other's ancestor, or if they are parent and child and some edge leads from the
child's subtree out of the parent's. The skeleton is made of those two kinds of edges. A vertex's
*reach* is its pair of low and high numbers.

See Tarjan and Vishkin, "An efficient parallel biconnectivity algorithm" (SIAM J. Comput., 1985).
"""

from typing import Any

import numpy as np

from treepack.actors.blocks import numbering
from treepack.actors.blocks.state import BLOCK, CUT, HEAD
from treepack.actors.common.components import mark_edges
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard, letters
from treepack.core.kernels import Array, kernel, lean_kernel

SKELETON = ArcColumn("skeleton", np.bool_, "its ends' edges to their parents share a block")
REACH = VertexColumn("reach", np.int32, "the numbers that it has edges to", fields="lowest highest")
PARENT_RANGE = VertexColumn(
    "parent_range", np.int32, "the numbers of its parent's subtree", fields="lowest highest"
)
TIED = VertexColumn("tied", np.int32, "its parent, if they are joined in the skeleton", fields="@")
_WHOLE = VertexColumn("whole", np.int32, "the reach of its cluster", fields="lowest highest")
_WAITING = VertexColumn("waiting", np.int32, "its clusters that have yet to report")

_LOW, _HIGH = range(2)  # a range, in those columns and in letters
_NUMBER, _SIZE = range(2)  # the news of CompareNumbers
# The rounds of FindHeads, and its letter.
_TELL_PARENT, _TELL_LEADER, _NOTE_HEAD = range(3)
_LEADER = 0


class CompareNumbers(Program):
    """Neighbours compare their numbers to see which edges close cycles."""

    news_words = 2

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        columns = tab[numbering.ORDER], tab[REACH], tab[PARENT_RANGE], tab[SKELETON]
        _compare(turn.view, turn.out, *columns)


@kernel
def _compare(
    view: View, out: Any, order: Array, reach: Array, parent_range: Array, skeleton: Array
) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            reach[v, _LOW] = reach[v, _HIGH] = order[v, numbering.NUMBER]
            announce(out, v, order[v, numbering.NUMBER], order[v, numbering.SIZE])
        else:
            _compare_with_neighbours(view, v, order, reach, parent_range, skeleton)


@lean_kernel
def _compare_with_neighbours(
    view: View, v: int, order: Array, reach: Array, parent_range: Array, skeleton: Array
) -> None:
    own, own_size = order[v, numbering.NUMBER], order[v, numbering.SIZE]
    for arc in arcs(view, v):
        row = heard(view, arc).start
        number, size = view.news[row, _NUMBER], view.news[row, _SIZE]
        _include(reach, v, number, number)
        skeleton[arc] = (number + size <= own) | (own + own_size <= number)
        if view.neighbour[arc] == order[v, numbering.PARENT]:
            parent_range[v, _LOW], parent_range[v, _HIGH] = number, number + size - 1


class WidenReach(Program):
    """Each vertex learns the lowest and highest number that its subtree has edges to.

    Each cluster of the numbering reports its range to its owner. A subtree is the lower part of a
    cluster and what lies below that cluster, whose range the owner then sends back.
    """

    letter_words = 2

    def step(self, turn: Turn) -> None:
        whole, waiting = turn.scratch[_WHOLE], turn.scratch[_WAITING]
        _widen(turn.view, turn.out, turn.tab[numbering.CLUSTER], turn.tab[REACH], whole, waiting)


@kernel
def _widen(
    view: View, out: Any, cluster: Array, reach: Array, whole: Array, waiting: Array
) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            whole[v, _LOW], whole[v, _HIGH] = reach[v, _LOW], reach[v, _HIGH]
            waiting[v] = cluster[v, numbering.SUBCLUSTERS]
        settled = False
        for letter in letters(view, v):
            low, high = view.words[letter, _LOW], view.words[letter, _HIGH]
            if view.sender[letter] != cluster[v, numbering.UPPER]:
                _include(reach, v, low, high)
            if view.sender[letter] == cluster[v, numbering.OWNER]:
                settled = True
                if cluster[v, numbering.LOWER] >= 0:
                    send(out, v, cluster[v, numbering.LOWER], low, high)
            else:
                _include(whole, v, low, high)
                waiting[v] -= 1
        if waiting[v] == 0 and not settled:
            settled = not cluster[v, numbering.OPEN_BELOW]
            if cluster[v, numbering.OWNER] >= 0:
                send(out, v, cluster[v, numbering.OWNER], whole[v, _LOW], whole[v, _HIGH])
        if settled and cluster[v, numbering.UPPER] >= 0:
            send(out, v, cluster[v, numbering.UPPER], reach[v, _LOW], reach[v, _HIGH])


@lean_kernel
def _include(ranges: Array, v: int, low: int, high: int) -> None:
    ranges[v, _LOW], ranges[v, _HIGH] = min(ranges[v, _LOW], low), max(ranges[v, _HIGH], high)


class TieToParent(Program):
    """A vertex whose subtree reaches past its parent is tied to the parent's block."""

    def step(self, turn: Turn) -> None:
        tab, tied = turn.tab, turn.tab[TIED]
        if turn.view.round == FIRST_ROUND:
            reach, parent_range = tab[REACH], tab[PARENT_RANGE]
            escapes = reach[:, _LOW] < parent_range[:, _LOW]
            escapes |= reach[:, _HIGH] > parent_range[:, _HIGH]
            tied[:] = np.where(escapes, tab[numbering.ORDER][:, numbering.PARENT], -1)
        mark_edges(turn.view, turn.out, tied, tab[SKELETON])


class FindHeads(Program):
    """A vertex with a child in another `block` is a cut vertex, and the head of that block.

    A root is a leaf of the forest, so it is no cut vertex: it joins the block of its only child.
    """

    letter_words = 1

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        columns = tab[numbering.ORDER], tab[TIED], tab[BLOCK], tab[HEAD], tab[CUT]
        _find_heads(turn.view, turn.out, *columns)


@kernel
def _find_heads(
    view: View, out: Any, order: Array, tied: Array, block: Array, head: Array, cut: Array
) -> None:
    for v in view.awake:
        if view.round == _TELL_PARENT:
            if degree(view, v) == 0:
                block[v] = -1
            elif order[v, numbering.PARENT] >= 0 and tied[v] < 0:
                send(out, v, order[v, numbering.PARENT], block[v])
        for letter in letters(view, v):
            named = view.words[letter, _LEADER]
            if view.round == _NOTE_HEAD:
                head[v] = view.sender[letter]
            elif order[v, numbering.PARENT] < 0:
                block[v] = named
            elif named != block[v]:
                cut[v] = True
                send(out, v, named, named)

"""An ear decomposition of every block, from the breadth-first forest around its cycle.

Each edge outside the forest closes one ear. Ears come in order of how high their two sides meet,
and a vertex belongs to the first ear that passes through it. So both ends of an ear lie on the
cycle, on the block's head or on earlier ears.

See Maon, Schieber and Vishkin, "Parallel ear decomposition search (EDS) and st-numbering in graphs"
(Theoretical Computer Science, 1986).
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.numbering import ABOVE, NUMBER, ORDER, PARENT
from treepack.actors.blocks.state import HEAD
from treepack.actors.common.components import mark_edges
from treepack.actors.engine.outbox import announce, send
from treepack.actors.engine.program import Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arc_to, arcs, heard, letters
from treepack.actors.paper.block_sizes import INSIDE
from treepack.actors.paper.cycles import CLOSING
from treepack.actors.paper.hang import BRANCH, DEPTH, FOOT, HOOK, HUNG
from treepack.actors.paper.lines import LINE
from treepack.core.kernels import Array, kernel, lean_kernel, wide

_TWO_FEET, _ONE_FOOT, _NO_EAR = -2, -1, np.iinfo(np.int32).max
EAR = VertexColumn(
    "ear", np.int32, "the first ear through it", fill=_NO_EAR, fields="meeting shortness end@ end@"
)
# Ears compare word by word: the number of the vertex where the two sides meet, minus the count of
# vertices on those sides (so long ears come first), and the closing edge.
_MEETING, _SHORTNESS, _LOW_END, _HIGH_END = range(4)
BRANCHES = ArcColumn("branches", np.bool_, "on a shortest way to the cycle")
TOPS = VertexColumn("tops", np.bool_, "it hangs straight from the cycle")
_HOOK = VertexColumn("hook", np.int32, "the next vertex up its branch", fields="@")
_UNHEARD = VertexColumn("unheard", np.int32, "its children that have yet to report")

# The first rounds of RankEars and its news, and the news of LayEars.
_ANNOUNCE, _CLOSE_EARS = range(2)
_DEPTH, _BRANCH, _FOOT, _NUMBER = range(4)
_EAR_LOW, _EAR_HIGH = range(2)
# A letter that seeks a meeting point has the number sought in place of _MEETING, and a fifth word:
# where to go if it has jumped too high. In the answer, that word is _FOUND.
_FALLBACK, _FOUND = 4, -1


class MarkBranches(Program):
    """The vertices off the cycle mark the branches by which they hang from it."""

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        hung, hook = tab[HUNG], turn.scratch[_HOOK]
        tops = tab[TOPS]
        if turn.view.round == FIRST_ROUND:
            tops[:] = hung[:, DEPTH] == 1
            hook[:] = np.where(hung[:, DEPTH] > 1, hung[:, HOOK], -1)
        mark_edges(turn.view, turn.out, hook, tab[BRANCHES])


class RankEars(Program):
    """Each edge that closes an ear finds where the two sides of that ear meet.

    Within a numbered branch, a letter climbs from the later end to the first vertex whose number is
    no higher than the other end's.
    """

    letter_words = 5
    news_words = 4

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        closing = turn.scratch[CLOSING]
        if turn.view.round == FIRST_ROUND:
            closing[:] = tab[INSIDE] & ~tab[BRANCHES]
        _rank_ears(turn.view, turn.out, tab[HEAD], closing, tab[HUNG], tab[ORDER], tab[EAR])


@kernel
def _rank_ears(
    view: View, out: Any, head: Array, closing: Array, hung: Array, order: Array, ear: Array
) -> None:
    for v in view.awake:
        own, number = view.first + v, order[v, NUMBER]
        if view.round == _ANNOUNCE:
            announce(out, v, hung[v, DEPTH], hung[v, BRANCH], hung[v, FOOT], number)
        elif view.round == _CLOSE_EARS and hung[v, DEPTH] > 0:
            for arc in arcs(view, v):
                far, row = view.neighbour[arc], heard(view, arc).start
                low, high = min(own, far), max(own, far)
                shortness = -hung[v, DEPTH] - view.news[row, _DEPTH]
                if far == head[v]:
                    _keep_first(ear, v, (_TWO_FEET, -wide(hung[v, DEPTH]), low, high))
                elif not closing[arc] or far == hung[v, HOOK]:
                    continue
                elif view.news[row, _BRANCH] != hung[v, BRANCH]:
                    meeting = _ONE_FOOT if view.news[row, _FOOT] == hung[v, FOOT] else _TWO_FEET
                    _keep_first(ear, v, (meeting, shortness, low, high))
                elif view.news[row, _NUMBER] < number:
                    sought, parent = view.news[row, _NUMBER], order[v, PARENT]
                    send(out, v, order[v, ABOVE], sought, shortness, low, high, parent)
        for letter in letters(view, v):
            sought, shortness, low, high = _words(view.words, letter)
            fallback = view.words[letter, _FALLBACK]
            if fallback == _FOUND:
                _keep_first(ear, v, (sought, shortness, low, high))
            elif number > sought:
                send(out, v, order[v, ABOVE], sought, shortness, low, high, order[v, PARENT])
            elif fallback != own:
                send(out, v, fallback, sought, shortness, low, high, fallback)
            else:
                for end in (low, high):
                    send(out, v, end, number, shortness, low, high, _FOUND)


@lean_kernel
def _words(rows: Array, row: int) -> tuple[int, int, int, int]:
    return (
        wide(rows[row, _MEETING]),
        wide(rows[row, _SHORTNESS]),
        wide(rows[row, _LOW_END]),
        wide(rows[row, _HIGH_END]),
    )


@lean_kernel
def _keep_first(ear: Array, v: int, other: tuple[int, int, int, int]) -> None:
    if other < _words(ear, wide(v)):
        ear[v, _MEETING], ear[v, _SHORTNESS], ear[v, _LOW_END], ear[v, _HIGH_END] = other


class PassEarsUp(Program):
    """Each vertex off the cycle joins the first ear that passes through it."""

    links = BRANCHES
    letter_words = 4

    def step(self, turn: Turn) -> None:
        waiting = turn.scratch[_UNHEARD]
        _pass_up(turn.view, turn.out, turn.tab[ORDER], turn.tab[EAR], waiting)


@kernel
def _pass_up(view: View, out: Any, order: Array, ear: Array, waiting: Array) -> None:
    for v in view.awake:
        if view.round == FIRST_ROUND:
            waiting[v] = len(arcs(view, v)) - 1
        for letter in letters(view, v):
            _keep_first(ear, v, _words(view.words, letter))
            waiting[v] -= 1
        if waiting[v] == 0 and order[v, PARENT] >= 0:
            meeting, shortness, low, high = _words(ear, wide(v))
            send(out, v, order[v, PARENT], meeting, shortness, low, high)


class LayEars(Program):
    """A line is laid along each ear, a path that leaves the cycle and comes back."""

    news_words = 2

    def step(self, turn: Turn) -> None:
        tab = turn.tab
        _lay_ears(turn.view, turn.out, tab[EAR], tab[BRANCHES], tab[LINE])


@kernel
def _lay_ears(view: View, out: Any, ear: Array, branches: Array, line: Array) -> None:
    for v in view.awake:
        own, low, high = view.first + v, ear[v, _LOW_END], ear[v, _HIGH_END]
        if ear[v, _MEETING] == _NO_EAR:
            continue
        if view.round == _ANNOUNCE:
            announce(out, v, low, high)
        closing = arc_to(view, v, low + high - own) if own in (wide(low), wide(high)) else -1
        for arc in arcs(view, v):
            for row in heard(view, arc):
                same_ear = view.news[row, _EAR_LOW] == low and view.news[row, _EAR_HIGH] == high
                line[arc] = same_ear and (branches[arc] or arc == closing)

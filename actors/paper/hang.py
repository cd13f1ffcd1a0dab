"""A breadth-first search from each block's cycle, so that the rest of the block hangs from it.

A vertex's *hook* is its parent in that forest, and its *foot* is the vertex of the cycle at the
root of its tree. Its *branch* is named by the last vertex on its way to the foot.
"""

from typing import Any

import numpy as np

from treepack.actors.blocks.numbering import NUMBER, ORDER, SIZE
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View, arcs, degree, heard
from treepack.core.kernels import Array, draw, kernel, lean_kernel, uniform, wide

HUNG = VertexColumn(
    "hung",
    np.int32,
    "its way to the cycle",
    fill=-1,
    fields="distance next@ last@ foot@ foot_number",
)
# Its distance from the cycle (-1 if not reached), the next vertex on its way there, the last before
# the cycle, and the id and number of the vertex at which it arrives.
DEPTH, HOOK, BRANCH, FOOT, FOOT_NUMBER = range(5)
HANGING = Count("hanging", "the vertices that hang from a cycle")

_FROM_CYCLE = 1  # the round in which the news comes from the cycle itself
_BRANCH, _FOOT, _FOOT_NUMBER = range(3)  # the news


class Hang(Program):
    """The vertices off the cycle find their shortest way to it.

    It fills `hung` from the numbered lines, by the edges in `along`, down to `depth`. A vertex of
    more than `fan` edges passes the search on only by chance, so that paths run through the lesser
    vertices and grow long.
    """

    along: ArcColumn
    depth: int
    fan: int
    news_words = 3
    counters = (HANGING,)

    def step(self, turn: Turn) -> Counts:
        hung, along, order = turn.tab[HUNG], turn.tab[self.along], turn.tab[ORDER]
        if turn.view.round == FIRST_ROUND:
            hung[:] = -1
        return {HANGING: _hang(turn.view, turn.out, self.depth, self.fan, along, order, hung)}


@kernel
def _hang(
    view: View, out: Any, depth: int, fan: int, along: Array, order: Array, hung: Array
) -> int:
    hanging = 0
    for v in view.awake:
        if view.round == FIRST_ROUND and order[v, NUMBER] + order[v, SIZE] > 1:
            hung[v, FOOT], hung[v, FOOT_NUMBER] = view.first + v, order[v, NUMBER]
        elif view.round > FIRST_ROUND and hung[v, DEPTH] < 0 and _take_hook(view, v, along, hung):
            hanging += 1
        else:
            continue
        hung[v, DEPTH] = view.round
        if view.round < depth and uniform(view.salt, view.first + v, fan) * degree(view, v) < fan:
            announce(out, v, hung[v, BRANCH], hung[v, FOOT], hung[v, FOOT_NUMBER])
    return hanging


@lean_kernel
def _take_hook(view: View, v: int, along: Array, hung: Array) -> bool:
    """Hang v from a random neighbour that has just been reached, if there is one."""
    best, beside_cycle = -1, view.round == _FROM_CYCLE
    for arc in arcs(view, v):
        if along[arc] and len(heard(view, arc)):
            drawn = draw(view.salt, view.first + v, wide(view.neighbour[arc]))
            if drawn > best:
                best, row = drawn, heard(view, arc).start
                hung[v, HOOK] = view.neighbour[arc]
                hung[v, BRANCH] = view.first + v if beside_cycle else view.news[row, _BRANCH]
                hung[v, FOOT] = view.news[row, _FOOT]
                hung[v, FOOT_NUMBER] = view.news[row, _FOOT_NUMBER]
    return best >= 0

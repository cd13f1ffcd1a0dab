"""Whether a graph that is too large for a leader is bipartite."""

from typing import Any

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.engine.outbox import announce
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import FIRST_ROUND, View
from treepack.core.kernels import Array, kernel

DOUBTS = Count("doubts", "the vertices that are on an odd cycle's last edge, or at the depth limit")
_LEVEL = VertexColumn("bfs_level", np.int32, "its distance from its component's leader", fill=-1)


class FindOddCycle(Program):
    """A breadth-first search from each component's leader looks for an edge within one level.

    If there is none up to some `depth`, and nothing lies deeper, no pattern with an odd cycle fits.
    """

    depth: int
    counters = (DOUBTS,)

    def step(self, turn: Turn) -> Counts:
        columns = (turn.tab[COMPONENT], turn.scratch[_LEVEL])
        return {DOUBTS: _search(turn.view, turn.out, self.depth, *columns)}


@kernel
def _search(view: View, out: Any, depth: int, component: Array, level: Array) -> int:
    doubts = 0
    for v in view.awake:
        if level[v] >= 0:
            doubts += level[v] == view.round - 1
        elif view.round > FIRST_ROUND or component[v] == view.first + v:
            level[v] = view.round
            if view.round < depth:
                announce(out, v)
            else:
                doubts += 1
    return doubts

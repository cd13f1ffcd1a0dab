"""A pattern with an isolated place can use vertices that have no usable edge."""

import numpy as np

from treepack.actors.common.prune import VERTICES
from treepack.actors.common.sizing import AVAILABLE
from treepack.actors.engine.program import Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn


class MarkAvailable(Program):
    """Each vertex notes whether it could stand at a place that needs no edge.

    It cannot if it has a non-zero entry in one of the columns `without`.
    """

    without: tuple[VertexColumn, ...]
    counters = (VERTICES,)

    def step(self, turn: Turn) -> Counts:
        available = turn.tab[AVAILABLE]
        available[:] = True
        for column in set(self.without) & turn.tab.columns.keys():
            available &= turn.tab[column] == 0
        return {VERTICES: int(np.count_nonzero(available))}

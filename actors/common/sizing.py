"""Each component's leader adds up its members, to bound the component and to size it."""

from typing import Any, NamedTuple

import numpy as np

from treepack.actors.common.components import COMPONENT
from treepack.actors.common.regions import REGION
from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Count, Counts, Program, Turn
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import View, degree, letters, summed, writers
from treepack.core.arrays import Array
from treepack.core.kernels.jit import kernel

# Weights are integers, in units of one part in this many of a tree.
WEIGHT_SCALE = 1 << 20
WEIGHT = VertexColumn("weight", np.int32, "its weight in the bound, where a tree weighs 2²⁰")
BOUND = Count("bound", "the most trees that the components can hold")
CHOSEN = Count("chosen", "the vertices of the components that became regions")
LEFT = Count("left", "the vertices of the other components with room for a tree")
COMPONENTS = Count("components", "the components with room for a tree")

_REPORT, _ADD_UP, _JOIN_REGION = range(3)
_DEGREE, _WEIGHT = range(2)  # a member's report


class _Limits(NamedTuple):
    tree_size: int
    vertices: int
    edges: int
    trees_only: bool


class SizeComponents(Program):
    """Each component's leader works out how many trees can fit at most.

    That is its size over `tree_size`, or if `weighted` and less, its `weight`. One with room for a
    tree becomes a `region` if it has at most `most_vertices` and `most_edges` and, with
    `trees_only`, no cycle.
    """

    tree_size: int
    most_vertices: int = 0
    most_edges: int = 1 << 62
    trees_only: bool = False
    weighted: bool = False
    letter_words = 2
    counters = (BOUND, CHOSEN, LEFT, COMPONENTS)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.SUM

    def step(self, turn: Turn) -> Counts:
        component, region = turn.tab[COMPONENT], turn.tab[REGION]
        weight = turn.tab[WEIGHT] if self.weighted else component[:0]
        limits = _Limits(self.tree_size, self.most_vertices, self.most_edges, self.trees_only)
        counts = _add_up(turn.view, turn.out, limits, component, weight, region)
        return dict(zip(self.counters, counts, strict=True))


@kernel
def _add_up(
    view: View, out: Any, limits: _Limits, component: Array, weight: Array, region: Array
) -> tuple[int, int, int, int]:
    bound = chosen = left = components = 0
    for v in view.awake:
        report = letters(view, v).start
        if view.round == _REPORT:
            region[v] = -1
            if degree(view, v):
                own = weight[v] if len(weight) else WEIGHT_SCALE
                send(out, v, component[v], degree(view, v), own)
        elif view.round == _JOIN_REGION:
            region[v] = component[v]
        elif writers(view, report) >= limits.tree_size:
            members, edges = writers(view, report), summed(view, report, _DEGREE) // 2
            components += 1
            bound += min(members // limits.tree_size, summed(view, report, _WEIGHT) // WEIGHT_SCALE)
            fits = members <= limits.vertices and edges <= limits.edges
            if fits and (edges < members or not limits.trees_only):
                chosen += members
                reply(out, v)
            else:
                left += members
    return bound, chosen, left, components

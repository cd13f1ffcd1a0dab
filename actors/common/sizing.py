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
from treepack.core.kernels import Array, kernel

# Dual values are integers, in units of one part in this many of a copy.
DUAL_SCALE = 1 << 20
BOUND = Count("bound", "the most copies that the components can hold")
CHOSEN = Count("chosen", "the vertices of the components that became regions")
LEFT = Count("left", "the vertices of the other components with room for a copy")
COMPONENTS = Count("components", "the components with room for a copy")

AVAILABLE = VertexColumn("available", np.bool_, "it could stand at a place that needs no edge")

_REPORT, _ADD_UP, _JOIN_REGION = range(3)
_DEGREE, _DUAL = range(2)  # a member's report


class _Limits(NamedTuple):
    pattern_size: int
    vertices: int
    edges: int
    trees_only: bool


class SizeComponents(Program):
    """Each component's leader works out how many copies can fit at most.

    That is its size over `pattern_size`, or the sum of its `duals` if that is less. One with room
    for a copy becomes a `region` if it has at most `most_vertices` and `most_edges` and, with
    `trees_only`, no cycle.

    Where a copy can lie in several components, each `span` of ids counts as one. With `isolated`
    places, the `available` vertices take part even if they have no edge.
    """

    pattern_size: int
    most_vertices: int = 0
    most_edges: int = 1 << 62
    trees_only: bool = False
    duals: VertexColumn | None = None
    span: int = 0
    isolated: bool = False
    letter_words = 2
    counters = (BOUND, CHOSEN, LEFT, COMPONENTS)

    def combiner(self, round_: int) -> Combiner:
        return Combiner.SUM

    def step(self, turn: Turn) -> Counts:
        component, region = turn.tab[COMPONENT], turn.tab[REGION]
        if self.span and turn.view.round == _REPORT:
            component[:] = (turn.view.first + np.arange(len(component))) // self.span * self.span
        available = turn.tab[AVAILABLE] if self.isolated else np.empty(0, AVAILABLE.dtype)
        dual = turn.tab[self.duals] if self.duals else component[:0]
        limits = _Limits(self.pattern_size, self.most_vertices, self.most_edges, self.trees_only)
        counts = _add_up(turn.view, turn.out, limits, component, available, dual, region)
        return dict(zip(self.counters, counts, strict=True))


@kernel
def _add_up(
    view: View,
    out: Any,
    limits: _Limits,
    component: Array,
    available: Array,
    dual: Array,
    region: Array,
) -> tuple[int, int, int, int]:
    bound = chosen = left = components = 0
    for v in view.awake:
        report = letters(view, v).start
        if view.round == _REPORT:
            region[v] = -1
            if degree(view, v) or (len(available) and available[v]):
                own = dual[v] if len(dual) else DUAL_SCALE
                send(out, v, component[v], degree(view, v), own)
        elif view.round == _JOIN_REGION:
            region[v] = component[v]
        elif writers(view, report) >= limits.pattern_size:
            members, edges = writers(view, report), summed(view, report, _DEGREE) // 2
            components += 1
            bound += min(members // limits.pattern_size, summed(view, report, _DUAL) // DUAL_SCALE)
            fits = members <= limits.vertices and edges <= limits.edges
            if fits and (edges < members or not limits.trees_only):
                chosen += members
                reply(out, v)
            else:
                left += members
    return bound, chosen, left, components

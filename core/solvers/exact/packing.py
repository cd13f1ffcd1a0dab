"""A largest packing: a greedy one first, then CP-SAT on each part that may hold more."""

import math

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.results.answers import PackingAnswer
from treepack.core.solvers.cpsat import Solver, Stopped
from treepack.core.solvers.exact.greedy import Greedy
from treepack.core.solvers.exact.models import PackingModel
from treepack.core.solvers.exact.parts import Part, parts_of_graph
from treepack.core.stopping import Stopping


class PartPacking:
    """The best `trees` so far in one part, and a `bound` on their number."""

    def __init__(self, part: Part, solver: Solver) -> None:
        self.part = part
        self.trees: list[list[int]] = []
        self.bound = part.room
        self._solver = solver

    def start(self) -> None:
        """Pack greedily, through the vertices of low degree first."""
        order = np.argsort(self.part.degrees, kind="stable")
        self.trees.extend(Greedy(self.part, self._solver).pack(order))

    def improve(self, work: float = math.inf) -> None:
        if len(self.trees) < self.bound:
            self._solver.check()
            model = PackingModel(self.part, self.bound)
            values, bound = model.solve(self._solver, model.values_of(self.trees), work)
            self.bound = min(self.bound, bound)
            if values is not None:
                self.trees = max(self.trees, model.trees_of(values), key=len)
        if len(self.trees) < self.bound:
            self._solver.check()


def pack_exactly(
    graph: Graph, pattern: Pattern, *, seed: int = 0, time_limit: float | None = None
) -> PackingAnswer:
    """A largest packing. Its `upper_bound` rests on the sizes of the parts alone."""
    stopping = Stopping(time_limit)
    solver, cut_short = Solver(seed, stopping.reason), None
    stopping.start_rounds()
    with stopping.catching_interrupt():
        packings = [PartPacking(part, solver) for part in parts_of_graph(graph, pattern)]
        try:
            for packing in packings:
                packing.start()
            for packing in packings:
                packing.improve()
        except Stopped as stop:
            cut_short = str(stop)
    trees, bound = all_trees(packings, pattern), sum(packing.bound for packing in packings)
    room = sum(packing.part.room for packing in packings)
    claim = {"bound": bound, "optimal": len(trees) == bound}
    return PackingAnswer(trees, room, solver=claim, cut_short=cut_short)


def all_trees(packings: list[PartPacking], pattern: Pattern) -> Array:
    """The trees in the graph's ids and the places of `pattern`, in the order of their roots."""
    trees = [tree for each in packings for tree in each.part.vertices[each.trees].tolist()]
    centred = np.array(trees, dtype=np.int32).reshape(-1, pattern.size)
    columns = np.argsort(np.array(pattern.centred.vertices))
    return centred.take(columns, axis=1)[np.argsort(centred[:, columns[0]])]

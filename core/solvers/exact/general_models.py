"""Two models for packing a general pattern: over its listed copies, or else over its places."""

import numpy as np

from treepack.core.arrays import Array
from treepack.core.pattern import Pattern
from treepack.core.pattern.components import distinct_components
from treepack.core.solvers.exact.models import ABSENT, Model
from treepack.core.solvers.exact.parts import Part
from treepack.core.solvers.listed.copies import list_copies
from treepack.core.solvers.matcher.plans import general_plans
from treepack.core.solvers.subgraph import Subgraph


def _distinct_copies(part: Part, pattern: Pattern, most: int) -> Array | None:
    """A copy on each set of vertices that has one, or None if they are over `most` to list."""
    none = np.empty(0, np.int32)
    graph = Subgraph(*part.adjacency, none, none)
    if (listed := list_copies(graph, general_plans(pattern), 0, most)) is None:
        return None
    return listed.copies[np.unique(np.sort(listed.copies), axis=0, return_index=True)[1]]


def lists_of(part: Part, most: int) -> list[Array] | None:
    """The copies of each of the pattern's distinct components, if all can be listed."""
    lists = []
    for component in distinct_components(part.pattern):
        if (copies := _distinct_copies(part, component, most)) is None:
            return None
        lists.append(copies)
    return lists


class ListedModel(Model):
    """A variable for each listed copy of a component, and a vertex is in one chosen copy at most.

    Any disjoint copies of the components make a copy of the pattern. So for a disconnected one the
    model need only count them, and those of the whole pattern are never listed.
    """

    presolves = False  # The linear program is nearly tight, and it costs more than it saves.

    def __init__(self, part: Part, lists: list[Array], most: int) -> None:
        super().__init__()
        self._size, self._lists = part.pattern.size, lists
        self._places = [np.array(own) for own in distinct_components(part.pattern).values()]
        self._chosen = [self.variables(np.ones(len(copies), dtype=bool)) for copies in lists]
        uses = ((copies.T, chosen, 1) for copies, chosen in zip(lists, self._chosen, strict=True))
        self.require(*uses, most=1)
        if part.pattern.is_connected:
            self.wanted = self._chosen[0]
            self.require((0, self.wanted, 1), most=most)
            return
        self.wanted = self.counter(most)
        for chosen, places in zip(self._chosen, self._places, strict=True):
            self.require((0, chosen, 1), (0, self.wanted, -len(places)), least=0, most=0)

    def values_of(self, trees: list[list[int]]) -> Array:
        """The values that stand for a packing."""
        values, rows = np.zeros(self.size, dtype=bool), np.reshape(trees, (-1, self._size))
        if self.wanted is not self._chosen[0]:
            values[self.wanted[: len(trees)]] = True
        for copies, chosen, places in zip(self._lists, self._chosen, self._places, strict=True):
            taken = set(map(frozenset, rows[:, places].reshape(-1, places.shape[1]).tolist()))
            values[chosen] = [frozenset(copy) in taken for copy in copies.tolist()]
        return values

    def trees_of(self, values: Array) -> list[list[int]]:
        """The packing that feasible values stand for."""
        rows = np.empty((np.count_nonzero(values[self.wanted]), self._size), np.int64)
        for copies, chosen, places in zip(self._lists, self._chosen, self._places, strict=True):
            rows[:, places] = copies[values[chosen]].reshape(len(rows), *places.shape)
        return [list(map(int, row)) for row in rows]


class PlacementModel(Model):
    """A variable for each of `most` copies, each place and each vertex of that place's degree.

    If a vertex has a place, one of its neighbours has each adjacent place in the same copy.
    """

    def __init__(self, part: Part, most: int) -> None:
        super().__init__()
        pattern, (tails, heads), count = part.pattern, part.arcs, len(part.vertices)
        able = part.degrees >= np.array([[len(near)] for near in pattern.neighbours])
        self._at = at = self.variables(np.broadcast_to(able, (most, *able.shape)))
        self.wanted = self.counter(most)
        self.require((np.arange(count), at, 1), most=1)
        places = np.arange(most * pattern.size).reshape(most, -1)
        filled = (places[:, :, None], at, 1), (places, self.wanted[:, None], -1)
        self.require(*filled, least=0, most=0)
        rows = np.arange(most * count).reshape(most, -1)
        for place, near in enumerate(pattern.neighbours):
            for other in near:
                self.require(
                    (rows, at[:, place], 1), (rows[:, tails], at[:, other, heads], -1), most=0
                )

    @staticmethod
    def terms(part: Part, most: int) -> int:
        """About how many its rows would have."""
        return most * 2 * len(part.pattern.edges) * (len(part.vertices) + 2 * len(part.edges))

    def values_of(self, trees: list[list[int]]) -> Array:
        """The values that stand for a packing."""
        values = np.zeros(self.size, dtype=bool)
        values[self.wanted[: len(trees)]] = True
        for at, tree in zip(self._at, trees, strict=False):
            values[at[np.arange(len(tree)), tree]] = True
        return values

    def trees_of(self, values: Array) -> list[list[int]]:
        """The packing that feasible values stand for."""
        at = self._at[values[self.wanted]]
        return [list(map(int, row)) for row in (values[at] & (at != ABSENT)).argmax(axis=2)]

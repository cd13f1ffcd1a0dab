"""Building a graph from chunks of edges, for each way that an input can name its vertices."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from treepack.core.arrays import Array
from treepack.core.graph import Graph
from treepack.core.graph.costs import largest_costs
from treepack.core.graph.edges import Find, simplify, slices
from treepack.core.graph.integers import IntegerIndex, distinct
from treepack.core.graph.names import Names
from treepack.core.graph.spool import Spool

# Enough for both ends of every edge of the largest pattern.
FIRST_NAMED = 2**14
_STEP = 2**18


def from_ids(
    names: Names, pairs: Iterable[Array], find: Find = np.asarray, costs: Iterable[Array] = ()
) -> Graph:
    """The graph whose edges are chunks of id pairs, or of pairs whose ids `find` gives.

    `costs` has no chunk, or a value for each pair.
    """
    costs = iter(costs)
    if (first := next(costs, None)) is None:
        return Graph(names, *simplify(pairs, find))
    ids = Spool(find(chunk).astype(np.int32) for chunk in pairs)
    store, tally = simplify(ids)
    return Graph(names, store, tally, largest_costs(store, ids, chain([first], costs)))


def from_positions(
    labels: Sequence[Hashable],
    pairs: Iterable[Array],
    coordinates: Array | None = None,
    costs: Iterable[Array] = (),
    vertex_costs: Array | Sequence[float] | None = None,
) -> Graph:
    """The graph on distinct `labels` whose edges are chunks of pairs of positions in them.

    `coordinates` and `vertex_costs` are in the order of the labels.
    """
    names, ids = Names.ranking(labels)
    graph = from_ids(names, pairs, ids.take, costs)
    graph.first_named = ids[:FIRST_NAMED].copy()
    if coordinates is not None and np.isfinite(coordinates).any():
        graph.coordinates = coordinates[np.argsort(ids)]
    if vertex_costs is not None:
        graph.vertex_costs = np.asarray(vertex_costs, np.float64)[np.argsort(ids)] + 0.0
    return graph


class IntegerPairs:
    """Edges between integer names, kept until the last of them settles the ids."""

    def __init__(self) -> None:
        self.count = 0
        self._spool = Spool()
        #: The costs of the pairs, in their order, if they came with any.
        self.costs = Spool()
        self.low, self.high = 2**63, -(2**63)

    def add(self, pairs: Array, costs: Array | None = None) -> None:
        """Keep a copy of a (c, 2) array of integers that fit int64, and their costs as they are."""
        if costs is not None and len(costs):
            self.costs.append(costs)
        for part in slices(pairs, _STEP):
            low, high = int(part.min()), int(part.max())
            self.low, self.high = min(self.low, low), max(self.high, high)
            narrow = -(2**31) <= low <= high < 2**31
            self._spool.append(part.astype(np.int32 if narrow else np.int64))
        self.count += len(pairs)

    def extend(self, other: "IntegerPairs") -> None:
        self._spool.extend(other._spool)
        self.costs.extend(other.costs)
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.count += other.count

    def __iter__(self) -> Iterator[Array]:
        return iter(self._spool)

    def distinct(self) -> Array:
        """The integers that occur, in increasing order."""
        return distinct(self, self.low, self.high, 2 * self.count)

    def first_named(self) -> list[int]:
        """The ends of the first edges."""
        ends = chain.from_iterable(chunk.ravel()[:FIRST_NAMED].tolist() for chunk in self)
        return list(islice(ends, FIRST_NAMED))

    def build(self) -> Graph:
        integers = self.distinct()
        graph = from_ids(Names(integers), self, IntegerIndex(integers).find, self.costs)
        graph.first_named = np.searchsorted(integers, self.first_named())
        return graph

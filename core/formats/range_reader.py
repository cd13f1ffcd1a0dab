"""One process's share of reading an edge list: it parses a byte range, and keeps a range of edges.

The shares together are the graph, as `read_graph` would have it. Shards are built from copies, so
the checkers can rely on these edges.
"""

import os
from collections.abc import Iterator

import numpy as np

from treepack.core.arrays import Array
from treepack.core.formats.ranges import Plan
from treepack.core.graph.builder import IntegerPairs
from treepack.core.graph.edges import EdgeTally, LocalEdges, batches, simplify
from treepack.core.graph.integers import IntegerIndex
from treepack.core.graph.spool import Spool
from treepack.core.machine import release_freed_memory


def file_marks(plan: Plan) -> list[tuple[int, int]] | None:
    """What tells its files from others of the same names on another machine."""
    try:
        return [(status.st_size, status.st_mtime_ns) for status in map(os.stat, plan.files())]
    except OSError:
        return None


class RangeReader:
    """The steps come in the order of these methods, with a barrier after each."""

    def __init__(self) -> None:
        self._pairs = IntegerPairs()
        self._taken = Spool()
        self.edges = LocalEdges()

    def sees(self, plan: Plan, marks: list[tuple[int, int]]) -> bool:
        return file_marks(plan) == marks

    def parse(self, plan: Plan, begin: int, end: int) -> int | None:
        """The number of rows in the range, or None if it needs the full reader."""
        if (pairs := plan.pairs(begin, end)) is None:
            return None
        self._pairs = pairs
        return pairs.count

    def survey(self, stride: int) -> tuple[Array, Array]:
        """The distinct names in the range, and the lower end of one edge in every `stride`."""
        lower = [pairs[::stride].min(axis=1) for pairs in self._pairs]
        self._names = self._pairs.distinct()
        return self._names, np.concatenate([np.empty(0, np.int64), *lower])

    def names(self) -> Array:
        return self._names

    def deal(self, ids: Array, cuts: Array) -> Iterator[list[Array]]:
        """Waves of id pairs for each reader, given the `ids` of its own names.

        Reader i + 1 gets lower ends from `cuts[i]` on.
        """
        index = IntegerIndex(self._names)
        for batch in batches(self._pairs):
            pairs = ids.take(index.find(np.concatenate(batch)))
            reader = np.searchsorted(cuts, np.minimum(*pairs.T), side="right")
            # NumPy sorts the narrowest integers by counting.
            order = np.argsort(reader.astype(np.min_scalar_type(len(cuts))), kind="stable")
            sizes = np.bincount(reader, minlength=len(cuts) + 1)
            yield np.split(pairs.take(order, axis=0), np.cumsum(sizes)[:-1])
        self._pairs = IntegerPairs()
        del self._names

    def take(self, pairs: Array) -> None:
        self._taken.append(pairs.copy())

    def assemble(self) -> tuple[EdgeTally, int]:
        """Fill `edges`, and give their tally and the number of their chunks."""
        self.edges, tally = simplify(self._taken)
        self._taken = Spool()
        release_freed_memory()
        return tally, len(self.edges)

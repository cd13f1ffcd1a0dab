"""A shard's slice of the graph in CSR form, and the indexes that route messages along it."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from treepack.core.kernels import AHEAD, Array, last_at_most, lean_kernel, prefetch
from treepack.core.threads import at_once, thread_count

_ARCS_WORTH_A_THREAD = 1 << 20
# So many vertices are put in order of degree at a time, up and down in turn. Hubs come last.
_GROUP_SIZE, FEW_ARCS = 1024, 32


class Links:
    """The arcs that leave the vertices `bounds[shard]` to `bounds[shard + 1] - 1`.

    Local vertex v has the arcs `start[v]` to `start[v + 1] - 1`, in order of `neighbour` id.
    """

    def __init__(self, bounds: Array, shard: int, start: Array, neighbour: Array) -> None:
        self.bounds = bounds
        self.shard = shard
        self.first = int(bounds[shard])
        self.count = len(start) - 1
        self.start = start
        self.neighbour = neighbour

    def part(self, bounds: Array, shard: int) -> "Links":
        """One shard of a finer division, which lies within this one and shares its memory."""
        start = self.start[bounds[shard] - self.first : bounds[shard + 1] - self.first + 1]
        arcs = self.neighbour[start[0] : start[-1]]
        start = start - start[0] if start[0] else start
        return Links(np.array(bounds, np.int64), shard, start, arcs)

    def restricted(self, keep: Array) -> "Links":
        """The same vertices with only the arcs that `keep` marks."""
        start = np.empty_like(self.start)
        if 8 * np.count_nonzero(keep) < len(keep):
            kept = np.flatnonzero(keep)
            _count_listed(self.start, kept, start)
            return Links(self.bounds, self.shard, start, self.neighbour[kept])
        _count_marked(self.start, keep, start)
        return Links(self.bounds, self.shard, start, self.neighbour[keep])

    def arcs_between(self, tails: Array, heads: Array) -> Array:
        """The arc from each of these ids, which are in this shard, to its neighbour in `heads`."""
        found = np.empty(len(tails), np.int64)
        _find_arcs(self.start, self.neighbour, tails - self.first, heads, found)
        return found

    @cached_property
    def everyone(self) -> Array:
        return np.arange(self.count, dtype=np.int32)

    @cached_property
    def by_degree(self) -> Array:
        """The vertices that have arcs, with those of like degree together, yet near in memory."""
        degrees = np.diff(self.start)
        linked = np.flatnonzero(degrees)
        degrees, group = degrees[linked], np.arange(len(linked)) // _GROUP_SIZE
        rank = np.where(group % 2, FEW_ARCS - degrees, degrees) + group * FEW_ARCS
        rank = np.where(degrees < FEW_ARCS, rank, len(linked) + FEW_ARCS + degrees)
        return np.sort(rank << 31 | linked).astype(np.int32) & np.int32(2**31 - 1)

    @cached_property
    def known(self) -> Array | None:
        """The distinct neighbours in order, or None where a table over all ids is as cheap."""
        if self.bounds[-1] <= 2 * (len(self.neighbour) + self.count):
            return None
        return np.unique(self.neighbour)

    @property
    def slot_count(self) -> int:
        return int(self.bounds[-1]) if self.known is None else len(self.known)

    def slots_of(self, ids: Array) -> Array:
        """Where this shard files what it hears from these neighbours."""
        return ids if self.known is None else np.searchsorted(self.known, ids).astype(np.int32)

    @cached_property
    def slot(self) -> Array:
        return self.slots_of(self.neighbour)

    @property
    def knows_listeners(self) -> bool:
        return "listeners" in vars(self) or self._is_own_transpose

    @property
    def _is_own_transpose(self) -> bool:
        return len(self.bounds) == 2 and self.known is None

    @cached_property
    def slot_start(self) -> Array:
        """With the arcs ordered by neighbour, where those of each slot begin."""
        if self._is_own_transpose:
            return self.start
        start = np.zeros(self.slot_count + 1, np.int64)
        _count_slots(self.slot, start[1:])
        return np.cumsum(start, out=start)

    @cached_property
    def listeners(self) -> Array:
        """The local vertex of each arc, with the arcs ordered by neighbour."""
        if self._is_own_transpose:
            return self.neighbour
        listeners = np.empty(len(self.neighbour), np.int32)
        _list_listeners(self.start, self.slot, self.slot_start.astype(np.int32), listeners)
        return listeners


class LinksBuilder:
    """Builds one shard's Links from chunks of edges, given the degrees of its vertices."""

    def __init__(self, bounds: Array, shard: int, degrees: Array) -> None:
        self._bounds = np.array(bounds, np.int64)
        self._shard = shard
        self._start = np.zeros(len(degrees) + 1, np.int64)
        np.cumsum(degrees, out=self._start[1:])
        self._next = self._start[:-1].copy()
        self._neighbour = np.empty(self._start[-1], np.int32)
        # Each thread reads all the edges, and writes the rows of its own range of vertices.
        threads = min(thread_count(), 1 + len(self._neighbour) // _ARCS_WORTH_A_THREAD)
        self._ranges = list(pairwise(len(degrees) * part // threads for part in range(threads + 1)))

    def add(self, edges: Array) -> None:
        """Take the ends that lie in this shard. Each edge comes once, in either direction."""
        edges = np.require(edges, np.int32, ("C", "W")).reshape(-1, 2)
        first = int(self._bounds[self._shard])

        def add_to(ids: tuple[int, int]) -> None:
            _add_edges(edges, first + ids[0], self._next[slice(*ids)], self._neighbour)

        at_once(add_to, self._ranges)

    def build(self) -> Links:
        if not np.array_equal(self._next, self._start[1:]):
            raise ValueError("the edges given to a shard do not match its degrees")
        at_once(lambda ids: self._sort(self._start[ids[0] : ids[1] + 1]), self._ranges)
        return Links(self._bounds, self._shard, self._start, self._neighbour)

    def _sort(self, start: Array) -> None:
        long_rows = np.zeros(len(start) - 1, np.bool_)
        _sort_short_rows(start, self._neighbour, long_rows)
        for v in np.flatnonzero(long_rows):
            self._neighbour[start[v] : start[v + 1]].sort()


@lean_kernel
def _find_arcs(start: Array, neighbour: Array, tails: Array, heads: Array, found: Array) -> None:
    for row, v in enumerate(tails):
        found[row] = last_at_most(neighbour, start[v], start[v + 1], heads[row])


@lean_kernel
def _add_edges(edges: Array, first: int, following: Array, neighbour: Array) -> None:
    for row in range(len(edges)):
        prefetch(following, edges[min(row + AHEAD, len(edges) - 1), 1] - first)
        for end in range(2):
            v = edges[row, end] - first
            if 0 <= v < len(following):
                neighbour[following[v]] = edges[row, 1 - end]
                following[v] += 1


@lean_kernel
def _sort_short_rows(start: Array, neighbour: Array, long_rows: Array) -> None:
    for v in range(len(long_rows)):
        for arc in range(start[v] + 1, start[v + 1]):
            moved, place = neighbour[arc], arc
            if neighbour[arc - 1] > moved and start[v + 1] - start[v] > 64:
                long_rows[v] = True
                break
            while place > start[v] and neighbour[place - 1] > moved:
                neighbour[place] = neighbour[place - 1]
                place -= 1
            neighbour[place] = moved


@lean_kernel
def _count_listed(start: Array, kept: Array, kept_start: Array) -> None:
    before = 0
    for v in range(len(start)):
        while before < len(kept) and kept[before] < start[v]:
            before += 1
        kept_start[v] = before


@lean_kernel
def _count_marked(start: Array, keep: Array, kept_start: Array) -> None:
    kept = kept_start[0] = 0
    for v in range(len(start) - 1):
        for arc in range(start[v], start[v + 1]):
            kept += keep[arc]
        kept_start[v + 1] = kept


@lean_kernel
def _count_slots(slot: Array, counts: Array) -> None:
    for arc in range(len(slot)):
        counts[slot[arc]] += 1


@lean_kernel
def _list_listeners(start: Array, slot: Array, following: Array, listeners: Array) -> None:
    for v in range(len(start) - 1):
        for arc in range(start[v], start[v + 1]):
            prefetch(following, slot[min(arc + AHEAD, len(slot) - 1)])
            listeners[following[slot[arc]]] = v
            following[slot[arc]] += 1

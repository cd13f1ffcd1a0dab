"""Actors read a large edge list themselves, each a range of its bytes.

The coordinator gathers only the names and the degrees. The edges stay in the shards, from where
the final check pulls them a chunk at a time.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import ray

from treepack.actors.engine.range_reader import file_mark
from treepack.coordinator.cluster.pool import ActorPool, wait_for
from treepack.coordinator.cluster.remote import RayShards, StreamedToActors
from treepack.coordinator.placement.sizes import balanced_bounds
from treepack.core.arrays import Array
from treepack.core.errors import RunError
from treepack.core.formats import GraphFile
from treepack.core.formats.ranges import Plan, finish_graph
from treepack.core.graph import MAX_VERTICES, Graph
from treepack.core.graph.edges import CHUNK_EDGES, EdgeTally
from treepack.core.graph.integers import IntegerIndex, union
from treepack.core.graph.names import Names

CHUNKS_AHEAD = 3
# Rows may repeat edges. Until they are counted, a refusal assumes up to this many rows an edge.
ROWS_PER_EDGE = 4


class ReadByActors(StreamedToActors):
    """The placement of such a file. If an actor cannot see or parse it, it is streamed after all.

    `admit(vertices, edges)` raises if the run would not fit.
    """

    def __init__(
        self, pool: ActorPool, source: GraphFile, plan: Plan, admit: Callable[[int, int], None]
    ) -> None:
        self._pool = pool
        self._source = source
        self._plan = plan
        self._admit = admit
        self._mark = file_mark(plan.path)
        self._streaming = False
        self._fingerprint: str | None = None

    def graph(self) -> Graph:
        if not self._streaming and not self._read_in_parts():
            self._keep(self._source.read())
            self._streaming = True
        return self._graph

    def load(self) -> RayShards:
        if self._streaming:
            return super().load()
        return RayShards(self._pool, self._bounds, self._graph.degrees)

    def _read_in_parts(self) -> bool:
        self._pool.clear()
        rows = self._parse()
        if rows is None:
            return False
        integers, ends = self._gather_names(rows)
        if len(integers) > MAX_VERTICES:
            return False
        self._admit(len(integers), rows // ROWS_PER_EDGE)
        self._bounds = balanced_bounds(ends, len(self._pool.actors))
        tally = self._exchange(integers, rows)
        names = Names.from_sorted_integers(integers)
        store = ShardEdges(self._pool, self._bounds, tally.degrees)
        if self._fingerprint is None:
            self._keep(finish_graph(self._plan, Graph(names, store, tally), rows))
        else:
            self._keep(Graph(names, store, tally))  # the notes have been given once
        return True

    def _keep(self, graph: Graph) -> None:
        """A reading after a fault must agree with the first."""
        if self._fingerprint is None:
            self._admit(graph.vertex_count, graph.edge_count)
        elif graph.fingerprint != self._fingerprint:
            raise RunError(f"cannot recover: {self._plan.name} has changed since it was read")
        self._graph, self._fingerprint = graph, graph.fingerprint

    def _parse(self) -> int | None:
        pool, plan = self._pool, self._plan
        if not all(pool.each("read", "sees", plan.path, self._mark)):
            return None
        cuts = np.linspace(plan.start, plan.size, len(pool.actors) + 1).astype(np.int64).tolist()
        ranges = zip(pool.actors, pairwise(cuts), strict=True)
        rows = wait_for([actor.read.remote("parse", plan, *ends) for actor, ends in ranges])
        return None if None in rows else sum(rows)

    def _gather_names(self, rows: int) -> tuple[Array, Array]:
        """All the names, and an estimate of each one's degree. One actor's are held at a time."""
        calls = deque(actor.read.remote("names") for actor in self._pool.actors)
        integers, samples = np.empty(0, np.int64), []
        while calls:
            [(distinct, sample)] = wait_for([calls.popleft()])
            integers = union([integers, distinct])
            samples.append(sample.copy())
        ids = IntegerIndex(integers).find(np.concatenate(samples))
        return integers, np.bincount(ids, minlength=len(integers)) * (2 * rows // len(ids))

    def _exchange(self, integers: Array, rows: int) -> EdgeTally:
        actors, shared = self._pool.actors, ray.put(integers)
        wait_for(
            [actor.read.remote("number", shared, self._bounds, i) for i, actor in enumerate(actors)]
        )
        taken: list[Any] = []
        while True:
            more, bags = zip(
                *(actor.deal.options(num_returns=2).remote() for actor in actors), strict=True
            )
            wait_for(taken)
            if not any(wait_for(list(more))):
                break
            taken = [actor.take.remote(shard, *bags) for shard, actor in enumerate(actors)]
        parts = self._pool.each("assemble")
        edges, loops = sum(part.edges for part in parts), sum(part.loops for part in parts)
        degrees = np.concatenate([part.degrees for part in parts])
        edge_hash = sum(part.edge_hash for part in parts)
        return EdgeTally(degrees, edges, edge_hash, loops, rows - loops - edges)


class ShardEdges:
    """An EdgeStore whose edges are in the shards."""

    def __init__(self, pool: ActorPool, bounds: Array, degrees: Array) -> None:
        self._pool = pool
        self._chunks = []
        for shard, (low, high) in enumerate(pairwise(bounds.tolist())):
            count = 1 + int(degrees[low:high].sum(dtype=np.int64)) // CHUNK_EDGES
            cuts = (low + balanced_bounds(degrees[low:high], count)).tolist()
            self._chunks += [(shard, *ids) for ids in pairwise(cuts)]

    def in_parts(self, most: int, task: Callable[..., Any], *arguments: Any) -> list[Any]:
        return [task(iter(self), *arguments)]

    def __iter__(self) -> Iterator[Array]:
        calls: deque[Any] = deque()
        for shard, low, high in self._chunks:
            calls.append(self._pool.actors[shard].edges.remote(low, high))
            if len(calls) > CHUNKS_AHEAD:
                yield wait_for([calls.popleft()])[0].copy()
        while calls:
            yield wait_for([calls.popleft()])[0].copy()

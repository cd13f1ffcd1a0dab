"""Actors read a large edge list themselves, each a range of its bytes or some of its parts.

The coordinator gathers only the names and the degrees. The edges stay with the actors' readers,
apart from the shards that are built from them, and the final check takes them from there.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from itertools import pairwise
from typing import Any

import numpy as np
import ray

from treepack.coordinator.cluster.calls import wait_for
from treepack.coordinator.cluster.pool import ActorPool
from treepack.coordinator.cluster.remote import RayShards, StreamedToActors
from treepack.coordinator.placement.sharing import Demand
from treepack.coordinator.placement.sizes import cut_points
from treepack.core.arrays import Array
from treepack.core.errors import RunError
from treepack.core.formats import GraphFile
from treepack.core.formats.range_reader import file_marks
from treepack.core.formats.ranges import Plan, finish_graph
from treepack.core.graph import MAX_VERTICES, Graph
from treepack.core.graph.edges import EdgeTally, on_threads
from treepack.core.graph.integers import IntegerIndex, union
from treepack.core.graph.names import Names

CALLS_AHEAD = 3
# Rows may repeat edges. Until they are counted, a refusal assumes up to this many rows an edge.
ROWS_PER_EDGE = 4
# About this many edges stand for the rest when the edges are cut into shares.
SAMPLED_EDGES = 2**18


class ReadByActors(StreamedToActors):
    """The placement of such a file. If an actor cannot see or parse it, it is streamed after all.

    The `pool` was chosen for a `guess`. `admit(vertices, edges)` gives the true demand and a pool
    that can meet it, or raises. If that is another pool, the reading begins again.
    """

    def __init__(
        self,
        pool: ActorPool,
        guess: Demand,
        source: GraphFile,
        plan: Plan,
        admit: Callable[[int, int], tuple[ActorPool, Demand]],
    ) -> None:
        self._pool, self._demand = pool, guess
        self._source = source
        self._plan = plan
        self._admit = admit
        self._marks = file_marks(plan)
        self._streaming = False
        self._fingerprint: str | None = None

    def graph(self) -> Graph:
        readers = None
        while not self._streaming and readers is not self._pool:
            readers = self._pool
            if not self._read_in_parts():
                self._keep(self._source.read())
                self._streaming = True
        return self._graph

    def load(self) -> RayShards:
        if self._streaming:
            return super().load()
        wait_for(self._expect_edges())
        self._pool.each("deal_to_shards", self._bounds)
        self._exchange()
        self._pool.each("build")
        return RayShards(self._pool, self._bounds, self._graph.degrees)

    def _read_in_parts(self) -> bool:
        """False if the actors cannot. It also ends as soon as the pool has to change."""
        self._pool.clear()
        rows = self._parse()
        if rows is None:
            return False
        integers, cuts = self._gather_names(rows)
        if len(integers) > MAX_VERTICES:
            return False
        if self._fingerprint is None:
            readers = self._pool
            self._pool, _ = self._admit(len(integers), rows // ROWS_PER_EDGE)
            if self._pool is not readers:
                return True
        self._give_ids(integers, cuts)
        self._exchange()
        tally, parts = EdgeTally(), self._pool.each("read", "assemble")
        for part, _ in parts:
            tally.add(part)
        graph = Graph(Names.from_sorted_integers(integers), ActorEdges(self._pool, parts), tally)
        if self._fingerprint is None:
            self._keep(finish_graph(self._plan, graph, rows))
        else:
            self._keep(graph)  # the notes have been given once
        return True

    def _keep(self, graph: Graph) -> None:
        """A reading after a fault must agree with the first."""
        if self._fingerprint is None:
            self._pool, self._demand = self._admit(graph.vertex_count, graph.edge_count)
        elif graph.fingerprint != self._fingerprint:
            raise RunError(f"cannot recover: {self._plan.name} has changed since it was read")
        self._graph, self._fingerprint = graph, graph.fingerprint

    def _parse(self) -> int | None:
        pool, plan = self._pool, self._plan
        if not all(pool.each("read", "sees", plan, self._marks)):
            return None
        cuts = (plan.start + cut_points(plan.size - plan.start, self._shares)).tolist()
        ranges = zip(pool.actors, pairwise([plan.start, *cuts, plan.size]), strict=True)
        rows = wait_for([actor.read.remote("parse", plan, *ends) for actor, ends in ranges])
        return None if None in rows else sum(rows) or None

    def _gather_names(self, rows: int) -> tuple[Array, Array]:
        """All the names, and the ids that cut the edges into shares by their lower ends."""
        actors, integers, samples = self._pool.actors, np.empty(0, np.int64), []
        calls = [actor.read.remote("survey", 1 + rows // SAMPLED_EDGES) for actor in actors]
        for distinct, sample in _in_turn(calls):
            integers = union([integers, distinct], kind="stable")
            samples.append(sample.copy())
        lower = np.sort(np.concatenate(samples))
        cuts = lower[cut_points(len(lower) - 1, self._shares)]
        return integers, np.searchsorted(integers, cuts)

    def _give_ids(self, integers: Array, cuts: Array) -> None:
        """Each reader learns only those of its own names, so none holds all the graph's."""
        actors, index = self._pool.actors, IntegerIndex(integers)
        names = zip(actors, _in_turn(actor.read.remote("names") for actor in actors), strict=True)
        wait_for([actor.deal_to_readers.remote(index.find(own), cuts) for actor, own in names])

    def _exchange(self) -> None:
        """Let the actors deal edges to each other, a wave at a time."""
        actors, taken = self._pool.actors, list[Any]()
        while True:
            more, bags = zip(
                *(actor.deal.options(num_returns=2).remote() for actor in actors), strict=True
            )
            wait_for(taken)
            if not any(wait_for(list(more))):
                return
            taken = [actor.take.remote(place, *bags) for place, actor in enumerate(actors)]


class ActorEdges:
    """An EdgeStore whose edges are with the actors that read them."""

    def __init__(self, pool: ActorPool, parts: list[tuple[EdgeTally, int]]) -> None:
        """`parts` has the tally of each actor's edges, and the number of their chunks."""
        self._pool = pool
        self._edges = [tally.edges for tally, _ in parts]
        self._chunks = [
            (at, index) for at, (_, count) in enumerate(parts) for index in range(count)
        ]

    def __iter__(self) -> Iterator[Array]:
        return map(np.array, _in_turn(map(self._ask_for, range(len(self._chunks)))))

    def in_parts(self, most: int, task: Callable[..., Any], *arguments: Any) -> Iterable[Any]:
        """A task keeps numbers for every vertex, which only an actor with a full part can afford.

        Otherwise the edges come here. They are then no larger than those numbers would have been.
        """
        actors = self._pool.actors
        if len(actors) > most or 2 * most * min(self._edges) < sum(self._edges):
            return on_threads(self._fetch, len(self._chunks), most, task, *arguments)
        shared = [ray.put(argument) for argument in arguments]
        calls = [actor.in_parts.remote(most // len(actors), task, *shared) for actor in actors]
        # What Ray hands over is read-only, and the caller merges parts in place.
        return (deepcopy(value) for values in _in_turn(calls) for value in values)

    def _fetch(self, chunk: int) -> Array:
        return wait_for([self._ask_for(chunk)])[0].copy()

    def _ask_for(self, chunk: int) -> Any:
        at, index = self._chunks[chunk]
        return self._pool.actors[at].chunk.remote(index)


def _in_turn(calls: Iterable[Any]) -> Iterator[Any]:
    """The values of calls, of which this process holds one at a time."""
    waiting: deque[Any] = deque()
    for call in calls:
        waiting.append(call)
        if len(waiting) > CALLS_AHEAD:
            yield wait_for([waiting.popleft()])[0]
    while waiting:
        yield wait_for([waiting.popleft()])[0]

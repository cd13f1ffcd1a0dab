"""From the settings to a placement: reading the graph, starting Ray, and refusing what cannot fit.

Ray is imported only on the paths that use it.
"""

import logging
import os
import threading
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from treepack.coordinator.cluster.session import Session
from treepack.coordinator.placement import sizes
from treepack.coordinator.placement.local import Placement
from treepack.coordinator.placement.sizes import Node
from treepack.coordinator.run import Algorithm
from treepack.core.formats import GraphFile
from treepack.core.graph import Graph, set_edges_aside
from treepack.core.machine import core_count, free_memory

if TYPE_CHECKING:
    from treepack.coordinator.cluster.pool import ActorPool
    from treepack.core.formats.ranges import Plan

# The usual length of a line of a large edge list, to guess a file's edges before reading it.
BYTES_PER_EDGE = 15
# The coordinator reads a file of fewer edges itself.
EDGES_WORTH_SHARING = 2_000_000

_ONE_SESSION = threading.RLock()


class Workplace(Session):
    """A session that makes placements. It keeps its actors for a next run that wants as many."""

    _pool: "ActorPool | None" = None
    _waited = False

    def placement_for(
        self, source: Graph | GraphFile, algorithm: Algorithm[Any], actors: int | str
    ) -> Placement:
        if actors == 0 and self.address is not None:
            logging.getLogger("treepack").info("with 0 actors, the address is not used")
        if self._wants_ray(actors, _likely_edges(source)):
            self._wait_for_turn()
            self.prepare(_workers(actors))
            if not self.embedded:
                self.connect()  # a wrong address should fail before a long read
                if isinstance(source, GraphFile) and (plan := _plan(source, actors)):
                    return self._reading(source, plan, algorithm, actors)
        # An embedded Ray starts meanwhile. Its actors would have no cores that these threads lack.
        graph = source if isinstance(source, Graph) else source.read()
        if self._wants_ray(actors, graph.edge_count):
            if graph is not source:
                set_edges_aside(graph)  # Once the actors have theirs, only the check reads them.
            return self._streaming(graph, algorithm, actors)
        self.cancel_start()
        sizes.refuse_too_large(
            algorithm, 0, [_this_machine()], graph.vertex_count, graph.edge_count
        )
        return Placement(graph)

    @cached_property
    def nodes(self) -> list[Node]:
        """The machines that can host actors, with the memory that they had free at first."""
        self._wait_for_turn()
        if self.embedded:
            return [_this_machine(sizes.RAY_BYTES)]
        self.connect()
        from treepack.coordinator.cluster.pool import cluster_nodes

        return cluster_nodes()

    def _streaming(self, graph: Graph, algorithm: Algorithm[Any], actors: int | str) -> Placement:
        count = sizes.actor_count(actors, graph.vertex_count, self.nodes)
        sizes.refuse_too_many(actors, count, self.nodes)
        sizes.refuse_too_large(algorithm, actors, self.nodes, graph.vertex_count, graph.edge_count)
        from treepack.coordinator.cluster.remote import StreamedToActors

        return StreamedToActors(self._pool_of(count), graph)

    def _reading(
        self, source: GraphFile, plan: "Plan", algorithm: Algorithm[Any], actors: int | str
    ) -> Placement:
        count = sizes.actor_count(actors, plan.size, self.nodes)
        sizes.refuse_too_many(actors, count, self.nodes)
        admit = partial(sizes.refuse_too_large, algorithm, actors, self.nodes)
        from treepack.coordinator.cluster.parallel_read import ReadByActors

        return ReadByActors(self._pool_of(count), source, plan, admit)

    def _wait_for_turn(self) -> None:
        """A process has one Ray session, so threads that would each start their own take turns."""
        if not self._waited:
            with _ONE_SESSION:
                self._waited = True
                self._look_around()
                if not self.borrowed:
                    self.enter_context(_ONE_SESSION)

    def _wants_ray(self, actors: int | str, edges: int) -> bool:
        if actors != "auto":
            return actors != 0
        # On one machine, threads do what actors would, without Ray's start, barriers and copies.
        large = self.borrowed and edges >= sizes.EDGES_WORTH_RAY
        return self.address is not None or (large and len(self.nodes) > 1)

    def _pool_of(self, count: int) -> "ActorPool":
        if self._pool is not None and len(self._pool.actors) == count:
            return self._pool
        self.prepare(_workers(count))
        self.connect()
        from treepack.coordinator.cluster.pool import ActorPool, own_node_id

        nodes = self.nodes
        if self.embedded:
            nodes = [nodes[0]._replace(id=own_node_id())]
        if self._pool is None:
            self.callback(self._dismiss)
        self._dismiss()
        self._pool = ActorPool(count, nodes)
        return self._pool

    def _dismiss(self) -> None:
        if self._pool is not None:
            self._pool.dismiss()


def _plan(source: GraphFile, actors: int | str) -> "Plan | None":
    """How the actors can read the file themselves, if that is possible and worth it."""
    if actors == "vertex" or _likely_edges(source) < EDGES_WORTH_SHARING:
        return None
    from treepack.core.formats.ranges import plan_ranges

    return plan_ranges(source.path, **source.options)


def _workers(actors: int | str) -> int:
    return core_count() if isinstance(actors, str) else min(int(actors), core_count())


def _likely_edges(source: Graph | GraphFile) -> int:
    if isinstance(source, Graph):
        return source.edge_count
    try:
        return os.stat(source.path).st_size // BYTES_PER_EDGE
    except (OSError, TypeError, ValueError):
        return 0


def _this_machine(reserved: int = 0) -> Node:
    return Node("", "127.0.0.1", core_count(), max(free_memory() - reserved, 0))

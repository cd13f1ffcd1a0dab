"""The graph that every command works on. The modules build it, and hold its names and edges."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.graph.edges import EdgeStore, EdgeTally, LocalEdges, count_degrees, simplify
from treepack.core.graph.names import Names
from treepack.core.graph.spool import Spool
from treepack.core.machine import release_freed_memory
from treepack.core.threads import Value
from treepack.core.wording import counted, quoted

if TYPE_CHECKING:
    import networkx as nx

MAX_VERTICES = 2**31 - 1
_IDLE_BYTES = 2**24


class Graph:
    """A simple undirected graph whose vertices keep their own names.

    Vertices have the ids 0..n-1, in the order of `names`. A large graph keeps its edges in a
    temporary file, so it takes memory for its vertices only.
    """

    def __init__(
        self, names: Names, store: EdgeStore, tally: EdgeTally, costs: Spool | None = None
    ) -> None:
        self.names = names
        self.vertex_count = len(names)
        self.edge_count = tally.edges
        self.degrees = count_degrees(store, len(names), tally.edges)
        #: What was dropped or assumed on the way in.
        self.notes: tuple[str, ...] = _cleaning_notes(tally)
        #: How many loops were among that.
        self.dropped_loops = tally.loops
        self.format = "python"
        #: The file that the graph came from.
        self.source: str | None = None
        #: An (n, 2) array of positions, with NaN for a vertex that has none.
        self.coordinates: Array | None = None
        #: Whether those are longitudes and latitudes.
        self.geographic = False
        #: The ids that its input named first, in that order, perhaps with repeats. It is empty if
        #: the input only counts its vertices. A pattern takes the order of its places from it.
        self.first_named: Array = np.empty(0, np.int32)
        #: The column or attribute that its edges' costs came from, if it was read with one.
        self.cost: str | None = None
        #: How many edges have a cost that is missing or infinite. It is held as +inf.
        self.missing_costs = sum(int(np.isinf(chunk).sum()) for chunk in costs or ())
        #: The attribute that its vertices' costs came from, if it was read with one.
        self.vertex_cost: str | None = None
        #: Those costs, by id. One that is missing or infinite is +inf.
        self.vertex_costs: Array | None = None
        #: The ids of a chip's qubits that its vendor marks as dead, in rising order.
        self.dead_vertices: Array = np.empty(0, np.int32)
        #: The same for its couplers, each with the smaller id first. No copy uses a dead part.
        self.dead_edges: Array = np.empty((0, 2), np.int32)
        # For a chip: the attributes that each "edge" and each "vertex" may have.
        self._chip_attributes: dict[str, list[str]] | None = None
        # A column of its table whose title suggests costs.
        self._likely_cost: str | None = None
        self._store = store
        self._costs = costs
        self._edge_hash = tally.edge_hash % 2**64

    @classmethod
    def from_edges(cls, edges: Array | Iterable[tuple[int, int]], vertex_count: int) -> "Graph":
        """The graph on 0..vertex_count-1 with these edges, less loops and repeats."""
        rows = edges if isinstance(edges, np.ndarray) else np.array(list(edges), dtype=np.int64)
        if not 0 <= vertex_count <= MAX_VERTICES:
            raise InputError(f"a graph has 0 to {MAX_VERTICES:,} vertices, not {vertex_count:,}")
        if rows.size and (rows.ndim != 2 or rows.shape[1] != 2 or rows.dtype.kind not in "iu"):
            raise InputError("edges must be pairs of integers")
        if rows.size and not 0 <= rows.min() <= rows.max() < vertex_count:
            raise InputError(f"an edge has an end outside 0..{vertex_count - 1}")
        pairs = rows.reshape(-1, 2).astype(np.int32, copy=False)
        graph = cls(Names.counting(vertex_count), *simplify([pairs]))
        graph.notes = ()
        return graph

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the names and edges. Order, direction and repeats do not change it."""
        edges = f"{self.edge_count} {self._edge_hash}".encode()
        return hashlib.sha256(self.names.digest() + edges).hexdigest()[:32]

    def edge_chunks(self) -> Iterator[Array]:
        """Yield each edge once, in fresh int32 (c, 2) arrays of ids with u < v."""
        return iter(self._store)

    def cost_chunks(self) -> Iterator[tuple[Array, Array]]:
        """Yield each of `edge_chunks()` with a fresh float64 array of its edges' costs.

        A cost that is missing or infinite is +inf.
        """
        if self.cost is None:
            raise InputError("the graph was read without costs; pass cost= to read_graph")
        return zip(self._store, self._costs or (), strict=True)

    def in_parts(
        self, task: Callable[..., Value], *arguments: Any, least_degree: int = 2
    ) -> Iterable[Value]:
        """`task(chunks, *arguments)` for consecutive parts of the edges, at once, where they are.

        A task may change its chunks, but not its arguments. It may keep a few numbers for every
        vertex, so each part is left a mean degree of about `least_degree` or more.
        """
        most = round(2 * self.edge_count / max(1, least_degree * self.vertex_count))
        return self._store.in_parts(most, task, *arguments)

    def edge_array(self) -> Array:
        """All edges in one int32 (m, 2) array of ids."""
        return np.concatenate([np.empty((0, 2), dtype=np.int32), *self.edge_chunks()])

    def to_networkx(self) -> "nx.Graph":
        """A NetworkX copy, with the names as nodes, and any costs under their own name."""
        import networkx as nx

        copy = nx.Graph()
        copy.add_nodes_from(self.names)
        if self.vertex_costs is not None:
            for name, cost in zip(self.names, self.vertex_costs.tolist(), strict=True):
                copy.nodes[name][self.vertex_cost] = cost
        if self.cost is None:
            for edges in self.edge_chunks():
                copy.add_edges_from(self.names.take(edges))
        else:
            for edges, costs in self.cost_chunks():
                triples = zip(*self.names.take(edges.T), costs.tolist(), strict=True)
                copy.add_weighted_edges_from(triples, self.cost)
        return copy

    def __repr__(self) -> str:
        return f"<Graph: {self.vertex_count:,} vertices, {self.edge_count:,} edges>"


def set_edges_aside(graph: Graph) -> None:
    """Keep them on disk unless they are few, for a graph that no other thread has."""
    if isinstance(graph._store, LocalEdges):
        graph._store.hold_at_most(_IDLE_BYTES)
        if graph._costs:
            graph._costs.hold_at_most(_IDLE_BYTES)
        release_freed_memory()


def unread_cost(graph: Graph) -> str | None:
    """A column that looks like costs, if the graph was read without any."""
    return graph._likely_cost if graph.cost is None else None


def chip_attributes(graph: Graph) -> dict[str, list[str]] | None:
    """The names of the errors that a chip gives for an "edge" and a "vertex"; None if no chip."""
    return graph._chip_attributes


def dead_parts(graph: Graph) -> str:
    """Such as "1 dead qubit and 2 dead couplers". It is empty if there are none."""
    counts = {"dead qubit": len(graph.dead_vertices), "dead coupler": len(graph.dead_edges)}
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def missing_costs_note(graph: Graph) -> str:
    """For a graph that has `missing_costs`: how many, and the first such edge."""
    chunks = (edges[np.isinf(costs)] for edges, costs in graph.cost_chunks())
    one, other = (quoted(name, 44) for name in graph.names.take(next(filter(len, chunks))[0]))
    if graph.missing_costs == 1:
        return f"1 edge, ({one}, {other}), has a missing or infinite cost, so no copy uses it"
    edges = f"{graph.missing_costs:,} edges, such as ({one}, {other}),"
    return f"{edges} have a missing or infinite cost, so no copy uses them"


def _cleaning_notes(tally: EdgeTally) -> tuple[str, ...]:
    counts = {"loop": tally.loops, "repeated or reversed edge": tally.repeats}
    dropped = [counted(count, noun) for noun, count in counts.items() if count]
    return (f"dropped {' and '.join(dropped)}",) if dropped else ()

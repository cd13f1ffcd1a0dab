"""The public function `routing_table`, which shows a vertex's table in Algorithm 3.3."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any, NamedTuple

from treepack.coordinator.blocks.routing import RoutingTable
from treepack.coordinator.execute import execute
from treepack.coordinator.settings import Settings, is_number
from treepack.core.arrays import Array
from treepack.core.errors import InputError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.results import RunStats
from treepack.core.wording import quoted


class Route(NamedTuple):
    """A shortest path from `origin` to the table's owner, of `hops` edges.

    It leaves the origin for `first_hop`, and reaches the owner from its neighbour `via`. The table
    of `via` holds the same route, one hop shorter.
    """

    origin: Any
    hops: int
    first_hop: Any
    via: Any


def routing_table(graph: Any, vertex: Hashable, round: int | None = None) -> list[Route]:
    """Tab(v) of Algorithm 3.3: one route from each vertex that v has heard of, nearest first.

    Parameters
    ----------
    graph : path, Graph, NetworkX graph, SciPy sparse matrix, (m, 2) array or edge DataFrame
    vertex
        The table's owner, by its label in the graph.
    round : int, optional
        After round r the table holds the origins up to r edges away. The default is the last round.

    Raises
    ------
    InputError
        If the graph has no such vertex, the round is negative, or the tables of all the vertices
        would not fit in memory.

    Examples
    --------
    >>> import networkx as nx, treepack
    >>> treepack.routing_table(nx.path_graph("abc"), "a", round=1)
    [Route(origin='b', hops=1, first_hop='a', via='b')]
    """
    if round is not None and not (is_number(round, Integral) and round >= 0):
        raise InputError(f"the round must be a whole number from 0 up, not {round!r}")
    graph = as_graph(graph)
    owner = int(graph.names.ids_of([vertex])[0])
    if owner < 0:
        raise InputError(f"the graph has no vertex {quoted(vertex)}")
    algorithm = RoutingTable(owner, None if round is None else int(round))
    return execute(graph, algorithm, Settings(actors=0), _named_routes)


def _named_routes(graph: Graph, rows: Array, _: RunStats) -> list[Route]:
    origin, hops, first_hop, via = rows[rows[:, 1].argsort(kind="stable")].T
    take = graph.names.take
    return list(map(Route, take(origin), hops.tolist(), take(first_hop), take(via)))

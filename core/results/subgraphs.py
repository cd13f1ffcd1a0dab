"""The parts of a result as simple, undirected NetworkX graphs."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from treepack.core.errors import InputError
from treepack.core.graph import Graph
from treepack.core.keywords import python_call
from treepack.core.results import Blocks, Packing, Result
from treepack.core.results.given_graph import graph_of
from treepack.core.results.naming import check_same_graph, copy_patterns
from treepack.core.results.table import columns


@python_call
def subgraphs(result: Result, graph: Any) -> list[nx.Graph]:
    if graph is not None:
        read = graph_of(result, graph)
        check_same_graph(read, result.graph)
        whole = _simple_copy(graph, read)
    elif isinstance(result, Packing):
        whole = nx.Graph()
    else:
        raise InputError("only a packing holds its own edges; call to_subgraphs(graph)")
    if isinstance(result, Packing):
        return _copies(result, whole)
    if isinstance(result, Blocks):
        return _induced(whole, result.blocks)
    whole.remove_nodes_from(result.cover)
    return _induced(whole, nx.connected_components(whole))


def _simple_copy(given: Any, read: Graph) -> nx.Graph:
    whole = nx.Graph(given) if isinstance(given, nx.Graph) else read.to_networkx()
    whole.remove_edges_from(list(nx.selfloop_edges(whole)))
    return whole


def _copies(packing: Packing, whole: nx.Graph) -> list[nx.Graph]:
    """Each has only the edges of its pattern."""
    patterns, has_places = copy_patterns(packing), "place" in columns(packing)
    graphs = []
    for number, (copy, pattern) in enumerate(zip(packing.copies, patterns, strict=True)):
        graph = nx.Graph(root=copy[0]) if pattern.is_tree else nx.Graph()
        if packing.pattern_of:
            graph.graph["pattern"] = packing.pattern_of[number]
        graph.add_nodes_from(
            (vertex, whole.nodes.get(vertex, {}) | ({"place": place} if has_places else {}))
            for vertex, place in zip(copy, pattern.vertices, strict=True)
        )
        edges = ((copy[one], copy[other]) for one, other in pattern.edges)
        graph.add_edges_from((u, v, whole.get_edge_data(u, v, {})) for u, v in edges)
        graphs.append(graph)
    return graphs


def _induced(whole: nx.Graph, parts: Iterable[Iterable[Hashable]]) -> list[nx.Graph]:
    """In one pass over the edges: a subgraph view would scan a hub once for each of its blocks."""
    graphs: list[nx.Graph] = []
    parts_of: dict[Hashable, set[int]] = {vertex: set() for vertex in whole}
    for number, part in enumerate(parts):
        graphs.append(nx.Graph())
        graphs[number].add_nodes_from((vertex, whole.nodes[vertex]) for vertex in part)
        for vertex in part:
            parts_of[vertex].add(number)
    for u, v, attributes in whole.edges(data=True):
        for number in parts_of[u] & parts_of[v]:
            graphs[number].add_edges_from([(u, v, attributes)])
    return graphs

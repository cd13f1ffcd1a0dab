"""The graphs of other libraries, iterables and dicts, as graphs and as patterns."""

import networkx as nx
import pytest

from treepack import InputError
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern


def shape(graph):
    return set(graph), set(map(frozenset, graph.edges))


def same(given, model):
    return shape(as_graph(given).to_networkx()) == shape(model)


class PyGraph:
    """The methods of rustworkx's class, with a hole among its indices."""

    def node_indices(self):
        return [0, 2, 3, 5]

    def weighted_edge_list(self):
        return [(0, 2, 0.5), (3, 2, {"error": 2})]


class CouplingMap:
    physical_qubits = (0, 1, 2)

    def get_edges(self):
        return [(0, 2), (2, 0)]


def test_other_libraries_are_known_by_their_methods():
    graph = as_graph(PyGraph(), "error").to_networkx()
    assert list(graph) == [0, 2, 3, 5]
    assert list(graph.edges(data="error")) == [(0, 2, 0.5), (2, 3, 2)]
    assert same(CouplingMap(), nx.Graph({0: [2], 1: []}))
    with pytest.raises(InputError, match="from a CouplingMap"):
        as_graph(CouplingMap(), "error")


def test_rustworkx():
    import rustworkx

    generators = rustworkx.generators
    for graph in (generators.path_graph(5), generators.directed_path_graph(5)):
        assert as_pattern(graph).tree.parent == (-1, 0, 1, 2, 3)
        graph.remove_node(1)
        graph.update_edge(2, 3, 0.5)
        graph.update_edge(3, 4, {"error": 2})
        assert same(graph, nx.Graph({0: [], 3: [2, 4]}))
        assert same(graph.edge_list(), nx.Graph({3: [2, 4]}))
        for given in (graph, graph.weighted_edge_list()):
            assert next(as_graph(given, "error").cost_chunks())[1].tolist() == [0.5, 2]


def test_igraph():
    import igraph

    graph = igraph.Graph(4, [(0, 1), (2, 1), (1, 2)], edge_attrs={"error": [1, 3, 2]})
    assert next(as_graph(graph, "error").cost_chunks())[1].tolist() == [1, 3]
    with pytest.raises(InputError, match="they have 'error'"):
        as_graph(graph, "weight")
    graph.vs["name"] = list("aabc")
    assert same(graph, nx.Graph({1: [0, 2], 3: []}))
    graph.vs["name"] = list("zyxw")
    assert same(graph, nx.Graph({"y": ["z", "x"], "w": []}))
    graph.delete_vertices("w")
    assert list(as_pattern(graph).vertices) == list("zyx")


def test_qiskit():
    from qiskit.transpiler import CouplingMap

    coupling = CouplingMap.from_line(3)
    assert as_pattern(coupling).tree.parent == (-1, 0, 1)
    coupling.add_physical_qubit(3)
    assert same(coupling, nx.Graph({1: [0, 2], 3: []}))


@pytest.mark.parametrize("model", [nx.petersen_graph(), nx.grid_2d_graph(2, 3)], ids=str)
def test_iterables_and_dicts(model):
    pairs = list(model.edges)
    for given in (
        iter(pairs),
        zip(*zip(*pairs, strict=True), strict=True),
        map(frozenset, pairs),
        dict(enumerate(pairs)).values(),
        list(model.edges(data=True)),
        dict(model.edges),
        dict.fromkeys(pairs, -1.0),
    ):
        assert same(given, model)
    model.add_node("alone")
    for given in (
        model.adj,
        nx.to_dict_of_lists(model),
        {vertex: set(near) for vertex, near in model.adjacency()},
        dict.fromkeys([*pairs, ("alone", "alone")], 0),
    ):
        assert same(given, model)


def test_a_pattern_keeps_the_order_of_its_names():
    for given in (iter([("r", "b"), ("r", "c"), ("b", "a")]), {"r": {"c", "b"}, "b": ["a"]}):
        pattern = as_pattern(given)
        assert (list(pattern.vertices), pattern.tree.parent) == (list("rbca"), (-1, 0, 0, 1))
    assert as_pattern({"child": ["parent"], "parent": ["other"]}).tree.parent == (-1, 0, 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (b"ab", "cannot use a bytes"),
        (["ab", "bc"], "must be a pair of vertices, not 'ab'"),
        (range(3), "must be a pair"),
        ([(1, 2, 0.5)], "for triples, pass cost="),
        ({1: 2}, "neighbours of 1 must be a list"),
        ({"a": "bc"}, "neighbours of 'a' must be a list"),
        ({1: [[2]]}, "hashable"),
        ({1: [None]}, "missing"),
        ({"source": [1, 2], "target": [2, 3]}, "columns of a table"),
        ({"nodes": [1, 2], "edges": [(1, 2)]}, "pass that list"),
    ],
    ids=str,
)
def test_what_is_no_graph_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        as_graph(given)

"""The graphs of other libraries, iterables and dicts, as graphs and as patterns."""

import json
from collections import UserDict

import networkx as nx
import pandas as pd
import pytest
import scipy.sparse

from treepack import InputError, pack, read_graph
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


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("gates", [["cx"], ["cx", "x", "rz"]], ids=len)
def test_the_dict_of_a_qiskit_target_is_no_dict_of_neighbours(gates, noise):
    from qiskit.providers.fake_provider import GenericBackendV2
    from qiskit.transpiler import CouplingMap, Target

    line = CouplingMap.from_line(4)
    target = Target.from_configuration(gates, coupling_map=line)
    if noise:
        target = GenericBackendV2(4, gates, coupling_map=line, seed=1).target
    for read in (as_graph, as_pattern, lambda given: as_graph(given, "error")):
        with pytest.raises(InputError, match="is no graph: under keys like"):
            read(dict(target))


@pytest.mark.parametrize(
    ("given", "warns"),
    [
        ({"hub": ["a", "b"]}, False),
        ({"ann": {1: 0.5, 2: None}, "bo": {2: {"error": 1}}}, False),
        (UserDict(ann=[1, 2], bo=[2]), False),
        ({(0, 0): [(0, 1), (1, 0)]}, False),
        ({"red": [(0, 1), (1, 2)], "blue": [(2, 3)]}, True),
        ({"cz": {(0, 1): 0.01, (1, 2): 0.02}}, True),
        ({"a": {"colour": "red"}, "b": {"colour": "blue"}}, True),
        ({"row": [0, 1], "col": [1, 2]}, True),
        ({"ann": [1, 2], "bo": [1, 2]}, False),
        ({0: {"T1": 1e-4, "T2": 2e-4}, 1: {"T1": 3e-4, "T2": 2e-4}}, True),
    ],
    ids=str,
)
def test_keys_that_are_no_neighbours_are_one_side(caplog, given, warns):
    assert same(given, nx.Graph((key, other) for key in given for other in given[key]))
    assert ("may be no dict of neighbours" in caplog.text) == warns


@pytest.mark.parametrize(
    ("given", "warns"),
    [
        ({0: [1.0, 0.25], 1: [-0.5, 0.75]}, True),
        ({"a": [0, 1, 1], "b": [1, 0, 0], "c": [1, 0, 0]}, True),
        ({0: [0, 1, 1], 1: [1, 0, 0], 2: [1, 0, 0]}, True),
        ({0: [1, 1, 2], 1: [0, 0], 2: [0]}, False),
        ({0.5: [1.5], 1.5: [0.5]}, False),
    ],
    ids=str,
)
def test_positions_and_rows_of_a_matrix_get_a_warning(tmp_path, caplog, given, warns):
    (path := tmp_path / "g.json").write_text(json.dumps(given))
    for source in (given, path):
        caplog.clear()
        as_graph(source)
        assert ("may be no dict of neighbours" in caplog.text) == warns


def test_a_layout_gets_a_warning(caplog):
    as_graph(nx.spring_layout(nx.path_graph(9), seed=1))
    assert "may be no dict of neighbours" in caplog.text


def test_error_values_as_vertices_get_one_warning(tmp_path, caplog):
    edges = [("a", "#N/A"), ("#REF!", "a")]
    frame = pd.DataFrame(edges, columns=["source", "target"])
    frame.to_parquet(tmp_path / "g.parquet")
    (tmp_path / "g.json").write_text(json.dumps(edges))
    for source in (edges, frame, tmp_path / "g.parquet", tmp_path / "g.json"):
        caplog.clear()
        assert same(source, nx.Graph(edges))
        assert caplog.text.count("spreadsheet's error value") == 1


def test_a_rectangular_matrix_is_read_as_its_file_is(tmp_path):
    matrix = scipy.sparse.csr_array([[1, 2, 0, 0, 0], [3, 0, 0, 0, 0], [0, 4, 5, 0, 6]])
    scipy.sparse.save_npz(tmp_path / "g.npz", matrix)
    graphs = as_graph(matrix, "w"), read_graph(tmp_path / "g.npz", cost="w")
    assert nx.utils.graphs_equal(*(graph.to_networkx() for graph in graphs))
    assert graphs[0].to_networkx().edges["row:2", "column:4"] == {"w": 6}
    assert pack(matrix, pattern="path:2").count == 3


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
        ({"qubits": [0, 1, 2], "couplers": [(0, 1)]}, "under keys like 'couplers'"),
        ({"cz": [(0, 1)], "x": [(0,), (1,)]}, "is no graph"),
        (nx.grid_2d_graph(1, 2).nodes, "NodeView holds no edges"),
        (nx.path_graph(3).degree, "DegreeView holds no edges"),
    ],
    ids=str,
)
def test_what_is_no_graph_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        as_graph(given)


def test_costs_of_vertices():
    igraph, rustworkx = pytest.importorskip("igraph"), pytest.importorskip("rustworkx")
    graph = nx.path_graph("cab")
    nx.set_node_attributes(graph, {"c": 1, "a": 2}, "load")
    named = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    indexed = rustworkx.PyGraph()
    indexed.add_nodes_from([{"load": 2}, 7, None, 1])
    indexed.remove_node(1)
    for given in (graph, named, indexed, as_graph(graph, vertex_cost="load")):
        assert as_graph(given, vertex_cost="load").vertex_costs.tolist() == [2, float("inf"), 1]
    graph.nodes["b"]["load"] = "high"
    for given, name, message in [
        (graph, "load", "the cost of the vertex 'b' is not a number: 'high'"),
        (named, "lead", "no attribute 'lead'; they have 'name', 'load'"),
        (list(graph.edges), "load", "its vertices have no attributes"),
        (as_graph(graph), "load", "pass vertex_cost='load' to read_graph"),
    ]:
        with pytest.raises(InputError, match=message):
            as_graph(given, vertex_cost=name)

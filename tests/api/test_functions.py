import pickle
from dataclasses import dataclass

import networkx as nx
import numpy as np
import oracles
import pandas as pd
import pytest

import treepack


@dataclass(frozen=True)
class Router:
    number: int


def test_every_export_loads_and_no_module_shadows_one():
    for name in treepack.__all__:
        assert callable(getattr(treepack, name))
        assert getattr(treepack, name).__doc__
    errors = [getattr(treepack, name) for name in treepack.__all__ if name.endswith("Error")]
    assert all(issubclass(error, treepack.TreepackError) for error in errors)
    assert not hasattr(treepack, "pakc")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_answers_are_in_the_callers_labels_and_the_input_is_unchanged(kind):
    labels = [Router(1), "1", 1, (1, 2), 2.5, frozenset({3})]
    graph = nx.path_graph(labels, kind)
    graph.add_edge("1", "1")
    before = graph.copy()
    assert set(map(frozenset, treepack.pack(graph).trees)) == {
        frozenset(labels[:3]),
        frozenset(labels[3:]),
    }
    assert not oracles.has_copy(nx.path_graph(labels), 1, without=treepack.cover(graph).cover)
    assert set(treepack.blocks(graph).cut_vertices) == set(labels[1:-1])
    assert nx.utils.graphs_equal(graph, before)


def test_every_form_of_a_graph_gives_the_same_trees(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_edgelist(graph, path := tmp_path / "karate.txt", data=False)
    packing = treepack.pack(graph, k=np.int64(2), seed=np.int32(1))
    assert oracles.is_packing(graph, 2, packing.trees)
    edges = np.array(graph.edges)
    frame = pd.DataFrame(edges, columns=["source", "target"])
    for form in (
        path,
        str(path),
        treepack.read_graph(path),
        nx.adjacency_matrix(graph),
        edges,
        frame,
    ):
        assert treepack.pack(form, k=2, seed=1).trees == packing.trees
        assert treepack.verify(form, packing)
    assert pickle.loads(pickle.dumps(packing)) == packing


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("core.results", "Blocks Cover Packing"),
        ("core.graph", "Graph"),
        ("core.checks.verdict", "Verdict"),
        ("progress", "Progress"),
        ("routing", "Route"),
    ],
)
def test_public_classes_stay_where_the_pickles_of_releases_look_for_them(module, names):
    for name in names.split():
        assert pickle.loads(f"ctreepack.{module}\n{name}\n.".encode()) is getattr(treepack, name)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(3), nx.path_graph(2)], ids=str)
def test_graphs_without_room(graph, tmp_path):
    for solve, count in ((treepack.pack, 0), (treepack.cover, 0), (treepack.blocks, graph.size())):
        result = solve(graph)
        result.save(tmp_path / "result.json")
        result.save(tmp_path / "result.graphml", graph)
        assert result.count == count
        assert treepack.verify(graph, tmp_path / "result.json")


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": 1.0},
        {"algorithm": "best"},
        {"effort": "max"},
        {"actors": "many"},
        {"seed": "x"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(options):
    with pytest.raises(treepack.InputError, match=next(iter(options))):
        treepack.pack(nx.path_graph(3), **options)


def test_swapped_arguments_of_verify():
    graph = nx.path_graph(3)
    with pytest.raises(treepack.InputError, match="neither a result"):
        treepack.verify(treepack.pack(graph), graph)


def test_the_callers_ray_session_is_used_and_left_running(ray_session):
    import ray

    graph = nx.karate_club_graph()
    packing = treepack.pack(graph, k=2, actors=2)
    assert (packing.run.actors, packing.trees) == (2, treepack.pack(graph, k=2, actors=0).trees)
    assert ray.is_initialized()

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from graph_shapes import shape
from oracles import alpha, has_copy, is_packing

from treepack.core.generators import builders, generate
from treepack.core.generators.builders import G3_NAMES
from treepack.core.generators.families import FAMILIES
from treepack.core.pattern.families import binary_tree

SAMPLES = {
    "path": [9],
    "cycle": [9],
    "ears": [9, 7],
    "erdos-posa": [3, 4],
    "g3": [],
    "chain": [3],
    "splits": [3, 2],
    "random": [30, 60],
    "preferential": [30, 2],
    "skewed": [30, 60],
    "planted": [2, 4, 20],
    "grid": [3, 4],
    "king": [3, 4],
    "heavy-hex": [3, 9],
    "star": [5],
    "complete": [6],
    "bipartite": [3, 4],
    "hypercube": [4],
}


def made(name, *numbers, seed=0):
    return generate(name, numbers, seed).to_networkx()


def numbered(graph):
    return nx.convert_node_labels_to_integers(graph, ordering="sorted")


@pytest.mark.parametrize(
    ("words", "expected", "connectivity"),
    [
        (("path", 6), nx.path_graph(7), 1),
        (("cycle", 30), nx.cycle_graph(30), 2),
        (("grid", 3, 5), nx.grid_2d_graph(3, 5), 2),
        (("grid", 4, 1), nx.path_graph(4), 1),
        (("king", 4, 3), nx.strong_product(nx.path_graph(4), nx.path_graph(3)), 3),
        (("star", 5), nx.star_graph(5), 1),
        (("complete", 6), nx.complete_graph(6), 5),
        (("complete", 7), nx.complete_graph(7), 6),
        (("random", 8, 28), nx.complete_graph(8), 7),
        (("bipartite", 3, 4), nx.complete_bipartite_graph(3, 4), 3),
        (("hypercube", 4), nx.hypercube_graph(4), 4),
    ],
)
def test_the_classics_equal_those_of_networkx(words, expected, connectivity):
    graph = made(*words)
    assert shape(graph) == shape(numbered(expected))
    assert nx.node_connectivity(graph) == connectivity


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_keeps_within_its_size_and_takes_its_least_numbers(name):
    family = FAMILIES[name]
    for numbers in (SAMPLES[name], [number.least for number in family.numbers]):
        graph = generate(name, numbers)
        vertices, edges = family.size(*numbers)
        assert 0 < graph.vertex_count <= vertices
        assert graph.edge_count <= edges


@pytest.mark.parametrize("name", ["ears", "random", "preferential", "skewed", "planted"])
def test_the_seed_fixes_the_graph(name):
    prints = [generate(name, SAMPLES[name], seed).fingerprint for seed in (1, 1, 2, -1)]
    assert prints[0] == prints[1]
    assert len(set(prints)) == 3


@pytest.mark.parametrize(("r", "count"), [(2, 3), (3, 4), (5, 5), (8, 5), (12, 7)])
def test_ears_meet_the_premises_of_theorem_2_2(r, count):
    for seed in range(5):
        graph = made("ears", r, count, seed=seed)
        assert nx.is_biconnected(graph)
        assert nx.is_path(graph, [*range(3 * r), 0])
        assert max(map(len, nx.simple_cycles(graph))) == 3 * r
        ears = list(nx.connected_components(graph.subgraph(range(3 * r, len(graph)))))
        assert len(ears) == count
        for ear in ears:
            assert (len(ear) + 1) % 3 == 0
            assert [end % 3 for end in nx.node_boundary(graph, ear)] == [0, 0]


def test_the_family_of_theorem_2_3():
    expected = nx.cycle_graph(9)
    for inner in range(9, 19, 2):
        nx.add_path(expected, [1, inner, inner + 1, 4])
    assert shape(made("erdos-posa", 3, 5)) == shape(expected)
    assert nx.node_connectivity(made("erdos-posa", 3, 5)) == 2


def test_g3_is_3_connected_and_holds_the_example_tree():
    graph = nx.relabel_nodes(made("g3"), dict(enumerate(G3_NAMES)))
    assert nx.node_connectivity(graph) == 3
    assert {v: degree for v, degree in graph.degree if degree != 3} == {"1'": 4}
    assert is_packing(graph, 2, [["1", "4", "1'", "3'", "2'", "3", "2"]])


@pytest.mark.parametrize("r", [1, 2, 6])
def test_a_chain_is_the_product_of_g3_and_a_path(r):
    graph = made("chain", r)
    assert shape(graph) == shape(numbered(nx.cartesian_product(nx.path_graph(r), made("g3"))))
    assert nx.node_connectivity(graph) >= 3


@pytest.mark.parametrize(
    ("k", "r"), [(1, 1), (1, 4), (2, 1), (2, 3), (3, 1), (3, 2), (4, 2), (5, 1)]
)
def test_splits_are_k_plus_1_connected(k, r):
    assert nx.node_connectivity(made("splits", k, r)) >= k + 1


@pytest.mark.parametrize("k", range(1, 10))
def test_splits_are_spanned_by_their_trees_and_contract_to_a_clique(k):
    size = binary_tree(k).size
    graph = made("splits", k, 2)
    assert len(graph) == 2 * size
    assert is_packing(graph, k, [range(size), range(size, 2 * size)])
    base = graph.subgraph(range(size)).copy()
    assert min(degree for _, degree in base.degree) == k + 1
    for v in reversed(range(k + 2, size)):
        base.add_edges_from(((v - 1) // 2, w) for w in list(base[v]))
        base.remove_node(v)
    assert shape(base) == shape(nx.complete_graph(k + 2))


@pytest.mark.parametrize(("k", "trees", "noise"), [(1, 4, 0), (1, 4, 9), (2, 2, 6), (3, 1, 4)])
def test_a_planted_packing_spans_the_graph(k, trees, noise):
    graph = made("planted", k, trees, noise)
    assert len(graph) == trees * binary_tree(k).size
    assert alpha(graph, k) == trees
    assert noise or not has_copy(graph, k + 1)


def test_random_graphs_have_exactly_their_edges_each_equally_often():
    assert generate("random", [1000, 5000]).edge_count == 5000
    seen = Counter(edge for seed in range(400) for edge in made("random", 6, 5, seed=seed).edges)
    assert len(seen) == 15
    assert all(95 < times < 172 for times in seen.values())


def test_preferential_attachment_is_connected_and_has_the_degrees_of_the_model():
    assert nx.is_tree(made("preferential", 500, 1))
    graph = made("preferential", 20_000, 3)
    assert nx.is_connected(graph)
    degrees = np.array([degree for _, degree in graph.degree])
    for least in (4, 10, 20):
        assert np.mean(degrees >= least) == pytest.approx(12 / (least * (least + 1)), rel=0.1)


def test_skewed_degrees_follow_the_square_and_ids_are_shuffled():
    n, m = 100_000, builders.CHUNK + 1000
    graph = generate("skewed", [n, m])
    assert 0.99 * m < graph.edge_count <= m
    assert graph.degrees.max() == pytest.approx(2 * m / n**0.5, rel=0.1)
    assert graph.degrees[: n // 4].sum() == pytest.approx(m / 2, rel=0.05)


@pytest.mark.parametrize(
    ("name", "numbers", "vertices", "edges"),
    [
        ("chain", [150_000], 1_050_000, 18 * 150_000 - 7),
        ("grid", [1000, 1000], 10**6, 2 * 999 * 1000),
        ("planted", [2, 150_000, 0], 1_050_000, 900_000),
    ],
)
def test_no_edge_is_lost_between_chunks(name, numbers, vertices, edges):
    graph = generate(name, numbers)
    assert (graph.vertex_count, graph.edge_count) == (vertices, edges)

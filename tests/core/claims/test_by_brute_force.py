"""The facts behind docs/internals/paper.md's reading of the paper, by brute force."""

from itertools import combinations, product

import networkx as nx
import pytest
from graph_shapes import shape
from oracles import alpha, beta, copies, has_copy, is_packing, small_graphs

import treepack
from treepack.core.claims.chains import splits_from_clique
from treepack.core.generators import generate
from treepack.core.generators.builders import G3_NAMES


def made(name, *numbers):
    return generate(name, numbers).to_networkx()


@pytest.mark.parametrize(("family", "r"), list(product(["path", "cycle"], [1, 2, 5])))
def test_lemma_2_1(family, r):
    assert alpha(made(family, 3 * r), 1) == beta(made(family, 3 * r), 1) == r


@pytest.mark.parametrize("h", [1, 2, 5])
def test_the_family_of_theorem_2_3_needs_no_more_cover_for_more_ears(h):
    assert alpha(made("erdos-posa", 3, h), 1) == beta(made("erdos-posa", 3, h), 1) == 3


@pytest.mark.parametrize("k", [1, 2])
def test_the_vertices_of_a_maximal_packing_are_a_cover(k):
    for graph in small_graphs(20, 11, seed=9, min_vertices=7):
        used = set().union(*treepack.pack(graph, k, algorithm="exact").trees)
        assert not has_copy(graph, k, without=used)


def splits_of(graph, old, added):
    """Each way for both halves to keep two of the neighbours, lose none, and join `added`."""
    new = f"{old}'"
    for kept, taken in product(combinations(graph[old], 2), repeat=2):
        if {*kept, *taken} == set(graph[old]) and added in taken:
            split = graph.copy()
            split.remove_node(old)
            split.add_edges_from([(old, new), *product([old], kept), *product([new], taken)])
            yield split


def test_two_labelled_graphs_fit_lemma_2_4_and_g3_is_one():
    graphs = [nx.complete_graph("1234")]
    for old, added in (("1", "3"), ("2", "4"), ("3", "1'")):
        graphs = [split for graph in graphs for split in splits_of(graph, old, added)]
    example = ["1", "4", "1'", "3'", "2'", "3", "2"]
    fitting = {frozenset(shape(graph)[1]) for graph in graphs if is_packing(graph, 2, [example])}
    assert len(fitting) == 2
    assert shape(nx.relabel_nodes(made("g3"), dict(enumerate(G3_NAMES))))[1] in fitting


@pytest.mark.parametrize(("r", "cover"), [(1, 1), (2, 5)])
def test_the_optima_of_short_chains(r, cover):
    assert (alpha(made("chain", r), 2), beta(made("chain", r), 2)) == (r, cover)


def test_no_3_connected_graph_on_seven_vertices_saves_theorem_2_6():
    sevens = [g for g in nx.graph_atlas_g() if len(g) == 7 and min(dict(g.degree).values()) > 2]
    bases = [graph for graph in sevens if nx.node_connectivity(graph) >= 3]
    assert len(bases) == 136
    for base in bases:
        chain = nx.to_dict_of_lists(nx.cartesian_product(base, nx.path_graph(2)))
        # Fourteen vertices hold two trees at most, yet a copy survives the loss of any two.
        for pair in combinations(chain, 2):
            rest = {v: [w for w in chain[v] if w not in pair] for v in chain if v not in pair}
            assert any(copies(rest, 2))


def test_other_splits_of_k4_can_miss_t2():
    graph = made("bipartite", 3, 4)
    assert splits_from_clique(graph, 3) == 3
    assert not has_copy(graph, 2)


@pytest.mark.parametrize("r", [1, 2, 5])
def test_a_chain_has_no_k4_for_algorithm_3_5_to_start_from(r):
    assert max(map(len, nx.find_cliques(made("chain", r)))) == 3

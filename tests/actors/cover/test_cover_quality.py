"""Covers whose best size is known, and graphs with hubs."""

import networkx as nx
import numpy as np
import pytest
from placements import coverer, local_run, solve_locally

from treepack.core.checks import check_cover
from treepack.core.formats import read_graph
from treepack.core.graph import Graph
from treepack.core.pattern.families import binary_tree, family_pattern, tree_size


def complete_bipartite(few, many):
    sides = np.meshgrid(np.arange(few), np.arange(few, few + many))
    return Graph.from_edges(np.column_stack([side.ravel() for side in sides]), few + many)


def clique(size):
    return Graph.from_edges(np.column_stack(np.triu_indices(size, 1)), size)


@pytest.mark.parametrize(("side", "kings"), [*enumerate([1, 2, 4, 8, 12, 16, 21, 26, 33, 40], 1)])
def test_the_most_kings_that_attack_at_most_one_other(side, kings):
    """OEIS A260090."""
    board = nx.strong_product(nx.path_graph(side), nx.path_graph(side))
    assert side * side - len(solve_locally(board, coverer(binary_tree(1))).cover) == kings


@pytest.mark.parametrize(("text", "beta"), [("path:2", 456), ("path:3", 322), ("path:5", 176)])
def test_a_protein_network_gets_its_smallest_cover(shared_data, text, beta):
    """CP-SAT proves these. Annealing alone stops one short for the longest path."""
    graph = read_graph(shared_data / "graphs" / "bio-yeast.mtx")
    assert len(solve_locally(graph, coverer(family_pattern(text))).cover) == beta


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("effort", ["greedy", "normal"])
def test_hubs_and_cliques_get_their_smallest_cover(effort, k):
    # T_2 has two vertices on its smaller side, and T_3 has five.
    smallest = [
        (complete_bipartite(1, 20_000), (1, 0, 0)[k - 1]),
        (complete_bipartite(3, 500), (3, 2, 0)[k - 1]),
        (clique(60), 61 - tree_size(k)),
    ]
    for graph, beta in smallest:
        answer = solve_locally(graph, coverer(binary_tree(k), effort))
        check_cover(graph, binary_tree(k), answer)
        assert len(answer.cover) == beta


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_rounds_do_not_grow_with_the_degree(k):
    runs = [local_run(clique(size)) for size in (40, 400)]
    for run in runs:
        coverer(binary_tree(k), "fast").run_phases(run)
    assert runs[1].journal.rounds < 3 * runs[0].journal.rounds

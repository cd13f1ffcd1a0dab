import random
from dataclasses import replace

import networkx as nx
import numpy as np
import oracles
import pytest
from handmade import cover_of

from treepack.core.checks import check
from treepack.core.checks import cover as cover_check
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.reductions import find_twins
from treepack.core.errors import UndecidedError, VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern

# Steps, not seconds, show that a search is linear.
LINEAR = Budget(steps=100_000, steps_per_edge=200)


def copy_in(graph, pattern, budget=cover_check.COVER_BUDGET):
    graph, pattern = as_graph(graph), Pattern.of_parents(oracles.parents_of(pattern))
    copy = find_copy(graph, pattern, MatchOptions(budget, np.ones(graph.vertex_count, bool)))
    return None if copy is None else graph.names.take(copy)


def complete_bipartite(few, many):
    sides = np.meshgrid(np.arange(few), np.arange(few, few + many))
    return Graph.from_edges(np.column_stack([side.ravel() for side in sides]), few + many)


def with_twins(graph, rng):
    for twin in range(len(graph), len(graph) + rng.randint(0, 4)):
        model = rng.choice(list(graph))
        graph.add_edges_from([(twin, v) for v in [*graph[model], *[model] * rng.randint(0, 1)]])
    return graph


@pytest.mark.slow
@pytest.mark.parametrize(("k", "sizes"), [(1, (2, 5)), (2, (5, 9)), (3, (13, 17))])
def test_the_search_agrees_with_brute_force(k, sizes, both_forms):
    rng, outcomes = random.Random(k), []
    for _ in range(125):
        n = rng.randint(*sizes)
        graph = with_twins(nx.gnm_random_graph(n, rng.randint(n - 2, 3 * n // 2), seed=rng), rng)
        copy = copy_in(graph, k)
        outcomes.append(copy is None)
        assert (
            not oracles.has_copy(graph, k) if copy is None else oracles.is_packing(graph, k, [copy])
        )
    assert 10 < sum(outcomes) < 115


def test_the_search_for_any_tree_agrees_with_brute_force(both_forms):
    rng, outcomes = random.Random(0), []
    families = [family_pattern(text).tree.parent for text in ("tree:3,2", "path:6", "star:4")]
    spider = (-1, 0, 0, 0, 0, 1, 2, 3, 4)
    for parent in [*oracles.random_patterns(120, 10), *10 * [*families, spider]]:
        n = rng.randint(max(2, len(parent) - 2), len(parent) + 1)
        graph = with_twins(nx.gnm_random_graph(n, rng.randint(n - 2, 3 * n // 2), seed=rng), rng)
        copy = copy_in(graph, parent)
        outcomes.append(copy is None)
        assert (copy is not None) == oracles.has_copy(graph, parent)
        assert copy is None or oracles.is_packing(graph, parent, [copy])
    assert 30 < sum(outcomes) < 130


def test_a_spanning_copy_is_found_among_decoy_edges():
    rng = random.Random(0)
    for pattern in [*40 * [2, 3, 4], *oracles.random_patterns(20, 30)]:
        graph = nx.Graph([*enumerate(oracles.parents_of(pattern))][1:])
        graph.add_edges_from(rng.sample(list(graph), 2) for _ in range(rng.randint(0, len(graph))))
        graph = nx.relabel_nodes(graph, dict(enumerate(rng.sample(list(graph), len(graph)))))
        assert oracles.is_packing(graph, pattern, [copy_in(graph, pattern)])


def test_twins_are_exactly_the_vertices_with_equal_neighbours():
    rng = random.Random(0)
    for _ in range(60):
        graph = with_twins(nx.random_labeled_tree(rng.randint(2, 8), seed=rng), rng)
        previous, smaller = find_twins(np.array(graph.edges), len(graph))
        for v in graph:
            twins = [u for u in range(v) if set(graph[u]) - {v} == set(graph[v]) - {u}]
            assert (previous[v], smaller[v]) == (max(twins, default=-1), len(twins))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("few", "tallest"), [(1, 1), (2, 2), (3, 2), (4, 2), (5, 3)], ids=lambda value: str(value)
)
def test_complete_bipartite_graphs(few, tallest):
    graph = complete_bipartite(few, 100_000)
    for k in (1, 2, 3):
        assert (copy_in(graph, k, LINEAR) is not None) == (k <= tallest)


def test_three_hubs_hold_a_path_of_seven_and_no_longer():
    graph = complete_bipartite(3, 100_000)
    assert len(set(copy_in(graph, family_pattern("path:7"), LINEAR))) == 7
    assert copy_in(graph, family_pattern("path:8"), LINEAR) is None


def test_cliques():
    clique = Graph.from_edges(np.column_stack(np.triu_indices(1000, 1)), 1000)
    assert len(set(copy_in(clique, 3, LINEAR))) == 15
    assert copy_in(nx.lollipop_graph(13, 9), 3, LINEAR) is None


@pytest.mark.parametrize("graph", [nx.wheel_graph(3000), nx.windmill_graph(700, 5)], ids=str)
def test_a_hub_without_twins_is_not_quadratic(graph):
    assert copy_in(graph, 3, LINEAR) is None


def test_a_grid_has_too_little_room_for_tall_trees():
    grid = nx.grid_2d_graph(20, 20)
    assert oracles.is_packing(grid, 4, [copy_in(grid, 4)])
    assert copy_in(grid, 5, LINEAR) is None


@pytest.mark.parametrize("k", [1, 2])
def test_a_smallest_cover_passes_and_one_vertex_less_does_not(k):
    for graph in oracles.small_graphs(50, 10, seed=k, min_vertices=3):
        cover = oracles.best_cover(graph, k)
        assert check(as_graph(graph), cover_of(graph, k, cover, oracles.best_packing(graph, k)))
        if cover:
            with pytest.raises(VerificationError, match="not a cover"):
                check(as_graph(graph), cover_of(graph, k, cover[1:]))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"cover": [0, 3, 3]}, "3 is listed twice"),
        ({"cover": [0, "3"]}, "unknown vertex: '3'"),
        ({"cover": [0]}, r"not a cover: the copy \[4, 3, 5\]"),
        ({"lower_bound": 3}, "proves only 2"),
        ({"certificate": {}}, "proves only 0"),
        ({"certificate": {"trees": [[1, 0, 2], [1, 0, 2]]}}, "overlapping"),
        ({"certificate": {"trees": [[1, 0, 2], [3, 4, 5]]}}, "missing edge"),
        ({"certificate": {"trees": [[1, 0], [4, 3]]}}, "wrong size"),
        ({"certificate": {"weights": []}}, "bad certificate"),
    ],
)
def test_each_fault_is_named(change, reason):
    graph = nx.cycle_graph(6)
    cover = cover_of(graph, 1, [0, 3], [[1, 0, 2], [4, 3, 5]])
    with pytest.raises(VerificationError, match=reason):
        check(as_graph(graph), replace(cover, **change))


def test_running_out_of_steps_is_undecided(monkeypatch):
    graph = nx.wheel_graph(40)
    assert check(as_graph(graph), cover_of(graph, 3, []))
    monkeypatch.setattr(cover_check, "COVER_BUDGET", Budget(steps=100, steps_per_edge=0))
    with pytest.raises(UndecidedError, match="gave up after 100 steps"):
        check(as_graph(graph), cover_of(graph, 3, []))

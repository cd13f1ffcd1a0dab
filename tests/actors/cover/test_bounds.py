"""A cover's lower bound from cliques, against brute force, theorems and a linear program."""

import csv
import math
import random
from itertools import combinations

import networkx as nx
import numpy as np
import oracles
import pytest
from pattern_support import FORK, name_of, shuffled
from placements import coverer, local_run, solve_locally
from scipy.optimize import linprog

import treepack
from treepack.actors.common.prune import LIVE, Prune
from treepack.actors.cover.cliques import CANDIDATES, PAIRS, FindCliques
from treepack.coordinator.cover import tuning
from treepack.coordinator.pipeline import Budget
from treepack.core.checks import check_cover
from treepack.core.checks.cliques import bound_by_cliques
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import family_pattern

PATTERNS = [*map(family_pattern, ("path:2", "path:3", "star:3", "star:4", "path:4")), FORK]
PAIR, T1 = PATTERNS[:2]


def clustered(seed, vertices, largest):
    """Overlapping cliques, with some further edges."""
    rng, graph = random.Random(seed), nx.gnm_random_graph(vertices, vertices // 2, seed)
    for _ in range(1 + vertices // largest):
        graph.add_edges_from(combinations(rng.sample(range(vertices), rng.randint(3, largest)), 2))
    return graph


def found_cliques(graph, width, pairs_each=24):
    run = local_run(graph, 2)
    run.phase(Prune(pattern=PAIR, into=LIVE))
    pairs = run.phase(FindCliques(least=3, width=width, pairs_each=pairs_each))[PAIRS]
    rows, found = run.column(CANDIDATES).tolist(), []
    while rows:
        size = rows[0][2]
        found, rows = [*found, frozenset(member for _, member, _ in rows[:size])], rows[size:]
    assert pairs == sum(len(clique) * (len(clique) - 1) for clique in found)
    return found


def fractional_bound(graph):
    """The linear program over all maximal cliques, for k = 1."""
    parts = [{v} for v in graph] + [set(edge) for edge in graph.edges]
    rows = [[bool(part & set(one)) for part in parts] for one in nx.find_cliques(graph)]
    return len(graph) + linprog([-len(part) for part in parts], rows, np.ones(len(rows))).fun


@pytest.mark.parametrize("pattern", PATTERNS, ids=name_of)
def test_the_bound_is_what_the_checker_finds_and_never_exceeds_the_optimum(pattern):
    raised = 0
    for seed in range(5):
        graph = clustered(seed, 10, 7)
        answer = solve_locally(graph, coverer(pattern, "fast"), seed=seed)
        assert len(answer.trees) <= answer.lower_bound <= oracles.beta(graph, pattern)
        if answer.cliques:
            proved = bound_by_cliques(as_graph(graph), pattern, answer.cliques, answer.trees)
            assert len(answer.trees) < answer.lower_bound == proved
            raised += 1
    assert raised


@pytest.mark.parametrize("pattern", PATTERNS, ids=name_of)
def test_each_component_gets_the_better_proof(pattern):
    """A clique keeps one vertex less than the pattern has. On a tree, a packing is the proof."""
    tree = nx.random_labeled_tree(60, seed=1)
    graph = nx.disjoint_union_all([nx.complete_graph(9), tree, nx.complete_graph(40)])
    cover = solve_locally(graph, coverer(pattern, "fast"))
    check_cover(as_graph(graph), pattern, cover)
    on_tree = solve_locally(tree, coverer(pattern, "fast"))
    assert on_tree.cliques is None
    assert cover.lower_bound == len(cover.cover) == 51 - 2 * pattern.size + len(on_tree.cover)


def test_cliques_and_a_packing_add_up_within_a_component():
    graph, pattern = nx.lollipop_graph(12, 41), family_pattern("path:4")
    graph.add_edge(52, 5)
    answer = solve_locally(graph, coverer(pattern, "fast"))
    assert answer.lower_bound == 9 + 10 > len(answer.trees) == 13


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_nears_that_of_the_linear_program(seed):
    graph = clustered(seed, 150, 6)
    answer = solve_locally(graph, coverer(T1, "normal"))
    assert answer.lower_bound >= 0.99 * fractional_bound(graph) > len(answer.trees)


@pytest.mark.parametrize("pattern", [PAIR, T1, PATTERNS[2], FORK], ids=name_of)
def test_a_sample_of_narrow_cliques_is_a_proof_on_any_shards(pattern, monkeypatch):
    monkeypatch.setattr(tuning, "WIDEST", 12)
    monkeypatch.setattr(tuning, "PAIRS_PER_ARC", Budget(1, 1, 0))
    graph = as_graph(
        shuffled(nx.disjoint_union(clustered(1, 40, 12), nx.gnp_random_graph(30, 0.9, 1)))
    )
    alone, spread = (solve_locally(graph, coverer(pattern, "fast"), shards) for shards in (1, 4))
    check_cover(graph, pattern, alone)
    assert alone.lower_bound == spread.lower_bound
    for one, other in zip(vars(alone.cliques).values(), vars(spread.cliques).values(), strict=True):
        assert np.array_equal(one, other)


def test_the_cliques_are_maximal_and_hold_every_edge_of_a_triangle():
    graph = clustered(3, 80, 7)
    found = found_cliques(graph, width=80)
    assert len(set(found)) == len(found)
    assert set(found) <= set(map(frozenset, nx.find_cliques(graph)))
    held = {frozenset(edge) for clique in found for edge in combinations(clique, 2)}
    assert held == {frozenset(edge) for edge in graph.edges if nx.common_neighbors(graph, *edge)}


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnp_random_graph(150, 0.9, 1),
        nx.complete_multipartite_graph(*[3] * 30),
        nx.wheel_graph(900),
    ],
)
def test_a_hub_and_a_dense_graph_have_few_cliques(graph):
    found = found_cliques(graph, width=16, pairs_each=4)
    assert all(graph.has_edge(*edge) for clique in found for edge in combinations(clique, 2))
    assert 0 < sum(math.perm(len(clique), 2) for clique in found) <= len(graph) * 16 * (4 + 17)


@pytest.mark.parametrize("name", ["bio-yeast.mtx", "as20000102.txt"])
def test_the_covers_of_two_networks_are_proved_smallest(name, shared_data):
    with (shared_data / "covers.tsv").open() as table:
        best = {row["file"]: row["best_cover"] for row in csv.DictReader(table, delimiter="\t")}
    cover = treepack.cover(shared_data / "graphs" / name)
    assert cover.lower_bound == cover.count == int(best[f"graphs/{name}"])

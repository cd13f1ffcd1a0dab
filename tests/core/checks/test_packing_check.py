import random
import tracemalloc
from dataclasses import replace
from functools import cache
from itertools import permutations

import networkx as nx
import numpy as np
import oracles
import pytest
from handmade import packing_of

from treepack.core.checks import check, check_packing
from treepack.core.checks.maps import Maps
from treepack.core.checks.packing import proved_bound
from treepack.core.checks.subtrees import IMPOSSIBLE
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree, family_pattern
from treepack.core.problem import Problem
from treepack.core.results import GraphSummary
from treepack.core.results.answers import PackingAnswer

HEXAGON = nx.cycle_graph("abcdef")
TREES = [["b", "a", "c"], ["e", "d", "f"]]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"trees": [["b", "a", "c"], ["d", "c", "e"]]}, "overlapping.*'c' is in trees 0 and 1"),
        ({"trees": [["b", "a", "a"]]}, "overlapping.*'a' is twice in tree 0"),
        ({"trees": [["a", "b", "c"]]}, "missing edge: tree 0 joins 'a' to 'c'"),
        ({"trees": [["b", "a", "c"], ["e", "d"]]}, "wrong size: tree 1 has 2 vertices"),
        ({"trees": [["b", "a"], ["c", "e", "d", "f"]]}, "wrong size: tree 0"),
        ({"k": 2}, "wrong size: tree 0 has 3 vertices, but T_2 has 7"),
        ({"trees": [["b", "a", "z"]]}, "unknown vertex: 'z'"),
        ({"upper_bound": 1}, "below the count"),
        ({"trees": TREES[:1], "upper_bound": 1}, "the certificate proves only 2"),
        ({"graph": GraphSummary(6, 7)}, "another graph"),
        ({"graph": packing_of(nx.cycle_graph("abcdfe"), 1).graph}, "another graph"),
        ({"certificate": {"scale": 3, "weights": [1, 1, 1, 1, 1, 0]}}, "infeasible"),
        ({"certificate": {"scale": 3, "weights": [1] * 5}}, "bad certificate"),
        ({"certificate": {"scale": 3, "weights": [1.0] * 6}}, "bad certificate"),
        ({"certificate": {"scale": 3, "weights": [True] * 6}}, "bad certificate"),
        ({"certificate": {"scale": 3, "weights": [-3, 3, 3, 3, 3, 3]}}, "bad certificate"),
        ({"certificate": {"scale": 3, "weights": [10**30] * 6}}, "bad certificate"),
        ({"certificate": {"scale": 0, "weights": [0] * 6}}, "bad certificate"),
        ({"certificate": {"scale": 2**64, "weights": [0] * 6}}, "bad certificate"),
        ({"certificate": {"weights": [1] * 6}}, "bad certificate"),
    ],
)
def test_each_fault_is_named(change, reason):
    packing = packing_of(HEXAGON, 1, TREES)
    assert check(as_graph(HEXAGON), packing)
    with pytest.raises(VerificationError, match=reason):
        check(as_graph(HEXAGON), replace(packing, **change))


def test_the_solvers_claim_is_reported_as_unchecked():
    packing = replace(packing_of(HEXAGON, 1, TREES[:1]), solver={"bound": 1, "optimal": True})
    verdict = check(as_graph(HEXAGON), packing)
    assert "solver" in verdict.unchecked[0]
    assert "optimal" not in " ".join(verdict.confirmed)


def test_the_largest_scale_does_not_overflow(both_forms):
    certificate = {"scale": 2**30, "weights": [2**30 - 1] * 7}
    assert proved_bound(as_graph(nx.complete_graph(7)), Problem(binary_tree(2)), certificate) == 1


def maps_by_trying(graph, parent, weights):
    """The least weight of the maps at each root that has one, and the edges of all maps."""
    children = [[c for c, above in enumerate(parent) if above == p] for p in range(len(parent))]

    @cache
    def below(place, v, above):
        totals, used = [], set()
        for chosen in permutations(set(graph[v]) - {above}, len(children[place])):
            parts = [below(c, w, v) for c, w in zip(children[place], chosen, strict=True)]
            if all(parts):
                totals.append(weights[v] + sum(weight for weight, _ in parts))
                used.update([(v, w) for w in chosen], *(edges for _, edges in parts))
        return totals and (min(totals), used)

    found = {v: below(0, v, None) for v in graph if below(0, v, None)}
    used = nx.Graph(edge for _, edges in found.values() for edge in edges)
    return {v: weight for v, (weight, _) in found.items()}, used


def patterns(count, max_vertices, ks):
    """So many random trees, and as many perfect binary ones."""
    return [
        *map(Pattern.of_parents, oracles.random_patterns(count, max_vertices)),
        *map(binary_tree, ks * (count // len(ks))),
    ]


def test_maps_equal_their_definition(both_forms):
    rng, partly_used, unit = random.Random(0), 0, 2**30 // 40
    for parent in oracles.random_patterns(100, 14):
        n = rng.randint(8, 20)
        network = nx.gnm_random_graph(n, rng.choice([n - 3, n - 1, n + 8]), seed=rng)
        graph, weights = as_graph(network), [rng.randint(0, 9) * unit for _ in network]
        least, used = maps_by_trying(network, parent, weights)
        maps = Maps(
            graph.in_parts, graph.degrees, Pattern.of_parents(parent).tree, np.array(weights), 2**30
        )
        least = {v: min(weight, 2**30) for v, weight in least.items()}
        assert maps.least_weight.tolist() == [least.get(v, IMPOSSIBLE) for v in network]
        partly_used += 0 < len(used.edges) < len(network.edges)
        used.add_nodes_from(network)
        assert set(
            map(frozenset, nx.utils.groups(dict(enumerate(maps.component))).values())
        ) == set(map(frozenset, nx.connected_components(used)))
    assert partly_used > 5


def bound_by_trying(graph, pattern, scale, weights):
    rest = graph.subgraph(v for v in graph if weights[v] < scale).copy()
    least, used = maps_by_trying(rest, pattern.tree.parent, weights)
    if min(least.values(), default=scale) < scale:
        return None
    return (len(graph) - len(rest)) + sum(
        min(len(part) // pattern.size, sum(weights[v] for v in part) // scale)
        for part in nx.connected_components(used)
    )


@pytest.mark.slow
def test_the_bound_equals_its_definition(both_forms):
    rng, refused = random.Random(0), 0
    for pattern in patterns(90, 9, [1, 2, 3]):
        n = rng.randint(pattern.size, 3 * pattern.size)
        graph = nx.gnm_random_graph(n, rng.randint(n - 2, 4 * n // 3), seed=rng)
        scale = rng.randint(2, 2 * pattern.size)
        weights = [scale if rng.random() < 0.08 else rng.randint(0, min(3, scale)) for _ in graph]
        expected = bound_by_trying(graph, pattern, scale, weights)
        certificate = {"scale": scale, "weights": weights}
        if expected is None:
            refused += 1
            with pytest.raises(VerificationError, match=f"infeasible.*{pattern} rooted at"):
                proved_bound(as_graph(graph), Problem(pattern), certificate)
        else:
            assert proved_bound(as_graph(graph), Problem(pattern), certificate) == expected
        plain = bound_by_trying(graph, pattern, 2, [1] * n)
        assert proved_bound(as_graph(graph), Problem(pattern), {}) == plain
    assert 30 < refused < 150


def test_no_certificate_proves_less_than_the_optimum():
    rng = random.Random(0)
    for graph, pattern in zip(oracles.small_graphs(160, 10), patterns(80, 6, [1, 2]), strict=True):
        cover, optimum = oracles.best_cover(graph, pattern), oracles.alpha(graph, pattern)
        weights = [9 if v in cover else rng.randint(0, 2) for v in graph]
        assert proved_bound(as_graph(graph), Problem(pattern), {}) >= optimum
        try:
            bound = proved_bound(
                as_graph(graph), Problem(pattern), {"scale": 9, "weights": weights}
            )
        except VerificationError:
            assert not pattern.is_star, "a map of a star is a copy, and the cover meets them all"
        else:
            assert bound >= optimum


def test_a_swapped_vertex_is_judged_as_the_oracle_judges_it():
    rng, refused = random.Random(0), 0
    graphs = oracles.small_graphs(160, 10, min_vertices=7)
    for graph, pattern in zip(graphs, patterns(80, 6, [1, 2]), strict=True):
        trees = np.array(oracles.best_packing(graph, pattern), int).reshape(-1, pattern.size)
        if len(trees):
            rng.choice(trees)[rng.randrange(pattern.size)] = rng.choice(list(graph))
        answer = PackingAnswer(trees, len(graph))
        if oracles.is_packing(graph, pattern, trees.tolist()):
            assert check_packing(as_graph(graph), Problem(pattern), answer)
        else:
            refused += 1
            with pytest.raises(VerificationError, match=r"overlapping|missing edge"):
                check_packing(as_graph(graph), Problem(pattern), answer)
    assert 20 < refused < 140


def test_maximality_is_tested_only_where_promised():
    graph = as_graph(nx.cycle_graph(6))
    answer = PackingAnswer(np.array([[1, 0, 2]]), 2)
    assert check_packing(graph, Problem(binary_tree(1)), answer)
    with pytest.raises(VerificationError, match=r"not maximal: there is room for \[4, "):
        check_packing(graph, Problem(binary_tree(1)), replace(answer, maximal=True))


def test_an_id_outside_the_graph_does_not_wrap_around():
    with pytest.raises(VerificationError, match="unknown vertex"):
        check_packing(
            as_graph(nx.cycle_graph(6)),
            Problem(binary_tree(1)),
            PackingAnswer(np.array([[0, 1, -1]]), 2),
        )


def test_the_largest_k():
    pattern, children = binary_tree(12), np.arange(1, 2**13 - 1)
    graph = Graph.from_edges(np.column_stack([(children - 1) // 2, children]), 2**13 - 1)
    assert proved_bound(graph, Problem(pattern), {}) == 1
    assert check_packing(graph, Problem(pattern), PackingAnswer(np.arange(2**13 - 1)[None], 1))
    with pytest.raises(VerificationError, match="not maximal"):
        check_packing(
            graph, Problem(pattern), PackingAnswer(np.empty((0, 2**13 - 1), int), 1, maximal=True)
        )


def test_a_star_of_a_million_leaves_has_room_for_one_tree():
    leaves = np.arange(1, 10**6)
    star = Graph.from_edges(np.column_stack([0 * leaves, leaves]), 10**6)
    assert (
        proved_bound(
            star, Problem(binary_tree(1)), {"scale": 1, "weights": [1] + [0] * len(leaves)}
        )
        == 1
    )
    assert proved_bound(star, Problem(binary_tree(2)), {}) == 0
    tracemalloc.start()
    bound = proved_bound(star, Problem(family_pattern("star:1000")), {})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert bound == 10**6 // 1001
    assert peak < 100 * star.vertex_count, "only the hub has room for a thousand candidates"

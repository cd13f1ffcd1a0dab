"""The matcher against NetworkX's monomorphisms, for trees and for patterns with cycles."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.isomorphism import GraphMatcher

from treepack.core.checks import check_cover, check_packing, general, matcher
from treepack.core.checks.matcher import Budget, MatchOptions, find_copy
from treepack.core.checks.tally import Sites
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern import Pattern
from treepack.core.problem import Problem
from treepack.core.results.answers import CoverAnswer, PackingAnswer

BUDGET = Budget(steps=1_000_000, steps_per_edge=0)
SHAPES = {
    "edge": nx.path_graph(2),
    "path": nx.path_graph(6),
    "star": nx.star_graph(3),
    "spider": nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4), (0, 5)]),
    "triangle": nx.cycle_graph(3),
    "square": nx.cycle_graph(4),
    "ring": nx.cycle_graph(6),
    "clique": nx.complete_graph(4),
    "biclique": nx.complete_bipartite_graph(2, 3),
    "lattice": nx.grid_2d_graph(2, 3),
    "cycle with leaves": nx.Graph([(0, 1), (1, 2), (2, 0), (0, 3), (0, 4), (1, 5)]),
    "bow tie": nx.windmill_graph(2, 3),
    "two edges": nx.Graph([(0, 1), (2, 3)]),
    "triangle and path": nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(3)),
    "square and vertex": nx.disjoint_union(nx.cycle_graph(4), nx.empty_graph(1)),
}


def pattern_of(shape, roles=()):
    return Pattern(tuple(range(len(shape))), tuple(shape.edges), roles)


def shuffled(network, rng):
    return nx.relabel_nodes(
        network, dict(zip(network, rng.sample(range(len(network)), len(network)), strict=True))
    )


@cache
def cases(name):
    """Numberings of a shape, each with a graph that has twins, and with all its copies there."""
    rng, found = random.Random(name), []
    for _ in range(30):
        shape = shuffled(SHAPES[name], rng)
        n = len(shape) + rng.randint(0, 2)
        network = nx.gnm_random_graph(n, len(shape.edges) + rng.randint(-1, 5), seed=rng)
        for twin in range(n, n + rng.randint(0, 2)):
            model = rng.randrange(n)
            network.add_node(twin)
            network.add_edges_from(
                (twin, v) for v in [*network[model], model][: rng.choice([-1, 99])]
            )
        copies = GraphMatcher(network, shape).subgraph_monomorphisms_iter()
        found.append((shape, network, [tuple(sorted(copy, key=copy.get)) for copy in copies]))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("with_sites", [False, True], ids=["", "sites"])
@pytest.mark.parametrize("with_roles", [False, True], ids=["", "roles"])
@pytest.mark.parametrize("name", SHAPES)
def test_it_agrees_with_networkx(name, with_roles, with_sites, both_forms, monkeypatch):
    for module in (matcher, general):
        monkeypatch.setattr(module, "LONGEST_RUN", 7)
    rng, outcomes = np.random.default_rng(0), Counter()
    for shape, network, copies in cases(name):
        graph, n, roles = as_graph(network), len(network), ()
        options = MatchOptions(BUDGET, rng.random(n) < 0.95)
        copies = [copy for copy in copies if options.present[list(copy)].all()]
        if with_roles:
            roles = tuple(rng.choice([0, 0, 1, 2], len(shape)).tolist())
            marks = np.vstack([np.ones(n, bool), rng.random((2, n)) < 0.6])
            options = options._replace(
                allowed={role: np.flatnonzero(marks[role]) for role in (1, 2)}
            )
            copies = [copy for copy in copies if marks[roles, copy].all()]
        if with_sites:
            ends = np.repeat(np.arange(n, dtype=np.int32), 2).reshape(n, 2)
            group, value = rng.integers(2, size=n), rng.integers(1, 50, n)
            totals = {c: np.bincount(group[list(c)], value[list(c)]).max() for c in copies}
            # Either no copy is below this scale, or only those that touch least.
            scale = int(min(totals.values(), default=50) + rng.integers(2))
            options = options._replace(sites=Sites(graph, 0, ends, group, value, scale))
            copies = [copy for copy in copies if totals[copy] < scale]
        copy = find_copy(graph, pattern_of(shape, roles), options)
        assert not copies if copy is None else tuple(copy) in copies
        outcomes[copy is None] += 1
    assert len(outcomes) == 2


def copy_in(network, shape):
    everywhere = MatchOptions(BUDGET, np.ones(len(network), bool))
    return find_copy(as_graph(network), pattern_of(shape), everywhere)


def test_a_pattern_with_cycles_keeps_the_pruning_of_its_leaves_and_of_twins():
    triangle_with_leaves = nx.star_graph(40)
    triangle_with_leaves.add_edge(7, 20)
    assert copy_in(nx.complete_bipartite_graph(50, 50), triangle_with_leaves) is None
    assert copy_in(nx.wheel_graph(41), triangle_with_leaves) is not None
    assert copy_in(nx.turan_graph(60, 6), nx.complete_graph(7)) is None


def test_a_long_ring_fits_only_its_own_length():
    assert copy_in(nx.cycle_graph(80), nx.cycle_graph(80)) is not None
    assert copy_in(nx.cycle_graph(81), nx.cycle_graph(80)) is None


def test_packings_and_covers_of_a_ring_are_checked():
    graph, square = as_graph(nx.ladder_graph(4)), pattern_of(nx.cycle_graph(4))
    packing = PackingAnswer(np.array([[0, 1, 5, 4], [2, 3, 7, 6]]), 2, maximal=True)
    assert check_packing(graph, Problem(square), packing)
    assert check_cover(graph, square, CoverAnswer(np.array([1, 2]), packing.trees, 2))
    with pytest.raises(VerificationError, match="missing edge: copy 0 joins 0 to 3"):
        check_packing(graph, Problem(square), replace(packing, trees=np.array([[0, 1, 2, 3]])))
    with pytest.raises(VerificationError, match="not maximal"):
        check_packing(graph, Problem(square), replace(packing, trees=packing.trees[:1]))
    with pytest.raises(VerificationError, match="not a cover"):
        check_cover(graph, square, CoverAnswer(np.array([0, 3]), packing.trees, 2))

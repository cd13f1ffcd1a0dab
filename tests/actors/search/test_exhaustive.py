"""The exhaustive search skips twins and mirror images, and must still miss no copy."""

import math
import random
from itertools import product

import networkx as nx
import numpy as np
import oracles
import pytest
from pattern_support import is_maximal_packing, mixed_patterns, name_of, shuffled, tree_of

from treepack.actors.common.gathering import Region
from treepack.actors.search.cover.moves import free_copy, free_vertex
from treepack.actors.search.cover.state import PATIENCE, new_cover
from treepack.actors.search.packing.maximal import make_maximal
from treepack.actors.search.packing.reports import load_packing, subgraph_of
from treepack.core.kernels.policy import Policy, following
from treepack.core.solvers.matcher.plans import plans_of
from treepack.core.solvers.matcher.state import COPY_COUNT, DECIDE, FOUND, NO_COPY
from treepack.core.solvers.subgraph import new_balls

GRAPHS = 8
PLENTY = 10**9

pytestmark = [
    pytest.mark.parametrize("depth_first", [True, False], ids=["depth", "breadth"]),
    pytest.mark.parametrize("pattern", mixed_patterns(6, 9, seed=2), ids=name_of),
]


@pytest.fixture(autouse=True)
def nothing_is_compiled():
    """Only other kernels call these, so the cache may have no form of them for Python to call."""
    with following(Policy(patience=math.inf, small_rows=math.inf, most_rows=math.inf)):
        yield


def graphs_with_twins(pattern):
    """A vertex is cloned again and again, in the pattern with an edge moved or in a small graph."""
    rng = random.Random(name_of(pattern))
    for number in range(GRAPHS):
        if number % 2:
            graph = nx.random_labeled_tree(rng.randint(2, pattern.size), seed=rng.randrange(2**30))
        else:
            graph = tree_of(pattern)
            graph.remove_edges_from(rng.sample(list(graph.edges), min(number, 1)))
        graph.add_edge(*rng.sample(list(graph), 2))
        for clone in range(len(graph), pattern.size + rng.randint(1, 3)):
            v = rng.randrange(clone)
            graph.add_node(clone)
            graph.add_edges_from(product([clone], [*graph[v], *[v] * (rng.random() < 0.3)]))
        yield shuffled(graph, rng.random())


def region_of(graph):
    start = np.cumsum([0, *(graph.degree[v] for v in graph)])
    neighbour = np.array([u for v in graph for u in sorted(graph[v])], np.int32)
    ids = np.arange(len(graph), dtype=np.int32)
    return Region(ids, np.zeros((len(graph), 3), np.int32), start, neighbour, ids[:0], ids[:0])


def test_trees_are_added_until_no_other_fits(pattern, depth_first):
    pattern = pattern.centred
    for graph in graphs_with_twins(pattern):
        region = region_of(graph)
        own, plans = subgraph_of(region), plans_of(pattern, depth_first)
        state = load_packing(own, region.reported, plans, DECIDE, 0, 0)
        assert make_maximal(state, new_balls(own), 0, PLENTY)
        assert is_maximal_packing(graph, pattern, state.member[: state.tally[COPY_COUNT]].tolist())


def test_a_copy_through_a_free_vertex_is_found_if_there_is_one(pattern, depth_first):
    pattern = pattern.centred
    for number, graph in enumerate(graphs_with_twins(pattern)):
        covered = random.Random(number).sample(list(graph), number % 3)
        free = nx.Graph(nx.restricted_view(graph, covered, []))
        cover, finder = new_cover(region_of(graph), plans_of(pattern, depth_first), 0)
        for v in free:
            free_vertex(cover, v)
        cover.tally[PATIENCE] = PLENTY
        in_copies = {v for copy in oracles.copies(free, pattern) for v in copy}
        for v in free:
            assert free_copy(cover, finder, v) == (FOUND if v in in_copies else NO_COPY)
            if v in in_copies:
                assert v in finder.member[0]
                assert oracles.is_packing(free, pattern, finder.member.tolist())

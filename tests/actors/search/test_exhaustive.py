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
from treepack.actors.common.shape import shape_of
from treepack.actors.search.board import TREE_COUNT
from treepack.actors.search.covering.copy_through import copy_through, new_finder
from treepack.actors.search.covering.moves import free_vertex
from treepack.actors.search.covering.state import PATIENCE, new_cover
from treepack.actors.search.embed import FOUND, NO_COPY
from treepack.actors.search.exhaust import exhaust
from treepack.actors.search.ground import ground_of
from treepack.actors.search.packing import new_packing
from treepack.actors.search.plans import plans_of
from treepack.core.kernels.policy import Policy, following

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
        board = new_packing(region, shape_of(pattern), plans_of(pattern, depth_first), 0)
        assert exhaust(board, ground_of(region, 0), PLENTY)
        assert is_maximal_packing(graph, pattern, board.member[: board.tally[TREE_COUNT]].tolist())


def test_a_copy_through_a_free_vertex_is_found_if_there_is_one(pattern, depth_first):
    pattern = pattern.centred
    for number, graph in enumerate(graphs_with_twins(pattern)):
        covered = random.Random(number).sample(list(graph), number % 3)
        free = nx.Graph(nx.restricted_view(graph, covered, []))
        cover = new_cover(region_of(graph), shape_of(pattern), 0)
        cover.covered[:] = True
        for v in free:
            free_vertex(cover, v)
        finder = new_finder(cover, shape_of(pattern), plans_of(pattern, depth_first))
        cover.tally[PATIENCE] = PLENTY
        in_copies = {v for copy in oracles.copies(free, pattern) for v in copy}
        for v in free:
            assert copy_through(cover, finder, v) == (FOUND if v in in_copies else NO_COPY)
            if v in in_copies:
                assert v in finder.member[0]
                assert oracles.is_packing(free, pattern, finder.member.tolist())

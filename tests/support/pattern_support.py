"""Patterns of every sort for property tests, and small graphs in which they are hard to place."""

import random

import networkx as nx
import oracles

from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern

DOUBLE_STAR = Pattern.of_parents((-1, 0, 0, 0, 1, 1))  # two equal halves
FORK = Pattern.of_parents((-1, 0, 1, 2, 2))  # two centres with unlike halves, and rooted at a leaf
SPIDER = Pattern.of_parents((-1, 0, 0, 0, 2, 3, 5))  # legs of one, two and three edges
_NAMED = [*map(family_pattern, ("path:2", "path:4", "path:5", "star:3")), DOUBLE_STAR, FORK, SPIDER]


def mixed_patterns(drawn, max_vertices, seed):
    """Equal halves, a star and unlike children, and then so many `drawn` trees."""
    return [*_NAMED, *map(Pattern.of_parents, oracles.random_patterns(drawn, max_vertices, seed))]


def name_of(pattern):
    """T_k, or else its parents. It names a test, and seeds that test's graphs."""
    return f"T_{pattern.k}" if pattern.k else ".".join(map(str, pattern.tree.parent[1:]))


def tree_of(pattern):
    return nx.Graph(list(enumerate(pattern.tree.parent))[1:])


def shuffled(graph, seed=0):
    """The same graph on 0..n-1, with its vertices renumbered and listed in order."""
    number = dict(
        zip(graph, random.Random(seed).sample(range(len(graph)), len(graph)), strict=True)
    )
    renumbered = nx.empty_graph(len(graph))
    renumbered.add_edges_from((number[u], number[v]) for u, v in graph.edges)
    return renumbered


def graphs_for(pattern, count, max_vertices):
    """Yield seeded small graphs. Every other one, from the first on, is sure to hold a copy."""
    rng, size = random.Random(name_of(pattern)), pattern.size
    for number, graph in enumerate(oracles.small_graphs(count, max_vertices, rng.random(), size)):
        if number % 2 == 0:
            at = rng.sample(range(len(graph)), size)
            graph.add_edges_from((at[u], at[v]) for u, v in tree_of(pattern).edges)
        yield graph


def is_maximal_packing(graph, pattern, trees):
    used = [v for tree in trees for v in tree]
    return oracles.is_packing(graph, pattern, trees) and not oracles.has_copy(graph, pattern, used)

"""Brute-force answers for small NetworkX graphs. They share nothing with the package.

A pattern is k for T_k in heap order, or each place's parent, or anything with such a `parent`.
"""

import random
from functools import cache
from itertools import combinations
from numbers import Integral

import networkx as nx


def parents_of(pattern):
    if isinstance(pattern, Integral):
        return (-1, *(place // 2 for place in range(2 ** (pattern + 1) - 2)))
    return pattern.tree.parent if hasattr(pattern, "tree") else tuple(pattern)


def copies(graph, pattern):
    """Yield every copy as a tuple by place, once up to swapping alike siblings."""
    parent = parents_of(pattern)
    children = [[] for _ in parent]
    for place in range(1, len(parent)):
        children[parent[place]].append(place)

    @cache
    def shape(place):
        return tuple(sorted(map(shape, children[place])))

    groups, downward = [], [0]
    for place in downward:
        downward += children[place]
        for alike in sorted(set(shape(place))):
            groups.append((place, [child for child in children[place] if shape(child) == alike]))

    def extend(at, done):
        if done == len(groups):
            yield tuple(at[place] for place in range(len(parent)))
            return
        place, siblings = groups[done]
        unused = [v for v in graph[at[place]] if v not in at.values()]
        for chosen in combinations(unused, len(siblings)):
            yield from extend(at | dict(zip(siblings, chosen, strict=True)), done + 1)

    if len(graph) >= len(parent):
        for root in graph:
            yield from extend({0: root}, 0)


def has_copy(graph, pattern, without=()):
    """Whether a copy is left when the vertices `without` are deleted."""
    return any(copies(nx.Graph(nx.restricted_view(graph, without, [])), pattern))


def is_packing(graph, pattern, trees):
    """Whether `trees` are disjoint copies, each listed by place."""
    parent = parents_of(pattern)
    size = len(parent)
    return len({v for tree in trees for v in tree}) == size * len(trees) and all(
        len(tree) == size and all(graph.has_edge(tree[parent[i]], tree[i]) for i in range(1, size))
        for tree in trees
    )


def best_packing(graph, pattern):
    """A largest list of disjoint copies."""
    tree_on = {frozenset(tree): tree for tree in copies(graph, pattern)}

    @cache
    def best(free):
        fitting = [vertices for vertices in tree_on if vertices <= free]
        if not fitting:
            return ()
        pivot = tree_on[fitting[0]][0]
        using = [(tree_on[c], *best(free - c)) for c in fitting if pivot in c]
        return max([*using, best(free - {pivot})], key=len)

    return list(best(frozenset(graph)))


def best_cover(graph, pattern):
    """A smallest list of vertices that meets every copy."""
    vertex_sets = {frozenset(tree) for tree in copies(graph, pattern)}
    for size in range(len(graph) + 1):
        for cover in combinations(graph, size):
            if not any(vertices.isdisjoint(cover) for vertices in vertex_sets):
                return list(cover)


def alpha(graph, pattern):
    return len(best_packing(graph, pattern))


def beta(graph, pattern):
    return len(best_cover(graph, pattern))


def small_graphs(count, max_vertices=12, seed=0, min_vertices=1):
    """Yield seeded graphs on 0..n-1: sparse and dense, trees, hubs, several components."""
    rng = random.Random(seed)
    for _ in range(count):
        n = rng.randint(min_vertices, max_vertices)
        graph = nx.empty_graph(n)
        shape = rng.choice(["random", "tree", "hubs"])
        if shape == "tree":
            graph.add_edges_from((v, rng.randrange(v)) for v in range(1, n))
        elif shape == "hubs":
            graph.add_edges_from((v, rng.randrange(min(v, 4))) for v in 2 * [*range(1, n)])
        extra = rng.randint(0, 2 * n if shape == "random" else n // 3)
        graph.add_edges_from(rng.sample(range(n), 2) for _ in range(extra if n > 1 else 0))
        order = rng.sample(range(n), n)
        shuffled = nx.empty_graph(n)
        shuffled.add_edges_from((order[u], order[v]) for u, v in graph.edges)
        yield shuffled


def random_patterns(count, max_vertices, seed=0):
    """Yield seeded trees as parents, from stringy to bushy. A parent may come after its child."""
    rng = random.Random(seed)
    for _ in range(count):
        size = rng.randint(2, max_vertices)
        reach = rng.choice([2, size])
        tree = nx.Graph((v, rng.randrange(max(v - reach, 0), v)) for v in range(1, size))
        tree = nx.relabel_nodes(tree, dict(enumerate(rng.sample(range(size), size))))
        above = dict(nx.bfs_predecessors(tree, 0))
        yield (-1, *(above[place] for place in range(1, size)))

"""Times the checkers on a skewed random graph, beside one bare pass over its edges.

usage: python benchmarks/checkers.py [EDGES]
"""

import sys
import time
from functools import partial

import numpy as np

from treepack.core.checks.blocks import true_blocks
from treepack.core.checks.cover import COVER_BUDGET
from treepack.core.checks.matcher import MatchOptions, find_copy
from treepack.core.checks.packing import proved_bound
from treepack.core.graph import Graph
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree, family_pattern
from treepack.core.problem import Problem

# Its root has eight kinds of branches.
_PARENTS = "-1 0 0 0 0 0 0 0 0 0 2 3 3 4 13 5 5 5 6 6 18 7 21 21 8 24 25 9 9 9"
IRREGULAR = Pattern.of_parents(list(map(int, _PARENTS.split())))


def skewed_graph(edges):
    rng, n = np.random.default_rng(0), edges // 4
    return Graph.from_edges(rng.permutation(n)[(n * rng.random((edges, 2)) ** 2).astype(int)], n)


def tasks(graph):
    n, rng = graph.vertex_count, np.random.default_rng(1)
    yield (
        "one pass that counts degrees",
        lambda: [np.bincount(edges.ravel()) for edges in graph.edge_chunks()],
    )
    families = map(family_pattern, ("path:7", "star:1000"))
    for tree in (*map(binary_tree, (1, 2, 3)), *families, IRREGULAR):
        certificate = {"scale": 1000 * tree.size, "weights": rng.integers(1000, 2000, n)}
        yield f"certificate, {tree}", partial(proved_bound, graph, Problem(tree), certificate)
    left = graph.degrees <= 5
    yield (
        "search among low degrees, T_3",
        partial(find_copy, graph, binary_tree(3), MatchOptions(COVER_BUDGET, left)),
    )
    ids, ring = np.arange(n), Problem(family_pattern("cycle:8"))
    yield "reductions, cycle:8", partial(proved_bound, graph, ring, {})
    uniform = {"scale": 8, "sites": np.column_stack([0 * ids, ids, ids, np.ones_like(ids)])}
    yield "uniform sites, cycle:8", partial(proved_bound, graph, ring, uniform)
    for pattern in map(family_pattern, ("clique:3", "clique:4")):
        # Every copy needs all its vertices to reach the scale, so the search goes through them all.
        sites = np.column_stack([0 * ids, ids, ids, rng.integers(1000, 1100, n)])
        certificate = {"scale": 1000 * pattern.size, "sites": sites}
        yield f"sites, {pattern}", partial(proved_bound, graph, Problem(pattern), certificate)
    yield "blocks", lambda: true_blocks(graph)


def main():
    for _, warm_up in tasks(skewed_graph(40_000)):
        warm_up()
    graph = skewed_graph(int(sys.argv[1]) if len(sys.argv) > 1 else 10**7)
    print(graph)
    for name, task in tasks(graph):
        began, used = time.perf_counter(), time.process_time()
        task()
        seconds, used = time.perf_counter() - began, time.process_time() - used
        print(f"{name:<34}{seconds:6.2f} s{used:6.2f} s of CPU")


if __name__ == "__main__":
    main()

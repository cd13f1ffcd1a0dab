"""Section 3: packing is NP-hard.

No computation shows hardness, but a reduction can be tried: the paper's, and one from exact cover.
"""

import random
from collections.abc import Callable
from itertools import combinations

import networkx as nx

from treepack.core.claims.cases import HOLDS, PROOF_FAILS, UNPROVED, Case, Finding
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.pattern.families import tree_size

_INSTANCES = 12


def proposition_3_1() -> Finding:
    return _finding(
        "Proposition 3.1",
        "Packing T_1 is NP-hard, since it solves matching in the line graph, which is NP-complete.",
        "a largest matching of the line graph, which takes polynomial time,",
        lambda graph: len(nx.max_weight_matching(nx.line_graph(graph))),
        k=1,
    )


def proposition_3_2() -> Finding:
    return _finding(
        "Proposition 3.2",
        "Packing T_2 is NP-hard, since it solves packing T_1 in the graph of two-edge paths.",
        "a largest packing of T_1 in the graph of two-edge paths",
        lambda graph: _alpha(_graph_of_two_edge_paths(graph), 1),
        k=2,
    )


def packing_instance(sets: list[list[int]], element_count: int, k: int) -> Graph:
    """A graph that copies of T_k fill exactly when some of the sets partition the elements.

    A set has |T_k| elements, and gets a T_k as its core. Each of its elements gets an arm: a T_k
    that lacks its last leaf, and must take either the element or its own vertex of the core.
    Whatever the arms leave of the core must be a whole tree, so they all choose alike.
    """
    size = tree_size(k)
    tree = [((place - 1) // 2, place) for place in range(1, size)]
    edges, count = [], element_count
    for members in sets:
        core, count = count, count + size
        edges += [(core + u, core + v) for u, v in tree]
        for place, element in enumerate(members):
            arm, count = count, count + size - 1
            edges += [(arm + u, arm + v) for u, v in tree[:-1]]
            edges += [(arm + tree[-1][0], leaf) for leaf in (element, core + place)]
    return Graph.from_edges(edges, count)


def _finding(
    claim: str, says: str, target: str, value: Callable[[nx.Graph], int], k: int
) -> Finding:
    """`value` is what the paper's reduction takes for α."""
    trees = [tree for size in range(3, 8) for tree in nx.nonisomorphic_trees(size)]
    misses = sum(_alpha(tree, k) != value(tree) for tree in trees)
    trials = [_try_exact_cover(k, random.Random(seed)) for seed in range(_INSTANCES)]
    agreed = sum(solvable == filled for solvable, filled in trials)
    computed = (
        f"α differs from {target} in {misses} of the {len(trees)} trees on 3 to 7 vertices. "
        f"A reduction from exact cover by {tree_size(k)}-sets answers {agreed} of {len(trials)} "
        f"instances rightly, of which {sum(solvable for solvable, _ in trials)} have a solution."
    )
    if not misses:
        return Finding(claim, says, computed, HOLDS)
    return Finding(claim, says, computed, PROOF_FAILS if agreed == len(trials) else UNPROVED)


def _try_exact_cover(k: int, rng: random.Random) -> tuple[bool, bool]:
    """Whether two of four drawn sets partition the elements, and whether trees fill their graph."""
    size = tree_size(k)
    elements = set(range(2 * size))
    sets = [rng.sample(sorted(elements), size) for _ in range(4)]
    if rng.random() < 0.5:
        sets[-1] = sorted(elements.difference(sets[0]))
    graph = packing_instance(sets, len(elements), k)
    solvable = any({*one, *other} == elements for one, other in combinations(sets, 2))
    return solvable, size * _alpha(graph, k) == graph.vertex_count


def _graph_of_two_edge_paths(graph: nx.Graph) -> nx.Graph:
    """Two paths are adjacent if an edge of one touches the middle vertex of the other."""
    paths = [(middle, *ends) for middle in graph for ends in combinations(graph[middle], 2)]
    return nx.Graph((p, q) for p, q in combinations(paths, 2) if p[0] in q or q[0] in p)


def _alpha(graph: Graph | nx.Graph, k: int) -> int:
    return Case("", as_graph(graph), k).alpha

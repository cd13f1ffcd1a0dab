"""Seeded patterns that are no trees, graphs for them, and their optima by NetworkX and CP-SAT."""

import random
from functools import cache

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher
from ortools.sat.python import cp_model

from treepack.core.pattern import Pattern


def pattern_of(*parts):
    """The disjoint union of some NetworkX graphs."""
    union = nx.disjoint_union_all(parts)
    return Pattern(tuple(union), tuple(union.edges))


TRIANGLE, EDGE, VERTEX = nx.cycle_graph(3), nx.path_graph(2), nx.empty_graph(1)
NAMED = {
    "triangle": pattern_of(TRIANGLE),
    "square": pattern_of(nx.cycle_graph(4)),
    "paw": pattern_of(nx.lollipop_graph(3, 1)),
    "two triangles": pattern_of(TRIANGLE, TRIANGLE),
    "two edges": pattern_of(EDGE, EDGE),
    "path and triangle": pattern_of(nx.path_graph(3), TRIANGLE),
    "vertex and triangle": pattern_of(VERTEX, TRIANGLE),
    "edge and four vertices": pattern_of(VERTEX, EDGE, nx.empty_graph(3)),
    "three vertices": pattern_of(nx.empty_graph(3)),
    "vertex": pattern_of(VERTEX),
}


@cache
def solved_cases(count):
    """Patterns and graphs, each with its largest packing's size and its smallest cover's."""
    rng, patterns, cases = random.Random(count), list(NAMED.values()), []
    while len(patterns) < count:
        size = rng.randint(3, 5)
        drawn = pattern_of(nx.gnm_random_graph(size, rng.randint(1, size + 2), seed=rng))
        patterns += [drawn] * drawn.is_general
    for pattern in patterns:
        size = rng.randint(pattern.size + 2, 8 if pattern.least_degree == 0 else 11)
        graph = nx.gnm_random_graph(size, rng.randint(size, 2 * size + 2), seed=rng)
        graph.add_node(size)
        cases.append((pattern, graph, *optima(graph, pattern)))
    return cases


def embeddings(graph, pattern):
    shape = nx.empty_graph(pattern.size)
    shape.add_edges_from(pattern.edges)
    return GraphMatcher(graph, shape).subgraph_monomorphisms_iter()


def is_cover(graph, pattern, cover):
    return not any(embeddings(nx.Graph(graph.subgraph(set(graph) - set(cover))), pattern))


def is_packing(graph, pattern, copies):
    disjoint = len({v for copy in copies for v in copy} & set(graph)) == pattern.size * len(copies)
    return disjoint and all(graph.has_edge(c[u], c[v]) for c in copies for u, v in pattern.edges)


def optima(graph, pattern):
    copies = sorted({tuple(sorted(one)) for one in embeddings(graph, pattern)})
    packing, cover = cp_model.CpModel(), cp_model.CpModel()
    chosen = {copy: packing.new_bool_var("") for copy in copies}
    covered = {v: cover.new_bool_var("") for v in graph}
    for v in graph:
        packing.add_at_most_one(chosen[copy] for copy in copies if v in copy)
    for copy in copies:
        cover.add_bool_or(covered[v] for v in copy)
    packing.maximize(sum(chosen.values()))
    cover.minimize(sum(covered.values()))
    return _optimum(packing), _optimum(cover)


def _optimum(model):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)

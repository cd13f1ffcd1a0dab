"""Which copies stay in a repair, against the rule applied one copy at a time with NetworkX."""

import random

import networkx as nx
import numpy as np

from treepack.core.formats.inputs import as_graph
from treepack.core.graph import edges as edge_module
from treepack.core.pattern.families import family_pattern
from treepack.core.problem import Problem
from treepack.core.repair import kept_copies


def random_walk(graph, size, draw):
    """Mostly a path, but it may turn back, jump, or step on a vertex that has vanished."""
    walk = [draw.choice(list(graph))]
    while len(walk) < size:
        onward = [near for near in graph[walk[-1]] if near not in walk or draw.random() < 0.05]
        walk.append(draw.choice(onward if onward and draw.random() < 0.97 else list(graph)))
    return [-1 if draw.random() < 0.01 else vertex for vertex in walk]


def by_the_rule(graph, paths, asked):
    barred = {frozenset(edge) for edge in asked.avoided_edges.tolist()}
    barred |= {frozenset((u, v)) for u, v, cost in graph.edges(data="c") if cost > asked.max_cost}
    kept, taken = [], set()
    for path in paths:
        if (
            len(set(path) - {-1} - set(asked.avoided_vertices) - taken) == len(path)
            and all(
                graph.has_edge(*e) and frozenset(e) not in barred for e in nx.utils.pairwise(path)
            )
            and all(path[place] in ids for place, ids in asked.roles.items())
        ):
            kept.append(path)
            taken |= set(nx.multi_source_dijkstra_path_length(graph, set(path), asked.gap))
    return kept[: asked.count]


def test_a_copy_is_lost_only_to_an_earlier_one_that_stays(monkeypatch):
    monkeypatch.setattr(edge_module, "CHUNK_EDGES", 16)
    kept = 0
    for seed in range(150):
        draw = random.Random(seed)
        n, size = draw.randint(10, 80), draw.randint(2, 4)
        graph = nx.connected_watts_strogatz_graph(n, draw.choice([2, 2, 4]), 0.1, seed=seed)
        nx.set_edge_attributes(graph, {edge: draw.random() for edge in graph.edges}, "c")
        asked = Problem(
            family_pattern(f"path:{size}"),
            gap=draw.choice([0, 1, 2, 3, 4, 5, 6, 2**31 - 1]),
            roles={1: np.array(sorted(draw.sample(range(n), n - 4)))} if seed % 2 else {},
            avoided_vertices=np.array(draw.sample(range(n), seed % 3), np.int32),
            avoided_edges=np.sort(draw.sample(list(graph.edges), 2)),
            max_cost=0.95,
            count=draw.choice([None, None, 3]),
        )
        paths = [random_walk(graph, size, draw) for _ in range(draw.choice([0, 3, 8, 30]))]
        trees = np.array(paths, np.int32).reshape(-1, size)
        found = kept_copies(as_graph(graph, "c"), asked, trees)
        assert found.tolist() == by_the_rule(graph, paths, asked), seed
        kept += len(found)
    assert kept > 250

"""Which copies stay in a repair, against the rule applied one copy at a time with NetworkX."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np

from treepack.core.formats.inputs import as_graph
from treepack.core.graph import edges as edge_module
from treepack.core.pattern.families import family_pattern
from treepack.core.problem import Problem
from treepack.core.repair import Candidates, kept_copies


def random_walk(graph, size, draw):
    """Mostly a path, but it may turn back, jump, or step on a vertex that has vanished."""
    walk = [draw.choice(list(graph))]
    while len(walk) < size:
        onward = [near for near in graph[walk[-1]] if near not in walk or draw.random() < 0.05]
        walk.append(draw.choice(onward if onward and draw.random() < 0.97 else list(graph)))
    return [-1 if draw.random() < 0.01 else vertex for vertex in walk]


def by_the_rule(graph, paths, problems):
    shared = problems[0]
    barred = {frozenset(edge) for edge in shared.avoided_edges.tolist()}
    barred |= {frozenset((u, v)) for u, v, cost in graph.edges(data="c") if cost > shared.max_cost}
    taken = {-1, *shared.avoided_vertices, *(v for v in graph if shared.vertex_costs[v] == np.inf)}
    kept = [[] for _ in problems]
    for index, path in paths:
        if (
            len(set(path) - taken) == len(path)
            and len(kept[index]) != problems[index].count
            and all(
                graph.has_edge(*e) and frozenset(e) not in barred for e in nx.utils.pairwise(path)
            )
            and all(path[place] in ids for place, ids in problems[index].roles.items())
        ):
            kept[index].append(path)
            taken |= set(nx.multi_source_dijkstra_path_length(graph, set(path), shared.gap))
    return kept


def test_a_copy_is_lost_only_to_an_earlier_one_that_stays(monkeypatch):
    monkeypatch.setattr(edge_module, "CHUNK_EDGES", 16)
    kept = 0
    for seed in range(250):
        draw = random.Random(seed)
        n, sizes = draw.randint(10, 80), draw.choices([1, 2, 3, 4], k=draw.randint(1, 3))
        graph = nx.connected_watts_strogatz_graph(n, draw.choice([2, 2, 4]), 0.1, seed=seed)
        nx.set_edge_attributes(graph, {edge: draw.random() for edge in graph.edges}, "c")
        shared = Problem(
            family_pattern("path:2"),
            gap=draw.choice([0, 1, 2, 3, 4, 5, 6, 2**31 - 1]),
            avoided_vertices=np.array(draw.sample(range(n), seed % 3), np.int32),
            avoided_edges=np.sort(draw.sample(list(graph.edges), 2)),
            max_cost=0.95,
            vertex_costs=np.array(draw.choices([1, np.inf], [30, 1], k=n)),
        )
        problems = [
            replace(
                shared,
                pattern=family_pattern(f"path:{size}"),
                roles={size // 2: np.sort(draw.sample(range(n), n - 4))} if seed % 2 else {},
                count=draw.choice([None, None, 1, 3]),
            )
            for size in sizes
        ]
        indices = draw.choices(range(len(sizes)), k=draw.choice([0, 3, 8, 30]))
        paths = [(index, random_walk(graph, sizes[index], draw)) for index in indices]
        candidates = []
        for index, size in enumerate(sizes):
            turns = np.flatnonzero(np.array(indices) == index)
            copies = np.array([paths[turn][1] for turn in turns], np.int32).reshape(-1, size)
            candidates.append(Candidates(copies, turns))
        found = kept_copies(as_graph(graph, "c"), problems, candidates)
        assert [one.tolist() for one in found] == by_the_rule(graph, paths, problems), seed
        kept += sum(map(len, found))
    assert kept > 400

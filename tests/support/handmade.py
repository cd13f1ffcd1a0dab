"""Results made with the oracles and NetworkX, so that testing a checker needs no algorithm."""

from dataclasses import replace

import networkx as nx
import oracles

from treepack.core.formats.inputs import as_graph
from treepack.core.results import Blocks, Cover, GraphSummary, Packing, RunStats


def summary_of(graph):
    return GraphSummary.of(as_graph(graph))


def packing_of(graph, k, trees=None, upper_bound=None, certificate=None):
    trees = [list(tree) for tree in (oracles.best_packing(graph, k) if trees is None else trees)]
    bound = len(graph) // (2 ** (k + 1) - 1) if upper_bound is None else upper_bound
    summary = summary_of(graph)
    return Packing(k, "auto", "normal", 0, summary, trees, bound, certificate or {}, RunStats())


def packing_of_pattern(graph, pattern, copies):
    """For a NetworkX pattern that is no tree."""
    stated = {"name": None, "vertices": list(pattern), "edges": list(map(list, pattern.edges))}
    packing = packing_of(graph, 1, copies, len(graph) // len(pattern))
    return replace(packing, k=None, patterns=[stated])


def cover_of(graph, k, cover, trees=()):
    certificate = {"trees": [list(tree) for tree in trees]}
    summary = summary_of(graph)
    return Cover(k, "auto", "normal", 0, summary, list(cover), len(trees), certificate, RunStats())


def blocks_of(graph):
    blocks = [list(block) for block in nx.biconnected_components(graph)]
    bridges = [block for block in blocks if len(block) == 2]
    cuts = list(nx.articulation_points(graph))
    paths = _paths(graph, bridges)
    return Blocks("auto", 0, summary_of(graph), blocks, cuts, list(bridges), paths, RunStats())


def _paths(graph, bridges):
    paths, walked = [], set()
    for start, step in [*bridges, *(bridge[::-1] for bridge in bridges)]:
        if graph.degree[start] != 2 and (start, step) not in walked:
            path = [start, step]
            while graph.degree[path[-1]] == 2:
                path += set(graph[path[-1]]) - {path[-2]}
            walked.add((path[-1], path[-2]))
            paths.append(path)
    return paths

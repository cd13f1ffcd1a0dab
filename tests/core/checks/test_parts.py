"""However the edges are divided among threads, the checkers say the same, and are right."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from handmade import blocks_of, cover_of, packing_of

from treepack.core.checks import check
from treepack.core.checks.maps import Maps
from treepack.core.checks.sets import component_sizes, spanning_forest
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph, edges
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.threads import limited_to

NETWORKS = [nx.gnm_random_graph(30, 20 + 2 * seed, seed) for seed in range(25)]


@pytest.fixture(autouse=True)
def many_parts(monkeypatch):
    """Give every thread a part, even of a small sparse graph."""
    monkeypatch.setattr(edges, "CHUNK_EDGES", 4)
    monkeypatch.setattr(edges, "RUN_EDGES", 8)
    in_parts = Graph.in_parts
    monkeypatch.setattr(
        Graph, "in_parts", lambda *arguments, **_: in_parts(*arguments, least_degree=0)
    )


def agreed(function, *arguments):
    """What a function gives on any number of threads: its value, or the text of its refusal."""
    outcomes = []
    for threads in (1, 2, 5):
        with limited_to(threads):
            try:
                outcomes.append(function(*arguments))
            except VerificationError as error:
                outcomes.append(str(error))
    assert outcomes == outcomes[:1] * 3
    return outcomes[0]


def test_the_parts_hold_each_edge_once_and_in_order():
    graph = as_graph(NETWORKS[-1])
    with limited_to(5):
        parts = list(graph.in_parts(lambda chunks: np.concatenate(list(chunks))))
    assert len(parts) == 5
    assert np.concatenate(parts).tolist() == sorted(map(sorted, NETWORKS[-1].edges))


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern",
    [*map(binary_tree, (1, 2, 3)), Pattern.of_parents((-1, 2, 0, 2, 3, 2, 5, 6))],
    ids=str,
)
def test_maps(pattern, both_forms):
    def facts(graph, present, weights):
        maps = Maps(graph.in_parts, graph.degrees * present, pattern.tree, weights, 1000)
        return maps.least_weight.tolist(), maps.component.tolist()

    rng = np.random.default_rng(pattern.size)
    for network in NETWORKS:
        agreed(facts, as_graph(network), rng.random(30) < 0.85, rng.integers(0, 4, 30))


@pytest.mark.slow
def test_components_and_blocks(both_forms):
    rng = random.Random(0)
    for network in NETWORKS:
        graph, blocks = as_graph(network), blocks_of(network)
        sizes = agreed(lambda graph: sorted(component_sizes(graph)), graph)
        assert sizes == sorted(map(len, nx.connected_components(network)))
        forest = agreed(lambda graph: spanning_forest(graph).tolist(), graph)
        assert nx.is_forest(nx.Graph(forest)) and len(forest) == len(network) - len(sizes)
        assert agreed(check, graph, blocks).confirmed
        blocks.blocks.pop(rng.randrange(blocks.count))
        assert "is missing" in agreed(check, graph, blocks)


def test_faults_of_packings_and_covers(both_forms):
    path = nx.path_graph(30)
    packing = packing_of(path, 1, [[v, v - 1, v + 1] for v in range(1, 30, 3)])
    assert agreed(check, as_graph(path), packing).confirmed
    crossed = replace(packing, trees=[*packing.trees[:-1], [29, 27, 28]])
    assert "missing edge: tree 9 joins 29 to 27" in agreed(check, as_graph(path), crossed)
    for network in NETWORKS:
        assert "survives" in agreed(check, as_graph(network), cover_of(network, 1, [0]))

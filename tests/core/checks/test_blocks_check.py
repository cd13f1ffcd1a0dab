import random
from copy import deepcopy
from dataclasses import replace

import networkx as nx
import numpy as np
import oracles
import pytest
from handmade import blocks_of

from treepack.core.checks import check, check_blocks
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph
from treepack.core.results.answers import BlocksAnswer

# A square and a triangle that share vertex 3, a tail 5-6-7-8 and a second leaf at 7.
KITE = nx.Graph(
    [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (4, 5), (5, 3), (5, 6), (6, 7), (7, 8), (7, 9)]
)
BRIDGES = [[5, 6], [6, 7], [7, 8], [7, 9]]


@pytest.mark.slow
def test_networkx_blocks_pass_in_any_order(both_forms):
    rng = random.Random(0)
    for graph in [*nx.graph_atlas_g()[:1253:5], *oracles.small_graphs(200, 60)]:
        blocks = blocks_of(graph)
        for lists in (
            blocks.blocks,
            blocks.bridges,
            blocks.paths,
            blocks.cut_vertices,
            *blocks.blocks,
        ):
            rng.shuffle(lists)
        assert check(as_graph(graph), blocks)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"blocks": [[0, 1, 2, 3, 4, 5], *BRIDGES]}, "block 0, .* is not a block"),
        ({"blocks": [[0, 1, 2], [0, 2, 3], [3, 4, 5], *BRIDGES]}, "is not a block"),
        ({"blocks": [[0, 1, 2, 2], [3, 4, 5], *BRIDGES]}, "is not a block"),
        ({"blocks": [[0, 1, 2, 3], *BRIDGES]}, "is missing"),
        ({"blocks": [[0, 1, 2, 3], [3, 4, 5], [5, 4, 3], *BRIDGES]}, "listed twice"),
        ({"blocks": [[0, 1, 2, 3], [3, 4, 5], *BRIDGES, [9]]}, "fewer than two"),
        ({"cut_vertices": [3, 5, 6]}, "7 is missing"),
        ({"cut_vertices": [3, 4, 5, 6, 7]}, "4 is not a cut vertex"),
        ({"cut_vertices": [3, 3, 5, 6, 7]}, "3 is listed twice"),
        ({"bridges": BRIDGES[1:]}, r"\[5, 6\] is a bridge, and is missing"),
        ({"bridges": [*BRIDGES, [0, 1]]}, r"\[0, 1\] is not a bridge"),
        ({"bridges": [*BRIDGES, [6, 5]]}, "listed twice"),
        ({"bridges": [[5, 6, 7]]}, "two ends"),
        ({"paths": BRIDGES}, "path 0 ends at 6, which has degree 2"),
        ({"paths": [[5, 6, 7, 8], [7, 9]]}, "path 0 runs through 7, which has degree 3"),
        ({"paths": [[5, 6, 7], [7, 9]]}, "is missing"),
        ({"paths": [[5, 6, 7], [7, 8], [7, 10]]}, "unknown vertex: 10"),
    ],
)
def test_each_fault_is_named(change, reason):
    with pytest.raises(VerificationError, match=reason):
        check(as_graph(KITE), replace(blocks_of(KITE), **change))


def meaning(blocks):
    paths = sorted(min(path, path[::-1]) for path in blocks.paths)
    parts = (blocks.blocks, blocks.bridges, [blocks.cut_vertices])
    return paths, [sorted(map(sorted, lists)) for lists in parts]


def corrupt(blocks, vertices, rng):
    lists = rng.choice([blocks.blocks, blocks.bridges, blocks.paths])
    if not lists or rng.random() < 0.2:
        blocks.cut_vertices[:1] = rng.sample(vertices, rng.randint(0, 2))
        return
    index = rng.randrange(len(lists))
    chosen = lists.pop(index)
    cut, stranger = rng.randrange(len(chosen)), rng.choice(vertices)
    lists += rng.choice(
        [
            [],
            [chosen, chosen],
            [[*chosen[:cut], stranger, *chosen[cut + 1 :]]],
            [[*chosen, stranger]],
            [chosen[:cut] + chosen[cut + 1 :]],
            [chosen[: cut + 1], chosen[cut:]],
            [rng.sample(chosen, len(chosen))],
        ]
    )


def test_every_seeded_corruption_is_refused():
    rng = random.Random(1)
    for graph in oracles.small_graphs(150, 14, seed=1, min_vertices=3):
        right, converted = blocks_of(graph), as_graph(graph)
        for _ in range(10):
            changed = deepcopy(right)
            corrupt(changed, list(graph), rng)
            if meaning(changed) == meaning(right):
                assert check(converted, changed)
            else:
                with pytest.raises(VerificationError):
                    check(converted, changed)


@pytest.mark.slow
def test_a_path_and_a_cycle_of_a_million_shuffled_vertices():
    n = 10**6
    order = np.random.default_rng(0).permutation(n)
    edges = np.column_stack([order[:-1], order[1:]])
    whole, none = np.array([0, n]), np.empty(0, int)
    of_path = BlocksAnswer(np.arange(0, 2 * n, 2), edges.ravel(), order[1:-1], edges, whole, order)
    of_cycle = BlocksAnswer(whole, order, none, none, np.zeros(1, int), none)
    path = Graph.from_edges(edges, n)
    assert check_blocks(path, of_path)
    assert check_blocks(Graph.from_edges(np.vstack([edges, order[[0, -1]]]), n), of_cycle)
    with pytest.raises(VerificationError, match="is not a block"):
        check_blocks(path, of_cycle)

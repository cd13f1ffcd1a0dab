"""The parts of the search for a cover, on patterns other than T_k."""

import random
from dataclasses import replace

import networkx as nx
import oracles
import pytest
from placements import coverer, greedy_cover, local_run

from treepack.coordinator.cover.improve import shrink
from treepack.coordinator.cover.tuning import COVER_EFFORTS, CoverEffort
from treepack.coordinator.pipeline import Budget
from treepack.core.pattern.families import family_pattern

EDGE = family_pattern("path:2")


def exactly(count):
    return Budget(count, count, 0)


def shrunk(graph, pattern, work, shards=1, seed=0):
    """The greedy cover after one search, with no help from a packing."""
    run = local_run(graph, shards, seed)
    shrink(run, greedy_cover(run, pattern), work, None)
    cover = coverer(pattern, "greedy").collect(run, None).cover.tolist()
    assert len(cover) == run.state.count
    return cover


def shuffled(graph, seed=0):
    numbers = random.Random(seed).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, numbers, strict=True)))


def covers_edges(graph, cover):
    return not graph.subgraph(set(graph) - set(cover)).number_of_edges()


def test_vertex_covers_are_smallest_whatever_the_reductions_do():
    rng = random.Random(0)
    sizes = [rng.randrange(4, 26) for _ in range(80)]
    parts = [nx.gnm_random_graph(size, int(size * rng.uniform(1, 2.6)), rng) for size in sizes]
    free = sum(nx.max_weight_clique(nx.complement(part), None)[1] for part in parts)
    graph = shuffled(nx.disjoint_union_all(parts))
    cover = shrunk(graph, EDGE, COVER_EFFORTS["normal"])
    assert covers_edges(graph, cover)
    assert len(cover) == len(graph) - free


def test_the_reductions_alone_settle_bipartite_graphs():
    """By König's theorem, the cover is as large as a largest matching."""
    holed = nx.grid_graph([8, 8, 8])
    holed.remove_nodes_from(random.Random(1).sample(sorted(holed), 40))
    parts = [holed, nx.grid_2d_graph(20, 20), nx.bipartite.gnmk_random_graph(90, 100, 450, 1)]
    graph = shuffled(nx.disjoint_union_all(parts))
    side = [v for v, colour in nx.bipartite.color(graph).items() if colour]
    cover = shrunk(graph, EDGE, CoverEffort("reductions"))
    assert covers_edges(graph, cover)
    assert 2 * len(cover) == len(nx.bipartite.maximum_matching(graph, side))


def test_the_reductions_alone_settle_chordal_graphs_and_long_chains():
    rng = random.Random(2)
    ends = sorted((low := rng.uniform(0, 80), low + rng.uniform(0, 3)) for _ in range(300))
    free, reached = 0, -1
    for low, high in sorted(ends, key=lambda interval: interval[1]):
        if low > reached:
            free, reached = free + 1, high
    graph = shuffled(nx.disjoint_union(nx.interval_graph(ends), nx.cycle_graph(1001)))
    cover = shrunk(graph, EDGE, CoverEffort("reductions"))
    assert covers_edges(graph, cover)
    assert len(cover) == 300 - free + 501


@pytest.mark.parametrize("leaves", [1, 3, 4])
def test_swaps_alone_shrink_the_cover_of_any_star(leaves):
    graph, star = nx.random_regular_graph(6, 200, seed=1), family_pattern(f"star:{leaves}")
    dropped, swapped = (
        shrunk(graph, star, CoverEffort("swaps", region_limit=2, swap_cycles=exactly(cycles)))
        for cycles in (0, 30)
    )
    assert len(swapped) < len(dropped)
    for cover in (dropped, swapped):
        assert not oracles.has_copy(graph, star, cover)
        assert all(oracles.has_copy(graph, star, set(cover) - {v}) for v in cover[::10])


@pytest.mark.parametrize("text", ["path:2", "path:4", "path:5", "star:3"])
def test_partitions_leave_no_copy_between_regions(text):
    graph, pattern = shuffled(nx.triangular_lattice_graph(12, 24)), family_pattern(text)
    work = CoverEffort(
        "test", region_limit=40, passes=exactly(60), passes_per_member=10, partitions=exactly(2)
    )
    cover = shrunk(graph, pattern, work, shards=2)
    assert not oracles.has_copy(graph, pattern, cover)
    assert len(cover) < len(shrunk(graph, pattern, replace(work, partitions=exactly(0))))

"""Several searchers in one region, and the same answer on any number of threads."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from placements import packer, solve_locally

import treepack
from treepack.actors.common.gathering import Regions
from treepack.actors.search.cover import local_search as cover_search
from treepack.actors.search.packing import searchers
from treepack.actors.search.packing.crossover import cross_regions
from treepack.actors.search.packing.moves import goal_of
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.packing.tuning import EFFORTS
from treepack.coordinator.pipeline import NOTHING, Budget
from treepack.coordinator.placement import sizes
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import binary_tree

NETWORK = nx.powerlaw_cluster_graph(2500, 2, 0.6, seed=3)


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    few, twice = Budget(12, 12, 0), Budget(2, 2, 0)
    effort = replace(EFFORTS["normal"], belief_rounds=few, dual_sweeps=few, partitions=twice)
    effort = replace(effort, exact_limit=0)  # which would hide the search's faults
    monkeypatch.setitem(EFFORTS, "normal", replace(effort, search_work=Budget(800, 800, 0)))
    covering = replace(COVER_EFFORTS["normal"], passes=Budget(2000, 2000, 0))
    monkeypatch.setitem(COVER_EFFORTS, "normal", covering)
    monkeypatch.setattr(sizes, "ARCS_PER_SHARD_CUBED", 1)


def reports_of(trees, count):
    reported = np.tile(np.array([-1, 0, 1], np.int32), (count, 1))
    for tree in trees:
        reported[list(tree), :2] = [(tree[0], place + 1) for place in range(len(tree))]
    return reported


def cross(best, other, start):
    ids, none = np.arange(len(best), dtype=np.int32), np.empty(0, np.int32)
    rows = (ids, best, np.zeros(len(best) + 1, np.int64), none, none, none)
    regions = Regions(np.array([0]), np.array([0, len(best)]), *rows)
    cross_regions(regions, other, start, goal_of())


def trees_of(reported):
    trees = {}
    for v in np.argsort(reported[:, 1], kind="stable").tolist():
        if reported[v, 1]:
            trees.setdefault(int(reported[v, 0]), []).append(v)
    return {tuple(tree) for tree in trees.values()}


@pytest.mark.parametrize("seed", range(20))
def test_a_crossover_has_the_larger_side_of_every_cluster(seed):
    graph = as_graph(nx.gnm_random_graph(200, 190, seed=seed))
    one, other = (
        set(
            map(
                tuple,
                solve_locally(graph, packer(binary_tree(1), "greedy"), seed=own).trees.tolist(),
            )
        )
        for own in (1, 2)
    )
    overlaps = nx.Graph((tree[0], v) for tree in one | other for v in tree)
    most = sum(
        max(sum(tree[0] in cluster for tree in side) for side in (one, other))
        for cluster in nx.connected_components(overlaps)
    )
    best = reports_of(one, 200)
    cross(best, reports_of(other, 200), reports_of([], 200))
    assert trees_of(best) <= one | other
    assert len(trees_of(best)) == most


def test_a_crossover_keeps_a_move_that_only_one_searcher_made():
    start = [(1, 0, 2), (5, 4, 6)]
    best = reports_of([(2, 1, 3), start[1]], 8)
    cross(best, reports_of([start[0], (6, 5, 7)], 8), reports_of(start, 8))
    assert trees_of(best) == {(2, 1, 3), (6, 5, 7)}


@pytest.mark.slow
def test_searchers_find_as_many_trees_as_one_with_all_their_work(monkeypatch):
    def trees():
        return sum(
            len(solve_locally(NETWORK, packer(binary_tree(2)), seed=seed).trees)
            for seed in range(3)
        )

    shared = trees()
    monkeypatch.setitem(EFFORTS, "normal", replace(EFFORTS["normal"], searchers=1))
    alone = trees()
    monkeypatch.setitem(EFFORTS, "normal", replace(EFFORTS["normal"], search_work=NOTHING))
    assert shared - trees() > 0.9 * (alone - trees()) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solve", "k", "module"),
    [
        (treepack.pack, 1, searchers),
        (treepack.pack, 2, searchers),
        (treepack.cover, 1, cover_search),
    ],
    ids=["pack-1", "pack-2", "cover-1"],
)
def test_threads_do_not_change_the_answer(solve, k, module, monkeypatch):
    crossed, usual = [], module.cross_regions
    monkeypatch.setattr(module, "cross_regions", lambda *given: crossed.append(usual(*given)))
    # Cliques prove the network's first cover optimal, so that no searcher would start.
    graph = NETWORK if solve is treepack.pack else nx.random_regular_graph(4, 2500, seed=3)
    first, *others = (solve(graph, k, threads=threads) for threads in (1, 2, 5))
    assert crossed
    for other in others:
        assert replace(other, run=first.run) == first
        assert replace(other.run, seconds=first.run.seconds) == first.run


def test_actors_with_several_threads_give_the_same_answer(ray_session):
    alone = treepack.pack(NETWORK, 2, threads=1)
    spread = treepack.pack(NETWORK, 2, actors=3, threads=8)
    assert replace(spread, run=alone.run) == alone
    assert (spread.run.rounds, spread.run.messages) == (alone.run.rounds, alone.run.messages)

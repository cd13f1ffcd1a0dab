"""The stretches of an endless search for a cover, and its tabu walks."""

import random
from itertools import combinations, islice, pairwise

import networkx as nx
import numpy as np
import oracles
import pytest
from kernel_support import python
from pattern_support import shuffled
from placements import local_run
from ray_support import clean_environment

from treepack.actors.common.prune import LIVE, Prune
from treepack.actors.cover.state import COVERED
from treepack.actors.search.covering.tabu import walk
from treepack.coordinator.algorithms import endless_cover
from treepack.coordinator.algorithms.cover import take_greedily
from treepack.coordinator.algorithms.cover_efforts import CoverEffort
from treepack.coordinator.algorithms.efforts import Allowance
from treepack.core.pattern import family_pattern
from treepack.core.threads import limited_to

BRIEF = CoverEffort(passes=Allowance(24, 24, 0), passes_per_member=8)


def covers_by_stretch(graph, pattern, stretches, shards=1, threads=1):
    """The greedy cover, and the cover after each stretch."""
    run = local_run(graph, shards)

    def cover():
        assert run.column(COVERED).sum() == run.facts.count
        return np.flatnonzero(run.column(COVERED)).tolist()

    with limited_to(threads):
        take_greedily(run, pattern.centred)
        run.phase(Prune(pattern=pattern.centred, into=LIVE))
        searched = islice(endless_cover.keep_shrinking(run, pattern), stretches)
        return [cover(), *(cover() for _ in searched)]


def dense_beside_sparse():
    parts = [nx.gnp_random_graph(34, 0.3, seed=1), nx.grid_2d_graph(7, 8), nx.cycle_graph(5)]
    return shuffled(nx.disjoint_union_all(parts))


@pytest.mark.parametrize("text", ["path:2", "star:2", "star:3", "path:4"])
def test_stretches_shrink_a_cover_alike_everywhere(text, monkeypatch):
    monkeypatch.setattr(endless_cover, "_QUICK", BRIEF)
    monkeypatch.setattr(endless_cover, "_SMALLEST_LIMIT", 8)
    graph, pattern = dense_beside_sparse(), family_pattern(text)
    covers = covers_by_stretch(graph, pattern, 2)
    assert not any(oracles.has_copy(graph, pattern.parent, cover) for cover in covers)
    assert all(len(later) <= len(earlier) for earlier, later in pairwise(covers))
    assert len(covers[-1]) < len(covers[0])
    assert covers_by_stretch(graph, pattern, 2, shards=3, threads=2) == covers


def test_plain_python_gives_the_same_covers(checkout, monkeypatch):
    monkeypatch.setattr(endless_cover, "_QUICK", BRIEF)
    call = "covers_by_stretch(dense_beside_sparse(), family_pattern('star:2'), 1)"
    code = f"from test_endless_cover import *; endless_cover._QUICK = BRIEF; print({call})"
    folders = ":".join(str(checkout / "tests" / folder) for folder in ("support", "actors/cover"))
    environment = clean_environment(NUMBA_DISABLE_JIT="1", PYTHONPATH=folders)
    plain = python("-W", "error", "-c", code, environment=environment).stdout
    assert plain == f"{covers_by_stretch(dense_beside_sparse(), family_pattern('star:2'), 1)}\n"


@pytest.mark.parametrize("spare", [0, 1, 2, 3])
def test_walks_meet_brute_force(spare):
    for graph in oracles.small_graphs(12, 10, spare):
        adjacent = nx.to_numpy_array(graph, dtype=np.int8, weight=None)
        covered = np.ones(len(graph), bool)
        walk(adjacent, spare, 16, 2000, 0, covered)
        assert (adjacent[~covered][:, ~covered].sum(axis=1) <= spare).all()
        assert covered.sum() == oracles.beta(graph, family_pattern(f"star:{spare + 1}").parent)


def test_a_stretch_finds_a_hidden_optimum(monkeypatch):
    """The planted vertices have the higher degrees, which leads annealing away from them."""
    monkeypatch.setattr(endless_cover, "_QUICK", CoverEffort(Allowance(400, 400, 0), 400))
    rng, graph = random.Random(0), nx.empty_graph(300)
    planted = set(rng.sample(range(300), 17))
    for pair in combinations(graph, 2):
        if rng.random() < (0.5, 0.6, 0)[len(planted.intersection(pair))]:
            graph.add_edge(*pair)
    *_, cover = covers_by_stretch(graph, family_pattern("star:2"), 1)
    assert set(graph) - set(cover) == planted

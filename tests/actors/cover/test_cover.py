"""Covers of small graphs, against the exact solver and brute force."""

import random
from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import oracles
import pytest
from pattern_support import DOUBLE_STAR, FORK, graphs_for, mixed_patterns, name_of
from placements import answers_at_stops, coverer, greedy_cover, local_run, solve_locally

import treepack
from treepack.coordinator.cover.improve import shrink
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.run import CutShort, Watcher
from treepack.core.checks import check_cover
from treepack.core.errors import VerificationError
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.families import binary_tree, family_pattern
from treepack.core.solvers.exact import cover_exactly

METHODS = ["greedy", "fast", "normal", "thorough"]


PAIR, PATH, STAR = map(family_pattern, ("path:2", "path:4", "star:3"))


def tree(k):
    """Where a test takes k, it may also take a pattern."""
    return binary_tree(k) if isinstance(k, int) else k


def method(name, k):
    return coverer(tree(k), name)


@cache
def solved_graphs(k):
    """Seeded graphs, each with its β."""
    solved = []
    for graph in oracles.small_graphs(14, (14, 16, 20)[k - 1], k, (1, 7, 15)[k - 1]):
        exact = cover_exactly(as_graph(graph), binary_tree(k))
        assert exact.solver["optimal"]
        solved.append((graph, len(exact.cover)))
    return solved


def mixed_graph(seed, size=40):
    """A mesh, a part with hubs and a tree, joined, beside two small components. Shuffled ids."""
    rng = random.Random(seed)
    parts = [
        nx.triangular_lattice_graph(4, size // 3),
        nx.barabasi_albert_graph(size, 2, seed=rng),
        nx.random_labeled_tree(size, seed=rng),
    ]
    graph = nx.disjoint_union_all(parts)
    graph.add_edges_from(rng.sample(range(len(graph)), 2) for _ in range(6))
    graph = nx.disjoint_union_all([graph, nx.complete_graph(5), nx.balanced_tree(2, 3)])
    return nx.relabel_nodes(graph, dict(enumerate(rng.sample(range(len(graph)), len(graph)))))


def assert_valid(graph, k, answer):
    assert not oracles.has_copy(graph, k, answer.cover.tolist())
    assert oracles.is_packing(graph, k, answer.trees.tolist())


def contents(answer):
    return answer.cover.tolist(), answer.trees.tolist(), answer.lower_bound


@pytest.fixture
def small_regions(monkeypatch):
    """Small graphs take the path of those that are too large for one leader."""
    for name, effort in COVER_EFFORTS.items():
        monkeypatch.setitem(COVER_EFFORTS, name, replace(effort, region_limit=48))
    fast = COVER_EFFORTS["fast"]
    brief = replace(COVER_EFFORTS["normal"], samples=Budget(4, 4, 0))
    brief = replace(brief, well_packed_edges=0, whole_regions=1, first_search=fast)
    monkeypatch.setitem(COVER_EFFORTS, "normal", brief)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("name", METHODS)
def test_the_optimum_lies_between_the_bound_and_the_cover(name, k):
    assert any(beta for _, beta in solved_graphs(k))
    for seed, (graph, beta) in enumerate(solved_graphs(k)[:: 3 if name == "thorough" else 1]):
        answer = solve_locally(graph, method(name, k), seed=seed)
        assert_valid(graph, k, answer)
        assert answer.lower_bound <= beta <= len(answer.cover) <= answer.trees.size
        if name in ("normal", "thorough"):
            assert len(answer.cover) == beta


@pytest.mark.parametrize("pattern", mixed_patterns(3, 7, seed=14), ids=name_of)
def test_any_tree_gets_its_smallest_cover(pattern):
    for seed, graph in enumerate(graphs_for(pattern, 4, 11)):
        greedy, best = (
            solve_locally(graph, method(name, pattern), seed=seed) for name in ("greedy", "normal")
        )
        for answer in (greedy, best):
            assert_valid(graph, pattern, answer)
        assert best.lower_bound <= len(best.cover) == oracles.beta(graph, pattern)


@pytest.mark.parametrize("k", [1, 2, 3, PAIR, STAR, FORK], ids=str)
@pytest.mark.parametrize("name", ["greedy", "fast"])
def test_no_vertex_of_the_cover_is_redundant(name, k):
    graph = mixed_graph(tree(k).size, 20)
    cover = set(solve_locally(graph, method(name, k)).cover.tolist())
    assert not oracles.has_copy(graph, k, cover)
    assert all(oracles.has_copy(graph, k, cover - {v}) for v in cover)


@pytest.mark.parametrize("k", [4, 5, 12])
@pytest.mark.parametrize("name", ["greedy", "normal"])
def test_tall_trees(name, k):
    # In a tree of height 5, the disjoint subtrees of height k are a largest packing.
    graph = nx.balanced_tree(2, 5)
    answer = solve_locally(graph, method(name, k))
    assert len(answer.cover) == {4: 2, 5: 1, 12: 0}[k]
    check_cover(as_graph(graph), binary_tree(k), answer)


@pytest.mark.parametrize("graph", [nx.empty_graph(0), nx.empty_graph(3), nx.path_graph(2)])
def test_a_graph_without_a_copy_needs_no_cover(graph):
    cover = treepack.cover(graph, actors=0)
    assert (cover.count, cover.lower_bound, cover.optimal) == (0, 0, True)


@pytest.mark.parametrize(("few", "many"), [(5, 20), (6, 20), (8, 40)])
def test_twins_do_not_hide_redundant_vertices(few, many):
    """T_3 has five vertices on one side, so four of the few may stay free."""
    assert treepack.cover(nx.complete_bipartite_graph(few, many), 3).count == few - 4


def test_forests_are_covered_exactly():
    for seed in range(5):
        answer = solve_locally(
            nx.random_labeled_tree(400, seed=seed), coverer(binary_tree(1), "fast")
        )
        assert len(answer.cover) == len(answer.trees)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2, 3, PAIR, PATH, STAR], ids=str)
@pytest.mark.usefixtures("small_regions")
def test_leaders_of_adjacent_regions_leave_no_copy_between_them(k):
    saved = 0
    for seed in range(3):
        graph = as_graph(mixed_graph(seed))
        answer, greedy = (
            solve_locally(graph, method(name, k), seed=seed) for name in ("normal", "greedy")
        )
        check_cover(graph, tree(k), answer)
        saved += len(greedy.cover) - len(answer.cover)
    assert saved > 0


@pytest.mark.usefixtures("small_regions")
def test_samples_alone_shrink_the_cover_of_a_graph_without_good_partitions():
    graph, sizes = as_graph(nx.random_regular_graph(4, 200, seed=1)), []
    for samples in (0, 12):
        work = replace(COVER_EFFORTS["greedy"], samples=Budget(samples, samples, 0))
        run = local_run(graph)
        shrink(run, greedy_cover(run, binary_tree(2)), work, None)
        answer = coverer(binary_tree(2), "greedy").collect(run, None)
        check_cover(graph, binary_tree(2), answer)
        assert len(answer.cover) == run.state.count
        sizes.append(len(answer.cover))
    assert sizes[1] < sizes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "k"),
    [
        ("greedy", 2),
        ("fast", 3),
        ("normal", 1),
        ("normal", 2),
        ("normal", PAIR),
        ("fast", STAR),
        ("fast", DOUBLE_STAR),
    ],
    ids=str,
)
@pytest.mark.parametrize("in_regions", [False, True])
def test_the_answer_does_not_depend_on_the_placement(name, k, in_regions, request):
    if in_regions:
        request.getfixturevalue("small_regions")
    graph = mixed_graph(7, 20)
    alone, spread = (solve_locally(graph, method(name, k), shards, seed=3) for shards in (1, 3))
    assert contents(alone) == contents(spread)


@pytest.mark.parametrize("k", [1, PAIR, PATH], ids=str)
def test_one_shard_per_vertex_gives_the_same_answer(k):
    graph, algorithm = nx.petersen_graph(), method("fast", k)
    graph.add_edges_from(nx.complete_graph(6).edges)
    alone, spread = (solve_locally(graph, algorithm, shards) for shards in (1, "vertex"))
    assert contents(alone) == contents(spread)


@pytest.mark.usefixtures("ray_session")
def test_ray_actors_give_the_same_answer():
    graph = mixed_graph(1)
    alone, spread = (
        treepack.cover(graph, pattern="path:4", effort="fast", actors=actors) for actors in (0, 2)
    )
    assert spread.run.actors == 2
    assert spread.certificate["cliques"]
    assert (alone.cover, alone.certificate) == (spread.cover, spread.certificate)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "k"),
    [("greedy", 1), ("normal", 1), ("normal", 2), ("fast", 3), ("normal", PAIR), ("fast", PATH)],
    ids=str,
)
@pytest.mark.usefixtures("small_regions")
def test_the_answer_is_valid_at_every_round(name, k):
    graph = as_graph(mixed_graph(2))
    answers = {repr(contents(one)): one for one in answers_at_stops(graph, method(name, k), 2)}
    assert len(answers) > 3
    for answer in answers.values():
        check_cover(graph, tree(k), answer)


def test_a_run_stopped_at_once_covers_every_vertex():
    class Stop(Watcher):
        def reason_to_stop(self):
            return "no time"

    run, algorithm = local_run(nx.cycle_graph(6), watcher=Stop()), coverer(binary_tree(1))
    with pytest.raises(CutShort):
        algorithm.run_phases(run)
    answer = algorithm.collect(run, "no time")
    assert (len(answer.cover), len(answer.trees), answer.cut_short) == (6, 0, "no time")


@pytest.mark.parametrize("k", [1, 2, 3])
def test_verify_refuses_a_spoiled_cover_or_certificate(k):
    graph = mixed_graph(4, 20)
    cover = treepack.cover(graph, k, effort="fast", actors=0)
    assert treepack.verify(graph, cover)
    trees = cover.certificate["trees"]
    cover = replace(cover, certificate={"trees": trees}, lower_bound=len(trees))
    assert treepack.verify(graph, cover)
    overlapping = {"trees": [*trees[1:], trees[-1]]}
    broken = {"trees": [np.roll(trees[0], 1).tolist(), *trees[1:]]}
    spoiled = [
        replace(cover, certificate=overlapping),
        replace(cover, certificate={"trees": trees[1:]}),
        replace(cover, cover=cover.cover[1:]),
    ]
    if not oracles.is_packing(graph, k, broken["trees"]):
        spoiled.append(replace(cover, certificate=broken))
    for result in spoiled:
        with pytest.raises(VerificationError):
            treepack.verify(graph, result)

import os
import signal
import threading

import networkx as nx
import numpy as np
import pytest
from oracles import alpha, beta, has_copy, is_packing, random_patterns, small_graphs

import treepack
from treepack.core.checks import check_cover, check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.generators import generate
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree, perfect_tree
from treepack.core.problem import Problem
from treepack.core.solvers import tuning
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.exact import cover_exactly, pack_exactly
from treepack.core.solvers.exact.models import PackingModel
from treepack.core.solvers.exact.packing import PartPacking
from treepack.core.solvers.exact.parts import parts_of_graph
from treepack.core.stopping import INTERRUPTED, Stopping


def check_copies_of(graph, pattern, answer):
    return check_packing(graph, Problem(pattern), answer)


BOTH = pytest.mark.parametrize(
    ("solve", "check"), [(pack_exactly, check_copies_of), (cover_exactly, check_cover)]
)


def sparse_graphs(k, count):
    if k < 3:
        return small_graphs(count, 9 + k, seed=k, min_vertices=3 * k)
    noisy = (generate("planted", [3, 1, 7], seed).to_networkx() for seed in range(count // 4))
    return [nx.Graph([*list(graph.edges)[1:], (0, 15), (1, 15)]) for graph in noisy]


def cases(k):
    """Graphs with T_k, or if k is None, each with a random tree."""
    if k:
        return [(graph, binary_tree(k)) for graph in sparse_graphs(k, 40)]
    patterns = map(Pattern.of_parents, random_patterns(40, 8))
    return list(zip(small_graphs(40, 10, min_vertices=7), patterns, strict=True))


@pytest.mark.parametrize("k", [1, 2, 3, None])
def test_packings_equal_brute_force(k):
    counts = set()
    for graph, pattern in cases(k):
        answer = pack_exactly(as_graph(graph), pattern)
        check_packing(as_graph(graph), Problem(pattern), answer)
        assert is_packing(graph, pattern, list(map(as_graph(graph).names.take, answer.trees)))
        assert answer.solver == {"bound": alpha(graph, pattern), "optimal": True}
        assert len(answer.trees) == answer.solver["bound"]
        counts.add(len(answer.trees))
    assert len(counts) > 1


@pytest.mark.parametrize("k", [1, 2, 3, None])
def test_covers_equal_brute_force(k):
    for graph, pattern in cases(k):
        answer = cover_exactly(as_graph(graph), pattern)
        assert not has_copy(graph, pattern, without=as_graph(graph).names.take(answer.cover))
        assert answer.solver == {"bound": beta(graph, pattern), "optimal": True}
        assert len(answer.cover) == answer.solver["bound"]
        assert len(answer.trees) == alpha(graph, pattern)


def test_the_solver_decides_where_the_search_gives_up(monkeypatch):
    monkeypatch.setattr(tuning, "GREEDY_WORK", 0)
    monkeypatch.setattr(tuning, "GREEDY_WORK_PER_PLACE", 0)
    patterns = [binary_tree(2)] * 8 + [*map(Pattern.of_parents, random_patterns(12, 7, seed=1))]
    for graph, pattern in zip(small_graphs(20, 10, seed=5, min_vertices=8), patterns, strict=True):
        trees = pack_exactly(as_graph(graph), pattern).trees.tolist()
        assert len(trees) == alpha(graph, pattern)
        assert is_packing(graph, pattern, trees)
        cover = cover_exactly(as_graph(graph), pattern).cover.tolist()
        assert len(cover) == beta(graph, pattern)
        assert not has_copy(graph, pattern, without=cover)


def test_the_program_takes_a_packing_as_its_start_and_gives_it_back():
    graph = generate("grid", [8, 8])
    for pattern in map(Pattern.of_parents, random_patterns(20, 12)):
        for part in parts_of_graph(graph, pattern):
            packing, model = PartPacking(part, Solver(0, lambda: None)), PackingModel(part, 32)
            packing.start()
            values = model.values_of(packing.trees)
            rows, least, most = model.matrix()
            assert ((least <= rows @ values) & (rows @ values <= most)).all()
            assert sorted(map(sorted, model.trees_of(values))) == sorted(map(sorted, packing.trees))


@pytest.mark.parametrize(
    ("words", "k", "trees", "cover"),
    [
        (("complete", 30), 2, 4, 24),
        (("complete", 20), 3, 1, 6),
        (("bipartite", 5, 40), 2, 2, 4),
        (("star", 3000), 1, 1, 1),
        (("planted", 7, 2, 0), 7, 2, 2),
        (("path", 1), 12, 0, 0),
        (("random", 5, 0), 1, 0, 0),
    ],
)
def test_graphs_with_millions_of_copies_or_tall_ones_or_none(words, k, trees, cover):
    graph = generate(words[0], words[1:])
    assert treepack.pack(graph, k, algorithm="exact").count == trees
    assert treepack.cover(graph, k, algorithm="exact").count == cover


def test_the_search_alone_finds_a_wide_star():
    [part] = parts_of_graph(generate("star", [500]), perfect_tree(400, 1))
    packing = PartPacking(part, Solver(0, lambda: None))
    packing.start()
    assert len(packing.trees) == 1


def test_the_certified_bound_leaves_out_the_claim_of_the_solver():
    packing = treepack.pack(nx.star_graph(8), algorithm="exact")
    assert (packing.count, packing.upper_bound, packing.optimal) == (1, 3, False)
    assert packing.solver == {"bound": 1, "optimal": True}


@pytest.mark.parametrize("solve", [treepack.pack, treepack.cover])
def test_a_seed_fixes_the_answer(solve):
    graph = generate("random", [24, 36], 1)
    one, other = (solve(graph, 2, algorithm="exact", seed=-3).to_table() for _ in range(2))
    assert len(one) > 2
    assert one.equals(other)


@BOTH
@pytest.mark.parametrize("k", [1, 2])
def test_a_stop_at_any_moment_leaves_a_valid_answer(solve, check, k, monkeypatch):
    graph, pattern = generate("random", [26, 36], 2), binary_tree(k)
    best = solve(graph, pattern).solver["bound"]
    stops = 0
    for looks in (0, 5, 20, 40, 70, 200, 1000):
        answers = iter([None] * looks)
        monkeypatch.setattr(Stopping, "reason", lambda _, left=answers: next(left, "time is up"))
        answer = solve(graph, pattern)
        check(graph, pattern, answer)
        if solve is pack_exactly:
            assert len(answer.trees) <= best <= answer.solver["bound"]
        else:
            assert answer.solver["bound"] <= best <= len(answer.cover)
        assert answer.cut_short == "time is up" or answer.solver["optimal"]
        stops += answer.cut_short is not None
    assert stops


@BOTH
def test_the_time_limit_ends_a_hard_search(solve, check):
    graph = generate("preferential", [1500, 2])
    answer = solve(graph, binary_tree(2), time_limit=1.0)
    check(graph, binary_tree(2), answer)
    assert answer.cut_short == "the time limit of 1 s was reached"
    assert not answer.solver["optimal"]


def test_ctrl_c_ends_a_search_that_is_inside_the_solver(monkeypatch):
    from ortools.sat.python.cp_model import CpSolver

    solve = CpSolver.solve

    def interrupted(solver, model):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        return solve(solver, model)

    monkeypatch.setattr(CpSolver, "solve", interrupted)
    graph = generate("preferential", [1000, 2])
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        answer = pack_exactly(graph, binary_tree(2))
    finally:
        signal.signal(signal.SIGINT, usual)
    check_packing(graph, Problem(binary_tree(2)), answer)
    assert answer.cut_short == INTERRUPTED
    assert len(answer.trees) > 50


@BOTH
def test_a_graph_far_too_large_is_refused(solve, check):
    with pytest.raises(
        treepack.InputError, match="at most 100,000 edges, not 100,001; the default"
    ):
        solve(generate("path", [100_001]), binary_tree(10))


def test_isolated_vertices_cost_nothing_and_keep_the_ids():
    graph = treepack.Graph.from_edges(np.array([[5, 900_000], [900_000, 7]]), 10**6)
    assert pack_exactly(graph, binary_tree(1)).trees[:, 0].tolist() == [900_000]

"""The exact solver on patterns that are no trees, against NetworkX's matcher and CP-SAT."""

import networkx as nx
import pytest
from general_patterns import NAMED, is_cover, is_packing, solved_cases

import treepack
from treepack.core.checks import check_cover, check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.problem import Problem
from treepack.core.solvers import tuning
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.exact import cover_exactly, pack_exactly
from treepack.core.solvers.exact.general_models import ListedModel, PlacementModel
from treepack.core.solvers.exact.packing import PartPacking
from treepack.core.solvers.exact.parts import parts_of_graph
from treepack.core.stopping import Stopping


@pytest.fixture(params=["listed", "listed without a start", "places", "places without a start"])
def each_model(request, monkeypatch):
    if "places" in request.param:
        monkeypatch.setattr(tuning, "MOST_LISTED", 0)
    if "without" in request.param:
        monkeypatch.setattr(tuning, "GREEDY_WORK", -1000)


@pytest.mark.usefixtures("each_model")
def test_packings_and_covers_are_optimal():
    for pattern, network, most, fewest in solved_cases(24):
        graph = as_graph(network)
        packing, cover = pack_exactly(graph, pattern), cover_exactly(graph, pattern)
        check_packing(graph, Problem(pattern), packing)
        check_cover(graph, pattern, cover)
        assert is_packing(network, pattern, packing.trees.tolist())
        assert is_cover(network, pattern, cover.cover.tolist())
        assert (len(packing.trees), packing.solver) == (most, {"bound": most, "optimal": True})
        assert (len(cover.cover), cover.solver) == (fewest, {"bound": fewest, "optimal": True})


@pytest.mark.parametrize("shape", ["paw", "two triangles", "path and triangle"])
def test_the_models_take_a_packing_as_their_start_and_give_it_back(shape):
    graph = nx.gnm_random_graph(24, 70, seed=1)
    [part] = parts_of_graph(as_graph(graph), NAMED[shape])
    packing = PartPacking(part, Solver(0, lambda: None))
    packing.start()
    assert packing.trees
    for model in (ListedModel(part, packing.lists, part.room), PlacementModel(part, part.room)):
        values, (rows, least, most) = model.values_of(packing.trees), model.matrix()
        assert ((least <= rows @ values) & (rows @ values <= most)).all()
        copies = part.vertices[model.trees_of(values)].tolist()
        assert len(copies) == len(packing.trees) and is_packing(graph, NAMED[shape], copies)


@pytest.mark.parametrize(("size", "pattern", "count"), [(36, "cycle:12", 3), (72, "path:70", 1)])
def test_a_dense_graph_with_too_many_copies_to_list(size, pattern, count):
    graph = nx.gnp_random_graph(size, 0.4, seed=1)
    packing = treepack.pack(graph, pattern=pattern, algorithm="exact")
    assert (packing.count, packing.optimal) == (count, True)


def test_the_bound_of_a_disconnected_pattern_is_not_rounded_in_each_component():
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * 5)
    packing = pack_exactly(as_graph(graph), NAMED["two triangles"])
    assert (len(packing.trees), packing.upper_bound, packing.solver["bound"]) == (2, 3, 2)


def test_an_odd_ring_has_no_room_in_a_bipartite_graph():
    packing = treepack.pack(nx.grid_2d_graph(20, 20), pattern="cycle:31", algorithm="exact")
    assert (packing.count, packing.upper_bound) == (0, 0)


@pytest.mark.parametrize("shape", ["square", "two triangles", "vertex and triangle"])
def test_a_stop_at_any_moment_leaves_a_valid_answer(shape, monkeypatch):
    graph, pattern = as_graph(nx.gnm_random_graph(16, 34, seed=2)), NAMED[shape]
    for looks in (0, 1, 3, 10, 40):
        for solve in (pack_exactly, cover_exactly):
            left = iter([None] * looks)
            monkeypatch.setattr(Stopping, "reason", lambda _, left=left: next(left, "time is up"))
            answer = solve(graph, pattern)
            if solve is pack_exactly:
                check_packing(graph, Problem(pattern), answer)
            else:
                check_cover(graph, pattern, answer)
            assert answer.cut_short == "time is up" or answer.solver["optimal"]


def test_a_model_that_is_far_too_large_is_refused(monkeypatch):
    graph = nx.complete_bipartite_graph(6, 20)
    monkeypatch.setattr(tuning, "MOST_LISTED", 10)
    monkeypatch.setattr(tuning, "MOST_TERMS", 1000)
    assert treepack.pack(graph, pattern="cycle:4", algorithm="exact").count == 3
    monkeypatch.setattr(tuning, "MOST_VARIABLES", 1000)
    with pytest.raises(treepack.InputError, match="copies of cycle:4 are too many to list"):
        treepack.pack(graph, pattern="cycle:4", algorithm="exact")

"""Covers of patterns that are no trees, against NetworkX's matcher and CP-SAT."""

from dataclasses import replace
from functools import partial

import networkx as nx
import pytest
from general_patterns import NAMED, is_cover, is_packing, optima, pattern_of, solved_cases
from placements import answers_at_stops, coverer, local_run, solve_locally

import treepack
from treepack.coordinator.cover import tuning
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.recovery import identity
from treepack.coordinator.run import CutShort, Watcher
from treepack.core.checks import check_cover
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern.components import diameter_of
from treepack.core.pattern.families import family_pattern

RING, LONG_PATH = family_pattern("cycle:6"), family_pattern("path:70")


def contents(answer):
    return answer.cover.tolist(), answer.trees.tolist(), answer.lower_bound


def mesh(rows, columns):
    return nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(rows, 2 * columns))


def clustered(size, seed=0):
    graph = nx.disjoint_union(nx.powerlaw_cluster_graph(size, 3, 0.6, seed), nx.complete_graph(6))
    graph.add_node(len(graph))
    return graph


@pytest.fixture
def small_regions(monkeypatch):
    """Small graphs take the path of those that are too large for one leader."""
    monkeypatch.setattr(tuning, "GENERAL_EDGES_PER_MEMBER", 1)
    for name in ("greedy", "fast"):
        monkeypatch.setitem(COVER_EFFORTS, name, replace(COVER_EFFORTS[name], region_limit=100))


@pytest.mark.parametrize("name", ["greedy", "fast", "normal"])
def test_the_optimum_lies_between_the_bound_and_a_minimal_cover(name):
    for seed, (pattern, graph, _, fewest) in enumerate(solved_cases(24)):
        answer = solve_locally(graph, coverer(pattern, name), seed=seed)
        cover = set(answer.cover.tolist())
        check_cover(as_graph(graph), pattern, answer)
        assert is_cover(graph, pattern, cover)
        assert not any(is_cover(graph, pattern, cover - {v}) for v in cover)
        assert is_packing(graph, pattern, answer.trees.tolist())
        assert answer.lower_bound <= fewest <= len(cover) <= pattern.size * answer.lower_bound
        assert name != "normal" or len(cover) == fewest


@pytest.mark.parametrize("shape", ["triangle", "square"])
def test_a_network_gets_its_smallest_cover(shape):
    graph = clustered(50)
    answer = solve_locally(graph, coverer(NAMED[shape]))
    check_cover(as_graph(graph), NAMED[shape], answer)
    assert len(answer.cover) == optima(graph, NAMED[shape])[1]


def test_cliques_prove_more_than_disjoint_copies():
    cover = treepack.cover(nx.complete_graph(9), pattern="cycle:4", effort="fast")
    assert (cover.count, cover.lower_bound) == (6, 6)


@pytest.mark.parametrize(
    ("size", "places", "count"), [(0, 1, 0), (5, 1, 5), (2, 3, 0), (3, 3, 1), (500, 40, 461)]
)
def test_a_pattern_without_edges_leaves_one_vertex_too_few(size, places, count):
    cover = treepack.cover(nx.empty_graph(size), pattern=nx.empty_graph(places), effort="fast")
    assert (cover.count, cover.lower_bound) == (count, size // places)


def test_a_component_that_is_one_edge_needs_no_cover():
    graph = nx.disjoint_union_all([nx.lollipop_graph(3, 2)] + [nx.path_graph(2)] * 2)
    assert len(solve_locally(graph, coverer(NAMED["paw"], "greedy")).cover) == 1


def test_a_copy_may_span_the_components_of_the_graph():
    graph = nx.disjoint_union_all([nx.cycle_graph(3)] * 30)
    answer = solve_locally(graph, coverer(NAMED["two triangles"], "fast"))
    assert (len(answer.cover), answer.lower_bound) == (29, 15)


def test_the_component_with_the_smallest_cover_is_chosen():
    """The clique has more edges, so it is tried first."""
    pattern = pattern_of(nx.complete_graph(4), nx.star_graph(5))
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * 20 + [nx.star_graph(9)])
    assert solve_locally(graph, coverer(pattern, "greedy")).cover.tolist() == [80]


def test_a_long_path_is_cut_into_pieces_that_are_too_short():
    cover = treepack.cover(nx.path_graph(300), pattern="path:70", algorithm="greedy")
    assert (cover.count, cover.lower_bound, cover.unconfirmed) == (4, 4, None)


@pytest.mark.usefixtures("small_regions")
@pytest.mark.parametrize(
    "pattern", [NAMED["triangle"], NAMED["paw"], RING, LONG_PATH, NAMED["two triangles"]], ids=str
)
def test_leaders_of_adjacent_regions_leave_no_copy_between_them(pattern):
    graph = as_graph(mesh(12, 14))
    answers = answers_at_stops(graph, coverer(pattern, "greedy"), 2)
    last = solve_locally(graph, coverer(pattern, "greedy"), 3)
    for answer in {repr(contents(one)): one for one in [*answers, last]}.values():
        check_cover(graph, pattern, answer)
    assert contents(last) == contents(solve_locally(graph, coverer(pattern, "greedy")))


@pytest.mark.usefixtures("small_regions")
def test_partitions_alone_free_most_of_what_is_redundant():
    graph = nx.grid_2d_graph(24, 24)
    graph.add_edge((0, 0), (1, 1))
    graph.add_edges_from(((row, 5), (row + 1, 6)) for row in range(23))
    answer = solve_locally(graph, coverer(family_pattern("cycle:3"), "greedy"))
    assert len(answer.cover) <= 3 * answer.lower_bound < 75


@pytest.mark.parametrize("shape", ["square", "path and triangle", "vertex and triangle"])
def test_the_answer_is_valid_at_every_round_and_the_same_on_any_placement(shape):
    graph, algorithm = as_graph(clustered(12)), coverer(NAMED[shape], "fast")
    answers = {repr(contents(one)): one for one in answers_at_stops(graph, algorithm, 2)}
    assert len(answers) > 3
    for answer in answers.values():
        check_cover(graph, NAMED[shape], answer)
    alone, spread = (solve_locally(graph, algorithm, shards) for shards in (1, "vertex"))
    assert contents(alone) == contents(spread)


@pytest.mark.parametrize("shape", ["square", "path and triangle", "edge and four vertices"])
def test_the_iterations_of_an_endless_run_never_lose_a_cover(shape):
    sizes, graph = [], as_graph(clustered(30))
    brief = replace(COVER_EFFORTS["endless"].iteration, passes=Budget(40, 40, 0))
    algorithm = replace(
        coverer(NAMED[shape]), effort=replace(COVER_EFFORTS["greedy"], iteration=brief)
    )

    class ThreeIterations(Watcher):
        def iteration_ended(self, run):
            check_cover(graph, NAMED[shape], answer := algorithm.collect(run, "stopped"))
            assert len(answer.cover) == run.state.shown_count
            sizes.append(len(answer.cover))

        def reason_to_stop(self):
            return "enough" if len(sizes) == 3 else None

    with pytest.raises(CutShort):
        algorithm.run_phases(local_run(graph, 2, watcher=ThreeIterations()))
    assert sizes == sorted(sizes, reverse=True)


@pytest.mark.parametrize("shape", ["square", "two triangles", "edge and four vertices"])
def test_a_checkpoint_resumes_a_run_and_hands_on_its_cover(shape, tmp_path, monkeypatch):
    cover = partial(treepack.cover, clustered(12), pattern=NAMED[shape], effort="fast")
    whole, stops = cover(), 0
    while (resumed := cover(checkpoint=tmp_path, time_limit=1e-9)).cut_short:
        stops += 1
        assert stops < whole.run.rounds
    assert stops > 5 and replace(resumed, run=whole.run) == whole
    monkeypatch.setattr(identity, "programs_digest", lambda: "a later build")
    assert cover(checkpoint=tmp_path, time_limit=1e-9).count <= whole.count
    assert cover(checkpoint=tmp_path).count <= whole.count


@pytest.mark.usefixtures("ray_session")
def test_ray_actors_give_the_same_answer():
    cover = partial(treepack.cover, clustered(30), pattern=NAMED["two triangles"], effort="fast")
    alone, spread = cover(actors=0), cover(actors=2)
    assert spread.run.actors == 2
    assert (alone.cover, alone.certificate) == (spread.cover, spread.certificate)


def test_diameters_equal_those_of_networkx():
    shapes = [nx.random_labeled_tree(12, seed=seed) for seed in range(10)]
    shapes += [nx.connected_watts_strogatz_graph(14, 4, 0.2, seed=seed) for seed in range(10)]
    assert [diameter_of(pattern_of(shape)) for shape in shapes] == list(map(nx.diameter, shapes))

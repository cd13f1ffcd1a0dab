"""Packings by the general search, against CP-SAT over NetworkX's copies, and against theorems."""

import csv
import random
from dataclasses import replace

import constraint_oracles as brute
import networkx as nx
import numpy as np
import pytest
from ortools.sat.python import cp_model
from placements import answers_at_stops, force_regions, packer, shorten_searches, solve_locally

import treepack
from treepack.coordinator.packing import tuning
from treepack.core.checks import check_packing
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern

TRIANGLE_AND_EDGE = nx.disjoint_union(nx.complete_graph(3), nx.path_graph(2))
EDGE_AND_VERTEX = nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1))


@pytest.fixture
def brief(monkeypatch):
    shorten_searches(monkeypatch, general_searchers=2)


def numbered(*graphs):
    return nx.disjoint_union_all(graphs)


def kings(rows, columns, seed=0):
    """A lattice with its diagonals, less a tenth of its edges, and with costs."""
    graph, rng = (
        numbered(nx.strong_product(*map(nx.path_graph, (rows, columns)))),
        random.Random(seed),
    )
    graph.remove_edges_from(rng.sample(list(graph.edges), graph.size() // 10))
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "w")
    return graph


def most_by_cpsat(graph, copies, gap):
    model, sets = cp_model.CpModel(), set(map(frozenset, copies))
    taken = {vertices: model.new_bool_var("") for vertices in sets}
    holding = {v: [taken[one] for one in sets if v in one] for v in graph}
    for v in graph:
        for u in brute.blocked_by(graph, [v], gap):
            model.add_at_most_one({one.index: one for one in holding[u] + holding[v]}.values())
    model.maximize(sum(taken.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_search_alone_matches_cpsat(seed, monkeypatch):
    """The exact finish is switched off, or it would settle graphs of this size."""
    monkeypatch.setitem(tuning.EFFORTS, "normal", replace(tuning.EFFORTS["normal"], exact_limit=0))
    rng, graph = random.Random(seed), nx.random_geometric_graph(48, 0.2, seed=seed)
    shape = rng.choice(
        [one for one in nx.graph_atlas_g()[7:45] if nx.is_connected(one) and one.size() >= len(one)]
    )
    names = [name for name in ("gap", "roles", "avoid", "max_cost") if rng.random() < 0.3]
    options = brute.random_options(graph, shape, names, seed)
    copies, gap = brute.allowed_copies(graph, shape, options), options.get("gap", 0)
    packing = treepack.pack(graph, pattern=shape, **options)
    assert set(map(tuple, packing.copies)) <= set(copies)
    assert brute.are_apart(graph, packing.copies, gap)
    assert packing.count == most_by_cpsat(graph, copies, gap) <= packing.upper_bound


CASES = {
    "triangles": ("clique:3", {}),
    "unlisted rings": ("cycle:10", {}),
    "gap": ("cycle:4", {"gap": 1}),
    "wide gap": ("grid:2,3", {"gap": 2}),
    "roles": ("cycle:5", {"roles": {0: np.arange(0, 280, 3), 2: np.arange(0, 280, 2)}}),
    "cheapest few": ("cycle:6", {"cost": "w", "count": 5}),
    "disconnected": (TRIANGLE_AND_EDGE, {}),
    "disconnected with a gap": (TRIANGLE_AND_EDGE, {"gap": 1, "cost": "w"}),
    "isolated place": (EDGE_AND_VERTEX, {"gap": 1, "avoided_vertices": np.arange(9)}),
    "one vertex": ("clique:1", {"gap": 2}),
    "long path": ("path:70", {}),
    "large tree": ("path:20", {}),
}


def case(name):
    shape, constraints = CASES[name]
    graph = numbered(kings(16, 18), nx.complete_graph(5), nx.empty_graph(2))
    nx.set_edge_attributes(graph, {(u, v): 0.5 for u, v, w in graph.edges(data="w") if not w}, "w")
    return as_graph(graph, constraints.get("cost")), packer(as_pattern(shape), **constraints)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("is_large", [False, True], ids=["whole", "in regions"])
def test_the_answer_is_valid_and_does_not_depend_on_the_placement(
    name, is_large, brief, monkeypatch
):
    if is_large:
        force_regions(monkeypatch)
    graph, algorithm = case(name)
    one, other = (solve_locally(graph, algorithm, shards) for shards in (1, 5))
    assert np.array_equal(one.trees, other.trees) and one.upper_bound == other.upper_bound
    assert len(one.trees) and check_packing(graph, algorithm.problem, one)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_round_ends_with_a_valid_answer(name, brief):
    graph, algorithm = case(name)
    answers = answers_at_stops(graph, algorithm, every=23)
    assert answers and all(check_packing(graph, algorithm.problem, one) for one in answers)


@pytest.mark.parametrize("name", ["unlisted rings", "gap", "isolated place", "large tree"])
def test_a_run_without_time_still_has_copies(name):
    shape, constraints = CASES[name]
    gap = constraints.get("gap", 0)
    assert treepack.pack(kings(16, 18), pattern=shape, gap=gap, time_limit=1e-6).count > 5


def subdivided(graph, times):
    longer = nx.Graph()
    for u, v in graph.edges:
        nx.add_path(longer, [u, *((u, v, step) for step in range(times)), v])
    return numbered(longer)


@pytest.mark.parametrize("how", [{}, {"effort": "fast"}, {"algorithm": "greedy"}], ids=str)
@pytest.mark.parametrize(
    ("graph", "pattern"),
    [
        pytest.param(nx.grid_2d_graph(30, 30), "cycle:63", id="odd ring"),
        pytest.param(nx.hypercube_graph(7), TRIANGLE_AND_EDGE, id="odd part"),
        pytest.param(subdivided(nx.petersen_graph(), 8), "cycle:44", id="below the girth"),
        pytest.param(nx.hexagonal_lattice_graph(20, 20), "grid:3,3", id="degree"),
        pytest.param(kings(20, 20), nx.wheel_graph(10), id="degree of a hub"),
    ],
)
def test_a_simple_argument_shows_that_nothing_fits(graph, pattern, how):
    packing = treepack.pack(graph, pattern=pattern, **how)
    assert (packing.count, packing.upper_bound, packing.cut_short) == (0, 0, None)
    assert packing.unconfirmed is None


@pytest.mark.parametrize("chord", [False, True])
def test_a_graph_that_no_leader_can_hold_is_known_to_be_bipartite(chord, brief, monkeypatch):
    monkeypatch.setattr(tuning, "ANNEALED_EDGES", 100)
    monkeypatch.setattr(tuning, "GATHERED_EDGES", 200)
    graph = nx.grid_2d_graph(20, 20)
    graph.add_edges_from([((9, 9), (10, 10))] * chord)
    assert (treepack.pack(graph, pattern="cycle:7").upper_bound > 0) == chord


def test_a_search_that_finds_nothing_says_that_it_gave_up(brief):
    """A ring alternates between the sides, apart from one edge, so it has at most 41 vertices."""
    graph = nx.complete_bipartite_graph(20, 60)
    graph.add_edge(20, 21)
    packing = treepack.pack(graph, pattern="cycle:44")
    assert (packing.count, packing.upper_bound) == (0, 1)
    assert "one more copy was given up" in packing.cut_short


def test_a_component_with_too_many_copies_leaves_the_others_their_list(brief):
    """Each windmill holds one copy, though it is large enough for two."""
    windmills = [nx.windmill_graph(3, 7)] * 5
    graph = numbered(nx.complete_graph(80), *windmills)
    packing = treepack.pack(graph, pattern="clique:7")
    assert packing.count == packing.upper_bound == 80 // 7 + 5
    assert treepack.verify(graph, packing)


def test_the_bound_by_size_leaves_out_vertices_in_no_copy(brief):
    graph = numbered(nx.complete_graph(90), nx.complete_bipartite_graph(10, 10))
    graph.add_edge(0, 90)
    packing = treepack.pack(graph, pattern="clique:7")
    assert packing.count == packing.upper_bound == 90 // 7


def test_a_disconnected_copy_spans_components():
    graph = numbered(*[nx.path_graph(3)] * 9, nx.empty_graph(3))
    assert treepack.pack(graph, pattern=nx.Graph([(0, 1), (2, 3)])).count == 4
    packing = treepack.pack(graph, pattern=numbered(nx.path_graph(3), nx.empty_graph(1)))
    assert packing.count == packing.upper_bound == 7


def test_copies_with_a_gap_may_all_adjoin_one_hub():
    graph = numbered(*[nx.complete_graph(3)] * 500)
    graph.add_edges_from((1500, v) for v in range(0, 1500, 3))
    assert treepack.pack(graph, pattern="cycle:3", gap=1, algorithm="greedy").count == 500


def test_single_vertices_with_a_gap_are_an_independent_set():
    graph = nx.gnp_random_graph(40, 0.15, seed=2)
    largest = len(nx.max_weight_clique(nx.complement(graph), None)[0])
    assert treepack.pack(graph, pattern="clique:1", gap=1).count == largest


@pytest.mark.parametrize("pattern", ["path:20", "path:64", "path:150", "cycle:20", "grid:3,4"])
def test_a_lattice_is_filled(pattern):
    packing = treepack.pack(nx.grid_2d_graph(24, 25), pattern=pattern)
    assert packing.upper_bound - packing.count <= (not pattern.startswith("path"))


@pytest.mark.slow
def test_an_endless_run_is_no_worse_than_a_normal_one(brief):
    graph = kings(16, 18)
    normal = treepack.pack(graph, pattern="clique:4", effort="fast")
    endless = treepack.pack(graph, pattern="clique:4", effort="endless", time_limit=2)
    assert normal.count <= endless.count <= endless.upper_bound <= normal.upper_bound


@pytest.mark.parametrize(
    "row",
    [
        ("chips/dwave_advantage.txt", "clique:4"),
        ("chips/dwave_advantage.txt", "path:256"),
        ("chips/zephyr12.txt", "cycle:64"),
        ("chips/zephyr12.txt", "grid:4,4"),
        ("chips/zephyr12.txt", "path:64"),
        ("graphs/CA-HepTh.txt", "cycle:4"),
        ("graphs/facebook_combined.txt", "clique:5"),
        ("graphs/power.graph", "cycle:6"),
    ],
    ids=" ".join,
)
def test_the_references_are_reached(row, shared_data):
    with (shared_data / "patterns.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        [known] = [one for one in rows if (one["file"], one["pattern"]) == row]
    packing = treepack.pack(shared_data / row[0], pattern=row[1])
    assert packing.count >= 0.99 * int(known["best_known"])
    assert packing.upper_bound <= 1.01 * int(known["upper_bound"]) and not packing.unconfirmed

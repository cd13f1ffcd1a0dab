"""Packings under every combination of constraints, against brute force and theorems."""

import csv
import math
import random
from dataclasses import replace
from itertools import compress, product

import constraint_oracles as brute
import networkx as nx
import numpy as np
import oracles
import pytest
from placements import packer, solve_locally

import treepack
from treepack.coordinator.packing import tuning
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.recovery import identity
from treepack.core.formats.inputs import as_graph
from treepack.core.pattern import Pattern

COMBINATIONS = [
    tuple(compress((*brute.OPTIONS, "keep"), flags))
    for flags in product((0, 1), repeat=len(brute.OPTIONS) + 1)
    if flags[3] >= flags[4]  # A limit on cost needs costs.
]


def instance(names, seed, is_tree=True):
    """A sparse graph that holds a few copies, the pattern, and the options."""
    rng = random.Random(seed)
    [parent] = oracles.random_patterns(1, 5, rng.random())
    [graph] = oracles.small_graphs(1, 13, rng.random(), min_vertices=10)
    nx.add_path(graph, rng.sample(list(graph), 6))
    if not is_tree:
        parent = nx.path_graph(2)
        while nx.is_tree(parent) and len(parent) > 1:
            parent = nx.gnp_random_graph(rng.choice([1, 2, 3, 3, 4, 4, 4, 5]), 0.6, rng)
        for _ in range(2):
            at = rng.sample(list(graph), len(parent))
            graph.add_edges_from((at[one], at[other]) for one, other in parent.edges)
        graph.add_node(len(graph))
    return graph, parent, brute.random_options(graph, parent, set(names) - {"keep"}, rng.random())


def pack(graph, parent, **options):
    if not isinstance(parent, nx.Graph):
        parent = {"vertices": list(range(len(parent))), "parent": list(parent)}
    return treepack.pack(graph, pattern=parent, **options)


@pytest.mark.slow
@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
@pytest.mark.parametrize("is_tree", [True, False], ids=["tree", "general"])
def test_every_combination_matches_brute_force(names, is_tree):
    check_against_brute_force(names, *instance(names, str(names), is_tree))


def check_against_brute_force(names, graph, parent, options):
    gap, wanted = options.get("gap", 0), options.get("count", len(graph))
    copies, kept = brute.allowed_copies(graph, parent, options), []
    most = len(brute.least_costs(graph, parent, options, copies)) - 1
    if "keep" in names:
        options["keep"] = pack(graph, parent, algorithm="greedy", count=2)
        for tree in map(tuple, options["keep"].trees):
            if tree in copies and brute.are_apart(graph, [*kept, tree], gap) and len(kept) < wanted:
                kept.append(tree)
    blocked = brute.blocked_by(graph, [v for tree in kept for v in tree], gap)
    least = brute.least_costs(graph, parent, options, filter(blocked.isdisjoint, copies))
    added = min(len(least) - 1, wanted - len(kept))
    for how in ({}, {"effort": "fast"}, {"algorithm": "greedy"}):
        packing = pack(graph, parent, **options, **how)
        trees = list(map(tuple, packing.trees))
        assert trees[: len(kept)] == kept
        assert set(trees) <= set(copies) and brute.are_apart(graph, trees, gap)
        assert len(trees) <= wanted and most <= packing.upper_bound
        blocked = brute.blocked_by(graph, [v for tree in trees for v in tree], gap)
        assert len(trees) == wanted or not any(map(blocked.isdisjoint, copies))
        assert packing.cut_short is None and treepack.verify(graph, packing)
        if not how:
            cost = sum(brute.cost_of(graph, parent, tree) for tree in trees[len(kept) :])
            assert len(trees) == len(kept) + added
            assert "cost" not in names or cost == pytest.approx(least[added], rel=1e-4)


def mesh(rows=14, columns=16):
    """A grid with holes, and a cost on every edge."""
    rng = random.Random(1)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    graph.remove_edges_from(rng.sample(list(graph.edges), graph.size() // 8))
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "w")
    return graph


@pytest.fixture
def small_regions(monkeypatch):
    """A mesh is then partitioned as a large graph is."""
    monkeypatch.setattr(tuning, "ANNEALED_VERTICES", 60)
    monkeypatch.setattr(tuning, "WIDE_BORDERS", math.inf)
    thrice = Budget(least=3, most=3, total=0)
    monkeypatch.setitem(tuning.EFFORTS, "fast", replace(tuning.EFFORTS["fast"], partitions=thrice))


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 1, 2, 3])
def test_regions_keep_the_gap_under_every_placement(small_regions, gap):
    graph, pattern = mesh(10, 12), Pattern.of_parents((-1, 0, 0, 1))
    asked = {"gap": gap, "roles": {0: np.arange(0, 120, 2)}, "avoided_vertices": np.array([17])}
    algorithm, ids = packer(pattern, "fast", cost="w", max_cost=0.9, **asked), as_graph(graph, "w")
    answers = [solve_locally(ids, algorithm, shards) for shards in (1, 5)]
    options = {"roles": {0: range(0, 120, 2)}, "avoid": [17], "max_cost": 0.9}
    trees = list(map(tuple, answers[0].trees.tolist()))
    assert set(trees) <= set(brute.allowed_copies(graph, pattern.tree.parent, options))
    assert len(trees) > 4 and brute.are_apart(graph, trees, gap)
    assert np.array_equal(answers[0].trees, answers[1].trees)
    assert answers[0].upper_bound == answers[1].upper_bound


def test_actors_give_the_answer_of_one_process(ray_session):
    graph = mesh(7, 8)
    options = {"gap": 1, "roots": range(40), "avoid": [50], "cost": "w", "count": 6}
    options["keep"] = treepack.pack(graph, gap=1, count=2, algorithm="greedy")
    alone, spread = (treepack.pack(graph, actors=actors, **options) for actors in (0, 3))
    assert alone.count == 6 and replace(spread, run=alone.run) == alone


@pytest.mark.parametrize("gap", [0, 1])
def test_the_cheapest_few_are_found_in_regions_too(small_regions, gap):
    graph, parent = mesh(), (-1, 0, 0)
    packing = treepack.pack(graph, gap=gap, cost="w", count=5, effort="fast")
    trees = []
    for copy in sorted(oracles.copies(graph, 1), key=lambda one: brute.cost_of(graph, parent, one)):
        if len(trees) < 5 and brute.are_apart(graph, [*trees, copy], gap):
            trees.append(copy)
    assert packing.count == 5
    assert packing.cost <= 1.25 * sum(brute.cost_of(graph, parent, tree) for tree in trees)


def test_paths_with_a_role_for_every_vertex_reach_the_maximum_flow():
    graph, rng = nx.random_regular_graph(6, 3000, seed=1), random.Random(1)
    role, flow = {v: rng.randrange(3) for v in graph}, nx.DiGraph()
    for v in graph:
        before = [(u, "out") for u in graph[v] if role[u] == role[v] - 1] if role[v] else ["source"]
        flow.add_edges_from((tail, (v, "in")) for tail in before)
        flow.add_edge((v, "in"), "sink" if role[v] == 2 else (v, "out"), capacity=1)
    most = nx.maximum_flow_value(flow, "source", "sink")
    roles = {place: [v for v in graph if role[v] == place] for place in range(3)}
    packing = treepack.pack(graph, pattern="path:3", roles=roles)
    assert 0.99 * most <= packing.count <= most <= packing.upper_bound <= 1.01 * most


@pytest.mark.parametrize("gap", [1, 2, 5, 10**9])
def test_a_ring_is_shared_out_and_the_sites_prove_it(gap):
    packing = treepack.pack(nx.cycle_graph(61), pattern="path:3", gap=gap)
    assert packing.count == packing.upper_bound == max(61 // (3 + gap), 1)


def test_a_role_that_nothing_meets_gives_no_tree():
    packing = treepack.pack(nx.star_graph(6), pattern="path:3", roles={1: [2, 3]})
    assert (packing.count, packing.optimal) == (0, True)


def test_the_default_finishes_a_small_graph_exactly():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 9))
    exact = treepack.pack(graph, pattern="star:3", algorithm="exact")
    assert exact.solver["optimal"]
    assert treepack.pack(graph, pattern="star:3").count == exact.count


def test_the_tilings_of_a_chip_with_a_gap_or_costs_are_the_best(shared_data):
    with (shared_data / "tilings.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if "fez" in row["file"]]
    for row in (row for row in rows if row["gap"] == "2" or row["max_cost"]):
        costs = {"cost": "error", "max_cost": float(row["max_cost"])} if row["max_cost"] else {}
        chip = shared_data / row["file"]
        packing = treepack.pack(chip, pattern=row["pattern"], gap=int(row["gap"]), **costs)
        assert packing.count == int(row["optimum"])
        assert not costs or packing.cost <= 1.01 * float(row["least_cost"])


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 1])
def test_a_stop_after_any_phase_is_valid_and_loses_nothing(tmp_path, monkeypatch, gap):
    monkeypatch.setattr(tuning, "SHORTLISTS", 2)
    graph = mesh(10, 12)
    options = {"gap": gap, "roots": range(100), "cost": "w", "count": 14, "effort": "fast"}
    options["keep"] = treepack.pack(graph, gap=1, count=2, algorithm="greedy")
    whole, stops = treepack.pack(graph, **options), 0
    options |= {"checkpoint": tmp_path, "time_limit": 1e-9}
    while (packing := treepack.pack(graph, **options)).cut_short:
        stops += 1
        assert packing.count > 2 and brute.are_apart(graph, packing.trees, gap)
    assert stops > 20 and replace(packing, run=whole.run) == whole


def test_other_programs_take_up_the_trees_under_a_gap(tmp_path, monkeypatch):
    options = {"gap": 1, "effort": "fast", "checkpoint": tmp_path}
    earlier = treepack.pack(mesh(), **options)
    monkeypatch.setattr(identity, "programs_digest", lambda: "a later build")
    assert treepack.pack(mesh(), time_limit=1e-9, **options).count >= earlier.count


def test_a_checkpoint_is_refused_under_other_constraints_or_costs(tmp_path):
    graph, saved = mesh(4, 5), {"gap": 1, "roots": [1, 2, 3], "avoid": [9], "cost": "w"}
    treepack.pack(graph, checkpoint=tmp_path, **saved)
    costlier = graph.copy()
    costlier.edges[next(iter(graph.edges))]["w"] += 1
    changes = [{"gap": 2}, {"roots": [1, 2]}, {"avoid": [8]}, {"max_cost": 0.5}, {"count": 1}]
    runs = [(graph, {}), (costlier, saved), *((graph, saved | change) for change in changes)]
    for other, options in runs:
        with pytest.raises(treepack.InputError, match="other options"):
            treepack.pack(other, checkpoint=tmp_path, **options)


def test_a_large_repair_reuses_the_earlier_dual_values():
    graph = nx.barabasi_albert_graph(8000, 2, seed=1)
    earlier = treepack.pack(graph, pattern="path:2")
    inner = [tree for tree in earlier.trees if min(map(graph.degree, tree)) > 1]
    graph.remove_edges_from(inner[:5])
    repair = treepack.pack(graph, keep=earlier)
    assert (repair.kept, repair.lost) == (earlier.count - 5, 5)
    assert repair.upper_bound <= earlier.upper_bound + 1 < len(graph) // 2
    assert repair.run.messages < earlier.run.messages / 5


def test_a_large_repair_keeps_the_earlier_sites_only_while_they_hold(monkeypatch):
    monkeypatch.setattr("treepack.coordinator.packing.tuning.QUICK_DUAL_ARCS", 0)
    ring = nx.cycle_graph(60)
    earlier = treepack.pack(ring, gap=2)
    assert treepack.pack(ring, gap=2, avoid=[0], keep=earlier).upper_bound == 60 // 5
    assert treepack.pack(ring, gap=1, keep=earlier).upper_bound >= 60 // 4


def test_the_cheapest_edge_is_found_where_regions_are_all_border(small_regions):
    graph, rng = nx.gnm_random_graph(3000, 9000, seed=1), random.Random(1)
    costs = {edge: rng.random() for edge in graph.edges}
    nx.set_edge_attributes(graph, costs, "w")
    options = {"pattern": "path:2", "gap": 2, "cost": "w", "count": 1, "effort": "fast"}
    assert treepack.pack(graph, **options).cost == min(costs.values())

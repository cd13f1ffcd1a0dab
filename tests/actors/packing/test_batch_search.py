"""Batches on graphs that are too large for brute force, against HiGHS and reference values."""

import csv
import random
from dataclasses import replace
from itertools import chain, count

import constraint_oracles as brute
import networkx as nx
import numpy as np
import pytest
from placements import SHORT, answer_after, force_regions, shorten_searches, solve_locally
from scipy.optimize import LinearConstraint, milp

import treepack
from treepack.coordinator.packing import tuning
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.recovery import identity
from treepack.core.formats.inputs import as_graph
from treepack.core.solvers.listed import beam
from treepack.job import Job
from treepack.request import Request
from treepack.run_job import check, problem_on

COSTS = {"cost": "w", "vertex_cost": "v"}


@pytest.fixture
def brief(monkeypatch):
    budgets = {"anneal_work": SHORT, "general_phases": Budget(3, 3, 0), "listed_work": 1}
    shorten_searches(monkeypatch, ("normal", "endless"), **budgets)


def with_costs(graph, seed=0):
    graph, rng = nx.convert_node_labels_to_integers(graph), random.Random(seed)
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "w")
    nx.set_node_attributes(graph, {vertex: rng.random() for vertex in graph}, "v")
    return graph


def cost_of(graph, shape, copy):
    edges = shape.edges(data="gates", default=1)
    on_edges = sum(graph[copy[u]][copy[v]]["w"] * gates for u, v, gates in edges)
    return on_edges + sum(graph.nodes[vertex]["v"] for vertex in copy)


def best_by_highs(graph, patterns, gap):
    """The most vertices and their least cost, for a gap of 0 or 1."""
    copies = [
        (number, copy)
        for number, (shape, _) in enumerate(patterns)
        for copy in brute.allowed_copies(graph, shape, {})
    ]
    sites = [{v} for v in graph] + list(map(set, graph.edges)) * gap
    rows = [[not site.isdisjoint(copy) for _, copy in copies] for site in sites]
    rows += [[own == number for own, _ in copies] for number in range(len(patterns))]
    limits = [1] * len(sites) + [most or np.inf for _, most in patterns]
    sizes = np.array([len(copy) for _, copy in copies])
    costs = [cost_of(graph, patterns[number][0], copy) for number, copy in copies]
    disjoint = LinearConstraint(np.array(rows, float), ub=limits)
    used = -round(milp(-sizes, constraints=disjoint, integrality=1).fun)
    as_many = LinearConstraint(sizes, used, used)
    exactly = {"mip_rel_gap": 0}
    return used, milp(costs, constraints=[disjoint, as_many], integrality=1, options=exactly).fun


def weighted(shape, seed):
    shape, rng = shape.copy(), random.Random(seed)
    nx.set_edge_attributes(shape, {edge: rng.choice([1, 1, 5]) for edge in shape.edges}, "gates")
    return shape


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 6))
@pytest.mark.parametrize(
    "budgets",
    [{"exact_limit": 0}, {"exact_work": 1e-9, "batch_work": Budget(1, 1, 0), "beam_work": 1e7}],
    ids=["annealing", "beam"],
)
def test_each_search_alone_matches_highs(seed, budgets, monkeypatch):
    monkeypatch.setitem(tuning.EFFORTS, "normal", replace(tuning.EFFORTS["normal"], **budgets))
    rng, graph = random.Random(seed), nx.hexagonal_lattice_graph(3, 4)
    graph = with_costs(nx.double_edge_swap(graph, seed % 3, seed=seed), seed)
    shapes = [nx.cycle_graph(6), nx.star_graph(3), *map(nx.path_graph, (3, 4, 5))]
    patterns = [(weighted(one, seed), rng.choice([1, 2, None])) for one in rng.sample(shapes, 3)]
    used, least = best_by_highs(graph, patterns, gap := seed % 2)
    packing = treepack.pack(graph, patterns=patterns, gap=gap, pattern_weight="gates", **COSTS)
    assert packing.used == used <= packing.upper_bound
    assert packing.cost == pytest.approx(least, rel=1e-3)


@pytest.mark.slow
def test_a_beam_of_several_words_finds_the_cheapest_perfect_matching(monkeypatch):
    monkeypatch.setattr(beam, "_BITS", 2)
    budgets = dict.fromkeys(["batch_work", "anneal_work"], Budget(1, 1, 0))
    budgets |= {"exact_work": 1e-9, "beam_work": 1e7}
    monkeypatch.setitem(tuning.EFFORTS, "normal", replace(tuning.EFFORTS["normal"], **budgets))
    graph = with_costs(nx.disjoint_union(nx.grid_2d_graph(6, 9), nx.circular_ladder_graph(20)))
    least = sum(graph.edges[edge]["w"] for edge in nx.min_weight_matching(graph, "w"))
    assert treepack.pack(graph, pattern="path:2", cost="w").cost == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize("is_exact", [False, True], ids=["search", "circuit"])
@pytest.mark.parametrize("pattern", ["path:14", "cycle:14"])
def test_the_cheapest_long_path_or_ring(pattern, is_exact, monkeypatch):
    """With no work for the search and no room for a list, only the circuit model can find it."""
    graph, normal = with_costs(nx.grid_2d_graph(4, 5)), tuning.EFFORTS["normal"]
    changes = {"exact_limit": 0}
    if is_exact:
        once = Budget(1, 1, 0)
        changes = dict.fromkeys(["general_work", "batch_work", "anneal_work"], once)
        changes["exact_copies"] = 1
    monkeypatch.setitem(tuning.EFFORTS, "normal", replace(normal, **changes))
    shape = (nx.path_graph if pattern.startswith("path") else nx.cycle_graph)(14)
    paths = [[v] for v in graph]
    for _ in range(13):
        paths = [[*path, v] for path in paths for v in graph[path[-1]] if v not in path]
    copies = (one for one in paths if nx.is_tree(shape) or graph.has_edge(one[0], one[-1]))
    least = min(cost_of(graph, shape, copy) for copy in copies)
    assert treepack.pack(graph, pattern=pattern, count=1, **COSTS).cost == pytest.approx(least)


MESH = with_costs(nx.disjoint_union(nx.triangular_lattice_graph(14, 26), nx.empty_graph(2)))
MIXED = [("cycle:6", 4), ("clique:3", None), ("path:4", 7)]
CASES = {
    "plain": {"copies": [("clique:3", None), ("cycle:4", None)]},
    "numbers and costs": {"copies": MIXED, **COSTS},
    "gap": {"copies": MIXED, "gap": 1, "vertex_cost": "v", "avoid": [5, (0, 1)]},
    "roles": {"copies": MIXED, "roles": [{0: range(50)}, None, {1: range(0, 200, 3)}], **COSTS},
    "long paths": {"copies": [("path:30", 2), ("star:3", 3)], **COSTS},
    "disconnected": {"copies": [([(0, 1), (2, 3)], 5), ("clique:3", None), ("clique:1", 3)]},
    "one pattern": {"copies": [("path:5", 9)], "gap": 2, **COSTS},
}


def case(name):
    request = Request(**CASES[name])
    job = Job.asked("pack", "auto", None, None, "normal", request)
    graph = as_graph(MESH, request.cost, request.vertex_cost)
    batch = problem_on(graph, job)
    return graph, batch, job.algorithm_for(batch)


def keywords(name):
    return {"patterns" if key == "copies" else key: one for key, one in CASES[name].items()}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("is_large", [False, True], ids=["whole", "in regions"])
def test_the_answer_is_valid_and_does_not_depend_on_the_placement(
    name, is_large, brief, monkeypatch
):
    if is_large:
        monkeypatch.setattr(tuning, "SMALL_EDGES", 100)
        force_regions(monkeypatch)
    graph, batch, algorithm = case(name)
    one, other = (check(graph, batch, solve_locally(graph, algorithm, n)) for n in (1, 5))
    assert all(map(np.array_equal, one.copies, other.copies)) and not one.cut_short
    assert 0 < sum(copies.size for copies in one.copies) <= one.upper_bound == other.upper_bound


def test_actors_give_the_same_batch(ray_session):
    asked = keywords("roles") | {"gap": 1, "effort": "fast"}
    alone, spread = (treepack.pack(MESH, actors=actors, **asked) for actors in (0, 2))
    assert replace(spread, run=alone.run) == alone


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_stop_gives_a_valid_batch_that_is_no_worse_than_it_has_been(name, brief):
    graph, batch, algorithm = case(name)
    for stops in count():
        # After SIGTERM, the work that follows a stop is cut short too.
        answer, shown = answer_after(stops**3, graph, algorithm, more=[10**9, 9, 40][stops % 3])
        if answer is None:
            break
        assert sum(one.size for one in check(graph, batch, answer).copies) >= max(shown, default=0)
    assert stops > 3


@pytest.mark.slow
def test_short_commands_never_get_worse_and_end_as_one_long_one(brief, tmp_path):
    graph, asked = MESH.subgraph(range(40)), {"patterns": MIXED[1:], "gap": 1, **COSTS}
    whole, worths = treepack.pack(graph, **asked), []
    for _ in range(whole.run.rounds):
        found = treepack.pack(graph, time_limit=1e-9, checkpoint=tmp_path, **asked)
        if not found.cut_short:
            break
        worths.append((found.used, -found.cost))
    assert worths == sorted(worths) and (0, 0) < worths[0] < worths[-1]
    assert replace(found, run=whole.run) == whole


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gap", "roles"])
def test_other_programs_inherit_a_batch(name, brief, tmp_path, monkeypatch):
    earlier = treepack.pack(MESH, checkpoint=tmp_path, **keywords(name))
    for attempt in range(12):
        monkeypatch.setattr(identity, "programs_digest", lambda build=attempt // 8: str(build))
        (tmp_path / "stopped.npz").unlink(missing_ok=True)
        later = treepack.pack(MESH, checkpoint=tmp_path, time_limit=1e-9, **keywords(name))
        assert later.cut_short and later.used >= earlier.used
    assert treepack.pack(MESH, checkpoint=tmp_path, **keywords(name)).used >= earlier.used


@pytest.mark.parametrize(
    "change",
    [
        {"patterns": MIXED[::-1]},
        {"patterns": [("cycle:6", 5), *MIXED[1:]]},
        {"vertex_cost": dict.fromkeys(MESH, 1)},
        {"roles": [None, {0: range(50)}, None]},
    ],
    ids=["order", "number", "vertex costs", "roles"],
)
def test_the_checkpoint_of_another_batch_is_refused(change, tmp_path):
    asked = keywords("numbers and costs") | {"algorithm": "greedy", "checkpoint": tmp_path}
    treepack.pack(MESH, **asked)
    with pytest.raises(treepack.InputError, match="other options"):
        treepack.pack(MESH, **asked | change)


@pytest.mark.slow
def test_an_endless_run_goes_on_from_a_normal_one(brief, tmp_path):
    asked = keywords("numbers and costs") | {"checkpoint": tmp_path}
    normal = treepack.pack(MESH, **asked)
    endless = treepack.pack(MESH, effort="endless", time_limit=1, **asked)
    assert (endless.used, -endless.cost) > (normal.used, -normal.cost)


@pytest.mark.slow
def test_teams_of_three_or_four_beat_packing_in_turn_without_a_list(brief, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_GENERAL_COPIES_PER_MEMBER", 0)
    graph = nx.relaxed_caveman_graph(150, 7, 0.25, seed=1)
    together = treepack.pack(graph, patterns=[("clique:4", None), ("clique:3", None)])
    for sizes in (4, 3), (3, 4):
        used = []
        for size in sizes:
            used += chain(*treepack.pack(graph, pattern=f"clique:{size}", avoid=used).copies)
        assert together.used > len(used)


@pytest.mark.parametrize("row", [5, 6, 7, 9, 14])
def test_the_references_are_reached(row, shared_data):
    with (shared_data / "batches.tsv").open() as table:
        known = list(csv.DictReader(table, delimiter="\t"))[row]
    terms = map(str.split, known["copies"].split(" + "))
    packing = treepack.pack(
        shared_data / known["file"],
        patterns=[(name, None if most == "all" else int(most)) for most, name in terms],
        gap=int(known["gap"]),
        cost="error",
        max_cost=0.5,
        vertex_cost="readout_error",
    )
    assert packing.used == int(known["used"])
    assert packing.cost == pytest.approx(float(known["least_cost"]), rel=1e-3)

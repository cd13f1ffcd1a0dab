"""Endless packings, with short iterations, after a normal run that does next to nothing."""

import random
import signal
import threading
from dataclasses import replace

import constraint_oracles as brute
import networkx as nx
import oracles
import pytest
from placements import local_run, packer

import treepack
from treepack.actors.common.gathering import on_all_cores
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.tuning import EFFORTS
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.placement import sizes
from treepack.coordinator.recovery import identity
from treepack.coordinator.run import CutShort, Journal, Run, Watcher
from treepack.core.pattern.families import binary_tree
from treepack.core.solvers.cpsat import Solver
from treepack.core.threads import limited_to, thread_count

NETWORK = nx.powerlaw_cluster_graph(200, 2, 0.6, seed=3)
DRAWS = random.Random(0)
nx.set_edge_attributes(NETWORK, {edge: DRAWS.random() for edge in NETWORK.edges}, "cost")
ASKED = {
    "plain": {"k": 2},
    "gap": {"pattern": "path:4", "gap": 1},
    "cost": {"k": 2, "cost": "cost"},
    "gap and cost": {"pattern": "path:2", "gap": 2, "cost": "cost"},
    "cheapest few": {"pattern": "path:4", "count": 15, "cost": "cost"},
}


ITERATION = EFFORTS["endless"].iteration


def with_iteration(**budgets):
    """`brief` restores the effort."""
    effort = EFFORTS["endless"]
    EFFORTS["endless"] = replace(effort, iteration=replace(effort.iteration, **budgets))


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    few, short = Budget(4, 4, 0), Budget(160, 160, 0)
    lazy = replace(EFFORTS["fast"], belief_rounds=few, dual_sweeps=few, fill_work=0)
    lazy = replace(lazy, name="normal", anneal_work=Budget(0, 1, 0), listed_work=1)
    lazy = replace(lazy, batch_work=Budget(0, 1, 0))
    monkeypatch.setitem(EFFORTS, "normal", lazy)
    monkeypatch.setitem(EFFORTS, "endless", replace(lazy, name="endless", iteration=ITERATION))
    with_iteration(search_work=short, anneal_work=short, batch_work=short, dual_sweeps=few)
    with_iteration(listed_work=10**6, exact_limit=20)
    monkeypatch.setattr(tuning, "NEW_BOUNDS", {1: 8, 3: 1})
    monkeypatch.setattr(tuning, "EXACT_FINISHES", {6: 0.1})
    monkeypatch.setattr(sizes, "ARCS_PER_SHARD_CUBED", 1)


@pytest.fixture
def endless(monkeypatch):
    """Packs until so many iterations are done, and is then stopped."""
    numbers = Run.iterations

    def pack(iterations, graph=NETWORK, **options):
        def counted(run):
            for number in numbers(run):
                if number >= iterations:
                    raise CutShort("enough")
                yield number

        monkeypatch.setattr(Run, "iterations", counted)
        return treepack.pack(graph, effort="endless", **options)

    return pack


def worth(packing):
    return packing.count, -(packing.cost or 0)


@pytest.mark.slow
@pytest.mark.parametrize("asked", ASKED.values(), ids=ASKED)
def test_it_betters_normal_and_resumes_as_if_unbroken_on_other_threads(asked, endless, tmp_path):
    found = [treepack.pack(NETWORK, checkpoint=tmp_path, **asked)]
    found += [endless(number, checkpoint=tmp_path, threads=1, **asked) for number in (2, 4)]
    assert worth(found[0]) <= worth(found[1]) <= worth(found[2]) > worth(found[0])
    assert found[0].upper_bound >= found[1].upper_bound >= found[2].upper_bound
    unbroken = endless(4, threads=3, **asked)
    assert replace(unbroken, run=found[2].run) == found[2]
    assert unbroken.run.rounds == found[2].run.rounds
    with pytest.raises(treepack.InputError, match="effort endless, not normal"):
        treepack.pack(NETWORK, checkpoint=tmp_path, **asked)


def test_actors_change_nothing(endless, ray_session):
    alone, spread = (endless(3, actors=actors, **ASKED["cost"]) for actors in (0, 2))
    assert replace(spread, run=alone.run) == alone


def test_the_bound_tightens_and_a_worse_try_is_forgotten(endless):
    normal, once, twice = treepack.pack(NETWORK, 2), endless(2, k=2), endless(4, k=2)
    assert twice.upper_bound == once.upper_bound < normal.upper_bound
    assert treepack.verify(NETWORK, twice)


def test_sites_get_new_dual_values_in_components_that_have_trees(endless):
    graph = nx.disjoint_union_all([nx.grid_2d_graph(6, 7), nx.grid_2d_graph(5, 9)])
    normal, packing = treepack.pack(graph, gap=1), endless(2, graph, gap=1)
    assert packing.upper_bound < normal.upper_bound and "sites" in packing.certificate


def test_it_ends_when_the_bound_is_met(endless):
    grid = nx.grid_2d_graph(9, 9)
    assert treepack.pack(grid).count < 27
    packing = endless(50, grid)
    assert (packing.count, packing.cut_short) == (27, None)


def test_the_count_never_falls_and_a_stopped_packing_is_maximal(endless):
    with_iteration(region_limit=40)
    counts = []
    packing = endless(3, k=1, progress=lambda progress: counts.append(progress.count or 0))
    assert counts == sorted(counts) and packing.cut_short
    assert not oracles.has_copy(NETWORK, binary_tree(1), set().union(*packing.trees))


@pytest.mark.slow
@pytest.mark.parametrize(
    "names", ["", "gap", "cost", "gap cost", "cost count", "roles avoid", "keep", "keep gap cost"]
)
def test_it_ends_with_the_best_of_a_small_graph(names, endless):
    [graph], parent = oracles.small_graphs(1, 13, names, min_vertices=12), (-1, 0, 1)
    nx.add_path(graph, range(9))
    options = brute.random_options(graph, parent, set(names.split()) - {"keep"}, names)
    copies, kept = brute.allowed_copies(graph, parent, options), []
    if "keep" in names:
        options["keep"] = treepack.pack(graph, pattern="path:3", algorithm="greedy", count=1)
        kept = [tree for tree in map(tuple, options["keep"].trees) if tree in copies]
    blocked = brute.blocked_by(graph, [v for tree in kept for v in tree], options.get("gap", 0))
    least = brute.least_costs(graph, parent, options, filter(blocked.isdisjoint, copies))
    packing = endless(7, graph, pattern="path:3", **options)
    added = min(len(least) - 1, options.get("count", len(graph)))
    assert (packing.count, packing.cut_short) == (len(kept) + added, None)
    if "cost" in names:
        paid = sum(brute.cost_of(graph, parent, tree) for tree in kept)
        assert packing.cost == pytest.approx(paid + least[added])


def test_a_stop_halts_the_solver(endless, monkeypatch):
    with_iteration(exact_limit=4096)
    monkeypatch.setattr(tuning, "EXACT_FINISHES", {0: 100})
    before, watch = set(threading.enumerate()), Solver._watch

    def interrupted(*arguments):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        return watch(*arguments)

    monkeypatch.setattr(Solver, "_watch", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        packing = endless(1, nx.grid_2d_graph(14, 14), k=1, gap=1, threads=1)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert "interrupted" in packing.cut_short
    for thread in set(threading.enumerate()) - before:
        thread.join()  # For hours, if the solver went on.


def test_short_commands_get_past_a_long_try_of_the_solver(tmp_path, monkeypatch):
    with_iteration(exact_limit=4096)
    monkeypatch.setattr(tuning, "EXACT_FINISHES", {0: 100})
    grid, asked, seen = nx.grid_2d_graph(14, 14), {"gap": 1, "checkpoint": tmp_path}, []
    treepack.pack(grid, **asked)
    for _ in range(40):
        treepack.pack(grid, effort="endless", time_limit=0.1, progress=seen.append, **asked)
        if "LocalSearch" in (phases := [one.phase for one in seen]):
            break
    assert phases.index("SolveExactly") < phases.index("LocalSearch")


def test_a_normal_checkpoint_of_another_build_is_inherited(endless, tmp_path, monkeypatch):
    monkeypatch.setitem(EFFORTS, "normal", replace(EFFORTS["normal"], fill_work=3000))
    good = treepack.pack(NETWORK, 2, checkpoint=tmp_path)
    monkeypatch.setattr(identity, "programs_digest", lambda: "another")
    assert endless(0, k=2, checkpoint=tmp_path).count >= good.count > endless(0, k=2).count


def test_the_journal_forgets_iterations_without_improvement_and_a_resumed_run_skips_them():
    class Stop(Watcher):
        searches = 0

        def round_ended(self, progress):
            self.last = progress.phase_number
            self.searches += progress.phase == "LocalSearch"

        def reason_to_stop(self):
            return "enough" if self.searches >= 100 else None

    graph, algorithm = (
        nx.powerlaw_cluster_graph(80, 2, 0.9, seed=1),
        packer(binary_tree(3), "endless"),
    )
    run = local_run(graph, watcher=(first := Stop()))
    with pytest.raises(CutShort), limited_to(1):
        algorithm.run_phases(run)
    assert 2 * len(run.journal.phases) < first.last
    journal = Journal(list(run.journal.phases))
    again = Run(run.shards, run.graph, watcher=(second := Stop()), journal=journal)
    second.reason_to_stop = lambda: "one round" if hasattr(second, "last") else None
    with pytest.raises(CutShort), limited_to(1):
        algorithm.run_phases(again)
    assert second.last - first.last in (0, 1)


@pytest.mark.parametrize(
    ("machine", "part", "searchers", "threads"),
    [(4, 1, 8, 4), (4, 0.25, 2, 2), (32, 1, 32, 32), (32, 0.01, 1, 2)],
)
def test_an_actor_lends_a_large_region_its_machine(machine, part, searchers, threads):
    with limited_to(2, machine), on_all_cores(part) as given:
        assert (given, thread_count()) == (searchers, threads)

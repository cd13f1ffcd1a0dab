"""Runs in this process on any number of shards."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from treepack.coordinator.cover.construct import cover_greedily
from treepack.coordinator.cover.pipeline import FindCover
from treepack.coordinator.cover.state import CoverState
from treepack.coordinator.cover.tuning import COVER_EFFORTS
from treepack.coordinator.packing import tuning
from treepack.coordinator.packing.pipeline import FindPacking
from treepack.coordinator.packing.tuning import EFFORTS
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.placement.local import LocalShards
from treepack.coordinator.run import CutShort, Run, Watcher
from treepack.core.formats.inputs import as_graph
from treepack.core.problem import Problem
from treepack.core.threads import limited_to, thread_limit

SHORT = Budget(least=2000, most=2000, total=0)


def packer(pattern, effort="normal", **constraints):
    return FindPacking(Problem(pattern, **constraints), EFFORTS[effort])


def shorten_searches(monkeypatch, efforts=("normal",), **budgets):
    """For tests that do not ask for the best packing. There is no exact finish either."""
    short = dict.fromkeys(["general_work", "greedy_work", "batch_work"], SHORT)
    for name in efforts:
        monkeypatch.setitem(
            EFFORTS, name, replace(EFFORTS[name], exact_limit=0, **short, **budgets)
        )
    monkeypatch.setattr(tuning, "EXHAUSTIVE_WORK", 100_000)
    monkeypatch.setattr(tuning, "SHARED_WORK", 1_000_000)


def force_regions(monkeypatch):
    """A graph of some hundred edges is then too large for one leader."""
    monkeypatch.setattr(tuning, "ANNEALED_EDGES", 250)
    monkeypatch.setattr(tuning, "GATHERED_EDGES", 500)


def coverer(pattern, effort="normal"):
    return FindCover(pattern, COVER_EFFORTS[effort])


def local_run(graph, shards=1, seed=0, watcher=None):
    """A Run over `shards` equal ranges of ids, or over one shard per vertex for "vertex"."""
    graph = as_graph(graph)
    ranges = graph.vertex_count if shards == "vertex" else shards
    bounds = np.linspace(0, graph.vertex_count, max(ranges, 1) + 1).round().astype(np.int64)
    return Run(LocalShards(graph, bounds), graph, seed, watcher)


def solve_locally(graph, algorithm, shards=1, seed=0):
    run = local_run(graph, shards, seed)
    with limited_to(thread_limit()):  # Otherwise every round would start its own threads.
        algorithm.run_phases(run)
    return algorithm.collect(run, None)


def greedy_cover(run, pattern):
    """Run only the first stage of a cover, and return the state for others to go on from."""
    run.state = CoverState(pattern=pattern.centred, effort=COVER_EFFORTS["greedy"])
    with run.stage():
        cover_greedily(run, run.state)
    return run.state


def answers_at_stops(graph, algorithm, shards=1, every=1):
    """What the run would collect if it were stopped now, at one in `every` of its chances."""
    answers, chances = [], count()

    class Collector(Watcher):
        def reason_to_stop(self):
            if next(chances) % every == 0:
                answers.append(algorithm.collect(run, "stopped"))

    run = local_run(graph, shards, watcher=Collector())
    with limited_to(1):
        algorithm.run_phases(run)
    return answers


def answer_after(rounds, graph, algorithm, more=math.inf):
    """With so many `more` rounds to complete it. Also returns the counts that progress showed."""
    shown = []

    class Stop(Watcher):
        last = rounds

        def round_ended(self, progress):
            shown.append(progress.count)

        def reason_to_stop(self):
            return "stopped" if len(shown) >= self.last else None

    run = local_run(graph, watcher=(stop := Stop()))
    with limited_to(1):
        try:
            algorithm.run_phases(run)
        except CutShort:
            stop.last += more
            return algorithm.answer_after_stop(run, "stopped", False), set(shown) - {None}
    return None, shown

"""A process that finds out which specialisations of which kernels jobs need, by running the jobs.

So no list of them has to be kept. A run as plain Python on a small graph finds most at once, and
workers compile those side by side. For `treepack compile`, real runs on large graphs and on actors
then meet the rest. Each line that this prints says how far it is, or what went wrong.
"""

import io
import logging
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from itertools import product
from typing import Any, cast

import numpy as np

from treepack.actors.engine import inbox
from treepack.actors.packing.parity import FindOddCycle
from treepack.cli import main
from treepack.coordinator.cover.pipeline import FindCover
from treepack.coordinator.cover.tuning import CoverEffort
from treepack.coordinator.execute import execute
from treepack.coordinator.packing.batch.pipeline import FindBatch
from treepack.coordinator.packing.pipeline import FindPacking
from treepack.coordinator.packing.state import PackingState
from treepack.coordinator.packing.tuning import EXACT_FINISHES, Effort
from treepack.coordinator.pipeline import Budget
from treepack.coordinator.placement.local import LocalShards
from treepack.coordinator.planning import Workplace
from treepack.coordinator.run import Journal, Run
from treepack.coordinator.settings import Settings
from treepack.core.checks import matcher
from treepack.core.checks.cover import COVER_BUDGET
from treepack.core.errors import RunError, one_line
from treepack.core.formats import write_graph
from treepack.core.formats.inputs import as_graph
from treepack.core.generators import generate
from treepack.core.graph import Graph
from treepack.core.kernels import cache
from treepack.core.kernels.policy import Policy, following
from treepack.core.kernels.specialisation import Specialisation
from treepack.core.kernels.workers import Workers, lower_priority
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree, family_pattern, perfect_tree
from treepack.core.problem import Problem
from treepack.core.results.answers import PackingAnswer
from treepack.core.solvers.exact.packing import pack_exactly
from treepack.core.threads import limited_to
from treepack.job import ALGORITHMS, Job
from treepack.request import Request
from treepack.run_job import check, problem_on, solve
from treepack.warmup.background import EVERYTHING, is_precompiled, kernel_group, manifest_of

# Families of graphs, with their numbers. Side by side, these leave each step some work.
_SMALL = [
    ("random", [110, 190]),
    ("bipartite", [3, 9]),
    ("chain", [3]),
    ("star", [4]),
    ("complete", [9]),
    ("path", [7]),
    ("path", [80]),  # deeper than peeling goes
]
# Several searchers share this one, and its bound needs dual values.
_MODEST = [("preferential", [1_500, 2]), ("random", [400, 1_000]), ("bipartite", [3, 300])]
# A component that is too large for one leader, and dense clusters.
_MIDDLING = [("grid", [260, 260]), ("random", [5_000, 10_000]), *[("complete", [80])] * 4]
# Its leader searches by tabu walks.
_DENSE = ("random", [70, 1_200])
# So large a file is read in parts.
_LARGE = ("skewed", [700_000, 2_800_000])
_COST = "cost"
# A brief effort has so many passes of each budget, and these limits where it has any.
_FEW_PASSES = 2
_BRIEF = {
    "beam_work": 1e7,
    "exact_copies": 1000,
    "exact_work": 1e-9,  # too little for a proof, which would end an endless run early
    "fewest_clique_steps": _FEW_PASSES,
    "general_copies": 200,  # too few for some components
    "listed_copies": 2000,
    "listed_work": 1,
    "region_limit": 8192,
}
# Every other tree uses kernels of these two.
_TREES = (binary_tree(1), binary_tree(2))
_EDGE = perfect_tree(1, 1)  # but for its covers
_RING = cast(Pattern, family_pattern("cycle:4"))  # for every general pattern


class _Ordering(Policy):
    """Interprets every kernel, and orders its specialisation."""

    def wants_machine_code(self, specialisation: Specialisation, rows: int) -> bool:
        if specialisation not in self.missed:
            self.missed.add(specialisation)
            if self.order is not None and not specialisation.is_stored():
                self.order(specialisation)
        return False


class _BriefRun(Run):
    def iterations(self) -> Iterator[int]:
        """An endless packing's first search and first exact finish, or a cover's first cooling."""
        return iter((0, min(EXACT_FINISHES)) if isinstance(self.state, PackingState) else (0,))


def precompile(part: str, worker_count: int) -> None:
    with cache.claim(manifest_of(part)) as claim:
        if is_precompiled(part):
            return
        logging.disable()
        # In this process, a short phase must reach the kernels that a long one does.
        inbox.SCANS_PER_LIST = _FEW_PASSES
        jobs = [job for job in _jobs() if part in (EVERYTHING, kernel_group(job))]
        names = [specialisation.name for specialisation in _compile_ahead(jobs, worker_count)]
        if part == EVERYTHING:
            plain = [job for job in jobs if not (job.request or job.is_endless)]
            with following(Policy(most_rows=-1)):
                _run_larger([job for job in plain if job.algorithm != "exact"], worker_count)
            names = cache.names()  # Only the actors know which kernels they met.
        if not claim.fulfil(" ".join(names).encode()):
            raise RunError(f"cannot write to {cache.writable_folder()}")


def _jobs() -> Iterator[Job]:
    for command, algorithms in ALGORITHMS.items():
        for algorithm, tree in product(algorithms, _TREES[: 1 + (command != "blocks")]):
            yield Job(command, algorithm, tree)
    yield Job("cover", pattern=_EDGE)
    for command, algorithm in product(("pack", "cover"), ("auto", "greedy", "exact")):
        yield Job(command, algorithm, _RING)
    names = _side_by_side(_SMALL).names
    for algorithm, tree, gap in product(("auto", "greedy"), (*_TREES, _RING), (0, 1)):
        roots, count = (names.take(np.arange(1, 100)), None) if gap else (None, 9)
        request = Request(gap, roots, cost=_COST, max_cost=0.99, count=count)
        yield Job("pack", algorithm, tree, request=request)
    for algorithm, gap in product(("auto", "greedy"), (0, 1)):
        costs = dict.fromkeys(names.take(np.arange(len(names))), 0.5)
        request = Request(gap, cost=_COST, vertex_cost=costs, copies=[(_RING, 2), (_EDGE, None)])
        yield Job.asked("pack", algorithm, None, None, "normal", request)
    yield Job("cover", effort="endless")
    yield Job("pack", effort="endless", request=Request(cost=_COST, count=9))


def _brief(value: Any) -> Any:
    """An algorithm, or a part of one, that takes every step but only a few times."""
    if isinstance(value, Budget):
        return Budget(few := min(value.most, _FEW_PASSES), few, 0)
    if not isinstance(value, FindPacking | FindBatch | FindCover | Effort | CoverEffort):
        return value
    own = {key: _BRIEF.get(key, _brief(old)) if old else old for key, old in vars(value).items()}
    return type(value)(**cast(dict[str, Any], own))


def _compile_ahead(jobs: list[Job], worker_count: int) -> set[Specialisation]:
    workers, graph = Workers(worker_count, detached=False), _side_by_side(_SMALL)
    policy = _Ordering(order=workers.order)
    specialisations = policy.missed

    def report() -> bool:
        done = sum(specialisation.is_stored() for specialisation in specialisations)
        print(f"compiled {done} of {len(specialisations)} kernels", flush=True)
        return done == len(specialisations)

    try:
        for job in jobs:
            with following(policy), limited_to(1):
                _run_on_two_shards(job, graph)
            report()
        while not report() and workers.are_working():
            time.sleep(0.2)
    finally:
        workers.dismiss()
    for specialisation in specialisations:
        specialisation.compile()  # Whatever has ended the workers shows here.
    return specialisations


def _run_on_two_shards(job: Job, graph: Graph) -> None:
    if job.algorithm == "exact":
        # Its greedy passes settle this graph, so CP-SAT is not loaded.
        pattern = job.pattern if job.pattern.is_general else _TREES[0]
        pack_exactly(generate("complete", [pattern.size]), pattern)
        return
    shards = LocalShards(graph, np.array([0, graph.vertex_count // 2, graph.vertex_count]))
    # One job stands for those that take over the checkpoint of another build.
    run = _BriefRun(shards, graph, journal=Journal(inherited=job == Job("pack", "greedy")))
    problem = problem_on(graph, job)
    algorithm = _brief(job.algorithm_for(problem))
    algorithm.run_phases(run)
    check(graph, problem, algorithm.collect(run, None))
    if job.request:
        # Only a wide gap has the checker walk from each copy.
        proof = {"scale": 1, "sites": np.array([[0, 0, 0, 1]])}
        lone = PackingAnswer(np.array([[1, 0, 2]]), 1, proof)
        check(generate("path", [3]), Problem(_TREES[0], gap=10), lone)
    if job.pattern.is_general:
        # Only a graph of millions of edges needs this.
        run.phase(FindOddCycle(depth=1))
    if job.command == "cover":
        # Only some covers leave the checker a search, and the empty one is among them.
        everywhere = matcher.MatchOptions(COVER_BUDGET, np.ones(graph.vertex_count, np.bool_))
        matcher.find_copy(graph, job.pattern, everywhere)


def _side_by_side(families: list[tuple[str, list[int]]], joined: bool = False) -> Graph:
    edges, vertices = [], 0
    for family, numbers in families:
        graph = generate(family, numbers)
        edges += [chunk + vertices for chunk in graph.edge_chunks()]
        if joined and vertices:
            edges.append(np.array([[vertices - 1, vertices]]))
        vertices += graph.vertex_count
    ends = np.concatenate(edges)
    return as_graph(np.column_stack([ends, np.arange(len(ends)) % 101 / 100]), _COST)


def _run_larger(jobs: list[Job], threads: int) -> None:
    """Only large inputs reach some kernels, and only actors others."""
    os.environ["TREEPACK_KERNELS"] = "compiled"  # for the actors, as they read
    if threads == 1 and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    threads = max(threads, 2)  # for the kernels that put the work of several together
    modest, middling = (_side_by_side(one, joined=True) for one in (_MODEST, _MIDDLING))
    for job in jobs:
        print(f"trying {job.command} on larger graphs", flush=True)
        if job in (Job("pack", pattern=_TREES[1]), Job("pack", pattern=_RING), Job("cover")):
            solve(modest, job, Settings(actors=0, threads=threads))
        with limited_to(threads):
            _run_on_two_shards(job, modest if job.algorithm == "paper" else middling)
    solve(generate(*_DENSE), Job("cover"), Settings(actors=0, threads=threads))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # From here on there are files to remove.
    with tempfile.TemporaryDirectory(prefix="treepack") as folder, limited_to(threads):
        file, result = f"{folder}/graph.txt", f"{folder}/result.json"
        write_graph(generate(*_LARGE), file)
        alone = ("--threads", str(threads), "-o", result)
        _command("info", file)
        _command("blocks", file, "--actors", "0", *alone)
        _command("verify", file, result)
        _command("pack", file, "--algorithm", "greedy", "--actors", "0", *alone)
        print("trying Ray's actors", flush=True)
        with Workplace("local") as workplace:
            on_actors = Settings(actors=2, threads=threads, workplace=workplace)
            solve(file, Job("blocks"), on_actors)
            for command in ("pack", "cover"):
                algorithm = Job(command, pattern=_TREES[1]).algorithm_for(Problem(_TREES[1]))
                execute(modest, _brief(algorithm), on_actors, lambda *_: None)


def _command(*words: str) -> None:
    print(f"trying {words[0]} on a large file", flush=True)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as complaint:
        if main(words):
            raise RunError(complaint.getvalue())


def _lower_priority_when_left() -> None:
    os.read(0, 1)
    lower_priority()


if __name__ == "__main__":
    threading.Thread(target=_lower_priority_when_left, daemon=True).start()
    try:
        precompile(sys.argv[1], int(sys.argv[2]))
    except Exception as error:
        print(one_line(error))
        sys.exit(1)

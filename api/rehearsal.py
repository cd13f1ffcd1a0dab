"""A process that finds out which forms of which kernels jobs need, by running the jobs.

So no list of them has to be kept. A rehearsal as plain Python on a small graph finds most forms at
once, and workers compile those side by side. For `treepack compile`, real runs on large graphs and
on actors then meet the rest. Each line that this prints says how far it is, or what went wrong.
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
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from itertools import product
from unittest.mock import patch

import numpy as np

from treepack.cli import main
from treepack.coordinator.algorithms.efforts import Allowance
from treepack.coordinator.placement.local import LocalShards
from treepack.coordinator.planning import Workplace
from treepack.coordinator.run import Journal, Run
from treepack.coordinator.settings import Settings
from treepack.core.checks import copies, loops
from treepack.core.checks.cover import COVER_BUDGET
from treepack.core.constraints import Constraints
from treepack.core.errors import RunError, one_line
from treepack.core.formats import write_graph
from treepack.core.formats.inputs import as_graph
from treepack.core.generators import generate
from treepack.core.graph import Graph
from treepack.core.kernels import cache
from treepack.core.kernels.forms import Form
from treepack.core.kernels.policy import Policy, following
from treepack.core.kernels.workers import Workers, step_back
from treepack.core.pattern import binary_tree, perfect_tree
from treepack.core.results.answers import PackingAnswer
from treepack.core.threads import limited_to
from treepack.jobs import ALGORITHMS, Job
from treepack.solving import check, solve
from treepack.warming import EVERYTHING, is_rehearsed, part_of, record_of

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
# Several searchers share this one, and its bound needs weights.
_MODEST = [("preferential", [1_500, 2]), ("random", [400, 1_000]), ("bipartite", [3, 300])]
# A component that is too large for one leader, and dense clusters.
_MIDDLING = [("grid", [260, 260]), ("random", [5_000, 10_000]), *[("complete", [80])] * 4]
# Its leader searches by tabu walks.
_DENSE = ("random", [70, 1_200])
# So large a file is read in parts.
_LARGE = ("skewed", [700_000, 2_800_000])
_FEW_PASSES, _FEW_PLACES, _COST = 2, 6000, "cost"
_SOME_STRETCHES, _SMALL_REGIONS = (0, 10), 8192
# Every other pattern uses kernels of these two.
_TREES = (binary_tree(1), binary_tree(2))
_EDGE = perfect_tree(1, 1)  # but for its covers


class _Ordering(Policy):
    """Interprets every kernel, and orders its form."""

    def wants_machine_code(self, form: Form, rows: int) -> bool:
        if form not in self.missed:
            self.missed.add(form)
            if self.order is not None and not form.is_stored():
                self.order(form)
        return False


def rehearse(part: str, worker_count: int) -> None:
    with cache.claim(record_of(part)) as claim:
        if is_rehearsed(part):
            return
        logging.disable()
        loops.SMALL, copies.PLAIN_STEPS = -1, 0  # Small checks must use what large ones do.
        jobs = [job for job in _jobs() if part in (EVERYTHING, part_of(job))]
        jobs += _endless_jobs() if part == EVERYTHING else []
        with _in_haste():
            names = [form.name for form in _compile_ahead(jobs, worker_count)]
        if part == EVERYTHING:
            with following(Policy(most_rows=-1)):
                _run_in_earnest(
                    [job for job in jobs if not (job.constraints or job.is_endless)], worker_count
                )
            names = cache.names()  # Only the actors know which forms they met.
        if not claim.fulfil(" ".join(names).encode()):
            raise RunError(f"cannot write to {cache.writable_folder()}")


@contextmanager
def _in_haste() -> Iterator[None]:
    """Every step is taken, but only a few times."""
    with (
        patch.object(Allowance, "passes", lambda self, size: min(self.most, _FEW_PASSES)),
        patch.object(Run, "stretches", lambda self: iter(_SOME_STRETCHES)),
        patch("treepack.coordinator.algorithms.cliques._FEWEST_STEPS", _FEW_PASSES),
        patch("treepack.coordinator.algorithms.endless_cover._MOST_DOUBLINGS", 0),
        patch("treepack.coordinator.algorithms.shrinking.REGION_LIMIT", _SMALL_REGIONS),
        patch("treepack.actors.engine.inbox._SCANS_PER_LIST", _FEW_PASSES),
        patch("treepack.actors.search.sites._MOST_STEPS", _FEW_PASSES),
        patch("treepack.actors.search.sites._MOST_PLACES_LISTED", _FEW_PLACES),
        patch("treepack.actors.search.choosing._minimise", lambda *given: (given[-1], False)),
    ):
        yield


def _jobs() -> Iterator[Job]:
    for problem, algorithms in ALGORITHMS.items():
        for algorithm in algorithms:
            if algorithm != "exact":
                yield from (
                    Job(problem, algorithm, tree) for tree in _TREES[: 1 + (problem != "blocks")]
                )
    yield Job("cover", pattern=_EDGE)
    for algorithm, tree, gap in product(("auto", "greedy"), _TREES, (0, 1)):
        role, count = {0: np.arange(1, 100, dtype=np.int32)} if gap else {}, None if gap else 9
        asked = Constraints(gap, role, cost=_COST, max_cost=0.99, count=count)
        yield Job("pack", algorithm, tree, constraints=asked)


def _endless_jobs() -> list[Job]:
    cheapest = Constraints(cost=_COST, count=9)
    return [Job("cover", effort="endless"), Job("pack", effort="endless", constraints=cheapest)]


def _compile_ahead(jobs: list[Job], worker_count: int) -> set[Form]:
    workers, graph = Workers(worker_count, detached=False), _side_by_side(_SMALL)
    policy = _Ordering(order=workers.order)
    forms = policy.missed

    def report() -> bool:
        done = sum(form.is_stored() for form in forms)
        print(f"compiled {done} of {len(forms)} kernels", flush=True)
        return done == len(forms)

    try:
        for job in jobs:
            with following(policy), limited_to(1):
                _run_on_two_shards(job, graph)
            report()
        while not report() and workers.are_working():
            time.sleep(0.2)
    finally:
        workers.dismiss()
    for form in forms:
        form.compile()  # Whatever has ended the workers shows here.
    return forms


def _run_on_two_shards(job: Job, graph: Graph) -> None:
    shards = LocalShards(graph, np.array([0, graph.vertex_count // 2, graph.vertex_count]))
    # One job stands for those that take over the checkpoint of another build.
    journal = Journal(inherited=job == Job("pack", "greedy"))
    algorithm, run = job.vertex_programs(), Run(shards, graph, journal=journal)
    algorithm.conduct(run)
    check(graph, job.pattern, algorithm.collect(run, None), job.constraints)
    if job.constraints is not None:
        # Only a wide gap has the checker walk from each copy.
        proof = {"scale": 1, "sites": np.array([[0, 0, 0, 1]])}
        lone = PackingAnswer(np.array([[1, 0, 2]]), 1, proof)
        check(generate("path", [3]), _TREES[0], lone, Constraints(gap=10))
    if job.problem == "cover":
        # Only some covers leave the checker a search, and the empty one is among them.
        copies.find_copy(graph, np.ones(graph.vertex_count, np.bool_), job.pattern, COVER_BUDGET)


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


def _run_in_earnest(jobs: list[Job], threads: int) -> None:
    """Only large inputs reach some kernels, and only actors others."""
    os.environ["TREEPACK_KERNELS"] = "compiled"  # for the actors, as they read
    if threads == 1 and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    threads = max(threads, 2)  # for the kernels that put the work of several together
    modest, middling = (_side_by_side(one, joined=True) for one in (_MODEST, _MIDDLING))
    for job in jobs:
        print(f"trying {job.problem} on larger graphs", flush=True)
        if job in (Job("pack", pattern=_TREES[1]), Job("cover")):
            solve(modest, job, Settings(actors=0, threads=threads))
        with _in_haste(), limited_to(threads):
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
        with Workplace("local") as workplace, _in_haste():
            on_actors = Settings(actors=2, threads=threads, workplace=workplace)
            solve(file, Job("blocks"), on_actors)
            for problem in ("pack", "cover"):
                solve(modest, Job(problem, pattern=_TREES[1]), on_actors)


def _command(*words: str) -> None:
    print(f"trying {words[0]} on a large file", flush=True)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as complaint:
        if main(words):
            raise RunError(complaint.getvalue())


def _step_back_when_left() -> None:
    os.read(0, 1)
    step_back()


if __name__ == "__main__":
    threading.Thread(target=_step_back_when_left, daemon=True).start()
    try:
        rehearse(sys.argv[1], int(sys.argv[2]))
    except Exception as error:
        print(one_line(error))
        sys.exit(1)

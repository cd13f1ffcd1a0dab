"""From a job to a checked result. The Python functions and the commands both come through here."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from treepack.coordinator.settings import Settings, is_path
from treepack.core.checks import check_batch, check_blocks, check_cover, check_packing
from treepack.core.errors import InputError, RunError, UndecidedError, VerificationError
from treepack.core.files import FilePath, check_writable
from treepack.core.formats import GraphFile
from treepack.core.formats.inputs import as_graph
from treepack.core.graph import Graph, dead_parts, unread_cost
from treepack.core.keywords import is_python_call
from treepack.core.problem import Batch, Problem
from treepack.core.results import Result, RunStats
from treepack.core.results.answers import BatchAnswer, BlocksAnswer, CoverAnswer, PackingAnswer
from treepack.core.results.naming import Answer, named_result
from treepack.core.threads import limited_to
from treepack.core.wording import counted, quoted
from treepack.earlier_packing import matching_patterns
from treepack.job import Job
from treepack.load_and_verify import warn_unconfirmed
from treepack.request import Request
from treepack.request_to_problem import resolve, resolve_batch
from treepack.warmup.background import managing_compilation

_log = logging.getLogger("treepack")

_MOST_BYTES_PER_EDGE = 500


def solve(
    graph: Any, job: Job, settings: Settings, deliver: Callable[[Graph, Result], None] | None = None
) -> Result:
    """Run a job. `deliver` gets the result while the graph's edges can still be reached."""

    def finish(graph: Graph, answer: Answer, run: RunStats) -> Result:
        answer = check(graph, problem, answer)
        if job.command == "pack" and (column := unread_cost(graph)):
            _log.info("the column %s played no part; see --cost and --max-cost", quoted(column))
        _warn_of_loops(graph, job)
        if job.command != "pack" and (dead := dead_parts(graph)):
            _log.warning("%s treats the chip's %s like any others", job.command, dead)
        result = result_of(job, graph, problem, answer, run, int(settings.seed))
        if deliver is not None:
            deliver(graph, result)
        else:
            for field in vars(result):
                getattr(result, field)  # makes a list of what is deferred
        return result

    if job.is_endless and settings.time_limit is None:
        settings = replace(settings, progress=_saying_how_it_ends(settings.progress))
    source: Graph | GraphFile
    if isinstance(graph, str | os.PathLike):
        graph = GraphFile(graph)
    with limited_to(settings.threads), managing_compilation(job, settings) as expect:
        if isinstance(graph, GraphFile) and job.algorithm != "exact":
            expect(_fewest_edges(graph))
        is_file = isinstance(graph, GraphFile)
        if job.request or (job.command == "pack" and is_file and graph.may_be_chip()):
            settings = replace(settings, began=time.monotonic())
            source = _read_for(job, graph)
        else:
            source = graph if is_file else as_graph(graph)
        problem = problem_on(source, job)
        if job.algorithm == "exact":
            return finish(*_solve_centrally(source, job, settings))
        from treepack.coordinator.execute import execute

        return execute(source, job.algorithm_for(problem), settings, finish, expect)


def _read_for(job: Job, graph: Any) -> Graph:
    request = job.request or Request()
    if request.earlier is not None:
        # Another pattern is refused before a long read.
        matching_patterns(request, job.patterns, job.is_batch)
    try:
        return as_graph(graph, request.cost, request.vertex_cost)
    except InputError as error:
        if os.path.isfile(name := request.vertex_cost or "") and quoted(name) in str(error):
            form = "a pathlib.Path" if is_python_call() else "--vertex-costs"
            cause = str(error).partition("; give their costs")[0]
            raise InputError(f"{cause}; text names an attribute, and a file needs {form}") from None
        raise


def problem_on(source: Graph | GraphFile, job: Job) -> Problem | Batch:
    """A file that is still unread has no dead parts, or else the job is no packing."""
    if isinstance(source, GraphFile) or job.command != "pack":
        return Problem(job.pattern)
    if (dead := dead_parts(source)) and job.algorithm in ("paper", "exact"):
        raise InputError(
            f"--algorithm {job.algorithm} cannot avoid the chip's {dead}; auto and greedy do"
        )
    if not (job.request or dead):
        return Problem(job.pattern)
    request = job.request or Request()
    if job.is_batch:
        return resolve_batch(request, source, job.batch)
    return resolve(request, source, job.pattern)


def _warn_of_loops(graph: Graph, job: Job) -> None:
    """Dropped loops are only a note, except where people expect them to change the answer."""
    if not graph.dropped_loops:
        return
    loops = counted(graph.dropped_loops, "loop")
    if job.command == "cover" and job.pattern.size == 2 and job.pattern.edges:
        _log.warning("dropped %s; to cover loops too, add their vertices to the cover", loops)
    elif job.request and job.request.cost is not None:
        _log.warning("dropped %s; a cost from a vertex to itself plays no part", loops)


def _saying_how_it_ends(watch: Callable[[Any], None] | None) -> Callable[[Any], None]:
    """The note waits for a round, so that bad input still gets one line."""
    say_once = cache(_log.info)

    def report(progress: Any) -> None:
        say_once("the search goes on until the bound is met; Ctrl-C ends it with the best so far")
        if watch is not None:
            watch(progress)

    return report


def check_paths(
    graph: Any, pattern: Any, request: Request, settings: Settings, output: FilePath | None = None
) -> None:
    """Refuse two inputs from standard input, and an output that would overwrite an input."""
    given = [("GRAPH", graph.source if isinstance(graph, Graph) else graph)]
    given += [("the pattern", pattern), *(("--copies", one) for one, _ in request.copies or ())]
    inputs = [(name, path) for name, path in given if is_path(path)] + request.files()
    if len(piped := [name for name, path in inputs if path == "-"]) > 1:
        which = f"file of {piped[0]}" if piped[0] == piped[1] else f"of {piped[0]} and {piped[1]}"
        raise InputError(f"only one {which} can come from standard input")
    paths = [path for _, path in inputs]
    if output is not None:
        # A repair may replace the result that it repairs.
        others = (path for name, path in inputs if name != "--keep")
        check_writable(output, *others, settings.trace, settings.checkpoint)
    if settings.trace is not None:
        check_writable(settings.trace, *paths)
    if settings.checkpoint is not None and os.path.isdir(settings.checkpoint):
        from treepack.coordinator.recovery.checkpoints import FILE_NAME

        check_writable(os.path.join(settings.checkpoint, FILE_NAME), *paths)


def result_of(
    job: Job, graph: Graph, problem: Problem | Batch, answer: Answer, run: RunStats, seed: int
) -> Result:
    name, effort = job.algorithm, job.effort if job.algorithm == "auto" else None
    return named_result(graph, problem, answer, run, name, effort, seed, job.states_pattern)


def _fewest_edges(source: GraphFile) -> int:
    """By the file's size, so that compiling can begin while a large one is read."""
    try:
        return os.stat(source.path).st_size // _MOST_BYTES_PER_EDGE
    except (OSError, TypeError, ValueError):
        return 0


def _solve_centrally(
    source: Graph | GraphFile, job: Job, settings: Settings
) -> tuple[Graph, Answer, RunStats]:
    if settings.checkpoint is not None or settings.trace is not None:
        raise InputError("exact is a central solver: it has no rounds to checkpoint or to trace")
    from treepack.core.solvers.exact import cover_exactly, pack_exactly

    began = time.monotonic()
    graph = as_graph(source)
    _log.info("exact is a central solver for small graphs; it runs in this process, without actors")
    solver = pack_exactly if job.command == "pack" else cover_exactly
    answer = solver(graph, job.pattern, seed=int(settings.seed), time_limit=settings.time_limit)
    if answer.cut_short:
        answer = _no_worse_than_greedy(graph, job, answer, int(settings.seed))
    return graph, answer, RunStats(seconds=time.monotonic() - began)


def _no_worse_than_greedy(graph: Graph, job: Job, answer: Any, seed: int) -> Any:
    """A stopped solver has only its own first answer. Its bound holds whatever the answer is."""
    from treepack.coordinator.execute import execute

    algorithm = replace(job, algorithm="greedy").algorithm_for(Problem(job.pattern))
    greedy = execute(graph, algorithm, Settings(actors=0, seed=seed), lambda _, found, __: found)
    _, greedy_ids = algorithm.no_worse_than(graph, greedy, None)
    answer, ids = algorithm.no_worse_than(graph, answer, greedy_ids)
    return replace(answer, solver=answer.solver | {"optimal": len(ids) == answer.solver["bound"]})


def check(graph: Graph, problem: Problem | Batch, answer: Answer) -> Answer:
    """The answer in the form of its problem, marked as unconfirmed if the checker gave up."""
    if isinstance(problem, Batch) and isinstance(answer, PackingAnswer):
        from treepack.coordinator.packing.batch.answer import as_batch_answer

        answer = as_batch_answer(problem.shared, answer)
    try:
        match answer, problem:
            case BatchAnswer() as batch, Batch():
                check_batch(graph, problem, batch)
            case PackingAnswer() as packing, Problem():
                check_packing(graph, problem, packing)
            case CoverAnswer() as cover, Problem():
                check_cover(graph, problem.pattern, cover)
            case _:
                assert isinstance(answer, BlocksAnswer)
                check_blocks(graph, answer)
    except UndecidedError as error:
        assert not isinstance(answer, BlocksAnswer)
        kind = "cover" if isinstance(answer, CoverAnswer) else "packing"
        return replace(answer, unconfirmed=warn_unconfirmed(kind, error))
    except VerificationError as error:
        raise RunError(f"a fault in treepack: the answer failed its check ({error})") from error
    return answer

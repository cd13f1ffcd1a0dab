"""Run the general solvers CP-SAT and HiGHS on the packing program of a graph.

    python benchmarks/solvers.py GRAPH [-k 1] [--seconds 30] [--solver cp-sat highs] [--json]

Both get the exact algorithm's program, by arcs and kinds, after its pruning. They run with their
default settings on all the cores, and get no starting solution. The clock starts once the model is
loaded, so reading and modelling cost them nothing. Each runs in a process of its own, since the two
libraries cannot share one. It is killed a second after the limit, or once it holds 3 GiB, or if
loading takes 30 s; what it had found by then counts.
"""

import argparse
import json
import math
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from itertools import combinations, islice
from pathlib import Path

import numpy as np
import psutil

import treepack
from treepack.core.formats import write_graph
from treepack.core.machine import core_count
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree
from treepack.core.solvers.cpsat import Solver
from treepack.core.solvers.exact.models import Model, PackingModel
from treepack.core.solvers.exact.packing import PartPacking
from treepack.core.solvers.exact.parts import Part, fitting_arcs

GRACE_SECONDS, LOADING_SECONDS, MEMORY_BYTES = 1, 30, 3 * 2**30
SECONDS_BETWEEN_LOOKS = 0.05
MOST_COPIES = 500_000


@dataclass(frozen=True)
class Attempt:
    """`incumbents` are the (seconds, trees) of each better packing found within the limit.

    `bound` is the solver's own, or None if it had none or had to be killed. `killed` says why it
    was: "time", "memory", or "loading" if it never began to solve. The bound came at `ended`.
    """

    solver: str
    count: int
    bound: int | None
    incumbents: list[tuple[float, int]]
    killed: str | None
    ended: float | None


def run_solver(
    solver,
    graph,
    pattern,
    seconds,
    cores=None,
    memory=MEMORY_BYTES,
    loading=LOADING_SECONDS,
    cpu_time=False,
    program="arcs",
    warm=False,
):
    """Give `solver`, one of SOLVERS, `seconds` of wall time on a graph file or a treepack.Graph.

    It gets up to `loading` seconds beforehand to read and model, and `memory` bytes throughout.
    With `cpu_time`, all times are processor time, which other work on the machine does not stretch.
    `program` is one of PROGRAMS. If `warm`, CP-SAT skips its presolve and starts from a greedy
    packing, which counts as found.
    """
    if isinstance(graph, treepack.Graph):
        with tempfile.TemporaryDirectory() as folder:
            write_graph(graph, path := Path(folder, "graph.mtx"))
            limits = seconds, cores, memory, loading, cpu_time
            return run_solver(solver, path, pattern, *limits, program, warm)
    problem = [str(graph), pattern.tree.parent, program, warm]
    job = json.dumps([solver, *problem, seconds, cores or core_count(), cpu_time])
    # A file takes the reports, since a full pipe would stall the solver.
    with tempfile.NamedTemporaryFile("r") as reports:
        with psutil.Popen([sys.executable, __file__, "--child", job, reports.name]) as child:
            try:
                clock = (lambda: sum(child.cpu_times()[:2])) if cpu_time else time.monotonic
                killed = supervise(child, Path(reports.name), clock, seconds, memory, loading)
            finally:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        if not killed and child.returncode:
            raise RuntimeError(f"{solver} failed with status {child.returncode}")
        events = [json.loads(line) for line in reports]
    incumbents = []
    for kind, at, count in events:
        if kind == "found" and at <= seconds and count > (incumbents[-1][1] if incumbents else 0):
            incumbents.append((round(at, 3), count))
    ended, bound = next((event[1:] for event in events if event[0] == "bound"), (None, None))
    return Attempt(solver, incumbents[-1][1] if incumbents else 0, bound, incumbents, killed, ended)


def supervise(child, reports, clock, seconds, memory, loading):
    """Wait until the child ends, or return the limit that it has passed."""
    limit, deadline = "loading", clock() + loading
    while child.poll() is None:
        if limit == "loading" and reports.stat().st_size:
            limit, deadline = "time", clock() + seconds + GRACE_SECONDS
        if child.memory_info().rss > memory:
            return "memory"
        if clock() > deadline:
            return limit
        time.sleep(SECONDS_BETWEEN_LOOKS)
    return None


class Reporter:
    def __init__(self, file, clock):
        self.file, self.clock = file, clock

    def start(self):
        self.began = self.clock()
        self.report("start", 0)

    def report(self, kind, value):
        if math.isfinite(value):
            event = [kind, self.clock() - self.began, math.floor(value + 1e-4)]
            print(json.dumps(event), file=self.file, flush=True)


def cp_sat(program, seconds, cores, reporter, hint=None):
    from ortools.sat.python import cp_model

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            reporter.report("found", -self.objective_value)

    model = Solver(0, lambda: None).load(program.costs(), program.rows())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = cores
    if hint is not None:
        model.proto.solution_hint.vars.extend(range(program.size))
        model.proto.solution_hint.values.extend(hint.astype(int).tolist())
        # On large programs these take all the time, and the search never begins.
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    reporter.start()
    reporter.report("found", 0 if hint is None else hint[program.wanted].sum())
    if solver.solve(model, Listener()) != cp_model.UNKNOWN:
        reporter.report("bound", -solver.best_objective_bound)


def highs(program, seconds, cores, reporter):
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "time_limit": float(seconds), "threads": cores}
    for name, value in (options | {"mip_rel_gap": 0.0}).items():
        solver.setOptionValue(name, value)
    size, wanted = program.size, program.wanted
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsIntegrality(size, np.arange(size), np.ones(size, dtype=np.uint8))
    solver.changeColsCost(len(wanted), wanted, np.ones(len(wanted)))
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    rows, least, most = program.matrix()
    least = np.where(least == most, least, -highspy.kHighsInf)
    solver.addRows(len(most), least, most, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    solver.cbMipImprovingSolution += lambda event: reporter.report(
        "found", event.data_out.objective_function_value
    )
    reporter.start()
    solver.run()
    reporter.report("found", solver.getInfo().objective_function_value)
    reporter.report("bound", solver.getInfo().mip_dual_bound)


class CopiesModel(Model):
    """A variable for the vertices of each copy, and a row for each vertex."""

    def __init__(self, whole, most_trees):
        super().__init__()
        self.sets = np.unique(np.sort(list(copies(whole))), axis=0)
        self.wanted = self.variables(np.ones(len(self.sets), dtype=bool))
        self.require((self.sets.T, self.wanted, 1), most=1)
        self.require((0, self.wanted, 1), most=most_trees)

    def values_of(self, trees):
        chosen = set(map(frozenset, trees))
        return np.array([frozenset(vertices) in chosen for vertices in self.sets.tolist()])


def few_copies(graph, pattern):
    """Whether a graph file has few enough copies for the program that lists them."""
    return not any(islice(copies(whole_graph(graph, pattern)), MOST_COPIES, None))


def copies(whole):
    """Yield the vertices of each copy, once up to swapping alike siblings."""
    pattern, able = whole.pattern, whole.able.tolist()
    starts, heads = whole.adjacency
    neighbours = [around.tolist() for around in np.split(heads, starts[1:-1])]
    broods = [
        (place, able[kind], count)
        for place in range(pattern.size)
        for kind, count in sorted(pattern.tree.kinds[pattern.kind[place]].items(), reverse=True)
    ]

    def grow(tree, done):
        if done == len(broods):
            yield tree
            return
        place, fits, count = broods[done]
        unused = [v for v in neighbours[tree[place]] if fits[v] and v not in tree]
        for children in combinations(unused, count):
            yield from grow(tree + children, done + 1)

    for root in np.flatnonzero(able[-1]).tolist():
        yield from grow((root,), 0)


def whole_graph(path, pattern):
    graph = treepack.read_graph(path)
    edges, n = graph.edge_array(), graph.vertex_count
    return Part(pattern.centred, np.arange(n), edges, fitting_arcs(edges, n, pattern.centred))


SOLVERS = {"cp-sat": cp_sat, "highs": highs}
PROGRAMS = {"arcs": PackingModel, "copies": CopiesModel}


def child_main(job, reports):
    solver, path, parent, program, warm, seconds, cores, cpu_time = json.loads(job)
    # The solvers' own limits are in wall time.
    clock, seconds = (time.process_time, math.inf) if cpu_time else (time.monotonic, seconds)
    whole = whole_graph(path, Pattern.of_parents(tuple(parent)))
    model, solve = PROGRAMS[program](whole, whole.room), SOLVERS[solver]
    if warm:
        greedy = PartPacking(whole, Solver(0, lambda: None))
        greedy.start()
        solve = partial(solve, hint=model.values_of(greedy.trees))
    with open(reports, "w") as file:
        solve(model, seconds, cores, Reporter(file, clock))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", metavar="GRAPH")
    parser.add_argument("-k", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--solver", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--cores", type=int, help="(default: all)")
    parser.add_argument("--cpu-time", action="store_true", help="count processor time")
    parser.add_argument("--json", action="store_true", help="a line each, with the incumbents")
    args = parser.parse_args()
    for solver in args.solver:
        attempt = run_solver(
            solver,
            args.graph,
            binary_tree(args.k),
            args.seconds,
            args.cores,
            cpu_time=args.cpu_time,
        )
        when = f" after {attempt.incumbents[-1][0]:.1f} s" if attempt.incumbents else ""
        line = f"{solver}: {attempt.count} trees{when}"
        line += f", bound {attempt.bound} after {attempt.ended:.1f} s" if attempt.ended else ""
        line += f", killed for {attempt.killed}" if attempt.killed else ""
        print(json.dumps(asdict(attempt)) if args.json else line, flush=True)


if __name__ == "__main__":
    child_main(*sys.argv[2:]) if sys.argv[1:2] == ["--child"] else main()

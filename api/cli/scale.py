"""`treepack scale`: scaling experiments, as a table and a plot."""

import argparse
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from treepack.cli.arguments import (
    actor_count,
    add_command,
    add_effort,
    add_k,
    add_pattern,
    positive,
)
from treepack.coordinator.experiments.design import EXPERIMENTS, Design, Source
from treepack.core.errors import InputError
from treepack.core.files import check_writable
from treepack.core.pattern import Pattern
from treepack.job import ALGORITHMS, Job

PLOT_SUFFIXES = (".png", ".svg", ".pdf")

_DETAILS = """\
strong  the same graphs on more and more threads or actors
weak    a family whose size grows with them; --sizes is for each
growth  larger and larger graphs, with the fitted powers of n

Each run is added to the table as it ends. Give the same command again to resume."""
_EXAMPLE = """\
treepack scale network.txt --threads 1,2,4 -o threads.csv
treepack scale network.txt --actors 1,2,4 -o actors.csv
treepack scale --experiment growth --family "grid sqrtn sqrtn" --sizes 100,400,1600 \\
    --problem blocks --algorithm auto,paper -o growth.csv"""


def add_parser(subparsers: Any) -> None:
    summary = "measure how runs scale with threads, actors and graph size"
    parser = add_command(subparsers, "scale", summary, example=_EXAMPLE, run=run, details=_DETAILS)
    add = parser.add_argument
    add("graphs", nargs="*", metavar="GRAPH", help="graph files")
    add("--experiment", choices=EXPERIMENTS, default="strong", help="(default: strong)")
    add(
        "--family",
        action="append",
        default=[],
        metavar="'NAME NUMBER...'",
        help="a family of `treepack generate`, with numbers such as 3, n, 4n or sqrtn; repeatable",
    )
    add("--sizes", type=_list_of(positive), default=[], metavar="N,...", help="the values of n")
    add("--problem", choices=list(ALGORITHMS), default="pack", help="(default: pack)")
    add(
        "--algorithm",
        type=_list_of(str),
        default=["auto"],
        metavar="NAME,...",
        help="any of the problem's algorithms but exact (default: auto)",
    )
    add_k(parser)
    add_pattern(parser, "the graph to pack or cover in place of T_k")
    add_effort(parser, endless=False)
    add(
        "--actors",
        type=_list_of(actor_count),
        metavar="N|vertex,...",
        help="(default: 1, 2, 4 and so on up to the cores; for growth or with --threads, 0)",
    )
    add(
        "--threads",
        type=_list_of(positive),
        metavar="N,...",
        help="the cores that one machine may use (default: one for each process)",
    )
    add("--repeats", type=positive, default=3, metavar="R", help="runs per point (default: 3)")
    add("--seed", type=int, default=0, metavar="S", help="repeat r has seed S + r (default: 0)")
    add("--address", metavar="ADDR", help="use a running Ray cluster (also RAY_ADDRESS)")
    add("-o", "--output", default="scale.csv", metavar="FILE", help="(default: scale.csv)")
    add("--plot", metavar="FILE", help=".png, .svg or .pdf (default: the table's name with .png)")


def run(args: argparse.Namespace) -> int:
    job = Job.asked(args.problem, "auto", args.k, args.pattern, args.effort)
    jobs = {name: replace(job, algorithm=name) for name in args.algorithm}
    picture = _checked_picture(args)
    if "exact" in jobs or "auto" in (args.actors or ()):
        raise InputError("scale needs rounds on stated actors: no exact, and no --actors auto")
    if any(job.is_endless for job in jobs.values()):
        raise InputError("scale times each run to its end, so it takes no --effort endless")

    from treepack.coordinator.experiments.sweep import Sweep
    from treepack.coordinator.experiments.table import Table, pattern_cells
    from treepack.coordinator.planning import Workplace
    from treepack.run_job import solve

    def solver(graph: Any, algorithm: str, settings: Any) -> Any:
        return solve(graph, jobs[algorithm], settings)

    shared = {"problem": args.problem, "effort": args.effort, **pattern_cells(job.pattern)}
    if args.problem == "blocks":
        shared |= {"k": "", "effort": ""}
    with _interrupt_aborts(), Workplace(args.address) as workplace:
        design = _design(args, workplace, job.pattern if job.states_pattern else None)
        rows = Sweep(design, shared, solver, Table(args.output), workplace).run()
    if not rows:
        raise InputError("none of the runs fits in memory")

    from treepack.coordinator.experiments.analysis import summary
    from treepack.coordinator.experiments.plots import plot

    plot(rows, picture)
    print(summary(rows), f"Wrote {args.output} and {picture}", sep="\n")
    return 0


def _checked_picture(args: argparse.Namespace) -> str:
    """The plot's path, once it is clear that the inputs exist and both outputs can be written."""
    for graph in args.graphs:
        if not Path(graph).is_file():
            raise InputError(f"{graph}: no such file")
    check_writable(args.output, args.pattern, *args.graphs)
    picture = args.plot or str(Path(args.output).with_suffix(".png"))
    if Path(picture).suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"cannot plot to {picture}: the name must end in .png, .svg or .pdf")
    check_writable(picture, args.output, args.pattern, *args.graphs)
    return picture


def _design(args: argparse.Namespace, workplace: Any, pattern: Pattern | None) -> Design:
    actors = args.actors or [0]
    most = max((count for count in actors if isinstance(count, int)), default=0)
    nodes = len(workplace.nodes(most or None))
    if not args.actors and args.threads and workplace.address:
        actors = [nodes]
    elif not (args.actors or args.threads) and (args.experiment != "growth" or workplace.address):
        cores = sum(node.cores for node in workplace.nodes())
        doubling = sorted({*(2**power for power in range(cores.bit_length())), cores})
        actors = [cores] if args.experiment == "growth" else doubling
    sources = [*map(Source, args.graphs), *(Source(text, True, pattern) for text in args.family)]
    seeds = range(args.seed, args.seed + args.repeats)
    unique = list(dict.fromkeys(sources))
    threads = args.threads or [1]
    return Design(
        args.experiment, unique, args.sizes, args.algorithm, actors, seeds, threads, nodes
    )


@contextmanager
def _interrupt_aborts() -> Iterator[None]:
    """With a handler of its own in place, no run is cut short and then recorded."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *arguments: signal.default_int_handler(*arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _list_of(convert: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: list(dict.fromkeys(convert(item.strip()) for item in text.split(",")))

"""`treepack pack`, `cover` and `blocks`: run a job, then write and print its result."""

import argparse
import re
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from treepack.cli import arguments
from treepack.cli.console import complain
from treepack.core.errors import INTERRUPTED_STATUS, TERMINATED_STATUS, InputError
from treepack.core.stopping import INTERRUPTED, TERMINATED, command_signals
from treepack.core.wording import quoted
from treepack.job import ALGORITHMS, Job
from treepack.progress import on_terminal, watching
from treepack.request import Request

if TYPE_CHECKING:
    from treepack.core.graph import Graph
    from treepack.core.results import Result

_NUMBER = re.compile(r"all|[+-]?[0-9]{1,99}")


def add_parser(subparsers: Any) -> None:
    _add_problem(
        subparsers,
        "pack",
        "pack disjoint copies of a pattern, with a bound on how many fit",
        example="treepack pack network.txt -k 2 -o packing.json\n"
        "treepack pack network.txt --pattern path:5 -o packing.csv\n"
        "treepack pack network.txt --pattern cycle:6\n"
        "treepack pack chip.csv --pattern path:4 --gap 1 --cost error --max-cost 0.5\n"
        "treepack pack chip.json --copies 2 cycle:12 --copies all path:4 \\\n"
        "    --cost error --vertex-cost readout_error\n"
        "treepack pack network.txt --avoid failed.txt --keep packing.json -o packing.json",
        algorithms="auto is the one to use; greedy is a baseline; paper is Algorithm 3.4 or 3.5, "
        "for k = 1 or 2; exact is a central solver for small graphs",
    )
    _add_problem(
        subparsers,
        "cover",
        "find few vertices that meet every copy of a pattern, with a bound on how few can",
        example="treepack cover network.txt -k 1 -o cover.csv\n"
        "treepack cover network.txt --pattern path:4 -o cover.json\n"
        "treepack cover network.txt --pattern path:2 --effort endless --time-limit 600",
        algorithms="auto is the one to use; greedy is a baseline; "
        "exact is a central solver for small graphs",
    )
    _add_problem(
        subparsers,
        "blocks",
        "find the blocks, cut vertices, bridges and paths of bridges",
        example="treepack blocks network.txt -o blocks.graphml",
        details="`treepack table` shows a vertex's routing table after any round of Algorithm 3.3.",
        algorithms="auto takes any size; "
        "paper is Algorithm 3.3, whose routing tables grow with the graph",
    )


def _add_problem(
    subparsers: Any, problem: str, summary: str, algorithms: str, **texts: str
) -> None:
    parser = arguments.add_command(subparsers, problem, summary, run=partial(run, problem), **texts)
    if problem != "blocks":
        arguments.add_k(parser)
        arguments.add_pattern(parser, f"the graph to {problem} in place of T_k")
    if problem == "pack":
        parser.add_argument(
            "--copies",
            action="append",
            nargs=2,
            metavar=("N", "P"),
            help="at most N copies of the pattern P, where N may be `all`; repeat it to pack "
            "several patterns at once, on as many vertices as possible",
        )
    parser.add_argument(
        "--algorithm",
        choices=ALGORITHMS[problem],
        default="auto",
        help=f"{algorithms} (default: auto)",
    )
    if problem != "blocks":
        arguments.add_effort(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write the result: JSON, or by the extension .csv or .graphml",
    )
    parser.add_argument(
        "--json", action="store_true", help="print the result as JSON in place of the summary"
    )
    if problem == "pack":
        _add_constraints(parser)
    _add_run_options(parser)
    arguments.add_graph_arguments(parser)


def _add_constraints(parser: argparse.ArgumentParser) -> None:
    """Add the options that become a Request."""
    add = parser.add_argument_group("constraints, in any combination").add_argument
    add(
        "--gap",
        type=int,
        default=0,
        metavar="G",
        help="keep copies more than G edges apart; 1 leaves no edge between two (default: 0)",
    )
    add("--roots", metavar="FILE", help="one vertex a row: the only ones that may be roots")
    add(
        "--roles",
        metavar="FILE",
        help="rows of vertex,place: a place that is named lies only on its vertices",
    )
    add("--avoid", metavar="FILE", help="rows of a vertex, or of an edge's ends, that no copy uses")
    add(
        "--cost",
        metavar="COLUMN",
        help="the column or attribute with each edge's cost: the most copies, then the cheapest",
    )
    add("--max-cost", type=float, metavar="X", help="use no edge that costs more than X")
    add(
        "--vertex-cost",
        metavar="NAME",
        help="the attribute with each vertex's cost, which a copy pays as well",
    )
    add("--vertex-costs", metavar="FILE", help="the same from rows of vertex,cost")
    add(
        "--pattern-weight",
        metavar="NAME",
        help="the column or attribute of the pattern's edges that multiplies each edge's cost",
    )
    add("--count", type=int, metavar="N", help="only N copies; with costs, the cheapest N")
    add(
        "--keep",
        metavar="RESULT",
        help="repair an earlier packing: its copies stay if they are valid under the options "
        "given now, and its patterns are the default",
    )


def _add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that become the coordinator's Settings."""
    group = parser.add_argument_group("running")
    group.add_argument(
        "--actors",
        type=arguments.actor_count,
        default="auto",
        metavar="N|vertex|auto",
        help="N Ray actors that share the vertices, or 0 for this process; one actor per vertex; "
        "or none on one machine and one per node of a cluster (default: auto)",
    )
    arguments.add_threads(group)
    group.add_argument(
        "--address", metavar="ADDR", help="use a running Ray cluster (also RAY_ADDRESS)"
    )
    group.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="S",
        help="fixes the answer, whatever --actors and --threads are, except that an endless run "
        "on a machine with more than 8 threads depends on their number (default: 0)",
    )
    group.add_argument(
        "--time-limit", type=float, metavar="S", help="stop after S seconds with the best so far"
    )
    group.add_argument(
        "--checkpoint", metavar="DIR", help="save the run in DIR, and resume from it"
    )
    group.add_argument("--trace", metavar="FILE", help="record each round as a line of JSON")


def run(problem: str, args: argparse.Namespace) -> int:
    with command_signals() as hold_signals:
        return _run(problem, args, hold_signals)


def _run(problem: str, args: argparse.Namespace, hold_signals: Callable[[], None]) -> int:
    from treepack.coordinator.settings import Settings
    from treepack.core.results.output import output_format
    from treepack.run_job import check_paths, solve

    given = dict(vars(args))
    if given.get("copies"):
        given["copies"] = [_pattern_and_number(*words) for words in args.copies]
    k, pattern, effort = map(given.get, ("k", "pattern", "effort"))
    request = Request(**{one.name: given[one.name] for one in fields(Request) if one.name in given})
    names = ("actors", "threads", "address", "seed", "time_limit", "checkpoint", "trace")
    settings = Settings(**{name: given[name] for name in names})
    as_json, output = (True, None) if args.output == "-" else (args.json, args.output)
    if output is not None:
        output_format(output)
    check_paths(args.graph, pattern, request, settings, output)
    job = Job.asked(problem, args.algorithm, k, pattern, effort or "normal", request)

    def deliver(graph: "Graph", result: "Result") -> None:
        hold_signals()
        if output is not None:
            result.save(output, graph)

    with watching(on_terminal(), len(job.batch) > 1) as show:
        result = solve(arguments.graph_file(args), job, replace(settings, progress=show), deliver)
    cut_short = getattr(result, "cut_short", None)
    if as_json:
        print(result.to_json(), end="")
        if cut_short:
            complain(f"cut short: {cut_short}")
    else:
        _print_summary(result, output)
    return {INTERRUPTED: INTERRUPTED_STATUS, TERMINATED: TERMINATED_STATUS}.get(cut_short or "", 0)


def _pattern_and_number(number: str, pattern: str) -> tuple[str, int | None]:
    if _NUMBER.fullmatch(number):
        return pattern, None if number == "all" else int(number)
    if _NUMBER.fullmatch(pattern):
        raise InputError(f"--copies takes the number first: --copies {pattern} {quoted(number)}")
    raise InputError(f"--copies takes a whole number or `all` first, not {quoted(number)}")


def _print_summary(result: "Result", output: str | None) -> None:
    from treepack.core.results.summary import listing_fits

    print(result)
    if output is not None:
        print(f"Wrote {output}")
    elif not listing_fits(result):
        print("Add -o FILE or --json for the whole result.")

"""`treepack verify`."""

import argparse
from typing import Any

from treepack.cli.arguments import add_command, add_graph_arguments, add_threads, graph_file
from treepack.core.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "verify",
        "check a result against its graph, trusting nothing in it",
        details="Exits 0 if it is right, 1 if it is wrong, 2 if a file cannot be read, and 4 if\n"
        "the checker gave up. A packing's constraints and cost are checked from the\n"
        "result alone.",
        example="treepack verify network.txt packing.json",
        run=run,
    )
    add_threads(parser)
    add_graph_arguments(parser)
    parser.add_argument("result", metavar="RESULT", help="a JSON result, or - for standard input")


def run(args: argparse.Namespace) -> int:
    from treepack.core.threads import limited_to
    from treepack.load_and_verify import verify

    if args.graph == args.result == "-":
        raise InputError("only one of GRAPH and RESULT can come from standard input")
    with limited_to(args.threads):
        print(verify(graph_file(args), args.result))
    return 0

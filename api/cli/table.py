"""`treepack table`."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from treepack.cli import arguments
from treepack.core.wording import counted

if TYPE_CHECKING:
    from treepack.routing import Route

_DETAILS = """\
Each row is a shortest path from an origin to VERTEX: its number of edges, its
first hop from the origin, and the neighbour via which it arrives."""


def add_parser(subparsers: Any) -> None:
    parser = arguments.add_command(
        subparsers,
        "table",
        "show a vertex's routing table Tab(v) in Algorithm 3.3",
        example="treepack table network.txt Denver --round 2",
        details=_DETAILS,
        run=run,
    )
    arguments.add_graph_arguments(parser)
    parser.add_argument("vertex", metavar="VERTEX", help="the name or number of the table's owner")
    parser.add_argument(
        "--round",
        type=int,
        metavar="R",
        help="the table after R rounds, when it reaches R edges far (default: the last round)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from treepack.request_to_problem import vertex_typed_as
    from treepack.routing import routing_table

    graph = arguments.graph_file(args).read()
    vertex = graph.names[vertex_typed_as(graph, args.vertex)]
    routes = routing_table(graph, vertex, args.round)
    if args.json:
        rows = [route._asdict() for route in routes]
        print(json.dumps({"vertex": vertex, "round": args.round, "routes": rows}))
    else:
        when = "the last round" if args.round is None else f"round {args.round}"
        print(f"Tab({vertex}) after {when}: {counted(len(routes), 'route')}")
        _print_routes(routes)
    return 0


def _print_routes(routes: "list[Route]") -> None:
    rows = [("origin", "hops", "first hop", "via"), *(tuple(map(str, route)) for route in routes)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if routes else ():
        print("  ".join(map(str.ljust, row, widths)).rstrip())

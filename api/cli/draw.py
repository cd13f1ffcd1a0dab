"""`treepack draw`."""

import argparse
from pathlib import Path
from typing import Any

from treepack.cli import arguments
from treepack.core.errors import InputError
from treepack.core.files import atomic_write, check_writable
from treepack.progress import on_terminal, watching

_PICTURES, _PAGES = (".png", ".svg", ".pdf"), (".html", ".htm")


def add_parser(subparsers: Any) -> None:
    parser = arguments.add_command(
        subparsers,
        "draw",
        "draw a graph or a result, or replay runs in a web page",
        details="A picture shows RESULT, or without one the graph alone. Of a large graph that\n"
        "is no chip, mesh or map, it shows a neighbourhood. A .html file replays the\n"
        "algorithms on a small graph, round by round.",
        example="treepack draw network.txt packing.json -o packing.png\n"
        "treepack draw network.txt -o replay.html",
        run=run,
    )
    arguments.add_graph_arguments(parser)
    parser.add_argument(
        "result",
        metavar="RESULT",
        nargs="?",
        help="a JSON result of pack, cover or blocks, or - for standard input",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="a .png, .svg, .pdf or .html file"
    )
    parser.add_argument(
        "--cost", metavar="COLUMN", help="shade the edges by this column; a packing names its own"
    )
    parser.add_argument(
        "--vertex-cost", metavar="NAME", help="the same for the vertices, by this attribute"
    )
    title, legend = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    title.add_argument("--title", metavar="TEXT", help="replace the title and the lines below it")
    title.add_argument("--no-title", action="store_true", help="drop them")
    legend.add_argument(
        "--legend",
        metavar="NAME",
        action="append",
        help="name a pattern in the legend; repeat it for each pattern of a batch",
    )
    legend.add_argument("--no-legend", action="store_true", help="drop the legend")
    parser.add_argument(
        "--centre", "--center", metavar="VERTEX", help="draw the neighbourhood of this vertex"
    )
    parser.add_argument("--size", type=int, metavar="N", help="draw at most N vertices")
    parser.add_argument(
        "--no-coordinates", action="store_true", help="lay the graph out, whatever its file says"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="for the layout and replays (default: 0)"
    )


def run(args: argparse.Namespace) -> int:
    from treepack.draw_and_generate import checked_inputs, draw

    suffix = Path(args.output).suffix.lower()
    if suffix not in _PICTURES + _PAGES:
        raise InputError(f"cannot draw to {args.output}: name a .png, .svg, .pdf or .html file")
    options = {
        "cost": args.cost,
        "vertex_cost": args.vertex_cost,
        "centre": args.centre,
        "size": args.size,
        "title": False if args.no_title else args.title,
        "legend": False if args.no_legend else args.legend,
    }
    given = {name: value for name, value in options.items() if value is not None}
    if suffix in _PAGES and given:
        raise InputError(
            "costs, titles, legends, --centre and --size are for pictures, not for a replay"
        )
    if args.graph == args.result == "-":
        raise InputError("only one of GRAPH and RESULT can come from standard input")
    check_writable(args.output, args.graph, args.result)
    source, placed = arguments.graph_file(args), not args.no_coordinates
    if suffix in _PAGES:
        from treepack.replay.page import replay_page

        graph, result = checked_inputs(source, args.result)
        with watching(on_terminal()) as show:
            page = replay_page(graph, result, args.seed, placed, show)
        with atomic_write(args.output, "w") as file:
            file.write(page)
    else:
        draw(source, args.result, path=args.output, coordinates=placed, seed=args.seed, **given)
    print(f"Wrote {args.output}")
    return 0

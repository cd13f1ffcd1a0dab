"""`treepack generate`."""

import argparse
from typing import Any

from treepack.cli.arguments import add_command, add_pattern
from treepack.core.errors import InputError
from treepack.core.files import check_writable
from treepack.core.formats import write_graph
from treepack.core.formats.options import written_suffix
from treepack.core.generators.families import FAMILIES, GROUPS
from treepack.core.results import GraphSummary

_EXAMPLE = """\
treepack generate chain 6 -o h6.txt
treepack generate heavy-hex 8 16 -o chip.gml
treepack generate skewed 100000 400000 --seed 1 -o skewed.mtx.gz
treepack generate planted 100 300 --pattern path:7 -o planted.txt"""


def add_parser(subparsers: Any) -> None:
    summary = "write a graph of one of the paper's families, or one for experiments"
    parser = add_command(
        subparsers, "generate", summary, example=_EXAMPLE, details=_listing(), run=run
    )
    parser.add_argument("family", metavar="FAMILY", help="one of those above")
    # With nargs="*", an option after FAMILY would end the numbers before they begin.
    numbers = parser.add_argument(
        "numbers", nargs="+", default=[], type=int, metavar="NUMBER", help="its numbers, if any"
    )
    numbers.required = False
    add_pattern(parser, "the graph that planted hides, in place of its K")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the extension names the format: .txt is a plain edge list; also .csv, .mtx, "
        ".graph, .gml, .graphml and more, each with or without .gz",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="fixes a seeded graph (default: 0)"
    )


def run(args: argparse.Namespace) -> int:
    from treepack.draw_and_generate import generate

    if args.output == "-":
        raise InputError("generate writes to a file, whose extension names the format")
    written_suffix(args.output)
    check_writable(args.output, args.pattern)
    graph = generate(args.family, *args.numbers, seed=args.seed, pattern=args.pattern)
    write_graph(graph, args.output)
    print(f"Wrote {args.output}: {GraphSummary(graph.vertex_count, graph.edge_count)}")
    return 0


def _listing() -> str:
    width = max(len(family.usage) for family in FAMILIES.values())
    lines = ["The vertices are 0..n-1. Where edges are drawn, loops and repeats are dropped."]
    for heading, families in GROUPS.items():
        lines += ["", f"{heading}:"]
        lines += [f"  {family.usage:{width}}  {family.summary}" for family in families]
    return "\n".join(lines)

"""`treepack info`."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from treepack.cli.arguments import add_command, add_graph_arguments, add_threads, graph_file

if TYPE_CHECKING:
    from treepack.core.graph import Graph


_LISTED = 20


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "info",
        "describe a graph as treepack reads it",
        example="treepack info network.txt --json",
        run=run,
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_threads(parser)
    add_graph_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from treepack.core.threads import limited_to

    with limited_to(args.threads):
        graph = graph_file(args).read()
        facts = _facts(graph)
    if args.json:
        print(json.dumps(facts | {"notes": list(graph.notes)}))
        return 0
    for key, value in facts.items():
        if isinstance(value, list):
            more = f" and {len(value) - _LISTED:,} more" * (len(value) > _LISTED)
            facts[key] = ", ".join(map(repr, value[:_LISTED])) + more or "none"
    facts["coordinates"] = "yes" if facts["coordinates"] else "no"
    for key, value in facts.items():
        print(f"{key.replace('_', ' '):<18} {value if isinstance(value, str) else f'{value:,}'}")
    return 0


def _facts(graph: "Graph") -> dict[str, Any]:
    import numpy as np

    from treepack.core.checks.sets import component_sizes

    n, degrees, sizes = int(graph.vertex_count), graph.degrees, component_sizes(graph)
    return {
        "format": graph.format,
        "vertices": n,
        "edges": int(graph.edge_count),
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "isolated_vertices": int(np.count_nonzero(degrees == 0)),
        "min_degree": int(degrees.min()) if n else 0,
        "mean_degree": round(2 * graph.edge_count / max(n, 1), 2),
        "max_degree": int(degrees.max(initial=0)),
        "first_names": graph.names.take(np.arange(min(n, 5))),
        "coordinates": graph.coordinates is not None,
        "fingerprint": graph.fingerprint,
    } | _chip_facts(graph)


def _chip_facts(graph: "Graph") -> dict[str, Any]:
    from treepack.core.graph import chip_attributes

    if (attributes := chip_attributes(graph)) is None:
        return {}
    return {
        "edge_attributes": attributes["edge"],
        "vertex_attributes": attributes["vertex"],
        "dead_vertices": graph.names.take(graph.dead_vertices),
        "dead_edges": list(map(tuple, graph.names.take(graph.dead_edges))),
    }

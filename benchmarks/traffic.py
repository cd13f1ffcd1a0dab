"""Counts the bytes that a default packing sends on graphs where it weighs and searches.

    python benchmarks/traffic.py

Every figure is a count that the graph and the seed fix, so it is the same on any machine.
"""

import json
import tempfile
from collections import Counter
from pathlib import Path

from measuring import table, write_reference_graph

import treepack

EDGES = (200_000, 1_000_000)
PHASES = {
    "belief propagation": "PropagateBeliefs",
    "dual values": "UpdateDuals",
    "local search": "LocalSearch",
}


def traffic(graph: treepack.Graph, k: int, trace: Path) -> list[int]:
    """The rounds, then the bytes an edge: in all, and in each of the phases."""
    run = treepack.pack(graph, k, actors=0, trace=trace).run
    sent: Counter[str] = Counter()
    for line in map(json.loads, trace.read_text().splitlines()[1:]):
        sent[line["phase"]] += line["bytes"]
    totals = [run.bytes, *(sent[phase] for phase in PHASES.values())]
    return [run.rounds, *(round(total / graph.edge_count) for total in totals)]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for edges in EDGES:
            graph = treepack.read_graph(write_reference_graph(Path(folder, "graph.txt"), edges))
            for k in (1, 2):
                counts = [graph.edge_count, k, *traffic(graph, k, Path(folder, "trace.jsonl"))]
                rows.append([f"{count:,}" for count in counts])
    print(table(["edges", "k", "rounds", "all messages", *PHASES], rows))


if __name__ == "__main__":
    main()

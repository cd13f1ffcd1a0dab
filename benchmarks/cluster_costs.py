"""Measure memory and traffic per edge on two actors.

Memory is the peak of the proportional set sizes, less that of the same command on a small graph.
On the default graph `pack` neither weighs nor searches; traffic.py counts runs that do.
"""

import argparse
import json
import tempfile
from pathlib import Path

from measuring import TREEPACK, Measured, compile_kernels, measure, table, write_reference_graph

COMMANDS = ["pack --effort fast", "pack", "blocks"]
SMALL_EDGES = 20_000


def run(command: str, graph: Path) -> tuple[dict, Measured]:
    output = graph.with_suffix(".json")
    arguments = [TREEPACK, *command.split(), graph, "--actors", "2", "--json"]
    peak = measure(arguments, output, memory=True)
    return json.loads(output.read_bytes()), peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    args = parser.parse_args()
    compile_kernels()
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        small = write_reference_graph(Path(folder, "small.txt"), SMALL_EDGES)
        large = write_reference_graph(Path(folder, "large.txt"), args.edges)
        for command in COMMANDS:
            _, idle = run(command, small)
            result, peak = run(command, large)
            edges, stats = result["graph"]["edges"], result["run"]
            shards, own = (peak.children - idle.children) / edges, (peak.own - idle.own) / edges
            wire, payload = stats["wire_bytes"] / edges, stats["bytes"] / edges
            cells = [shards, own, wire, payload, stats["rounds"]]
            measured.append([f"`{command}`", *(f"{cell:,.0f}" for cell in cells)])
    memory = ["actors' memory", "coordinator's memory"]
    print(table(["command", *memory, "between the actors", "all messages", "rounds"], measured))


if __name__ == "__main__":
    main()

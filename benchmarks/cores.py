"""What the other cores add: whole commands, against the same ones on one core in the same run.

    python benchmarks/cores.py GRAPHS [reference] [road] [CA-HepTh] [email-Enron]

GRAPHS is the folder of the real networks. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import (
    TREEPACK,
    compile_kernels,
    on_one_core,
    race,
    table,
    write_reference_graph,
    write_road_graph,
)

# For each graph: k, and the speed-up to reach with each value of --actors.
TARGETS = {
    "reference": (1, {"auto": 1.5, "2": 1.2}),
    "road": (2, {"auto": 1.0}),
    "CA-HepTh": (2, {"auto": 1.4}),
    "email-Enron": (2, {"auto": 1.4}),
}


def find_graph(name: str, graphs: Path, folder: Path) -> Path:
    if name == "reference":
        return write_reference_graph(folder / "reference.txt", 10_000_000)
    if name == "road":
        return write_road_graph(folder / "road.txt", 2_000_000)
    return next(graphs.glob(f"{name}.*"))


def compare(name: str, args: argparse.Namespace, folder: Path) -> tuple[list[list], list[str]]:
    """The rows of the table for one graph, and the targets that it misses."""
    (k, targets), output = TARGETS[name], folder / "result.json"
    words = ["pack", find_graph(name, args.graphs, folder), "-k", k, "--json"]
    commands = {"one": on_one_core([TREEPACK, *words])}
    commands |= {actors: [TREEPACK, *words, "--actors", actors] for actors in targets}
    timed = race(commands, output, args.repeats)
    one, rows, missed = timed["one"], [], []
    for actors, target in targets.items():
        gain = one.seconds / timed[actors].seconds
        rows.append([name, k, actors, one, timed[actors], f"{gain:.2f}"])
        if timed[actors].count != one.count:
            missed.append(f"{name}: --actors {actors} gives another answer")
        if gain < target:
            missed.append(f"{name}: --actors {actors} gains {gain:.2f}, not {target}")
    return rows, missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graphs", type=Path)
    parser.add_argument("names", nargs="*", default=list(TARGETS))
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    compile_kernels()
    rows, missed = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name in args.names:
            more_rows, more_missed = compare(name, args, Path(folder))
            rows, missed = rows + more_rows, missed + more_missed
    header = ["graph", "k", "`--actors`", "one core", "all cores", "speed-up"]
    print(table(header, rows))
    sys.exit("\n".join(f"missed: {miss}" for miss in missed) or None)


if __name__ == "__main__":
    main()

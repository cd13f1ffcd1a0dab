"""What `--effort endless` makes of a time limit, beside `normal` and `thorough`.

    python benchmarks/endless.py DATA [--seconds 25]

DATA holds graphs/. Every run gets the time limit, and every result goes through `treepack verify`.
Cores are the processor time over the wall time of the whole command.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from measuring import TREEPACK, compile_kernels, measure, table

EFFORTS = ("normal", "thorough", "endless")
CASES = [
    ("pack", "CA-HepTh.txt", "--pattern tree:2,2"),
    ("pack", "email-Enron.txt.gz", "--pattern path:8"),
    ("pack", "4elt.graph", "--pattern path:3 --gap 1"),
    ("cover", "email-Enron.txt.gz", "--pattern tree:2,1"),
    ("cover", "CA-HepTh.txt", "--pattern path:4"),
]


def cells(problem: str, graph: Path, options: list, folder: Path) -> list[str]:
    output, before = folder / "result.json", os.times()
    seconds = measure([TREEPACK, problem, graph, *options, "--json"], output).seconds
    after, result = os.times(), json.loads(output.read_bytes())
    measure([TREEPACK, "verify", graph, output], folder / "verdict.txt")
    busy = after.children_user + after.children_system
    busy -= before.children_user + before.children_system
    bound = result["upper_bound" if problem == "pack" else "lower_bound"]
    stopped = " (stopped)" if result.get("cut_short") else ""
    return [
        f"{result['count']:,}",
        f"{bound:,}",
        f"{seconds:.1f}{stopped}",
        f"{busy / seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=25, help="the time limit of each run")
    args = parser.parse_args()
    compile_kernels()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for problem, file, asked in CASES:
            for effort in EFFORTS:
                options = [*asked.split(), "--effort", effort, "--time-limit", args.seconds]
                found = cells(problem, args.data / "graphs" / file, options, Path(folder))
                rows.append([f"`{problem} {asked}`", file.split(".")[0], effort, *found])
                print(*rows[-1], file=sys.stderr, flush=True)
    print(table(["command", "network", "effort", "count", "bound", "seconds", "cores"], rows))


if __name__ == "__main__":
    main()

"""This build against another, on the same commands in one run: counts, bounds, costs and times.

    python benchmarks/compare_builds.py OTHER_ENVIRONMENT/bin/treepack DATA [GROUP ...]

DATA holds graphs/, dense/, chips/ and tilings.tsv. Where this build's answer is worse, both run
with more seeds, and its mean may be behind by no more than either build's seeds differ. Where it is
slow, both are timed again, and the best times count. The exit status is 1 if a case is worse or
slower.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np
from measuring import TREEPACK, measure, table

import treepack

SLOWER, SEEDS, TIMINGS = 1.1, 3, 3
SMALL = ("bio-yeast.mtx", "road-minnesota.mtx", "power.graph")
GENERAL = [
    ("chips/dwave_advantage.txt", "grid:4,4"),
    ("chips/zephyr12.txt", "cycle:64"),
    ("graphs/CA-HepTh.txt", "clique:3"),
    ("graphs/facebook_combined.txt", "clique:5"),
    ("graphs/power.graph", "cycle:6"),
]


def groups(data: Path, folder: Path) -> dict[str, list[list]]:
    """The words of each command."""
    networks, small = sorted((data / "graphs").iterdir()), [data / "graphs" / one for one in SMALL]
    with (data / "tilings.tsv").open() as file:
        tilings = list(csv.DictReader(file, delimiter="\t"))
    costed = [with_costs(graph, folder) for graph in small]
    road = data / "graphs" / "luxembourg.osm.graph"  # too large to be one region
    patterns = ("path:2", "path:8", "star:3", data / "chips" / "fork.txt")
    return {
        "networks": [["pack", graph, "-k", k] for graph in networks for k in (1, 2)],
        "patterns": [["pack", graph, "--pattern", one] for graph in small for one in patterns],
        "general": [["pack", data / file, "--pattern", one] for file, one in GENERAL],
        "chips": [tiling(data, **row) for row in tilings],
        "constraints": [
            *(["pack", graph, "--pattern", "path:4", "--gap", 1] for graph in (*small, road)),
            *(["pack", graph, "--cost", "cost"] for graph in costed),
            *(["pack", graph, "--cost", "cost", "--count", 100] for graph in costed),
        ],
        "covers": [
            *(["cover", graph] for graph in (*networks, *sorted((data / "dense").iterdir()))),
            *(
                ["cover", graph, "--pattern", one]
                for graph in small
                for one in ("path:2", "path:4")
            ),
        ],
    }


def tiling(data: Path, file: str, pattern: str, gap: str, max_cost: str, **_: str) -> list:
    costs = ["--cost", "error", "--max-cost", max_cost] if max_cost else []
    given = data / pattern if (data / pattern).is_file() else pattern
    return ["pack", data / file, "--pattern", given, "--gap", gap, *costs]


def with_costs(graph: Path, folder: Path) -> Path:
    edges, path = treepack.read_graph(graph).edge_array(), folder / f"{graph.stem}.csv"
    rows = zip(edges.tolist(), np.random.default_rng(0).random(len(edges)), strict=True)
    path.write_text("source,target,cost\n" + "".join(f"{u},{v},{cost}\n" for (u, v), cost in rows))
    return path


def run(build: Path, words: list, seed: int, output: Path) -> tuple[list[float], float]:
    """The count, the bound and the cost of a copy, signed so that more is better; and the time."""
    seconds = measure([build, *words, "--seed", seed, "--json"], output).seconds
    result = json.loads(output.read_bytes())
    if result["kind"] == "cover":
        return [-result["count"], result["lower_bound"], 0], seconds
    cost = round((result.get("cost") or 0) / max(result["count"], 1), 9)
    return [result["count"], -result["upper_bound"], -cost], seconds


def compare(other: Path, words: list, output: Path) -> tuple[str, float]:
    """How this build's answer compares, and the ratio of the times."""
    builds = (TREEPACK, other)
    (ours, our_time), (theirs, their_time) = (run(build, words, 0, output) for build in builds)
    for _ in range(TIMINGS - 1):
        if our_time > SLOWER * their_time:
            our_time = min(our_time, run(TREEPACK, words, 0, output)[1])
            their_time = min(their_time, run(other, words, 0, output)[1])
    verdict = "equal" if ours == theirs else "better"
    if any(mine < its for mine, its in zip(ours, theirs, strict=True)):
        by_seed = [
            np.array([first, *(run(build, words, seed, output)[0] for seed in range(1, SEEDS))]).T
            for build, first in zip(builds, (ours, theirs), strict=True)
        ]
        behind = any(
            fmean(its) - fmean(mine) > max(np.ptp(mine), np.ptp(its))
            for mine, its in zip(*by_seed, strict=True)
        )
        verdict = "worse" if behind else "within the seeds"
        ours, theirs = (figures.tolist() for figures in by_seed)
    case = " ".join(getattr(word, "name", str(word)) for word in words)
    print(
        f"{case}: {verdict}, {ours}, {theirs}, {our_time:.1f}/{their_time:.1f} s", file=sys.stderr
    )
    return verdict, our_time / their_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the treepack command of the other build")
    parser.add_argument("data", type=Path)
    parser.add_argument("groups", nargs="*", metavar="GROUP")
    args = parser.parse_args()
    for build in (TREEPACK, args.other):
        subprocess.run([build, "compile"], check=True, capture_output=True)
    rows, missed, verdicts = [], False, ("equal", "better", "within the seeds", "worse")
    with tempfile.TemporaryDirectory() as folder:
        every = groups(args.data, Path(folder))
        for group in args.groups or every:
            compared = [compare(args.other, one, Path(folder, "out.json")) for one in every[group]]
            found, ratios = zip(*compared, strict=True)
            times = (f"{geometric_mean(ratios):.2f}", f"{max(ratios):.2f}")
            rows.append([group, *map(found.count, verdicts), *times])
            missed |= "worse" in found or max(ratios) > SLOWER
    print(table(["group", *verdicts, "mean ratio of times", "largest"], rows))
    sys.exit(int(missed))


if __name__ == "__main__":
    main()

"""Measures covers of dense graphs against their published values, and prints Markdown.

usage: python benchmarks/cover_dense.py [--data FOLDER] [--time-limit SECONDS] [--seeds N]
"""

import argparse
import csv
import signal
import statistics
import time
from pathlib import Path

from measuring import compile_kernels, table

import treepack


def endless(graph, published, time_limit, seed):
    """The size of a checked cover, and the seconds until it met `published`, or None."""
    began, met = time.perf_counter(), []

    def interrupt_when_met(progress):
        if not met and progress.count is not None and progress.count <= published:
            met.append(time.perf_counter() - began)
            signal.raise_signal(signal.SIGINT)

    options = {"time_limit": time_limit, "seed": seed, "progress": interrupt_when_met}
    return treepack.cover(graph, 1, effort="endless", **options).count, met[0] if met else None


def row(path, published, status, time_limit, seeds):
    graph = treepack.read_graph(path)
    normal = treepack.cover(graph, 1).count
    runs = [endless(graph, published, time_limit, seed) for seed in range(seeds)]
    covers, times = zip(*runs, strict=True)
    if None in times:
        seconds = f"missed in {times.count(None)} of {seeds}"
    else:
        spread = f" ({min(times):.1f} to {max(times):.1f})" if seeds > 1 else ""
        seconds = f"{statistics.median(times):.1f}{spread}"
    return path.name.removesuffix(".col.gz"), published, status, normal, max(covers), seconds


def main():
    shared = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=shared, help="the folder of covers.tsv")
    parser.add_argument("--time-limit", type=float, default=120, help="of each endless run")
    parser.add_argument("--seeds", type=int, default=3, help="the worst cover is shown")
    args = parser.parse_args()
    if not (args.data / "covers.tsv").is_file():
        parser.error(f"{args.data} has no covers.tsv; give --data")
    with (args.data / "covers.tsv").open() as lines:
        known = list(csv.DictReader(lines, delimiter="\t"))
    # A job in the background ignores the interrupts that end the runs.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    compile_kernels()
    limits = args.time_limit, args.seeds
    rows = [
        row(args.data / one["file"], int(one["best_cover"]), one["status"], *limits)
        for one in known
        if one["file"].startswith("dense/")
    ]
    header = ["complement of", "published", "status", "normal", "endless", "seconds to meet it"]
    print(table(header, rows))


if __name__ == "__main__":
    main()

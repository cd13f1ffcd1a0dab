"""Measures how evenly actors share memory and traffic, and the coordinator's time for a round.

The actors are those of a cluster of one node, so they also read the graph and check the answer.
An actor's memory is its own, without the object store, above what a small graph leaves it with.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import closing
from itertools import product
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from measuring import compile_kernels, table, write_reference_graph

from treepack.coordinator.cluster.embedded import EmbeddedNode
from treepack.coordinator.cluster.remote import RayShards
from treepack.coordinator.planning import Workplace
from treepack.coordinator.settings import Settings
from treepack.core.pattern.families import binary_tree
from treepack.job import Job
from treepack.run_job import solve

ACTORS = [2, 4, 8, 16, 32]
SECONDS_BETWEEN_SAMPLES = 0.05
# Dual values take their fewest sweeps on that many edges, as on any larger graph.
JOBS = {
    "pack": (Job("pack"), 10_000_000),
    "blocks": (Job("blocks"), 10_000_000),
    "duals": (Job("pack", pattern=binary_tree(2)), 3_000_000),
}


def own_memory(pids: list[int]) -> np.ndarray:
    usages = [psutil.Process(pid).memory_info() for pid in pids]
    return np.array([usage.rss - usage.shared for usage in usages])


def watch_memory(pids: list[int], line: Connection) -> None:
    """Say when it has begun, and when it is spoken to, how far each process has grown at most."""
    idle = peaks = own_memory(pids)
    line.send(None)
    while not line.poll(SECONDS_BETWEEN_SAMPLES):
        peaks = np.maximum(peaks, own_memory(pids))
    line.send(peaks - idle)


def measure(job: Job, large: Path, settings: Settings) -> list[str]:
    # Loading the libraries would add the same to every actor, and flatter the ratio.
    with patch("treepack.coordinator.planning.EDGES_WORTH_SHARING", 0):
        solve(write_reference_graph(large.with_stem("small"), 1000), Job("blocks"), settings)
    pool = settings.workplace._pool
    pool.clear()
    # In another process, or its time would count as the coordinator's.
    line, far_end = Pipe()
    get_context("spawn").Process(
        target=watch_memory, args=(pool.pids, far_end), daemon=True
    ).start()
    line.recv()
    traffic, seconds, step = np.zeros(settings.actors), [], RayShards.step

    def watched_step(shards, order):
        hosts = list(shards._due) if order.round else range(settings.actors)
        began = time.process_time()
        reports = step(shards, order)
        seconds.append(time.process_time() - began)
        for host, report in zip(hosts, reports, strict=True):
            for recipient, size in report.envelopes.items():
                traffic[[host, recipient]] += size
        return reports

    with patch.object(RayShards, "step", watched_step):
        solve(large, job, settings)
    line.send(None)
    cells = []
    for values in (line.recv(), traffic):
        cells += [f"{values.mean() / 2**20:,.0f}", f"{values.max() / values.mean():.2f}"]
    return [f"{len(seconds):,}", *cells, f"{1000 * np.mean(seconds):.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=", ".join(JOBS))
    parser.add_argument("--actors", type=int, nargs="+", default=ACTORS)
    args = parser.parse_args()
    compile_kernels()
    rows = []
    with tempfile.TemporaryDirectory() as folder, closing(EmbeddedNode(os.cpu_count())) as node:
        os.environ |= node.driver_environment
        for name, actors in product(args.jobs, args.actors):
            job, edges = JOBS[name]
            large = write_reference_graph(Path(folder, "large.txt"), edges)
            with Workplace(node.address) as workplace:
                workplace.nodes()  # Asked for no cores, it waits for none.
                settings = Settings(actors, workplace=workplace, threads=1)
                rows.append([name, actors, *measure(job, large, settings)])
                print(*rows[-1], file=sys.stderr)
    header = [
        "run",
        "actors",
        "rounds",
        "mean MiB",
        "largest ÷ mean",
        "mean MiB of mail",
        "largest ÷ mean",
    ]
    print(table([*header, "coordinator's ms per round"], rows))


if __name__ == "__main__":
    main()

"""Measures covers against published values and the exact solver, and prints Markdown.

usage: python benchmarks/cover_quality.py [networks] [chess] [plexes] [--graphs FOLDER]
"""

import argparse
import time
from pathlib import Path

import cover_instances as instances
import networkx as nx
from measuring import compile_kernels, table

import treepack

# For k = 1, the smallest cover that CP-SAT finds in 30 seconds.
NETWORKS = {
    "bio-yeast.mtx": 322,
    "road-minnesota.mtx": 917,
    "power.graph": 1521,
    "CA-HepTh.txt": 3343,
}
PLEXES = {
    "hamming6-2": (instances.hamming, 6, 2),
    "hamming6-4": (instances.hamming, 6, 4),
    "hamming8-4": (instances.hamming, 8, 4),
    "johnson8-2-4": (instances.johnson, 8, 2, 4),
    "johnson8-4-4": (instances.johnson, 8, 4, 4),
    "johnson16-2-4": (instances.johnson, 16, 2, 4),
    "c-fat200-1": (instances.c_fat, 200, 1),
    "keller4": (instances.keller, 4),
    "MANN_a9": (instances.mann, 2),
    "MANN_a27": (instances.mann, 3),
}
EXACT_SECONDS = 5


def measure(graph, k, **options):
    """A checked cover, its CPU seconds and its wall seconds."""
    cpu, wall = time.process_time(), time.perf_counter()
    cover = treepack.cover(graph, k, threads=1, **options)
    return cover, time.process_time() - cpu, time.perf_counter() - wall


def solve_exactly(graph, k, seconds):
    """The exact solver's cover size, and a mark if it claims that none is smaller."""
    cover = treepack.cover(graph, k, algorithm="exact", time_limit=seconds)
    return cover.count, " (optimal)" if cover.solver["optimal"] else ""


def networks(folder):
    yield "graph", "k", "greedy", "fast", "normal", "CPU s", "lower bound", "solver"
    for k in (1, 2):
        for name, solver in NETWORKS.items():
            graph = treepack.read_graph(folder / name)
            greedy = measure(graph, k, algorithm="greedy")[0].count
            fast = measure(graph, k, effort="fast")[0].count
            cover, cpu, wall = measure(graph, k)
            size, mark = (solver, "") if k == 1 else solve_exactly(graph, k, wall)
            sizes = (greedy, fast, cover.count)
            yield Path(name).stem, k, *sizes, cpu, cover.lower_bound, f"{size:,}{mark}"


def chess():
    yield "piece and side", "left by normal", "left by thorough", "CPU s", "published"
    sides = range(1, 11)
    rows = [left_by_efforts(instances.king(side)) for side in sides]
    normal, thorough, seconds = zip(*rows, strict=True)
    published = map(instances.most_kings, sides)
    yield "kings, 1 to 10", listed(normal), listed(thorough), sum(seconds), listed(published)
    for side in (12, 15, 21, 30):
        yield f"kings, {side}", *left_by_efforts(instances.king(side)), instances.most_kings(side)
    for side in (12, 18):
        published = instances.most_queens(side)
        yield f"queens, {side}", *left_by_efforts(instances.queen(side)), published


def plexes():
    solver = f"left by exact in {EXACT_SECONDS} s"
    yield "complement of", "vertices", "left by normal", "left by thorough", "CPU s", solver
    for name, (build, *numbers) in PLEXES.items():
        graph = build(*numbers)
        size, mark = solve_exactly(graph, 1, EXACT_SECONDS)
        yield name, len(graph), *left_by_efforts(graph), f"{len(graph) - size}{mark}"


def left_by_efforts(graph):
    normal, _, _ = measure(graph, 1)
    thorough, cpu, _ = measure(graph, 1, effort="thorough")
    return len(graph) - normal.count, len(graph) - thorough.count, cpu


def listed(numbers):
    return ", ".join(map(str, numbers))


def cells(row):
    return [format(cell, {int: ",", float: ".1f"}.get(type(cell), "")) for cell in row]


def main():
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "graphs"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help="networks, chess or plexes; all by default")
    parser.add_argument("--graphs", type=Path, default=shared, help="the folder of the networks")
    args = parser.parse_args()
    tables = {"networks": networks(args.graphs), "chess": chess(), "plexes": plexes()}
    chosen = args.tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    if "networks" in chosen and not args.graphs.is_dir():
        parser.error(f"{args.graphs} is not a folder; give --graphs or leave out the networks")
    compile_kernels()
    # Load the kernels before anything is timed.
    for k in (1, 2):
        measure(nx.gnm_random_graph(150, 300, seed=0), k)
    for name in chosen:
        header, *rows = map(cells, tables[name])
        print(table(header, rows), flush=True)


if __name__ == "__main__":
    main()

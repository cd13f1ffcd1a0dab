"""Measures covers of paths, stars, cycles and cliques against CP-SAT, and prints Markdown.

usage: python benchmarks/cover_patterns.py [vertex] [patterns] [cycles] [--only NAME ...]
                                           [--graphs FOLDER]
"""

import argparse
import time
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path

import networkx as nx
from measuring import compile_kernels, table
from ortools.sat.python import cp_model

import treepack

NETWORKS = ("bio-yeast", "road-minnesota", "power", "CA-HepTh")
PATTERNS = ("path:4", "path:5", "star:3")
WITH_CYCLES = ("cycle:3", "cycle:4", "clique:4")
TIMES_AS_LONG = 10
VERTEX_COVER_SECONDS = 20
# The peer lists so many paths at most. With more, it adds them as its solutions miss them.
MOST_LISTED = 300_000
# Fewer would leave out some of CP-SAT's strategies, however many cores there are.
WORKERS = 8


def paths_from(graph: nx.Graph, path: tuple, size: int) -> Iterator[tuple]:
    if len(path) == size:
        yield path
        return
    for vertex in graph[path[-1]]:
        if vertex not in path:
            yield from paths_from(graph, (*path, vertex), size)


def paths(graph: nx.Graph, size: int, each: int | None = None) -> Iterator[frozenset]:
    """The vertices of the paths, but only of `each` from one end."""
    for end in graph:
        yield from map(frozenset, islice(paths_from(graph, (end,), size), each))


def all_copies(graph: nx.Graph, family: str, size: int) -> set[frozenset]:
    """The vertices of each cycle or clique."""
    if family == "cycle":
        return {frozenset(one) for one in nx.simple_cycles(graph, size) if len(one) == size}
    cliques = takewhile(lambda one: len(one) <= size, nx.enumerate_all_cliques(graph))
    return {frozenset(one) for one in cliques if len(one) == size}


def repaired(graph: nx.Graph, cover: set, size: int) -> tuple[set, set]:
    """A cover that holds these vertices, and some of the paths that they miss."""
    rest = nx.Graph(graph.subgraph(set(graph) - cover))
    missed, cover = set(paths(rest, size, each=4)), set(cover)
    for end in list(rest):
        while end in rest and (path := next(paths_from(rest, (end,), size), None)):
            cover.add(busiest := max(path, key=rest.degree))
            rest.remove_node(busiest)
    return cover, missed


def solver_cover(graph: nx.Graph, pattern: str, seconds: float) -> tuple[int, int]:
    """CP-SAT's cover and lower bound. Only the solver's own time counts."""
    family, size = pattern.split(":")[0], int(pattern.split(":")[1])
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    covered = {vertex: model.new_bool_var("") for vertex in graph}
    model.minimize(sum(covered.values()))
    solver.parameters.num_workers = WORKERS
    missed, lazy, best, bound = set(), False, len(graph), 0
    if family == "star":
        for centre, degree in graph.degree:
            if (needed := degree - size + 1) > 0:
                beside = sum(covered[leaf] for leaf in graph[centre])
                model.add(needed * covered[centre] + beside >= needed)
    elif family != "path":
        missed = all_copies(graph, family, size)
    else:
        listed = list(islice(paths(graph, size), 2 * MOST_LISTED))
        lazy = size > 2 and len(listed) == 2 * MOST_LISTED
        missed = set(paths(graph, size, each=8 if lazy else None))
    left = seconds
    while left > 0 and bound < best:
        for path in sorted(map(sorted, missed)):
            model.add_bool_or(covered[vertex] for vertex in path)
        solver.parameters.max_time_in_seconds = min(left, seconds / 6) if lazy else left
        status = solver.solve(model)
        left, missed = left - max(solver.wall_time, 0.01), set()
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            cover = {vertex for vertex in graph if solver.value(covered[vertex])}
            if lazy:
                cover, missed = repaired(graph, cover, size)
            best, bound = min(best, len(cover)), max(bound, round(solver.best_objective_bound))
            model.clear_hints()
            for vertex in graph:
                model.add_hint(covered[vertex], vertex in cover)
    return best, bound


def row(file: Path, pattern: str, seconds: float | None = None) -> list[str]:
    """Both covers. By default the solver's time is a multiple of treepack's."""
    graph = treepack.read_graph(file)
    began = time.perf_counter()
    cover = treepack.cover(graph, pattern=pattern)
    own = time.perf_counter() - began
    network = nx.convert_node_labels_to_integers(graph.to_networkx())
    size, bound = solver_cover(network, pattern, seconds or TIMES_AS_LONG * own)
    counts = (f"{count:,}" for count in (cover.count, cover.lower_bound))
    peer = (f"{size:,}", "optimal" if size == bound else f"{bound:,}")
    return [name_of(file), f"`{pattern}`", *counts, f"{own:.1f}", *peer]


def name_of(file: Path) -> str:
    return file.name.split(".")[0]


def main() -> None:
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "graphs"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help="vertex, patterns or cycles; all by default")
    parser.add_argument("--graphs", type=Path, default=shared, help="the folder of the networks")
    parser.add_argument("--only", nargs="+", help="these networks, by their names in the tables")
    args = parser.parse_args()
    if unknown := set(args.tables) - {"vertex", "patterns", "cycles"}:
        parser.error(f"there is no table {unknown.pop()}")
    if not args.graphs.is_dir():
        parser.error(f"{args.graphs} is not a folder")
    files = {name_of(file): file for file in sorted(args.graphs.iterdir())}
    if unknown := set(args.only or NETWORKS) - set(files):
        parser.error(f"{args.graphs} has no network {unknown.pop()}")
    compile_kernels()
    # Load the kernels before anything is timed.
    for pattern in ("path:2", *PATTERNS, *WITH_CYCLES):
        treepack.cover(nx.gnm_random_graph(150, 300, seed=0), pattern=pattern)
    header = ["graph", "pattern", "cover", "bound", "seconds", "CP-SAT", "its bound"]
    if "vertex" in args.tables or not args.tables:
        rows = [row(files[name], "path:2", VERTEX_COVER_SECONDS) for name in args.only or files]
        print(table(header, rows), flush=True)
    for title, patterns in (("patterns", PATTERNS), ("cycles", WITH_CYCLES)):
        if title in args.tables or not args.tables:
            rows = [row(files[name], one) for name in args.only or NETWORKS for one in patterns]
            print(table(header, rows), flush=True)


if __name__ == "__main__":
    main()
